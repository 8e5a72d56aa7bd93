"""What boats know of closures ahead: which come round again, and how many days are left to fish a limit."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishery_abm.core.arrays import Bools, Ints
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.management.rule import Rule
from fishery_abm.scenario.fleet import FleetScenario

REPEAT_WITHIN_YEARS = 2


class Waiting(NamedTuple):
    """By group."""

    waits: Bools
    recurs: Bools
    """Whether what shuts it in, if anything does, is a closure that comes round again."""
    cycle_years: Ints
    """The whole years that the longest cycle of closures spans: at least 1."""

    @classmethod
    def at(cls, year: float, scenario: FleetScenario, rules: Sequence[Rule]) -> "Waiting":
        """`rules` are as they have been decided."""
        groups = scenario.groups
        size = len(groups)
        found = cls(np.zeros(size, dtype=bool), np.zeros(size, dtype=bool), np.ones(size, dtype=np.int64))
        for index, (port, kind) in enumerate(groups):
            if scenario.boats[kind].waits_out_closures:
                met = [rule for rule in rules if rule.binds(port, kind) and rule.closes]
                found.waits[index], found.recurs[index] = True, _recurs(met, year)
                found.cycle_years[index] = max((_cycle_years(rule, year) for rule in met), default=1)
        return found


def _recurs(closures: list[Rule], year: float) -> bool:
    """A season that falls within a single long closure of the whole sea is part of that."""
    recurring = [(rule, _comes_round(rule, closures)) for rule in closures if rule.in_force(year)]
    is_shut_once = any(not (recurs or rule.zone or rule.species) for rule, recurs in recurring)
    return any(recurs for _, recurs in recurring) and not is_shut_once


def _comes_round(rule: Rule, closures: list[Rule]) -> bool:
    """By its keys, or because another was lifted not long before it began. Boats do not know when it will end."""
    gaps = (rule.start_year - other.end_year for other in closures if other.end_year and other.zone == rule.zone)
    return bool(rule.season or rule.cycle_years or rule.adapts) or any(
        1 / DAYS_PER_YEAR <= gap <= REPEAT_WITHIN_YEARS for gap in gaps
    )


def _cycle_years(rule: Rule, year: float) -> int:
    stands = rule.start_year <= year < (rule.end_year or math.inf)
    return math.ceil(sum(rule.cycle_years)) if rule.cycle_years and stands and not rule.zone else 1


def fishing_days_left(scenario: FleetScenario, name: str, day: int) -> Ints:
    """For each day of the year that holds `day`: on how many later ones the limit can be fished, or 0 if not on it.

    Boats know the seasons of the rules that stand on `day`, but not which will begin or end later.
    """
    limit, now = scenario.yearly_limits[name], noon_of(day)
    noons = int(now) + (np.arange(DAYS_PER_YEAR) + 0.5) / DAYS_PER_YEAR
    is_open = np.array([limit.in_season(noon) for noon in noons])
    groups = [group for group in scenario.groups if limit.binds(*group)]
    for rule in scenario.rules.values():
        is_standing = rule.start_year <= now < (rule.end_year or math.inf)
        if is_standing and rule.zone in (None, limit.zone) and not rule.adapts and rule.closes:
            closes_its_fish = set(limit.species or scenario.species) <= set(rule.species or scenario.species)
            if closes_its_fish and all(rule.binds(*group) for group in groups):
                is_open &= [not rule.in_season(noon) for noon in noons]
    return np.asarray((is_open.sum() - is_open.cumsum()) * is_open)
