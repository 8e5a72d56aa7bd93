"""Reading a large grid a tile at a time."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from fishery_abm.common.arrays import Ints
from fishery_abm.common.errors import InputError
from fishery_abm.common.limits import MAX_RASTER_SIDE

TILE_SIDE = 2048


def check_sides(path: Path, rows: int, cols: int) -> None:
    if max(rows, cols) > MAX_RASTER_SIDE:
        raise InputError(f"{path} has {rows:,} by {cols:,} points, past the limit of {MAX_RASTER_SIDE:,} a side.")


def in_tiles(
    read_block: Callable[[slice, slice], NDArray[Any]], dtype: DTypeLike = float
) -> Callable[[Ints, Ints], NDArray[Any]]:
    """Picks ascending rows and columns from a file that can give any rectangle, holding one tile of it at a time."""

    def parts(indices: Ints) -> list[tuple[slice, slice]]:
        edges = [0, *(np.flatnonzero(np.diff(indices // TILE_SIDE)) + 1), len(indices)]
        return [(slice(a, b), slice(int(indices[a]), int(indices[b - 1]) + 1)) for a, b in itertools.pairwise(edges)]

    def pick(rows: Ints, cols: Ints) -> NDArray[Any]:
        values = np.empty((len(rows), len(cols)), dtype)
        for (to_rows, from_rows), (to_cols, from_cols) in itertools.product(parts(rows), parts(cols)):
            wanted = np.ix_(rows[to_rows] - from_rows.start, cols[to_cols] - from_cols.start)
            values[to_rows, to_cols] = read_block(from_rows, from_cols)[wanted]
        return values

    return pick
