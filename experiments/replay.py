"""Replays the effort of an agent run on the PDE. The two advance together, so no day's effort is stored."""

from collections.abc import Callable, Iterator, Mapping

import mesa
import numpy as np
import xarray as xr

from continuum.hexsea.effort import DayOfEffort, Replay
from continuum.hexsea.recording import HexRecorder
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.resumable import Simulation
from fishery_abm.fleet.agents import Boat
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.model import FleetModel
from fishery_abm.recording import Recorder
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.seascape import Seascape


class _WatchedModel(FleetModel):
    """Tells where each boat worked on the last day, those that left at its end included."""

    built_in = FleetModel.built_in | {"_groups", "_group_of", "_left"}

    def __init__(self, seascape: Seascape, behaviours: Mapping[str, Behaviour] | None) -> None:
        super().__init__(seascape, behaviours=behaviours, collect=False)
        self._groups: dict[tuple[str, str], int] = {
            names: index for index, names in enumerate(seascape.scenario.groups)
        }
        self._group_of = np.array(
            [[self._groups.get((port, kind), 0) for kind in self.fleet.kinds] for port in seascape.scenario.ports]
        )
        self._left: list[tuple[int, int, int]] = []

    def step(self) -> None:
        self._left.clear()
        super().step()

    def deregister_agent(self, agent: mesa.Agent) -> None:
        # One that loses its licence leaves in the morning, before it has worked.
        if isinstance(agent, Boat) and self.day and self.fleet._days_worked == self.day:
            cell = NO_CELL if agent.cell is None else agent.cell
            self._left.append((self._groups[agent.port.name, agent.kind], cell, agent.slot))
        super().deregister_agent(agent)  # type: ignore[no-untyped-call, unused-ignore]

    def group_sizes(self) -> Floats:
        return self._sizes(self._afloat()[0]) if self._groups else np.zeros(0)

    def last_day(self) -> DayOfEffort:
        afloat = self._afloat()
        ports, worked = self.fleet.port_state, np.ones(afloat.shape[1], dtype=bool)
        worked[np.cumsum(ports["boats"])[ports["joining"]] - 1] = False
        groups, cells, slots = np.hstack([afloat[:, worked], np.array(self._left, dtype=int).reshape(-1, 3).T])
        may_cheat = np.zeros(len(slots), dtype=bool)
        if management := self.fleet.management:
            may_cheat = management.groups["cheats"][management.ledger.crews["group"][slots]]
        return DayOfEffort(groups, cells, may_cheat, self._sizes(afloat[0]))

    def _afloat(self) -> Ints:
        """The group, cell and slot of each boat, port by port."""
        ports, boats = self.fleet.port_state, self.fleet.boat_state
        counts = ports["boats"]
        port = np.repeat(np.arange(len(ports)), counts)
        rows = np.arange(len(port)) + (ports["first_row"] - counts.cumsum() + counts)[port]
        return np.array([self._group_of[port, boats["kind"][rows]], boats["cell"][rows], boats["slot"][rows]])

    def _sizes(self, groups: Ints) -> Floats:
        return np.bincount(groups, minlength=len(self._groups)).astype(float)


class ReplayRecorder(Simulation):
    """Its record is the PDE's. `agents` has that of the run whose effort it takes."""

    carried = ("agents", "_equations")

    def __init__(self, seascape: Seascape, behaviours: Mapping[str, Behaviour] | None) -> None:
        self._model = _WatchedModel(seascape, behaviours)
        self.agents = Recorder(self._model)
        self._equations = HexRecorder(seascape, Replay(self._model.group_sizes(), self._days()))

    @property
    def steps_done(self) -> int:
        return self._equations.steps_done

    def run(self, on_step: Callable[[], None] = lambda: None) -> None:
        self._equations.run(on_step)
        self.agents.run()  # a sea with no port asks for no effort

    def dataset(self) -> xr.Dataset:
        return self._equations.dataset()

    def _days(self) -> Iterator[DayOfEffort]:
        while True:
            self.agents.step()
            yield self._model.last_day()
