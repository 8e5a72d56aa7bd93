"""What managed boats remember and hold, and the state of each yearly limit."""

from typing import NamedTuple

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints, Records

TOTAL, QUOTA, TRADABLE, DAYS = range(4)

# A row for each boat that ever joined.
CREW = np.dtype(
    [
        ("group", np.int32),
        ("ground", np.int32),  # where it fishes, or would if it were not in port
        ("result", float),  # the last day's profit before quota, or what it passed up by staying in
        ("memory", float),  # the same, when it was last at its ground
        ("typical", float),  # its running mean over all trips
        ("surplus", float),  # the last day's profit, less the value of the quota that it used
        ("scruple", float),  # it complies if this is below the compliant share
        ("held_back", np.bool_),  # kept in port, or cut short, by a yearly limit
        ("breaking", np.bool_),
    ],
    align=True,
)

# By boat and limit.
ACCOUNT = np.dtype(
    [
        ("held", float),
        ("price", float),  # what its own quota is worth to it
        ("use", float),  # today
        ("usual_use", float),  # when it was last at its ground
        ("typical_use", float),
        ("most_use", float),
        ("used", float),  # since it joined, like the two below
        ("bought", float),
        ("paid", float),
    ],
    align=True,
)

LIMIT = np.dtype(
    [
        ("kind", np.int64),
        ("size", float),  # this year; for days at sea, each boat's
        ("used", float),
        ("unheld", float),  # quota with no boat to hold it
        ("price", float),
        ("worth", float),  # about what a unit of it earns: the scale of a change in price
        ("use", float),  # today
        ("most_use", float),
        ("granted", float),  # the share of today's wishes that it has room for
        ("days_left", np.int64),  # on which it can be fished after today; 0 if it cannot be today
        ("in_force", np.bool_),
        ("discards", np.bool_),
    ],
    align=True,
)

# A row for each cohort, for the last day.
LANDING = np.dtype([("landed", float), ("discarded", float), ("illegal", float), ("tax", float)], align=True)


class Books(NamedTuple):
    crews: Records
    accounts: Records
    limits: Records
    covers: Bools
    """By limit, group and region."""
    unit: Floats
    """By limit and cohort."""
    charges: Floats
    """Scratch, by cohort."""
    best: Floats
    """Scratch: a cell and its profit, each by region."""
    friends: Ints
    """The crews that each crew hears from, then NO_BOAT."""
