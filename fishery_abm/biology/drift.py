"""Where larvae settle."""

import math

import numpy as np
from scipy.sparse import csc_array, diags_array

from fishery_abm.core.arrays import Floats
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
