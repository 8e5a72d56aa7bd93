"""Getting about by sea: distances round land, and which water is open sea."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.geography.hexes import NO_CELL, UNMAPPED, HexMesh

SECOND_SEA_SHARE = 0.25


def distances_by_sea(mesh: HexMesh, starts: Sequence[int]) -> Floats:
    """Km from each start to every cell; inf where there is no way by sea.

    Routes step to the six neighbours and to the six cells straight past a corner. With twelve
    headings, a route in open water is at most 1 / cos(15 degrees), or 3.5%, longer than the straight line.
    """
    if not starts:
        return np.empty((0, mesh.size))
    # The extra row makes a step from NO_CELL (-1) lead to NO_CELL.
    onward = np.vstack([mesh.neighbours, np.full((1, 6), NO_CELL, dtype=np.int32)])
    past_corners = [
        np.maximum(onward[mesh.neighbours[:, side], side + 1], onward[mesh.neighbours[:, side + 1], side])
        for side in range(3)
    ]
    # Half of the headings suffice, as routes run both ways.
    targets = np.column_stack([mesh.neighbours[:, :3], *past_corners])
    cells = dijkstra(_graph(targets, [1.0] * 3 + [math.sqrt(3)] * 3), directed=False, indices=list(starts))
    # Rounded, so that routes of equal length tie exactly, whatever order their steps were added in.
    return np.asarray(np.round(cells, 8, out=cells) * mesh.cell_km)


class Routes:
    """Distances by sea, each worked out once."""

    def __init__(self, mesh: HexMesh) -> None:
        self._mesh = mesh
        self._known: dict[int, Floats] = {}
        self._last: tuple[list[int], Floats] = ([], np.empty((0, mesh.size)))

    def from_cells(self, starts: list[int]) -> Floats:
        """Km from each start to every cell."""
        last = self._last
        if starts != last[0]:
            new = [cell for cell in dict.fromkeys(starts) if cell not in self._known]
            table = distances_by_sea(self._mesh, new)
            self._known.update(zip(new, table, strict=True))
            if new != starts:
                table = np.array([self._known[cell] for cell in starts]).reshape(len(starts), self._mesh.size)
            last = self._last = (starts, table)
        return last[1]


def open_sea(mesh: HexMesh) -> Bools:
    """The largest body of water, and any other that reaches the map's edge and is a quarter of its size."""
    body, size, at_edge = _bodies_of_water(mesh)
    is_open = (size == size.max()) | (at_edge & (size >= SECOND_SEA_SHARE * size.max()) & (size > 1))
    return np.asarray(is_open[body])


def lakes(mesh: HexMesh) -> Bools:
    """Water with land all round it, unless it is the largest body."""
    body, size, at_edge = _bodies_of_water(mesh)
    return np.asarray(((size < size.max()) & ~at_edge)[body])


def _bodies_of_water(mesh: HexMesh) -> tuple[Ints, Ints, Bools]:
    """Each cell's body, and each body's size and whether it reaches the map's edge."""
    _, body = connected_components(_graph(mesh.neighbours[:, :3], [1.0] * 3), directed=False)
    at_edge = np.bincount(body, weights=(mesh.around(mesh.terrain, UNMAPPED) == UNMAPPED).any(axis=1)) > 0
    return body, np.bincount(body), at_edge


def _graph(targets: Ints, lengths: Sequence[float]) -> csr_array:
    exists = targets != NO_CELL
    first_edge = np.concatenate([[0], np.cumsum(exists.sum(axis=1))]).astype(np.int32)
    weights = np.broadcast_to(lengths, targets.shape)[exists]
    return csr_array((weights, targets[exists], first_edge), shape=(len(targets), len(targets)))
