"""Birthdays: cohorts grow a year older, last year's larvae recruit, and the mature spawn."""

import numpy as np

from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.biology.drift import Drift
from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.arrays import Bools, Floats, ratio
from fishery_abm.core.resumable import Resumable
from fishery_abm.geography.hexes import HexMesh


class Recruitment(Resumable):
    """For one species, with L larvae arriving in a cell where an unfished sea would send L0:

    R = R0 4 h L / ((1 - h) L0 + (5 h - 1) L)
    """

    carried = ("_larvae", "_from_reserves")

    def __init__(self, mesh: HexMesh, species: SpeciesSection, index: int, cohorts: Cohorts, habitat: Floats) -> None:
        assert species.ages
        self.index, self.rows = index, cohorts.rows(index)
        self._steepness = species.ages.steepness
        self._drift = Drift(mesh, species.ages.larval_km)
        # Fixed at the start, so that a dated change of weight or lifespan does not move the curve with it.
        self._shares = cohorts.unfished_share[self.rows]
        self._usual_larvae = self._drift(habitat * species.capacity * (self._eggs(cohorts) @ self._shares))
        self._larvae: Floats = np.zeros(mesh.size)
        self._from_reserves: Floats = np.zeros(mesh.size)

    def spawn(self, fish: Floats, cohorts: Cohorts, closed: Bools | None) -> None:
        """`closed` is given if the larvae from reserves are to be followed."""
        spawned = self._eggs(cohorts) @ fish[self.rows]
        self._larvae = self._drift(spawned)
        if closed is not None:
            self._from_reserves = self._drift(spawned * closed)

    def grow_older(self, fish: Floats, born_inside: Floats | None, capacity: Floats, luck: float) -> float:
        """Returns the number of recruits."""
        larvae, steepness = self._larvae, self._steepness
        crowd = (1 - steepness) * self._usual_larvae + (5 * steepness - 1) * larvae
        recruits = luck * capacity * self._shares[0] * ratio(4 * steepness * larvae, crowd)
        _shift(fish[self.rows], recruits)
        if born_inside is not None:
            _shift(born_inside[self.rows], recruits * np.minimum(1, ratio(self._from_reserves, larvae)))
        return float(recruits.sum())

    def _eggs(self, cohorts: Cohorts) -> Floats:
        return (cohorts.weight_kg * cohorts.is_mature)[self.rows]


def _shift(by_age: Floats, youngest: Floats) -> None:
    by_age[-1] += by_age[-2]
    by_age[1:-1] = by_age[:-2].copy()
    by_age[0] = youngest
