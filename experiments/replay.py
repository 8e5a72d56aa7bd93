"""Replays the effort of an agent run on the PDE. The two advance together, so no day's effort is stored."""

from collections.abc import Callable, Iterator, Mapping
from typing import Self

import numpy as np
import xarray as xr

from continuum.hexsea.effort import DayOfEffort, Replay
from continuum.hexsea.recording import HexRecorder
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.engine import FleetEngine
from fishery_abm.model import FleetModel
from fishery_abm.recording import Recorder
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.seascape import Seascape


class ReplayRecorder(FleetEngine):
    """Its record is the PDE's. `agents` has that of the run whose effort it takes."""

    carried = ("agents", "_equations")

    def __init__(self, seascape: Seascape, behaviours: Mapping[str, Behaviour] | None) -> None:
        self.agents = Recorder(FleetModel(seascape, behaviours=behaviours, collect=False))
        self.seascape, self._behaviours = self.agents.seascape, behaviours
        self._equations = HexRecorder(self.seascape, Replay(_group_sizes(self.agents.model), _days(self.agents)))

    @property
    def steps_done(self) -> int:
        return self._equations.steps_done

    @property
    def stock(self) -> Floats:
        return self._equations.stock

    def amend(self, seascape: Seascape) -> None:
        self._equations.amend(seascape)  # first, as it refuses more
        self.agents.amend(seascape)
        self.seascape = seascape

    def dataset(self) -> xr.Dataset:
        return self._equations.dataset()

    def _advance_to_day(self, day: int, on_step: Callable[[], None]) -> None:
        self._equations._advance_to_day(day, on_step)
        self.agents._advance_to_day(day, lambda: None)  # a sea with no port asks for no effort

    def _built_on(self, seascape: Seascape) -> Self:
        return type(self)(seascape, self._behaviours)

    def _fish(self) -> Floats:
        return self._equations.fish

    def _set_fish(self, fish: Floats) -> None:
        """The agents' sea changes by the same factor in each cell."""
        before = self._equations.fish
        self.agents.fish = np.where(before > 0, self.agents.fish * ratio(fish, before), self.agents.fish + fish)
        self._equations.fish = fish


def _days(agents: Recorder) -> Iterator[DayOfEffort]:
    fleet, worked = agents.model.fleet, []
    fleet.on_landing = lambda: worked.append(fleet.deployment())
    while True:
        agents.step()
        yield DayOfEffort(*worked.pop(), _group_sizes(agents.model), fleet.wave_m)


def _group_sizes(model: FleetModel) -> Floats:
    return np.bincount(model.fleet.deployment()[0], minlength=len(model.seascape.scenario.groups)).astype(float)
