"""Whether the closures that boats wait out come round again, and so belong in their accounts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishery_abm.common.arrays import Bools, Ints
from fishery_abm.common.harvest.rules import Reserve
from fishery_abm.common.scenario.fleet import FleetScenario
from fishery_abm.common.units import DAYS_PER_YEAR

REPEAT_WITHIN_YEARS = 2


class Waiting(NamedTuple):
    """By group."""

    waits: Bools
    recurs: Bools
    """Whether what shuts it in, if anything does, is a closure that comes round again."""
    cycle_years: Ints
    """The whole years that the longest cycle of closures spans: at least 1."""

    @classmethod
    def at(cls, year: float, scenario: FleetScenario, groups: Sequence[tuple[str, str]]) -> "Waiting":
        size = len(groups)
        found = cls(np.zeros(size, dtype=bool), np.zeros(size, dtype=bool), np.ones(size, dtype=np.int64))
        for index, (port, kind) in enumerate(groups):
            if scenario.boats[kind].waits_out_closures:
                met = [rule for rule in scenario.rules.values() if isinstance(rule, Reserve) and rule.binds(port, kind)]
                found.waits[index], found.recurs[index] = True, _recurs(met, year)
                found.cycle_years[index] = max((_cycle_years(rule, year) for rule in met), default=1)
        return found


def _recurs(closures: list[Reserve], year: float) -> bool:
    """A season that falls within a single long closure of the whole sea is part of that."""
    recurring = [(rule, _comes_round(rule, closures)) for rule in closures if rule.in_force(year)]
    is_shut_once = any(not (recurs or rule.zone or rule.species) for rule, recurs in recurring)
    return any(recurs for _, recurs in recurring) and not is_shut_once


def _comes_round(rule: Reserve, closures: list[Reserve]) -> bool:
    """By its keys, or because another was lifted not long before it began. Boats do not know when it will end."""
    gaps = (rule.start_year - other.end_year for other in closures if other.end_year and other.zone == rule.zone)
    return bool(rule.season or rule.cycle_years) or any(1 / DAYS_PER_YEAR <= gap <= REPEAT_WITHIN_YEARS for gap in gaps)


def _cycle_years(rule: Reserve, year: float) -> int:
    stands = rule.start_year <= year < (rule.end_year or math.inf)
    return math.ceil(sum(rule.cycle_years)) if rule.cycle_years and stands and not rule.zone else 1
