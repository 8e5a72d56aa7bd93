"""Replays the effort of an agent run on the PDE. The two advance together, so no day's effort is stored."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import xarray as xr

from continuum.hexsea.effort import DayOfEffort, Replay
from continuum.hexsea.recording import HexRecorder
from fishery_abm.core.arrays import Floats
from fishery_abm.core.resumable import Simulation
from fishery_abm.model import FleetModel
from fishery_abm.recording import Recorder
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.seascape import Seascape


class ReplayRecorder(Simulation):
    """Its record is the PDE's. `agents` has that of the run whose effort it takes."""

    carried = ("agents", "_equations")

    def __init__(self, seascape: Seascape, behaviours: Mapping[str, Behaviour] | None) -> None:
        self._behaviours = behaviours
        self.agents = Recorder(FleetModel(seascape, behaviours=behaviours, collect=False))
        self._equations = HexRecorder(seascape, Replay(_group_sizes(self.agents.model), _days(self.agents)))

    @property
    def steps_done(self) -> int:
        return self._equations.steps_done

    def run(self, on_step: Callable[[], None] = lambda: None) -> None:
        self._equations.run(on_step)
        self.agents.run()  # a sea with no port asks for no effort

    def dataset(self) -> xr.Dataset:
        return self._equations.dataset()


def _days(agents: Recorder) -> Iterator[DayOfEffort]:
    fleet, worked = agents.model.fleet, []
    fleet.on_landing = lambda: worked.append(fleet.deployment())
    while True:
        agents.step()
        yield DayOfEffort(*worked.pop(), _group_sizes(agents.model))


def _group_sizes(model: FleetModel) -> Floats:
    return np.bincount(model.fleet.deployment()[0], minlength=len(model.seascape.scenario.groups)).astype(float)
