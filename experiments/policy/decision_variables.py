"""The keys that a search may turn, typed as a sweep's are."""

import math
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from experiments.sweeps.checking import check_all_are_kept
from experiments.sweeps.design import Design, Range
from experiments.sweeps.design_reading import make_design
from experiments.sweeps.job import Run
from experiments.sweeps.plan import Plan, as_changes
from experiments.sweeps.points import describe_point
from experiments.sweeps.simulator import Simulator
from experiments.sweeps.values import is_number, show
from fishery_abm.core.errors import InputError
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.keys import key_path

DIGITS = 3  # of a range's width, so that saved scenarios read well
SETTINGS_TO_TRY = 30
CHECKING_STREAM = 2**32 + 1
NOT_POLICY = ("years", "days", "engine", "model")


@dataclass(frozen=True)
class Dial:
    key: str
    choices: Range | list[Any]
    is_whole: bool
    typed: list[Any]
    """A list's values as they were given, with files by name and not by their place on this machine."""

    @property
    def is_numeric(self) -> bool:
        return all(map(is_number, self.typed))

    def label(self, share: float) -> Any:
        """The value for a table, where a column is all numbers or all text."""
        value = self.value(share) if isinstance(self.choices, Range) else _pick(self.typed, share)
        return value if self.is_numeric else show(value)

    def value(self, share: float) -> Any:
        """The value that lies this share of the way along."""
        axis = self.choices
        if not isinstance(axis, Range):
            return _pick(axis, share)
        low, high = axis.low - self.is_whole / 2, axis.high + self.is_whole / 2
        value = low * (high / low) ** share if axis.log else low + (high - low) * share
        if self.is_whole:
            return int(min(max(round(value), axis.low), axis.high))
        scale = min(value, high - low) if axis.log else high - low
        return min(max(round(value, DIGITS - math.floor(math.log10(scale))), axis.low), axis.high)


def _pick(values: list[Any], share: float) -> Any:
    return values[min(int(share * len(values)), len(values) - 1)]


def read_ranges(vary: Mapping[str, Any]) -> Design:
    """A sweep's smallest design over these keys. Only one with a range to sample may give a number of samples."""
    try:
        design = make_design(vary, {"replicates": 2, "samples": 2}, {})
    except InputError as error:
        if "samples" not in str(error):
            raise
        design = make_design(vary, {"replicates": 2}, {})
    for key in design.vary:
        if key_path(key)[0] in NOT_POLICY:
            raise InputError("policies must share this, or their figures cannot be compared. Use --set.", key_path(key))
    return design


class Dials(NamedTuple):
    dials: list[Dial]
    example: dict[str, Any]
    """Changes that are known to lay out."""
    files: list[Path]
    """Those that the values name."""


def check_dials(scenario: Scenario, design: Design, behaviours: Mapping[str, Behaviour]) -> Dials:
    """Refuses a listed value, or an end of a range, that is bad wherever the other dials stand.

    One that only clashes with some settings of the others is left for the search to pass over.
    """
    plan = Plan.of(scenario, design, behaviours, {})
    dials = [
        Dial(key, design.open_ranges.get(key, levels), isinstance(levels[0], int), plan.points.levels[key])
        for key, levels in plan.located.levels.items()
    ]
    rng = np.random.default_rng([scenario.seed, CHECKING_STREAM])
    settings = [{dial.key: dial.value(rng.random()) for dial in dials} for _ in range(SETTINGS_TO_TRY)]
    example: dict[str, Any] = {}
    with closing(Simulator(plan.job)) as simulator:
        for dial in dials:
            for value in (dial.value(0), dial.value(1)) if isinstance(dial.choices, Range) else dial.choices:
                example = as_changes(_first_good(simulator, scenario, [each | {dial.key: value} for each in settings]))
                check_all_are_kept(scenario, example)
    return Dials(dials, example, list(plan.job.files))


def _first_good(simulator: Simulator, scenario: Scenario, settings: list[dict[str, Any]]) -> dict[str, Any]:
    for values in {repr(each): each for each in settings}.values():
        if not (error := simulator.check(Run(0, as_changes(values), scenario.seed)).error):
            return values
    raise InputError(f"{error}\nThis is at {describe_point(values)}. Nothing was run.", file=scenario.source)
