"""Where boats are on their trips. Each goes by sea, down its harbour's field of distances."""

import math
from typing import NamedTuple

import numpy as np

from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.geography.distance import distances_by_sea
from fishery_abm.geography.hexes import NO_CELL, HexMesh

SAME_LENGTH = 1e-6  # of a cell


class Passage(NamedTuple):
    """One trip, out and back by the same route. Hours count from the run's start, and may lie ahead or be inf."""

    harbour: int
    ground: int
    km: float
    """From the harbour at `arrived`, if that is short of the ground. Any more means the ground."""
    left: float
    arrived: float
    turned: float
    landed: float


def homeward(mesh: HexMesh, distance_km: Floats) -> Ints:
    """By cell, the next on the way to where the distance is 0. That cell, and any with no way, lead to themselves."""
    cells, beside = np.arange(mesh.size), mesh.neighbours
    onward = np.vstack([beside, np.full((1, 6), NO_CELL)])
    left = np.append(distance_km / mesh.cell_km, math.inf)
    bearing = mesh.centres_km[distance_km.argmin()] - mesh.centres_km
    best, straightest = cells.copy(), np.full(mesh.size, -math.inf)
    for side in range(6):
        one, other = beside[:, side], beside[:, (side + 1) % 6]
        past = np.maximum(onward[one, (side + 1) % 6], onward[other, side])
        # The line past a corner would graze any land beside it, so the boat goes by the water there.
        by_water = np.where(np.minimum(one, other) == NO_CELL, np.maximum(one, other), past)
        for target, step, length in ((one, one, 1.0), (past, by_water, math.sqrt(3))):
            is_shortest = np.isfinite(distance_km) & (left[target] + length <= left[cells] + SAME_LENGTH)
            straight = ((mesh.centres_km[target] - mesh.centres_km) * bearing).sum(axis=1) / length
            better = is_shortest & (straight > straightest)
            best[better], straightest[better] = step[better], straight[better]
    return best.astype(np.int32)


class Tracks:
    """The ways home to each harbour are worked out once."""

    def __init__(self, mesh: HexMesh) -> None:
        self.mesh = mesh
        self._ways: dict[int, tuple[Floats, Ints]] = {}

    def route(self, harbour: int, ground: int) -> Floats:
        """A row for each turn from the harbour to the ground: km from the harbour by sea, east and north."""
        distance, onward = self._way_to(harbour)
        cells = [ground]
        while (cell := int(onward[cells[-1]])) != cells[-1]:
            cells.append(cell)
        cells.reverse()
        return np.column_stack([np.nan_to_num(distance[cells], posinf=0), self.mesh.centres_km[cells]])

    def track(self, trip: Passage, start: float, end: float) -> Floats:
        """A row for each turn between two hours: the hour, east and north. It has none if the boat was in port."""
        start, end = max(start, trip.left), min(end, trip.landed)
        if start > end:
            return np.empty((0, 3))
        along, east, north = self.route(trip.harbour, trip.ground).T
        known = [hour for hour in (trip.left, trip.arrived, trip.turned, trip.landed) if hour < math.inf]
        furthest = min(trip.km, along[-1])
        shares = along[along < furthest] / (furthest or 1)
        turns = [known, trip.left + shares * (trip.arrived - trip.left)]
        if trip.landed < math.inf:
            turns.append(trip.landed - shares * (trip.landed - trip.turned))
        hours = np.unique(np.clip(np.concatenate([*turns, [end]]), start, end))
        km = np.interp(hours, known, [0, furthest, furthest, 0][: len(known)])
        return np.column_stack([hours, np.interp(km, along, east), np.interp(km, along, north)])

    def cells_reached(self, harbour: int, grounds: Ints, km: Floats) -> Ints:
        """For many boats at once: the last cell within so many km of the harbour, on the way to each ground."""
        distance, onward = self._way_to(harbour)
        cells = grounds.copy()
        while (beyond := (distance[cells] > km + SAME_LENGTH) & (onward[cells] != cells)).any():
            cells[beyond] = onward[cells[beyond]]
        return cells

    def _way_to(self, harbour: int) -> tuple[Floats, Ints]:
        if harbour not in self._ways:
            distance = distances_by_sea(self.mesh, [harbour])[0]
            self._ways[harbour] = distance, homeward(self.mesh, distance)
        return self._ways[harbour]
