"""Caps on the number of boats, where boats are real numbers. Arrays are by group."""

import numpy as np

from continuum.hexsea.periods import Period
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.units import noon_of
from fishery_abm.management.rules.licences import Licences


class Licensing:
    def __init__(self, period: Period) -> None:
        groups, noon = period.scenario.groups, noon_of(period.first_day)
        self._caps = [
            (rule.max_boats, np.array([rule.binds(*group) for group in groups], dtype=bool))
            for rule in period.scenario.rules.values()
            if isinstance(rule, Licences) and rule.in_force(noon)
        ]
        self._port = period.groups["port"]
        self._share = period.groups["share"]
        had_boats = np.array([port.initial_boats > 0 for port in period.ports], dtype=bool)
        self._has_launched = (had_boats & period.open_ports)[self._port]
        self._min_boats = np.array([port.min_boats for port in period.ports])[self._port]

    def retire_surplus(self, boats: Floats, profit_per_boat: Floats) -> None:
        """The least profitable leave first, and equals in proportion. A port's last min_boats go only if they must."""
        for cap, bound in self._caps:
            for floor in (self._min_boats, 0):
                for level in np.unique(profit_per_boat[bound]):
                    candidates = boats * (bound & (profit_per_boat == level))
                    spare = np.maximum(0, self._in_port(boats) - floor)
                    candidates *= np.minimum(1, ratio(spare, self._in_port(candidates)))
                    if (surplus := boats[bound].sum() - cap) > 0 and candidates.any():
                        boats -= candidates * min(1, surplus / candidates.sum())

    def readmit(self, boats: Floats) -> None:
        """An empty port sees no profit to draw a boat, so one that licences emptied gets one back when it can."""
        if (missing := np.maximum(0, 1 - self._in_port(boats)) * self._has_launched).any():
            before = boats.copy()
            boats += missing * self._share
            self.limit_entry(before, boats)

    def limit_entry(self, before: Floats, boats: Floats) -> None:
        """Ports share the free licences in proportion. A kind that is refused leaves its turn to the port's others."""
        turns = self._share
        # A turn that is passed on may fill another cap.
        for cap, bound in self._caps * len(self._caps):
            asking = np.maximum(0, boats - before) * bound
            if (surplus := boats[bound].sum() - cap) > 0 and asking.any():
                refused, turns = asking * min(1, surplus / asking.sum()), turns * ~bound
                boats += self._in_port(refused) * ratio(turns, self._in_port(turns)) - refused

    def _in_port(self, values: Floats) -> Floats:
        """For each group, the total over its port."""
        return np.asarray(np.bincount(self._port, values)[self._port], dtype=float)
