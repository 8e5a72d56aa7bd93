"""Boats copy gear that pays."""

from collections.abc import Sequence

import numpy as np

from fishery_abm.core.arrays import Records, lengthened
from fishery_abm.core.randomness import generator_for
from fishery_abm.core.resumable import Resumable
from fishery_abm.fleet.agents import Boat, Port
from fishery_abm.scenario.parts.gear_copying import GearCopying


class GearCopier(Resumable):
    carried = ("_gains_before",)

    def __init__(self, key: int, keys: GearCopying) -> None:
        self._key, self._keys = key, keys
        self._gains_before = np.zeros(0)
        """By slot, at the last review."""

    def review(self, ports: Sequence[Port], crews: Records, day: int) -> list[tuple[Boat, str]]:
        """The boats that take another kind today. Only those that worked all the time since the last review count."""
        if day % self._keys.every_days:
            return []
        gains, changes = crews["gains"] - lengthened(self._gains_before, len(crews)), []
        self._gains_before = crews["gains"].copy()
        for port in ports:
            tried = [boat for boat in port._boats if boat._joined_after <= day - self._keys.every_days]
            boats, rng = sorted(tried, key=lambda boat: boat.slot), generator_for(self._key, "gear", port._index, day)
            for place in np.flatnonzero(rng.random(len(boats)) < self._keys.chance) if boats[1:] else ():
                boat, other = boats[place], boats[(place + rng.integers(1, len(boats))) % len(boats)]
                if other.kind != boat.kind and gains[other.slot] > gains[boat.slot]:
                    changes.append((boat, other.kind))
        return changes
