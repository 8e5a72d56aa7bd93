"""Each group's accounts for the year just past, by which boats join and leave where rules cut their year short.

A day in season says too much of such a fishery, and a day in port too little. The year runs from New Year, as limits
do: any other 365 days hold more or less than one allowance whenever the pace of fishing changes.
"""

import math

import numpy as np

from fishery_abm.core.arrays import Record
from fishery_abm.core.compiled import inlined
from fishery_abm.core.units import DAYS_PER_YEAR

# A group's day, for an engine to fill in.
TAKINGS = np.dtype(
    [
        ("revenue", float),  # after tax, fines and trade in quota
        ("cost", float),  # in port too
        ("boats", float),  # less those that wait out a closure which will not come round again
        ("is_shut", np.bool_),  # by one that will
        ("port_is_shut", np.bool_),  # the same, for any boat of its port
        ("port_is_limited", np.bool_),  # by a yearly limit
    ],
    align=True,
)

YEAR = np.dtype(
    [
        # Since the accounts were last closed.
        ("revenue", float),
        ("cost", float),
        ("boat_days", float),
        ("days", np.int64),
        ("has_gap", np.bool_),  # a day with no boats
        ("was_open", np.bool_),
        ("was_shut", np.bool_),
        ("was_limited", np.bool_),
        # As they were closed, for an average day.
        ("is_judged", np.bool_),
        ("last_revenue", float),
        ("last_cost", float),
        ("last_boats", float),
    ],
    align=True,
)


@inlined
def book_day(year: Record, day: int, takings: Record, cycle_years: int) -> None:
    """The accounts stay open past New Year until they hold a whole cycle of closures, and a day of open sea."""
    year.revenue += takings.revenue
    year.cost += takings.cost
    year.boat_days += takings.boats
    year.days += 1
    year.has_gap |= takings.boats == 0.0
    year.was_open |= not takings.is_shut
    year.was_shut |= takings.port_is_shut
    year.was_limited |= takings.port_is_limited
    if day % DAYS_PER_YEAR:
        return
    is_whole = year.days % DAYS_PER_YEAR == 0 and not year.has_gap
    if is_whole and not (year.was_open and year.days >= cycle_years * DAYS_PER_YEAR):
        return
    year.is_judged = is_whole and (year.was_limited or (year.was_shut and year.revenue < year.cost))
    year.last_revenue, year.last_cost = year.revenue / year.days, year.cost / year.days
    year.last_boats = year.boat_days / year.days
    year.revenue = year.cost = year.boat_days = 0.0
    year.has_gap = year.was_open = year.was_shut = year.was_limited = False
    year.days = 0


@inlined
def profit_per_day(year: Record, boats: float) -> float:
    """Of one boat, last year. If more have joined since they all share its revenue, as a limit does not grow."""
    return float(year.last_revenue / max(boats, year.last_boats) - year.last_cost / year.last_boats)


@inlined
def boats_paid_for(year: Record) -> float:
    """After a loss, how many boats the revenue would have covered. Without one, there is no such bound."""
    if year.last_revenue >= year.last_cost:
        return math.inf
    return float(year.last_boats * year.last_revenue / year.last_cost) if year.last_revenue > 0.0 else 0.0
