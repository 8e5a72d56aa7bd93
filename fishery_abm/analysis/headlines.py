"""The figures that head a summary: their labels, their units, and which come first."""

from typing import Any, NamedTuple

from fishery_abm.analysis.run_record import HEADLINES, Summary
from fishery_abm.core.measures import MONEY, Measures


class Headline(NamedTuple):
    label: str
    unit: str
    """As `Measures.show` and `Measures.unit` take it."""

    def title(self, measures: Measures) -> str:
        """For an axis or a column of bare numbers: `Total revenue (EUR)`."""
        unit = measures.unit(self.unit)
        return f"{self.label} ({unit})" if unit and unit != "share" and measures.in_real_units else self.label


IN_REAL_UNITS = {
    "final_biomass_tonnes": Headline("Final biomass", "tonnes"),
    "final_spawning_biomass_tonnes": Headline("Final spawning biomass", "tonnes"),
    "final_share_of_unfished": Headline("Final share of unfished", "share"),
    "landings_tonnes_per_year": Headline("Landings a year", "tonnes"),
    "revenue_per_year": Headline("Revenue a year", MONEY),
    "profit_per_year": Headline("Profit a year", MONEY),
    "rent_per_year": Headline("Rent a year", MONEY),
    "initial_biomass_tonnes": Headline("Initial biomass", "tonnes"),
    "mean_biomass_tonnes": Headline("Mean biomass", "tonnes"),
    "initial_spawning_biomass_tonnes": Headline("Initial spawning biomass", "tonnes"),
    "mean_spawning_biomass_tonnes": Headline("Mean spawning biomass", "tonnes"),
    "initial_share_of_unfished": Headline("Initial share of unfished", "share"),
    "mean_share_of_unfished": Headline("Mean share of unfished", "share"),
    "total_landings_tonnes": Headline("Total landings", "tonnes"),
    "last_year_landings_tonnes": Headline("Landings in the last year", "tonnes"),
    "total_catch_tonnes": Headline("Total catch", "tonnes"),
    "last_year_catch_tonnes": Headline("Catch in the last year", "tonnes"),
    "catch_tonnes_per_year": Headline("Catch a year", "tonnes"),
    "discards_tonnes_per_year": Headline("Discards a year", "tonnes"),
    "total_revenue": Headline("Total revenue", MONEY),
    "last_year_revenue": Headline("Revenue in the last year", MONEY),
}
"""Only a run in real units has these, and spawning biomass only if a species has ages."""
FIGURES = IN_REAL_UNITS | {
    name: Headline(label, MONEY * name.endswith(("_profit", "_rent"))) for name, label in HEADLINES.items()
}
HEAD_COUNTS = {
    "final_stock": "final_biomass_tonnes",
    "initial_stock": "initial_biomass_tonnes",
    "mean_stock": "mean_biomass_tonnes",
    "total_catch": "total_catch_tonnes",
    "last_year_catch": "last_year_catch_tonnes",
}
"""The figures that count fish, and what a run in real units shows in place of each."""


POOLED = " of all species"
"""Follows the label of a stock's figure, where it adds up several."""


def main_figures(source: Summary | Any) -> tuple[str, ...]:
    """The few to show first, given a summary or a scenario. The first is the stock, and the second what is taken."""
    if not Measures.of(source).in_real_units:
        return "final_stock", "total_catch", "total_profit", "final_boats"
    if isinstance(source, dict):
        has_ages = "final_spawning_biomass_tonnes" in source
    else:
        has_ages = any(species.ages for species in source.species.values())
    stock = "final_spawning_biomass_tonnes" if has_ages else "final_biomass_tonnes"
    return stock, "landings_tonnes_per_year", "revenue_per_year", "profit_per_year", "final_boats"
