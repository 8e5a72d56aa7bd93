"""What a search is for: figures to raise or lower, and limits on others."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from experiments.policy.limits import MAX_OBJECTIVES
from experiments.sweeps.legends import Legends
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, blame, quoted
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.fleet import FleetScenario

Figures = Mapping[str, float]
HIGHER, LOWER = 1, -1
ZERO_WITHOUT_A_RULE = ("reserves.closed_share", "total_tax", "total_fines")


class Limit(NamedTuple):
    figure: str
    sign: int
    """HIGHER for a floor, LOWER for a ceiling."""
    value: float
    is_relative: bool
    """Whether the value is a multiple of the unchanged scenario's figure."""

    def bound(self, unchanged: Figures) -> float:
        return self.value * (unchanged.get(self.figure, math.nan) if self.is_relative else 1)

    def shortfall(self, figures: Figures, unchanged: Figures) -> float:
        """By what share of the bound it is missed: 0 if it is met, and NaN without the figure."""
        bound = self.bound(unchanged)
        return float(np.maximum(0, self.sign * (bound - figures.get(self.figure, math.nan)) / (abs(bound) or 1)))

    def __str__(self) -> str:
        relative = " times the unchanged scenario's" * self.is_relative
        return f"{self.figure} at {'least' if self.sign == HIGHER else 'most'} {self.value:,.10g}{relative}"


@dataclass(frozen=True)
class Goals:
    objectives: dict[str, int]
    """HIGHER or LOWER, by figure."""
    limits: tuple[Limit, ...]

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        maximise: str | Iterable[str],
        minimise: str | Iterable[str],
        at_least: Mapping[str, float | str],
        at_most: Mapping[str, float | str],
    ) -> "Goals":
        higher, lower = figure_names(maximise, "maximise"), figure_names(minimise, "minimise")
        if both := set(higher) & set(lower):
            raise InputError(f"{quoted(both.pop())} cannot be both maximised and minimised. Keep one.")
        if not higher and not lower:
            higher = [Legends.of(scenario).stock, usual_yield(scenario)]
        if len(higher) + len(lower) > MAX_OBJECTIVES:
            raise InputError(f"a search takes at most {MAX_OBJECTIVES} objectives. Make the others floors or ceilings.")
        floors, ceilings = _limits(at_least, HIGHER, "at_least"), _limits(at_most, LOWER, "at_most")
        for floor in floors:
            for ceiling in ceilings:
                is_alike = (floor.figure, floor.is_relative) == (ceiling.figure, ceiling.is_relative)
                if is_alike and floor.value > ceiling.value:
                    raise InputError(f"nothing can have {floor} and {ceiling}. Change one of them.")
        return cls(dict.fromkeys(higher, HIGHER) | dict.fromkeys(lower, LOWER), (*floors, *ceilings))

    def by_rent(self) -> "Goals":
        objectives = {name.replace("total_profit", "total_rent"): sign for name, sign in self.objectives.items()}
        return Goals(objectives, self.limits)

    @property
    def figures(self) -> list[str]:
        return list(dict.fromkeys([*self.objectives, *(limit.figure for limit in self.limits)]))

    def costs(self, figures: Figures) -> Floats:
        """The objectives, turned so that lower is better."""
        return np.array([-sign * figures.get(name, math.nan) for name, sign in self.objectives.items()])

    def violation(self, figures: Figures, unchanged: Figures) -> float:
        """0 if every limit is met, and infinite if a figure is missing."""
        total = sum(limit.shortfall(figures, unchanged) for limit in self.limits)
        return math.inf if math.isnan(total + self.costs(figures).sum()) else float(total)


def non_dominated(costs: Floats) -> Bools:
    """By row: whether no other is as good in every column and better in one."""
    return np.array([not ((costs <= row).all(axis=1) & (costs < row).any(axis=1)).any() for row in costs], dtype=bool)


def usual_yield(scenario: Scenario) -> str:
    """Only boats make a profit."""
    if not isinstance(scenario, FleetScenario):
        return "total_catch"
    return "total_profit" if scenario.ports else "total_catch_tonnes" if scenario.in_real_units else "total_catch"


def zero_if_absent(scenario: Scenario, figures: Iterable[str]) -> list[str]:
    """A fleet with no reserve or tax reports none. It closes or pays 0, and must not pass for one that failed."""
    return [name for name in figures if name in ZERO_WITHOUT_A_RULE and isinstance(scenario, FleetScenario)]


def figure_names(given: str | Iterable[str], argument: str) -> list[str]:
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(name, str) for name in names):
        raise InputError('give the names of figures, such as "final_stock".', (argument,))
    return list(dict.fromkeys(name.strip() for name in names))


def _limits(given: Mapping[str, float | str], sign: int, argument: str) -> list[Limit]:
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise InputError('map figures to values, as in {"final_stock": 1e6}.', (argument,))
    with blame(argument):
        return [_limit(name.strip(), sign, str(value).strip()) for name, value in given.items()]


def _limit(figure: str, sign: int, text: str) -> Limit:
    is_percent = text.endswith("%") and figure.endswith(("share", "share_of_unfished"))
    try:
        value = float(text[:-1]) / 100 if is_percent else float(text.removesuffix("x"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(
            f"{quoted(text)} is not a limit for {quoted(figure)}. Give a number such as 1.5e6, or a multiple of the "
            "unchanged scenario's such as 0.9x."
        )
    return Limit(figure, sign, value, text.endswith("x"))
