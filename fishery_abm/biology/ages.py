"""Birthdays: cohorts grow a year older, last year's larvae recruit, and the mature spawn larvae that drift."""

import math

import numpy as np
from scipy.sparse import csc_array, diags_array

from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.arrays import Bools, Floats, ratio
from fishery_abm.core.resumable import Resumable
from fishery_abm.geography.hexes import NO_CELL, HexMesh


class Drift:
    """Larvae diffuse by sea, in one implicit step. None is lost, and none crosses land."""

    def __init__(self, mesh: HexMesh, sd_km: float) -> None:
        self._factors = None
        self._mixes = sd_km == math.inf
        if 0 < sd_km < math.inf:
            from scipy.sparse.linalg import splu  # slow to load

            cell, side = np.nonzero(mesh.neighbours != NO_CELL)
            # On hexes the Laplacian is 2/3 of the sum of differences over a², and a step of D t adds 2 D t of variance.
            coupling = np.full(len(cell), (min(sd_km / mesh.cell_km, 1e5)) ** 2 / 3)
            between = csc_array((coupling, (cell, mesh.neighbours[cell, side])), shape=(mesh.size, mesh.size))
            self._factors = splu(csc_array(diags_array(1 + between.sum(axis=1)) - between))

    def __call__(self, spawned: Floats) -> Floats:
        """Cells run along the first axis."""
        if self._mixes:
            return np.full_like(spawned, spawned.mean(axis=0))
        return spawned if self._factors is None else np.maximum(0, self._factors.solve(spawned))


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
        capacity = species.cell_capacity(mesh.cell_km)
        self._usual_larvae = self._drift(habitat * capacity * (self._eggs(cohorts) @ self._shares))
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
