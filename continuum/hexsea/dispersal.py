"""Finite volumes on the hexes for the flux

    J = -D0 [(1 + 2 theta) grad p - 2 p grad ln H],     theta = p / (1 + p),  D0 = alpha a^2 / 4

It is a blend of two linear fluxes: theta of -3 D0 H^(2/3) grad(p / H^(2/3)), and the rest of -D0 H^2 grad(p / H^2).
Each takes the harmonic mean of its power of H on a face. So both steady states are exact, and no rate is unbounded
however sharply the habitat changes.
"""

import math

import numpy as np

from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.compiled import kernel
from fishery_abm.geography.hexes import NO_CELL, HexMesh

# Up to 1 keeps every cell positive.
MOST_LEAVING = 0.8


class Dispersal:
    """Moves one species. The faces of land, of barren water and of the map's edge carry nothing.

    Water that only a rule has made barren keeps its faces to water with habitat, so that its fish can leave.
    """

    def __init__(self, mesh: HexMesh, habitat: Floats, usual_habitat: Floats, *, crowding: bool) -> None:
        beyond = mesh.neighbours[:, :3]  # each face once
        is_face = (beyond != NO_CELL) & (usual_habitat[beyond] > 0) & (usual_habitat[:, None] > 0)
        here, side = np.nonzero(is_face & (habitat[beyond] + habitat[:, None] > 0))
        there = beyond[here, side]
        self._faces = np.column_stack([here, there]).astype(np.uint32)

        def toward(power: float) -> Floats:
            """The share of a face's traffic that runs outward, and back."""
            pull = habitat[self._faces[:, ::-1]] ** power
            return np.asarray(pull / pull.sum(axis=1, keepdims=True))

        # A face's length over the cell's area and the distance between centres, times D0, is alpha / 6.
        sparse = toward(2) / 3
        crowded = toward(2 / 3) if crowding else sparse
        self._rates = np.column_stack([sparse, crowded])
        leaving = np.bincount(self._faces.ravel(), np.maximum(sparse, crowded).ravel(), minlength=1)
        self._fastest_leaving = float(leaving.max())
        self._before = np.empty((2, mesh.size))

    def advance(self, fish: Floats, marked: Floats | None, dispersal_per_day: float, days: float) -> None:
        """`marked` counts some of the fish in each cell, and moves with them."""
        steps = math.ceil(dispersal_per_day * days * self._fastest_leaving / MOST_LEAVING)
        for _ in range(steps):
            _exchange(self._faces, self._rates, dispersal_per_day * days / steps, fish, marked, self._before)


@kernel
def _exchange(faces: Ints, rates: Floats, dispersal: float, fish: Floats, marked: Floats | None, work: Floats) -> None:
    """One forward Euler step."""
    before, marked_share = work[0], work[1]
    for cell in range(len(fish)):
        before[cell] = fish[cell]
        if marked is not None:
            marked_share[cell] = marked[cell] / fish[cell] if fish[cell] > 0.0 else 0.0
    for face in range(len(faces)):
        here, there = faces[face, 0], faces[face, 1]
        mean = 0.5 * (before[here] + before[there])
        sparse = dispersal / (1.0 + mean)
        out = before[here] * sparse * (rates[face, 0] + mean * rates[face, 2])
        back = before[there] * sparse * (rates[face, 1] + mean * rates[face, 3])
        fish[here] -= out - back
        fish[there] += out - back
        if marked is not None:
            # Crowding speeds the net flow, but single fish still wander at D0: the rest of the traffic cancels.
            wandering = dispersal / 3.0 / (sparse * (1.0 / 3.0 + mean * (rates[face, 2] + rates[face, 3])))
            cancels = max(0.0, min(out, back, 0.5 * (out + back) * (1.0 - wandering)))
            moved = (out - cancels) * marked_share[here] - (back - cancels) * marked_share[there]
            marked[here] -= moved
            marked[there] += moved
