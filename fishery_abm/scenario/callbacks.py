"""Calls each rule's `update` on its schedule, and keeps what they decide."""

import bisect
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import blame
from fishery_abm.core.randomness import generator_for
from fishery_abm.core.resumable import Resumable, State
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.management.rule import Rule
from fishery_abm.scenario.seascape import Seascape

Decision = tuple[int, str, dict[str, Any]]
"""Its day, its rule, and the keys that it changed."""


class Callbacks(Resumable):
    """A manager remembers only in its keys, so `decisions` is all the state that there is."""

    carried = ("decisions",)

    def __init__(self, seascape: Seascape) -> None:
        """The first day is decided at once, so that an engine is built under it, and again if the fish change."""
        self.decisions: list[Decision] = []
        self.follow(seascape)
        self.review(1, lambda: seascape.initial_biomass_kg)

    def follow(self, seascape: Seascape) -> None:
        """Take the rules of an amended seascape. Those that keep their names keep what they have decided."""
        self.adapting = {name: _days(rule) for name, rule in seascape.scenario.rules.items() if rule.adapts}
        self._first_seen_kg: Floats | None = None
        self._undecided = self.seascape = seascape
        """With its rules as they have been decided: the one that an engine is to run under."""
        for _, name, values in self.decisions:
            if name in self.adapting:
                self._set(name, self.seascape.regulations.rules[name].with_keys(values))

    def restore(self, state: State) -> None:
        self.decisions = [(day, name, dict(values)) for day, name, values in state["decisions"]]
        self.follow(self._undecided)

    def next_day(self, after: int) -> float:
        """When one is next due, or inf."""
        later = (days[at] for days in self.adapting.values() if (at := bisect.bisect(days, after)) < len(days))
        return min(later, default=math.inf)

    def review(self, day: int, biomass_kg: Callable[[], Floats]) -> bool:
        """In the morning, before any rule acts. `biomass_kg` is by species. Says whether `seascape` has changed."""
        if not self.adapting:
            return False
        before = self.seascape
        if day == 1:
            if self._first_seen_kg is not None and np.allclose(biomass_kg(), self._first_seen_kg, rtol=1e-12, atol=0):
                return False
            self._first_seen_kg = biomass_kg()
            self.decisions, self.seascape = [], self._undecided
        for name in (name for name, days in self.adapting.items() if day in days):
            rule, seed = self.seascape.regulations.rules[name], before.scenario.seed
            observation = before.observe(rule, day, biomass_kg(), f"day {day}")
            with blame("rules", name, file=before.scenario.source):
                decided = rule.updated(observation, generator_for(seed, "update", name, day))
            if changed := {
                key: value for key, value in decided.model_dump().items() if value != rule.model_dump()[key]
            }:
                self.decisions.append((day, name, changed))
                self._set(name, decided)
        return self.seascape is not before

    def steps(self) -> Iterator[tuple[str, list[int], list[float]]]:
        """For each number or flag that a rule has changed: "RULE.KEY", and its value from day 0 and from other days."""
        rules = self.seascape.scenario.rules
        for name, key in dict.fromkeys((name, key) for _, name, values in self.decisions for key in values):
            later = [(day, values[key]) for day, each, values in self.decisions if each == name and key in values]
            steps = [(0, getattr(rules.get(name), key, None)), *later]
            if all(value is None or isinstance(value, int | float) for _, value in steps):
                values = [math.nan if value is None else float(value) for _, value in steps]
                yield f"{name}.{key}", [day if day > 1 else 0 for day, _ in steps], values

    def _set(self, name: str, rule: Rule) -> None:
        self.seascape = self.seascape.under(self.seascape.regulations.replacing(name, rule))


def _days(rule: Rule) -> range:
    days = range(1, 2**31)
    first, end = (
        1 + bisect.bisect_left(days, year, key=noon_of) for year in (rule.start_year, rule.end_year or math.inf)
    )
    return range(first, end, getattr(rule, "every_days", DAYS_PER_YEAR))
