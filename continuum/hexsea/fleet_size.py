"""Entry and exit as a flow. With m a port's mean profit over its `entry_profit_per_day`, in boats a day:

    dN/dt = min(m, 1) / entry_days  where m > 0,     max(m, -1)  where m < 0

These are the agents' two top speeds. Unlike their thresholds, the flow rests only where profit is zero.
"""

import math

import numpy as np

from continuum.hexsea.periods import Period
from fishery_abm.core.arrays import Floats, Records
from fishery_abm.core.compiled import kernel
from fishery_abm.core.resumable import Resumable

# In one step, a port's fleet may change by this many boats and this share.
STEP_BOATS, STEP_SHARE = 0.2, 0.01

LIMITS = np.dtype([("min_boats", float), ("max_boats", float), ("entry_profit", float), ("entry_days", float)])


class FleetSize(Resumable):
    carried = ("boats", "longest_step_days", "_launched")

    def __init__(self, groups: int) -> None:
        self.boats = np.zeros(groups)
        self.longest_step_days = math.inf
        self._launched = np.zeros(groups, dtype=bool)

    def enter(self, period: Period) -> None:
        self._groups = period.groups
        limits = [(port.min_boats, port.max_boats, port.entry_profit_per_day, port.entry_days) for port in period.ports]
        self._limits = np.array(limits, dtype=LIMITS)
        opening = period.open_ports[period.groups["port"]] & ~self._launched
        self.boats[opening] = period.groups["initial_boats"][opening]
        self._launched |= opening

    def respond(self, group_profit: Floats, days: int) -> None:
        """To the profit that each group made over some days."""
        self.longest_step_days = _enter_and_leave(self._groups, self._limits, self.boats, group_profit, days)


@kernel
def _enter_and_leave(groups: Records, limits: Records, boats: Floats, profit: Floats, days: int) -> float:
    """Returns the longest step that the present rates allow."""
    longest, end = math.inf, 0
    for index in range(len(limits)):
        port, start = limits[index], end
        while end < len(groups) and groups[end].port == index:
            end += 1
        fleet = boats[start:end].sum()
        if fleet == 0.0:
            continue
        pull = profit[start:end].sum() / (fleet * days * port.entry_profit)
        if pull > 0.0:
            change = min(days * min(pull, 1.0) / port.entry_days, max(0.0, port.max_boats - fleet))
            for group in range(start, end):
                boats[group] += change * groups[group].share
        else:
            change = min(days * min(-pull, 1.0), max(0.0, fleet - port.min_boats))
            _retire(boats[start:end], profit[start:end], change)
        if change > 0.0:
            longest = min(longest, days * (STEP_BOATS + STEP_SHARE * fleet) / change)
    return longest


@kernel
def _retire(boats: Floats, profit: Floats, leaving: float) -> None:
    """The least profitable kind leaves first."""
    for _ in range(len(boats)):
        worst = -1
        for group in range(len(boats)):
            if boats[group] > 0.0 and (worst < 0 or profit[group] / boats[group] < profit[worst] / boats[worst]):
                worst = group
        if leaving <= boats[worst]:
            boats[worst] -= leaving
            return
        leaving -= boats[worst]
        boats[worst] = 0.0
