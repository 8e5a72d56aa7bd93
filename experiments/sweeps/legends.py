"""How the figures of many runs are named and shown: in fish and dollars, or in tonnes and the scenario's currency."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from experiments.sweeps.figures import Estimate, plus_or_minus, rounded
from fishery_abm.analysis.basis import placeholder_warning
from fishery_abm.analysis.headlines import FIGURES, HEAD_COUNTS, POOLED, Headline, main_figures
from fishery_abm.analysis.indicator import INDICATORS
from fishery_abm.analysis.run_record import HEADLINES
from fishery_abm.core.measures import MONEY, Measures
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.keys import split_key

IN_FISH = (*HEAD_COUNTS, "catch_per_year", "catch_born_inside")
BARE_UNITS = ("share", "change", "index")
OF_A_STOCK = ("biomass_tonnes", "share_of_unfished", "stock_to_unfished")
DIGITS, DIGITS_OF_A_SHARE = 4, 3


@dataclass(frozen=True)
class Legends:
    measures: Measures
    main: tuple[str, ...]
    """The figures to show first: the stock, what is taken, and then the rest."""
    species: tuple[str, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario) -> "Legends":
        return cls._of(scenario, getattr(scenario, "species", ()), has_boats=bool(getattr(scenario, "ports", None)))

    @classmethod
    def of_runs(cls, data: Mapping[str, Any], figures: Collection[str]) -> "Legends":
        """From a stored scenario, which may name parts that are not loaded, and the figures that all its runs have."""
        summary = {**data, **dict.fromkeys(figures), "in_real_units": "initial_biomass_tonnes" in figures}
        return cls._of(summary, data.get("species", ()), has_boats=bool(data.get("ports")))

    @classmethod
    def _of(cls, source: object, species: Iterable[str], *, has_boats: bool) -> "Legends":
        measures, main = Measures.of(source), main_figures(source)
        if measures.in_real_units and not has_boats:
            main = (main[0], "catch_tonnes_per_year")
        return cls(measures, main, tuple(species))

    @property
    def is_by_species(self) -> bool:
        """Whether sums over the species are marked as such, and each species is shown too."""
        return self.measures.in_real_units and len(self.species) > 1

    @property
    def stock(self) -> str:
        return self.main[0]

    def label(self, figure: str) -> str:
        return self._headline(figure).label

    def title(self, figure: str) -> str:
        """For an axis or a column."""
        label, unit = self._headline(figure)
        return Headline(label, "" if unit in BARE_UNITS else unit).title(self.measures)

    def noun(self, figure: str) -> str:
        """An indicator's label may not fit a sentence, and its name is what goals and limits take."""
        if self.measures.in_real_units and figure not in INDICATORS:
            *owner, name = split_key(figure)
            if owner and name in FIGURES:
                return f"{FIGURES[name].label.lower()} ({owner[-1]})"
        return self.label(figure).lower() if figure in FIGURES and figure not in INDICATORS else figure

    def unit(self, figure: str) -> str:
        """To follow a number, with its space. Only real units are named."""
        unit = self._headline(figure).unit
        return f" {self.measures.unit(unit)}" if self.measures.in_real_units and unit not in ("", *BARE_UNITS) else ""

    def with_interval(self, figure: str, found: Estimate, row: int, *, signed: bool = False) -> str:
        """For a sentence."""
        if self._headline(figure).unit == MONEY:
            return self._number(figure, found, row, signed, self.measures.prefix)
        return (text := self._number(figure, found, row, signed)) and text + self.unit(figure)

    def cells(self, found: Mapping[str, Estimate], row: int, *, signed: bool = False) -> list[str]:
        """Of a table with a column for each figure, under its title."""
        if self.measures.in_real_units:
            return [self._number(figure, each, row, signed) for figure, each in found.items()]
        return [self.with_interval(figure, each, row, signed=signed) for figure, each in found.items()]

    def _number(self, figure: str, found: Estimate, row: int, signed: bool, prefix: str = "") -> str:
        mean, half = float(found.mean[row]), float(found.half[row])
        if math.isnan(mean):
            return ""
        if not self.measures.in_real_units:
            text = plus_or_minus(mean, half, prefix)
        elif self._headline(figure).unit == "share":
            text = rounded(100 * mean, 100 * half, DIGITS_OF_A_SHARE, suffix="%" * (not signed)) + " points" * signed
        else:
            text = rounded(mean, half, DIGITS, prefix)
        return "+" * (signed and mean > 0) + text

    def _headline(self, figure: str) -> Headline:
        if figure in INDICATORS.own:
            return Headline(*INDICATORS[figure].legend[:2])
        if not self.measures.in_real_units:
            label = INDICATORS[figure].legend.label if figure in INDICATORS else HEADLINES.get(figure, figure)
            return Headline(label, MONEY * figure.endswith(("_profit", "_rent")))
        *owner, name = split_key(figure)
        label, unit = INDICATORS[name].legend[:2] if name in INDICATORS.built_in else FIGURES.get(name, (name, ""))
        if owner:
            label = f"{label}: {owner[-1]}" if label != name else figure
        elif self.is_by_species and name.endswith(OF_A_STOCK):
            label += POOLED
        return Headline(label, "fish" if name in IN_FISH else unit)


def on_placeholders(keys: Collection[str]) -> str:
    """For the top of a page."""
    return placeholder_warning({"basis": {"placeholders": keys}})
