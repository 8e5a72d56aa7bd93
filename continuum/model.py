"""What every continuum model does: advance a batch of states with a batch of parameters."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from continuum.coefficients import Coefficients, CoefficientTable
from continuum.scenario import FieldPopulation
from continuum.setting import Setting
from fishery_abm.analysis.run_record import variable
from fishery_abm.biology.community import Community
from fishery_abm.biology.growth import addresses
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, blame, dotted, quoted
from fishery_abm.core.limits import MAX_YEARS
from fishery_abm.scenario.keys import split_key

BLOWN_UP = 1e30
SAME_TIME_YEARS = 1e-10


class EnsembleModel(Protocol):
    """All that a filter or a sampler needs to know of a model.

    One whose start depends on its parameters also has `initial_states(parameters, members)`, with a row for each.
    """

    def initial_state(self) -> Floats:
        """One member's state at time 0."""

    def advance(self, states: Floats, parameters: Mapping[str, ArrayLike], start: float, end: float) -> Floats:
        """The states at `end`, from those at `start`, in years. Both lead with a member axis.

        `parameters` gives dotted scenario keys a value for each member. The arguments are not changed.
        """


class Fishing(NamedTuple):
    """The rules over a time in which they do not change. Both arrays are by member, species and patch."""

    rate: Floats
    is_open: Floats


@dataclass
class Budget:
    """Each term is summed on its own, by member and species: growth - catch + inflow + clipped = change in stock."""

    growth: Floats
    catch: Floats
    """By patch too."""
    inflow: Floats
    """Net, across the ends of the line."""
    clipped: Floats
    """What setting negative densities to zero added."""
    steps: int = 0


class ContinuumModel(ABC):
    """A public state is (species[, x[, y]]). Inside, it is (row, species, x), so that a line is a plane's one row."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.grid, self.patches = setting.grid, setting.patches
        self.species = list(setting.scenario.species)
        self.table = CoefficientTable(setting.scenario)
        self._changes = np.array(setting.regulations.change_years(MAX_YEARS))
        self._rule_rates = {key: rate for key, rate in self.parameters.items() if key.startswith("rules.")}
        populations = setting.scenario.species.values()
        self.forms = [each.form for each in populations]
        self._ground = np.array([each.ground_share(self.grid) for each in populations])

    @property
    def parameters(self) -> dict[str, float]:
        """The keys that can differ between members, with the scenario's values."""
        return self.table.defaults

    def initial_state(self) -> Floats:
        return np.asarray(self.to_public(self.start()[None])[0])

    @cached_property
    def _state_shape(self) -> tuple[int, ...]:
        return self.initial_state().shape

    def initial_states(self, parameters: Mapping[str, ArrayLike], members: int) -> Floats:
        """Each member's state at time 0. Starting values act here, and not in `advance`."""
        given, inner = self.table.for_members(members, parameters), np.repeat(self.start()[None], members, axis=0)
        for index, (name, population) in enumerate(self.setting.scenario.species.items()):
            table = dotted(("species", name, "initial"))
            keys = [key for key in given if key.startswith(table)]
            for member in range(members if keys else 0):
                update: dict[str, object] = {split_key(key)[-1]: float(given[key][member]) for key in keys}
                if isinstance(population, FieldPopulation):
                    update = {"initial": population.initial.model_copy(update=update)}
                with blame("species", name, "initial"):
                    inner[member, :, index] = population.model_copy(update=update).starting_field(self.grid)
        return self.to_public(inner)

    def advance(self, states: Floats, parameters: Mapping[str, ArrayLike], start: float, end: float) -> Floats:
        """See `EnsembleModel.advance`."""
        given, shape = np.asarray(states, dtype=float), self._state_shape
        if given.shape[1:] != shape or not len(given):
            raise InputError(f"states have shape {given.shape}. Give (members, {', '.join(map(str, shape))}).")
        if not ((given >= 0) & (given < BLOWN_UP)).all():
            raise InputError("a state is negative, NaN or huge. Give densities of at least 0.")
        if not 0 <= start <= end <= MAX_YEARS:
            raise InputError(
                f"cannot advance from year {start:g} to {end:g}. Give times in order, from 0 to {MAX_YEARS}."
            )
        inner = self.to_inner(given)
        self.advance_in_place(
            inner, self.table.for_members(len(given), parameters or {}), start, end, self.new_budget(len(given))
        )
        return self.to_public(inner)

    def advance_in_place(
        self, inner: Floats, coefficients: Coefficients, start: float, end: float, budget: Budget
    ) -> None:
        """Advance inner states, and add to the budget."""
        for begin, finish, fishing in self._spans(coefficients, start, end):
            self._advance_span(inner, coefficients, fishing, begin, finish, budget)
            # Written so that NaN fails too.
            sound = (inner.max(axis=(1, 3)) < BLOWN_UP)[:, : len(self.species)] & np.isfinite(budget.clipped)
            if not sound.all():
                member, species = np.argwhere(~sound)[0]
                raise self.blow_up(self.species[species], finish, member if len(inner) > 1 else None)

    def start(self) -> Floats:
        """The inner state at time 0."""
        return self.setting.initial.copy()

    def to_inner(self, states: Floats) -> Floats:
        """A copy."""
        return states.reshape(len(states), -1, self.grid.points, self.grid.rows).transpose(0, 3, 1, 2).copy()

    def to_public(self, inner: Floats) -> Floats:
        return inner.transpose(0, 2, 3, 1).reshape(len(inner), inner.shape[2], *self.grid.shape)

    def densities(self, inner: Floats) -> Floats:
        """The inner states with one entry for each species."""
        return inner

    def new_budget(self, members: int) -> Budget:
        shape = members, len(self.species)
        return Budget(np.zeros(shape), np.zeros((*shape, self.patches.size)), np.zeros(shape), np.zeros(shape))

    def fishing(self, coefficients: Coefficients, year: float) -> Fishing:
        regulations = self.setting.regulations
        is_open = 1.0 - regulations.closed(year)[None]
        imposed = shared = regulations.harvest_rate(year)
        changes = self.rate_changes(coefficients)
        if changes and not all(rule.is_built_in for rule in regulations.rules.values()):
            by_member = zip(*changes.values(), strict=True)
            imposed = np.array([self._imposed(year, dict(zip(changes, each, strict=True))) for each in by_member])
        else:  # under built-in rules, the imposed harvest is linear in each one's rate
            for key, change in changes.items():
                imposed = imposed + change[:, None, None] * (self._imposed(year, {key: 1}) - shared)
        return Fishing(np.maximum(imposed, 0) + coefficients["mortality"][:, :, None] * is_open, is_open)

    def rate_changes(self, coefficients: Coefficients) -> dict[str, Floats]:
        """How far each member's rates lie above those of the scenario's rules."""
        return {key: coefficients[key] - rate for key, rate in self._rule_rates.items() if key in coefficients}

    def community(self, coefficients: Coefficients) -> Community:
        crowding = coefficients["competition"] / coefficients["capacity"][:, :, None]
        return Community(
            coefficients["growth"], crowding, coefficients["interaction"], addresses(self.forms), self._ground
        )

    def blow_up(self, species: str, year: float, member: int | None) -> InputError:
        whose = "the solution" if member is None else f"member {member}"
        return InputError(
            f"{whose} blows up by year {year:.4g}: {quoted(species)} grows without bound or changes too "
            "fast to follow. "
            "It needs a finite capacity, lower rates, or weaker interactions feeding it.",
            ("species", species),
            self.setting.scenario.source,
        )

    def nearest_stop(self, year: float) -> float:
        """The nearest time that it can advance to."""
        return year

    def extras(self) -> xr.Dataset:
        """What else the result should hold."""
        return xr.Dataset()

    def notes(self) -> Iterator[str]:
        """On what may make the result inaccurate."""
        yield from ()

    def rule_spans(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """The time from start to end, cut wherever a rule changes."""
        first, last = np.searchsorted(self._changes, [start + SAME_TIME_YEARS, end - SAME_TIME_YEARS])
        if not math.isclose(start, end, rel_tol=0, abs_tol=1e-14):
            yield from pairwise([float(start), *self._changes[first:last].tolist(), float(end)])

    def _imposed(self, year: float, changes: Mapping[str, float]) -> Floats:
        regulations = self.setting.regulations
        for key, change in changes.items():
            name, rate = split_key(key)[1], {"rate_per_year": self._rule_rates[key] + change}
            regulations = regulations.replacing(name, regulations.rules[name].model_copy(update=rate))
        return regulations.harvest_rate(year)

    def _spans(self, coefficients: Coefficients, start: float, end: float) -> Iterator[tuple[float, float, Fishing]]:
        for begin, finish in self.rule_spans(start, end):
            yield begin, finish, self.fishing(coefficients, (begin + finish) / 2)

    @abstractmethod
    def _advance_span(
        self, inner: Floats, coefficients: Coefficients, fishing: Fishing, start: float, end: float, budget: Budget
    ) -> None:
        """Advance over a time in which the rules do not change."""


def calendar_dataset(time_of_year: Floats, migration: Floats, spawning: Floats, per: str) -> xr.Dataset:
    """The yearly curves of a seasonal model, as part of its result."""
    curves = {
        "migration": variable("time_of_year species", migration, f"length per {per}", "movement, north positive"),
        "spawning": variable("time_of_year species", spawning, f"per {per}", "seasonal birth factor"),
    }
    return xr.Dataset(curves, {"time_of_year": ("time_of_year", time_of_year, {"units": "year"})})
