"""A scenario's numbers as arrays with a member axis, and changing them by dotted key."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from continuum.scenario import ContinuumScenario
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, dotted, quoted, suggest
from fishery_abm.management.rules.harvest_rate import HarvestRate
from fishery_abm.management.rules.pulse import Pulse
from fishery_abm.scenario.keys import split_key

BY_SPECIES = ("growth", "capacity", "death", "mortality", "diffusion", "speed")
BY_PAIR = ("competition", "interaction")
SIGNED = ("interaction", "mean")
POSITIVE = ("capacity", "sd", "scale_km")

Coefficients = dict[str, Floats]
"""By name. Starting values, kernels and rules' rates are here only when given, under their dotted keys."""


class CoefficientTable:
    """Every model has every coefficient. Those that it has no key for are 0."""

    def __init__(self, scenario: ContinuumScenario) -> None:
        names = list(scenario.species)
        self._values = {name: np.zeros(len(names)) for name in BY_SPECIES}
        self._values |= {name: np.zeros((len(names), len(names))) for name in BY_PAIR}
        np.fill_diagonal(self._values["competition"], 1)
        self._slots: dict[str, tuple[str, tuple[int, ...]]] = {}
        for index, (species, population) in enumerate(scenario.species.items()):
            for key, coefficient in population.estimable.items():
                value = getattr(population, key)
                if coefficient in BY_SPECIES:
                    self._add(("species", species, key), coefficient, (index,), value)
                    continue
                for column, other in enumerate(names):
                    if other != species:
                        self._add(("species", species, key, other), coefficient, (index, column), value.get(other, 0))
        for table, keys in scenario.estimable.items():
            for key in keys if (section := getattr(scenario, table)) else ():
                self._values[key] = np.zeros(())
                self._add((table, key), key, (), getattr(section, key))
        unbounded = (name for name, each in scenario.species.items() if not each.needs_capacity)
        self._unbounded = {"predation.limit_per_year", *(dotted(("species", name, "capacity")) for name in unbounded)}
        self._optional = {dotted(key): value for key, value in _optional_keys(scenario)}

    def _add(self, key: tuple[str, ...], coefficient: str, index: tuple[int, ...], value: float) -> None:
        self._slots[dotted(key)] = coefficient, index
        self._values[coefficient][index] = value

    @property
    def defaults(self) -> dict[str, float]:
        return {key: float(self._values[name][index]) for key, (name, index) in self._slots.items()} | self._optional

    def for_members(self, members: int, parameters: Mapping[str, ArrayLike]) -> Coefficients:
        batch: Coefficients = {name: np.repeat(values[None], members, axis=0) for name, values in self._values.items()}
        for key, given in parameters.items():
            key = key if key in self._slots else self._known(key)
            name, index = self._slots.get(key) or (split_key(key)[-1], ())
            values = np.asarray(given, dtype=float)
            if values.shape not in ((), (members,)):
                raise InputError(
                    f"this has shape {values.shape}. Give one value, or one for each of {members} members.",
                    split_key(key),
                )
            allowed = np.isfinite(values) | ((values > 0) & (key in self._unbounded))
            allowed &= values > 0 if name in POSITIVE else (values >= 0) | (name in SIGNED)
            if not allowed.all():
                raise InputError(
                    f"{values[~allowed][0]:g} is out of range. Give values that the scenario would accept.",
                    split_key(key),
                )
            if key in self._optional:
                batch[key] = np.broadcast_to(values, members)
            else:
                batch[name].T[index[::-1]] = values
        return batch

    def _known(self, given: str) -> str:
        if (key := dotted(split_key(given))) not in self._slots and key not in self._optional:
            raise InputError(f"{quoted(key)} cannot differ between members. {suggest(key, self.defaults)}")
        return key


def _optional_keys(scenario: ContinuumScenario) -> Iterator[tuple[tuple[str, ...], float]]:
    for name, population in scenario.species.items():
        for table, content in population.model_dump(include={"initial", "kernel"}).items():
            if isinstance(content, dict):
                numbers = {key: value for key, value in content.items() if isinstance(value, int | float)}
                yield from ((("species", name, table, key), float(value)) for key, value in numbers.items())
            else:
                yield ("species", name, table), float(content)
    for name, rule in scenario.rules.items():
        if isinstance(rule, HarvestRate | Pulse) and rule.is_built_in and rule.rate_per_year is not None:
            yield ("rules", name, "rate_per_year"), float(rule.rate_per_year)
