"""Replays the effort of an agent run on the PDE. The two advance together, so no day's effort is stored."""

from collections.abc import Callable, Iterator, Mapping

import mesa
import numpy as np
import xarray as xr

from continuum.hexsea.effort import DayOfEffort, ReplayedEffort
from continuum.hexsea.recording import solve
from fishery_abm.common.arrays import Floats, Ints
from fishery_abm.common.harvest.terms import groups_of
from fishery_abm.common.mesh.hexes import NO_CELL
from fishery_abm.common.scenario.behaviours import Behaviour
from fishery_abm.common.seascape import Seascape
from fishery_abm.fleet.agents import Boat
from fishery_abm.model import FleetModel
from fishery_abm.recording import Recorder


class _WatchedModel(FleetModel):
    """Tells where each boat worked on the last day, those that left at its end included."""

    def __init__(self, seascape: Seascape, behaviours: Mapping[str, Behaviour] | None) -> None:
        super().__init__(seascape, behaviours=behaviours, collect=False)
        self._groups: dict[tuple[str, str], int] = {
            names: index for index, names in enumerate(groups_of(seascape.scenario))
        }
        self._group_of = np.array(
            [[self._groups.get((port, kind), 0) for kind in self.fleet.kinds] for port in seascape.scenario.ports]
        )
        self._left: list[tuple[int, int]] = []

    def deregister_agent(self, agent: mesa.Agent) -> None:
        if isinstance(agent, Boat):
            self._left.append(
                (self._groups[agent.port.name, agent.kind], NO_CELL if agent.cell is None else agent.cell)
            )
        super().deregister_agent(agent)  # type: ignore[no-untyped-call, unused-ignore]

    def group_sizes(self) -> Floats:
        return self._sizes(self._afloat()[0]) if self._groups else np.zeros(0)

    def last_day(self) -> DayOfEffort:
        groups, cells = self._afloat()
        ports, worked = self.fleet.port_state, np.ones(len(groups), dtype=bool)
        worked[np.cumsum(ports["boats"])[ports["joining"]] - 1] = False
        left = np.array(self._left, dtype=int).reshape(-1, 2)
        self._left.clear()
        return DayOfEffort(
            np.concatenate([groups[worked], left[:, 0]]),
            np.concatenate([cells[worked], left[:, 1]]),
            self._sizes(groups),
        )

    def _afloat(self) -> tuple[Ints, Ints]:
        """The group and cell of each boat, port by port."""
        ports, boats = self.fleet.port_state, self.fleet.boat_state
        counts = ports["boats"]
        port = np.repeat(np.arange(len(ports)), counts)
        rows = np.arange(len(port)) + (ports["first_row"] - counts.cumsum() + counts)[port]
        return self._group_of[port, boats["kind"][rows]], boats["cell"][rows]

    def _sizes(self, groups: Ints) -> Floats:
        return np.bincount(groups, minlength=len(self._groups)).astype(float)


def replay(
    seascape: Seascape, behaviours: Mapping[str, Behaviour] | None, on_day: Callable[[], None]
) -> tuple[xr.Dataset, xr.Dataset]:
    """The record of the PDE, and that of the agent run whose effort it took."""
    model = _WatchedModel(seascape, behaviours)
    recorder = Recorder(model)

    def days() -> Iterator[DayOfEffort]:
        while True:
            recorder.step()
            yield model.last_day()

    solved = solve(seascape, on_day, ReplayedEffort(model.group_sizes(), days(), seascape.mesh.size))
    recorder.run()  # a sea with no port asks for no effort
    return solved, recorder.dataset()
