"""The fishery as a PDE on the hex map."""

import numpy as np

from continuum.hexsea.dispersal import Dispersal
from continuum.hexsea.ecology import Ecology
from continuum.hexsea.effort import Effort
from continuum.hexsea.hauls import CELL_CATCH, WORK_ROWS, take_hauls
from continuum.hexsea.managed.fleet import ManagedFleet
from continuum.hexsea.managed.grounds import Access
from continuum.hexsea.model import Flows
from continuum.hexsea.periods import Period
from fishery_abm.biology.environment import Environment
from fishery_abm.core.arrays import Floats
from fishery_abm.core.resumable import Resumable
from fishery_abm.scenario.seascape import Seascape


class SpatialFishery(Resumable):
    """For each species, with E boats in a cell:

    dp/dt = -div J + r p (1 - p / (K H)) - mu p - h p - sum over groups of E min(m, e p t)
    """

    carried = ("_fish", "_marked", "_tally", "_fleet")

    def __init__(self, seascape: Seascape, fleet: Effort | ManagedFleet) -> None:
        self._seascape, self._fleet = seascape, fleet
        self._environment = Environment(seascape.scenario)
        self._fish = seascape.initial_fish.copy()
        self._marked: Floats | None = None
        self._tally = np.zeros((CELL_CATCH + len(self._fish), seascape.mesh.size))
        self._work = np.zeros((WORK_ROWS, seascape.mesh.size))
        self._period: Period

    @property
    def boats(self) -> Floats:
        return self._fleet.boats

    @property
    def longest_step_days(self) -> float:
        if isinstance(self._fleet, ManagedFleet):
            return 1
        return min(self._ecology.longest_step_days, self._fleet.longest_step_days)

    def enter(self, period: Period) -> None:
        seascape = self._seascape
        if period.first_day == 1 or (period.habitat != self._period.habitat).any():
            self._dispersals = [
                Dispersal(seascape.mesh, habitat, usual, crowding=seascape.scenario.continuum.crowding)
                for habitat, usual in zip(period.habitat, seascape.habitat, strict=True)
            ]
        self._period = period
        self._closed = np.tile(period.closed.astype(float), (len(self._fish), 1))
        if period.first_day == 1 and seascape.scenario.output.track_origin:
            self._marked = self._fish * self._closed
        self._ecology = Ecology(period, self._environment, period.imposed_rate, self._closed)
        if isinstance(self._fleet, ManagedFleet):
            self._fleet.enter(period, Access.to_cells(period))
        else:
            self._fleet.enter(period, self._fish)

    def advance(self, first_day: int, days: int) -> Flows:
        period, fleet, fish, marked = self._period, self._fleet, self._fish, self._marked
        flows = Flows.empty(len(period.groups), len(fish))
        self._ecology.open_day(first_day)
        if isinstance(fleet, ManagedFleet):
            fleet.open_day(first_day, fish)
        self._ecology.advance(fish, marked, days / 2, flows.totals, self._tally[CELL_CATCH:])
        if isinstance(fleet, ManagedFleet):
            fleet.fish(fish, marked, flows, self._tally)
        elif len(period.groups):
            effort = fleet.deploy(fish, days)
            take_hauls(
                period.groups, self.boats, effort, period.distance_km, period.fish_value, days, fish, marked,
                self._work, flows.group_catch, flows.group_profit, flows.totals, self._tally,
            )  # fmt: skip
            fleet.respond(flows.group_profit, days)
        for index, (dispersal, species) in enumerate(zip(self._dispersals, period.species, strict=True)):
            dispersal.advance(fish[index], None if marked is None else marked[index], species.dispersal_per_day, days)
        self._ecology.advance(fish, marked, days / 2, flows.totals, self._tally[CELL_CATCH:])
        return flows

    def census(self) -> tuple[Floats, Floats]:
        return self._fish.sum(axis=1), np.einsum("sc,sc->s", self._fish, self._closed)

    def maps(self) -> tuple[Floats, Floats]:
        return self._fish.copy(), self._tally.copy()
