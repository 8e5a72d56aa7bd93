"""Boats that leave during a closed season because they judge by the day, which can decide a run's figures."""

import math
from collections.abc import Iterable

import numpy as np

from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.management.rule import Rule
from fishery_abm.scenario.fleet import FleetScenario

NOTABLE_EXIT_SHARE, EMPTIED_SHARE = 0.25, 0.5
CLOSURE_REMEDY = (
    "Boats leave after a day's loss, so the figures measure a smaller fleet as much as the closure. "
    "To have them wait while the whole sea is closed, set boats.KIND.waits_out_closures = true."
)


def closed_spells(scenario: FleetScenario, days: int) -> list[tuple[int, int]]:
    """The first and last day of each closure that lifts again, and that some boat does not wait out, up to a day."""
    if not scenario.enters_daily:
        return []
    years = scenario.duration_years if days == scenario.duration_days else days / DAYS_PER_YEAR
    spells: set[tuple[int, int]] = set()
    for rule in scenario.rules.values():
        lapses = rule.end_year is not None and rule.end_year <= years
        if (rule.season or rule.cycle_years or lapses) and not rule.adapts and rule.closes:
            kinds = [scenario.boats[group.kind] for group in scenario.groups if rule.binds(*group)]
            if any(rule.zone or not kind.waits_out_closures for kind in kinds):
                spells.update(_spells(rule, days))
    return sorted(spells)


def _spells(rule: Rule, days: int) -> Iterable[tuple[int, int]]:
    def holds(day: int) -> bool:
        return 1 <= day <= days and rule.in_force(noon_of(day))

    # A change shows at the next noon: that of the day that holds it, or of the day after.
    years = (year for year in rule.change_years(days / DAYS_PER_YEAR) if year * DAYS_PER_YEAR <= days)
    near = {math.floor(year * DAYS_PER_YEAR) + later for year in years for later in (1, 2)}
    edges = [day for day in sorted({1, days + 1, *near}) if holds(day) != holds(day - 1)]
    return [(first, after - 1) for first, after in zip(edges[::2], edges[1::2], strict=True)]


def spells_in(closed_km2: Floats) -> list[tuple[int, int]]:
    """The first and last day of each spell in which more was closed than the run's least. The area is from day 0."""
    edges = np.flatnonzero(np.diff(np.pad(closed_km2[1:] > closed_km2[1:].min(initial=np.inf), 1))).tolist()
    return [(before + 1, last) for before, last in zip(edges[::2], edges[1::2], strict=True)]


def exit_share(boats: Floats, profit: Floats, spells: Iterable[tuple[int, int]]) -> float:
    """The largest share of a port's boats that left in one spell. Arrays are by day from 0 and port.

    Only a spell that opens with no profit counts, so that a bust which merely falls within one is not put down to it.
    """
    most = 0.0
    for first, last in spells:
        began, was_struck = boats[first - 1].astype(float), profit[first] <= np.minimum(0, profit[first - 1])
        most = max(most, float((ratio(began - boats[first - 1 : last + 1].min(axis=0), began) * was_struck).max()))
    return most


def closure_loss(share: float) -> str:
    """The rest of a sentence about a closure."""
    lost = f"a port lost {share:.0%} of its boats while it lasted"
    return f"{'emptied' if share >= EMPTIED_SHARE else 'thinned'} the fleet: {lost}"
