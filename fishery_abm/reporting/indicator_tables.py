"""A run's indicators, and what a managed fleet did, as tables."""

from collections.abc import Callable, Iterator

from fishery_abm.analysis.stock import Summary
from fishery_abm.core.wording import amount, listed, money, percent
from fishery_abm.reporting.page import Table

Show = Callable[[float], str]

TWO_PLACES = "{:.2f}".format
PER_BOAT_DAY = "Gini index of profit per boat-day: 0 is equal, and 1 the most unequal"
# Name: label, how it is shown, meaning.
INDICATORS: dict[str, tuple[str, Show, str]] = {
    "stock_to_unfished": ("Stock against unfished", percent, "At the end, for the species below together"),
    "stock_to_msy": ("Stock against its MSY level", percent, "The level that gives the maximum sustainable yield"),
    "weakest_to_unfished": ("Weakest stock against unfished", percent, "The lowest of the species below"),
    "last_year_stock_change": (
        "Change in stock over the last year",
        "{:+.1%}".format,
        "Of the species that fared worst",
    ),
    "catch_per_year": ("Catch a year", amount, "The mean over the run"),
    "catch_cv": ("Variability of the catch", percent, "Standard deviation of whole years, over their mean"),
    "catch_yearly_change": ("Change in catch from year to year", percent, "Its mean size, over the mean catch"),
    "landings_kg_per_year": ("Landings a year, kg", amount, "The mean over the run"),
    "discard_share": ("Discards", percent, "Of the fish that boats killed"),
    "illegal_share": ("Illegal landings", percent, "Of the fish landed"),
    "discounted_profit": ("Discounted profit", money, "As worth at the start, at output.discount_rate_per_year"),
    "discounted_rent": ("Discounted rent", money, "The same, with tax and fines counted"),
    "closure_exit_share": ("Boats lost to a closed season", percent, "The most that any port lost in one closure"),
    "mean_boats": ("Boats in the fishery", amount, "On an average day"),
    "mean_boats_at_sea": ("Boats at sea", amount, "On an average day"),
    "boat_gini": ("Inequality between boats", TWO_PLACES, PER_BOAT_DAY),
    "port_gini": ("Inequality between ports", TWO_PLACES, PER_BOAT_DAY),
    "spillover_share": ("Spillover", percent, "Of the catch, born in a reserve or there at the start"),
    "separate_reserves": ("Separate reserves", amount, "Closed to all on the last day"),
    "adult_export": ("Adults leaving reserves", percent, "In open water a year later, if none died"),
    "larval_export": ("Larvae leaving reserves", percent, "Spawned in a reserve, and settling in open water"),
    "connectivity": ("Connectivity", percent, "Pairs of reserves where one feeds the other, if only through others"),
}


def indicator_tables(indicators: Summary) -> Iterator[Table]:
    rows = [
        [label, show(indicators[name]), meaning]
        for name, (label, show, meaning) in INDICATORS.items()
        if name in indicators and (indicators[name] or name not in ("catch_per_year", "discard_share", "illegal_share"))
    ]
    if rows:
        yield Table("Indicators", "", ["Indicator", "Value", "Meaning"], rows, is_numeric=False)
    if known := {name: figures for name, figures in indicators["species"].items() if "unfished" in figures}:
        yield _stocks(known)


def _stocks(species: Summary) -> Table:
    caption = (
        "The levels are those of each species alone, with no dispersal, fished evenly over the whole sea. "
        "A marked stock ended below its MSY level."
    )
    for remark, names in (
        (
            "For {}, they are kg of spawning biomass at the last New Year, from per-recruit curves for the fleet's "
            "gear with nothing thrown back, and the catch is kg landed.",
            [name for name, figures in species.items() if figures["measure"] != "stock"],
        ),
        (
            "Other species act on {}, so the levels are a yardstick, and not what it would reach or yield.",
            [name for name, figures in species.items() if figures["interacts"]],
        ),
        (
            "Rules change the habitat or biology of {}, and the levels do not follow.",
            [name for name, figures in species.items() if figures["biology_changes"]],
        ),
    ):
        caption += " " + remark.format(listed(names)) if names else ""
    rows = [
        [
            name + ("" if figures["measure"] == "stock" else ", kg"),
            *(amount(figures[key]) for key in ("stock", "unfished", "msy_per_year")),
            *(_shown(figures.get(key), percent) for key in ("stock_to_unfished", "stock_to_msy", "catch_to_msy")),
        ]
        for name, figures in species.items()
    ]
    columns = [
        "Species",
        "At the end",
        "Unfished",
        "MSY a year",
        "Of unfished",
        "Of MSY level",
        "Last year's catch, of MSY",
    ]
    flagged = [row for row, figures in enumerate(species.values()) if figures["stock_to_msy"] < 1]
    return Table("Stocks", caption, columns, rows, flagged)


def management_tables(management: Summary) -> Iterator[Table]:
    rows = [
        [
            name,
            *(amount(figures[key]) for key in ("landings", "landings_kg", "discards", "illegal_landings")),
            _shown(figures["mean_price"], money),
        ]
        for name, figures in management["species"].items()
    ]
    columns = ["Species", "Fish landed", "Kg landed", "Thrown back dead", "Landed illegally", "Mean price a kg"]
    yield Table("Landings", "Over the whole run. Prices are before tax.", columns, rows)
    for name, limit in management["limits"].items():
        if limit["years"]:
            yield _limit(name, limit)


def _limit(name: str, limit: Summary) -> Table:
    unit, years = limit["unit"], limit["years"]
    headings = ("Days for each boat", "Used by all boats") if unit == "days" else (f"Allowed, {unit}", f"Used, {unit}")
    columns: dict[str, tuple[str, Show]] = {
        "year": ("Year", str),
        "days_in_force": ("Days in force", str),
        "size": (headings[0], amount),
        "used": (headings[1], amount),
        "ran_out_day": ("Ran out on day", str),
        "mean_price": (f"Mean quota price a {unit}", money),
    }
    columns = {key: column for key, column in columns.items() if any(year[key] is not None for year in years)}
    rows = [[_shown(year[key], show) for key, (_, show) in columns.items()] for year in years]
    return Table(f"Limit: {name}", "Years count from the run's start.", [each for each, _ in columns.values()], rows)


def _shown(value: float | None, show: Show) -> str:
    return "" if value is None else show(value)
