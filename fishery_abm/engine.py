"""What every engine can do: advance, give and take its state, take new parameters, and be copied."""

import itertools
from abc import abstractmethod
from collections.abc import Callable, Mapping
from copy import deepcopy
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, blame, quoted
from fishery_abm.core.resumable import Simulation, State
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.management.rules.change import Change
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import plain
from fishery_abm.scenario.seascape import Seascape

if TYPE_CHECKING:
    import xarray as xr

MOST_FISH = 1e30


class Engine(Simulation):
    """A scenario under way, with its record so far."""

    @property
    @abstractmethod
    def scenario(self) -> Scenario: ...

    @property
    @abstractmethod
    def year(self) -> float:
        """The time that it has reached."""

    def advance(self, until_year: float | None = None, on_step: Callable[[], None] = lambda: None) -> None:
        """Run on to a time, by default the end. A fleet stops at the nearest whole day."""
        end = self.scenario.duration_years
        if until_year is not None and not min(end, self.year - 0.5 / DAYS_PER_YEAR) <= until_year <= end:
            raise InputError(f"cannot advance to year {until_year:g}. Give a time from {self.year:g} to {end:g}.")
        self._advance(end if until_year is None else until_year, on_step)

    def run(self, on_step: Callable[[], None] = lambda: None) -> None:
        self.advance(on_step=on_step)

    @property
    def fish(self) -> Floats:
        """By species and then place. It is a copy that cannot be written: assign to `fish` to change them."""
        fish = np.array(self._fish())
        fish.flags.writeable = False
        return fish

    @fish.setter
    def fish(self, fish: ArrayLike) -> None:
        given, shape = np.array(fish, dtype=float), self._fish().shape
        if given.shape != shape:
            raise InputError(f"the fish have shape {given.shape}. Give {shape}: by species, and then by place.")
        if not ((given >= 0) & (given < MOST_FISH)).all():
            raise InputError("a number of fish is negative, NaN or huge. Give numbers of at least 0.")
        self._set_fish(given)

    @property
    @abstractmethod
    def stock(self) -> Floats:
        """The fish in the sea now, by species."""

    def get_state(self) -> State:
        """All that passes from one step to the next, the record too, as plain data of its own."""
        return deepcopy(self.state()) | {"scenario": self.scenario.to_toml()}

    def set_state(self, state: State) -> None:
        """Go to a state that this engine gave, or another on the same scenario."""
        if state.get("scenario") != self.scenario.to_toml():
            raise InputError("this state is from another scenario, or from before a parameter was set. Use copy().")
        vars(self).update(vars(self._restarted(state)))

    def copy(self) -> Self:
        """Another that carries on from here by itself, and meets the same luck."""
        return self._restarted(self.state())

    @abstractmethod
    def set_parameters(self, values: Mapping[str, Any]) -> None:
        """Give dotted keys new values from now on. One that cannot change during a run is refused by name."""

    @abstractmethod
    def dataset(self) -> "xr.Dataset":
        """The record up to `year`."""

    def _restarted(self, state: State) -> Self:
        engine = self._at_start()
        engine.restore(deepcopy(state))
        return engine

    @abstractmethod
    def _at_start(self) -> Self:
        """A new one on today's scenario, that has taken no step."""

    @abstractmethod
    def _advance(self, until_year: float, on_step: Callable[[], None]) -> None:
        """The state is whole whenever `on_step` is called, which is once for each of `steps_done`."""

    @abstractmethod
    def _fish(self) -> Floats: ...

    @abstractmethod
    def _set_fish(self, fish: Floats) -> None: ...


class FleetEngine(Engine):
    """Boats, or the equations that stand in for them. Its steps are days."""

    seascape: Seascape

    @property
    def scenario(self) -> FleetScenario:
        return self.seascape.scenario

    @property
    def year(self) -> float:
        return self.steps_done / DAYS_PER_YEAR

    def set_parameters(self, values: Mapping[str, Any]) -> None:
        """Each becomes a dated change, so that running `scenario` from its start repeats this run."""
        scenario = self.scenario
        for key, value in values.items():
            with blame(file=scenario.source):
                if not scenario.can_change_during_run(key):
                    raise InputError(f"{quoted(key)} cannot change during a run. Set it in the scenario.")
            today = (name for name, old in scenario.changes.items() if (old.key, old.start_year) == (key, self.year))
            unused = (name for count in itertools.count(1) if (name := f"change_{count}") not in scenario.rules)
            change = Change(key=key, value=plain(value), start_year=self.year)
            scenario = scenario.with_rule(change, next(itertools.chain(today, unused)))
        self.amend(self.seascape.amended(scenario))

    @abstractmethod
    def amend(self, seascape: Seascape) -> None:
        """Carry on under `Seascape.amended`, which must leave the days already run as they were."""

    def _advance(self, until_year: float, on_step: Callable[[], None]) -> None:
        is_end = until_year == self.scenario.duration_years
        self._advance_to_day(self.scenario.duration_days if is_end else round(until_year * DAYS_PER_YEAR), on_step)

    @abstractmethod
    def _advance_to_day(self, day: int, on_step: Callable[[], None]) -> None: ...
