"""What every engine can do: advance, give and take its state, take new parameters, and be copied."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.measures import Measures
from fishery_abm.core.resumable import Resumable, State
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.management.dates import from_start
from fishery_abm.management.rule import Rule
from fishery_abm.management.rules.change import Change
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import plain, split_key
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.snapshot import Snapshot

if TYPE_CHECKING:
    import xarray as xr

    from fishery_abm.result import Result

MOST_FISH = 1e30


class Engine(Resumable, ABC):
    """A scenario under way, with its record so far."""

    first_notes: Sequence[str] = ()
    """What checking the scenario found."""
    _began_as: Scenario | None = None
    _by_hand: Mapping[str, float] = {}
    """The year in which a program first set "the fish", or a parameter that the scenario does not hold."""

    @property
    @abstractmethod
    def scenario(self) -> Scenario: ...

    @property
    @abstractmethod
    def year(self) -> float:
        """The time that it has reached."""

    @property
    @abstractmethod
    def steps_done(self) -> int: ...

    @property
    @abstractmethod
    def steps(self) -> int:
        """Of the whole run."""

    def advance(self, until_year: float | None = None, on_step: Callable[[], None] = lambda: None) -> None:
        """Run on to a time, by default the end. A fleet stops at the nearest whole day, and takes calendar years."""
        end = self.scenario.duration_years
        until_year = until_year and Measures.of(self.scenario).from_start(until_year)
        if until_year is not None and not min(end, self.year - 0.5 / DAYS_PER_YEAR) <= until_year <= end:
            raise InputError(f"cannot advance to year {until_year:g}. Give a time from {self.year:g} to {end:g}.")
        self._advance(end if until_year is None else until_year, on_step)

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
        self._by_hand = {"the fish": self.year, **self._by_hand}

    @property
    @abstractmethod
    def stock(self) -> Floats:
        """The fish in the sea now, by species."""

    def get_state(self) -> State:
        """A copy of all that passes from one step to the next, with the record, and the parameters and rules of now."""
        began_as = self._began_as or self.scenario
        return {
            "run": deepcopy(self.state()),
            "scenario": self.scenario,
            "began_as": began_as,
            "by_hand": self._by_hand,
        }

    def set_state(self, state: State) -> None:
        """Go to a state that this engine gave, or another that began on the same scenario."""
        began_as, given = self._began_as or self.scenario, state.get("began_as") if isinstance(state, dict) else None
        if not isinstance(given, Scenario) or given.to_toml() != began_as.to_toml():
            raise InputError("this is not a state of this scenario. Give one from get_state, or copy that engine.")
        engine = self._at_start(state["scenario"])
        engine.restore(deepcopy(state["run"]))
        vars(self).update(vars(engine), _began_as=began_as, _by_hand=state["by_hand"])

    def copy(self) -> Self:
        """Another that carries on from here by itself, and meets the same luck."""
        engine = self._at_start(self.scenario)
        engine.restore(deepcopy(self.state()))
        engine.first_notes, engine._began_as, engine._by_hand = self.first_notes, self._began_as, self._by_hand
        return engine

    def add_rule(self, rule: Rule, name: str | None = None) -> None:
        """For a fleet: add a rule that acts from now, or from its own later start."""
        raise InputError("only a fleet takes a rule during a run. Give it to the scenario, with a start_year.")

    @abstractmethod
    def set_parameters(self, values: Mapping[str, Any]) -> None:
        """Give dotted keys new values from now on. One that cannot change during a run is refused by name."""

    @abstractmethod
    def dataset(self) -> "xr.Dataset":
        """The record up to `year`."""

    def notes(self) -> Iterator[str]:
        """On what its scenario does not say of this run."""
        if self._by_hand:
            what = ", ".join(f"{key} {self._when(year)}" for key, year in sorted(self._by_hand.items()))
            yield f"Its scenario alone does not repeat this run, since a program set {what}."

    def _when(self, year: float) -> str:
        measures = Measures.of(self.scenario)
        return f"{'at' if measures.first_year else 'in'} {measures.moment(year)}"

    def result(self) -> "Result":
        """Of the run so far."""
        from fishery_abm.result import Result

        notes, end = [*self.first_notes, *self.notes()], self.scenario.duration_years
        if self.year < end - 0.5 / DAYS_PER_YEAR:
            years = " years" * bool(Measures.of(self.scenario).first_year)
            notes.append(f"This run was stopped {self._when(self.year)}, of its scenario's {end:.4g}{years}.")
        return Result.of_run(self.dataset(), Snapshot.take(self.scenario), notes)

    @abstractmethod
    def _at_start(self, scenario: Scenario) -> Self:
        """A new one that has taken no step, on its scenario as it is or once was."""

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

    @property
    def steps(self) -> int:
        return self.scenario.duration_days

    def set_parameters(self, values: Mapping[str, Any]) -> None:
        """Each becomes a dated change, so that `scenario` repeats this run. A rule's end_year can be set too."""
        scenario = self.scenario
        for key, value in values.items():
            table, *name, last = split_key(key) if "." in key else (key, "")
            if (table, last) == ("rules", "end_year") and name and name[0] in scenario.rules:
                end = from_start(value, scenario.first_year) if value else math.inf
                if min(end, scenario.rules[name[0]].end_year or math.inf) < self.year:
                    raise InputError(f"{quoted(key)} would change days that are run. It is now year {self.year:g}.")
                scenario = scenario.with_values({key: value})
            elif scenario.can_change_during_run(key):
                today = (
                    each for each, old in scenario.changes.items() if (old.key, old.start_year) == (key, self.year)
                )
                scenario = scenario.with_rule(
                    Change(key=key, value=plain(value), start_year=self.year), next(today, None)
                )
            else:
                remedy = "Set its end_year, and add another." if table == "rules" else "Set it in the scenario."
                raise InputError(f"{quoted(key)} cannot change during a run. {remedy}", file=scenario.source)
        self._carry_on_as(scenario)

    def add_rule(self, rule: Rule, name: str | None = None) -> None:
        self._carry_on_as(self.scenario.with_rule_from(self.year, rule, name))

    def _carry_on_as(self, scenario: FleetScenario) -> None:
        self._began_as = self._began_as or self.scenario
        if self.steps_done:
            return self.amend(self.seascape.amended(scenario))
        engine = self._at_start(scenario)  # as its first boats, limits and larvae follow from the new values too
        if self._by_hand:
            engine._set_fish(self.fish)
        vars(self).update(vars(engine))

    def _at_start(self, scenario: Scenario) -> Self:
        assert isinstance(scenario, FleetScenario)
        return self._built_on(self.seascape if scenario is self.scenario else self.seascape.amended(scenario))

    @abstractmethod
    def _built_on(self, seascape: Seascape) -> Self: ...

    @abstractmethod
    def amend(self, seascape: Seascape) -> None:
        """Carry on under `Seascape.amended`, which must leave the days already run as they were."""

    def _advance(self, until_year: float, on_step: Callable[[], None]) -> None:
        is_end = until_year == self.scenario.duration_years
        self._advance_to_day(self.scenario.duration_days if is_end else round(until_year * DAYS_PER_YEAR), on_step)

    @abstractmethod
    def _advance_to_day(self, day: int, on_step: Callable[[], None]) -> None: ...
