"""The fishery as a PDE on the hex map."""

import numpy as np

from continuum.hexsea.dispersal import Dispersal
from continuum.hexsea.effort import Effort
from continuum.hexsea.growth import Growth
from continuum.hexsea.hauls import CELL_CATCH, WORK_ROWS, take_hauls
from continuum.hexsea.model import Flows
from continuum.hexsea.periods import Period
from fishery_abm.common.arrays import Floats
from fishery_abm.common.seascape import Seascape


class SpatialFishery:
    """For each species, with E boats in a cell:

    dp/dt = -div J + r p (1 - p / (K H)) - mu p - h p - sum over groups of E min(m, e p t)
    """

    def __init__(self, seascape: Seascape, effort: Effort) -> None:
        self._seascape, self._effort = seascape, effort
        self._fish = seascape.initial_fish.copy()
        self._marked: Floats | None = None
        crowding = seascape.scenario.continuum.crowding
        self._dispersals = [Dispersal(seascape.mesh, habitat, crowding=crowding) for habitat in seascape.habitat]
        self._tally = np.zeros((CELL_CATCH + len(self._fish), seascape.mesh.size))
        self._work = np.zeros((WORK_ROWS, seascape.mesh.size))

    @property
    def boats(self) -> Floats:
        return self._effort.boats

    @property
    def longest_step_days(self) -> float:
        return min(self._growth.longest_step_days, self._effort.longest_step_days)

    def enter(self, period: Period) -> None:
        self._period = period
        self._closed = np.tile(period.closed.astype(float), (len(self._fish), 1))
        if period.first_day == 1 and self._seascape.scenario.output.track_origin:
            self._marked = self._fish * self._closed
        self._growth = Growth(period.species, self._seascape.habitat, period.imposed_rate, self._closed)
        self._effort.enter(period, self._fish)

    def advance(self, days: int) -> Flows:
        period, fish, marked = self._period, self._fish, self._marked
        flows = Flows.empty(len(period.groups), len(fish))
        self._growth.advance(fish, marked, days / 2, flows.totals, self._tally[CELL_CATCH:])
        if len(period.groups):
            effort = self._effort.deploy(fish, days)
            take_hauls(
                period.groups, self.boats, effort, period.distance_km, period.fish_value, days, fish, marked,
                self._work, flows.group_catch, flows.group_profit, flows.totals, self._tally,
            )  # fmt: skip
            self._effort.respond(flows.group_profit, days)
        for index, (dispersal, species) in enumerate(zip(self._dispersals, period.species, strict=True)):
            dispersal.advance(fish[index], None if marked is None else marked[index], species.dispersal_per_day, days)
        self._growth.advance(fish, marked, days / 2, flows.totals, self._tally[CELL_CATCH:])
        return flows

    def census(self) -> tuple[Floats, Floats]:
        return self._fish.sum(axis=1), np.einsum("sc,sc->s", self._fish, self._closed)

    def maps(self) -> tuple[Floats, Floats]:
        return self._fish.copy(), self._tally.copy()
