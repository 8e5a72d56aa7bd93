"""The order in which the fish update visits cells, chosen so that it vectorises and stays in the cache.

The update sweeps down the map and keeps its intermediate values for four rows only, in a ring.
Within a row it works on runs: stretches of cells whose neighbours are numbered consecutively too.
"""

from typing import NamedTuple

import numpy as np

from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.geography.hexes import NO_CELL, HexMesh

RING_ROWS = 4


class Sweep(NamedTuple):
    rows: Ints
    """For each row that has sea: its first cell, length, place in the ring, first run and end of its runs."""
    runs: Ints
    """For each run: its first cell, length, place in the ring, and the places of its six neighbours."""
    rings: Floats
    """Two rings. Each ends in a row of zeros, which stands for missing neighbours."""


def plan_sweep(mesh: HexMesh) -> Sweep:
    _, row_first, row, row_length = np.unique(mesh.row, return_index=True, return_inverse=True, return_counts=True)
    width = row_length.max()
    place = (row % RING_ROWS * width + np.arange(mesh.size) - row_first[row]).astype(np.int32)

    neighbours = mesh.neighbours
    missing = neighbours == NO_CELL
    follows_on = np.where(missing[1:], missing[:-1], ~missing[:-1] & (neighbours[1:] == neighbours[:-1] + 1))
    first = np.flatnonzero(np.concatenate([[True], ~follows_on.all(axis=1) | (np.diff(row) > 0)]))
    sides = np.where(missing[first], RING_ROWS * width, place[neighbours[first]])

    runs = np.column_stack([first, np.diff(first, append=mesh.size), place[first], sides])
    run_bounds = np.searchsorted(first, [row_first, row_first + row_length])
    rows = np.column_stack([row_first, row_length, place[row_first], *run_bounds])
    # Unsigned, so that the compiler need not allow for indices that count from the end.
    return Sweep(rows.astype(np.uint32), runs.astype(np.uint32), np.zeros((2, (RING_ROWS + 1) * width)))
