"""The rows that fish are kept in: one for a species, or one for each of its ages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fishery_abm.biology.species import Fauna, SpeciesSection
from fishery_abm.core.arrays import Bools, Floats, Ints


class Gear(Protocol):
    @property
    def catchability(self) -> Mapping[str, float]: ...
    @property
    def half_selected_kg(self) -> float: ...
    @property
    def selection_range_kg(self) -> float: ...


@dataclass(frozen=True)
class Cohorts:
    """Each array has an entry for each cohort. A species' cohorts lie together, youngest first."""

    species: Ints
    age_years: Ints
    """From 1. It is 0 for a species without ages."""
    weight_kg: Floats
    is_mature: Bools
    unfished_share: Floats
    """Of its species' numbers, at New Year."""

    @classmethod
    def of(cls, scenario: Fauna) -> "Cohorts":
        parts = [_cohorts(index, species) for index, species in enumerate(scenario.species.values())]
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def size(self) -> int:
        return len(self.species)

    @property
    def is_aged(self) -> Bools:
        return self.age_years > 0

    def rows(self, species: int) -> slice:
        return slice(*np.searchsorted(self.species, [species, species + 1]).tolist())

    def by_species(self, values: Floats) -> Floats:
        """Sums along the first axis."""
        return np.add.reduceat(values, np.flatnonzero(self.age_years <= 1), axis=0)

    def catchability(self, boat: Gear, species: Sequence[str]) -> Floats:
        """As a multiple of the boat's efficiency."""
        factors = np.array([boat.catchability.get(name, 1.0) for name in species])[self.species]
        if not boat.half_selected_kg:
            return factors
        from scipy.special import expit  # slow to load

        above = self.weight_kg - boat.half_selected_kg
        # A quarter are caught at one end of the range, and three quarters at the other.
        selected = expit(2 * np.log(3) * above / boat.selection_range_kg) if boat.selection_range_kg else above >= 0
        return np.asarray(factors * np.where(self.is_aged, selected, 1))


def _cohorts(index: int, species: SpeciesSection) -> tuple[Ints, Ints, Floats, Bools, Floats]:
    weight, share = species.unfished_ages()
    if species.ages is None:
        return np.array([index]), np.array([0]), weight, np.array([True]), share
    age = np.arange(1, len(weight) + 1)
    return np.full(len(age), index), age, weight, age >= species.ages.maturity_years, share
