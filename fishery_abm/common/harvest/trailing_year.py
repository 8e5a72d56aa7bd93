"""Each group's accounts for the year just past, by which boats join and leave where rules cut their year short.

A day in season says too much of such a fishery, and a day in port too little. The year runs from New Year, as limits
do: any other 365 days hold more or less than one allowance whenever the pace of fishing changes.
"""

import math

import numpy as np

from fishery_abm.common.arrays import Record, Records, lengthened
from fishery_abm.common.compiled import inlined
from fishery_abm.common.harvest.terms import Terms
from fishery_abm.common.units import DAYS_PER_YEAR

YEAR = np.dtype(
    [
        # So far this year.
        ("revenue", float),  # after tax, fines and trade in quota
        ("cost", float),  # days in port included
        ("boat_days", float),
        ("days", np.int64),  # with boats
        ("was_limited", np.bool_),  # any boat of its port, on any day
        # Last year.
        ("is_judged", np.bool_),  # it had boats throughout, and was limited
        ("last_revenue", float),
        ("last_cost", float),
        ("last_boats", float),  # on average
    ],
    align=True,
)


def years_under(terms: Terms, years: Records) -> Records:
    """None is kept before the first such rule, so that one added during a run acts as a dated one does."""
    groups = len(terms.barred)
    are_kept = len(years) or terms.limits or terms.closed_season.any()
    return lengthened(years, groups) if are_kept and groups > len(years) else years


@inlined
def book_day(year: Record, day: int, revenue: float, cost: float, boats: float, is_limited: bool) -> None:
    """A year in which any day has no boats is not judged."""
    year.revenue += revenue
    year.cost += cost
    year.boat_days += boats
    year.days += boats > 0.0
    year.was_limited |= is_limited
    if day % DAYS_PER_YEAR == 0:
        year.is_judged = year.was_limited and year.days == DAYS_PER_YEAR
        year.last_revenue, year.last_cost, year.last_boats = year.revenue, year.cost, year.boat_days / DAYS_PER_YEAR
        year.revenue = year.cost = year.boat_days = 0.0
        year.days, year.was_limited = 0, False


@inlined
def profit_per_day(year: Record, boats: float) -> float:
    """Of one boat, last year. If more have joined since they all share its revenue, as a limit does not grow."""
    return float(year.last_revenue / max(boats, year.last_boats) - year.last_cost / year.last_boats) / DAYS_PER_YEAR


@inlined
def boats_paid_for(year: Record) -> float:
    """After a loss, how many boats the revenue would have covered. Without one, there is no such bound."""
    if year.last_revenue >= year.last_cost:
        return math.inf
    return float(year.last_boats * year.last_revenue / year.last_cost) if year.last_revenue > 0.0 else 0.0
