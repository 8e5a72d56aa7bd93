"""Boxes of longitude and latitude, such as the cells of an effort map, laid over the hexes."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from fishery_abm.core.units import KM_PER_DEGREE
from fishery_abm.geography.hexes import NO_CELL, HexMesh

POINTS_PER_CELL, FEWEST_POINTS, MOST_POINTS = 6, 12, 400  # along a side
POINTS_PER_BATCH = 1_000_000


def overlap(mesh: HexMesh, lon: ArrayLike, lat: ArrayLike, width: ArrayLike = 0, height: ArrayLike = 0) -> csr_array:
    """By box and sea cell: the share of the box that lies in the cell. The rest of it is land, or off the map.

    Boxes are given by their centres and their sizes in degrees. One of no size is a point.
    """
    box = mesh.require_projection("")
    boxes = np.column_stack(np.broadcast_arrays(*(np.atleast_1d(each) for each in (lon, lat, width, height))))
    cells_across = boxes[:, 2:].max(initial=0) * KM_PER_DEGREE / mesh.cell_km
    side = int(np.clip(math.ceil(POINTS_PER_CELL * cells_across), FEWEST_POINTS, MOST_POINTS)) if cells_across else 1
    across, up = (each.ravel() for each in np.meshgrid(*[(np.arange(side) + 0.5) / side - 0.5] * 2))
    parts = []
    for batch in np.array_split(boxes, max(1, math.ceil(len(boxes) * side**2 / POINTS_PER_BATCH))):
        lons, lats = batch[:, [0]] + batch[:, [2]] * across, batch[:, [1]] + batch[:, [3]] * up
        east, north = box.to_km(lons, np.clip(lats, -90, 90))
        is_placed = np.isfinite(east + north)
        row, col = mesh.locate(np.where(is_placed, east, 0), np.where(is_placed, north, 0))
        cell = np.full(row.shape, NO_CELL)
        inside = mesh.contains(row, col) & is_placed
        cell[inside] = mesh.cell_at[row[inside], col[inside]]
        at_sea = cell != NO_CELL
        counts = np.full(at_sea.sum(), 1 / side**2)
        parts.append(csr_array((counts, (np.nonzero(at_sea)[0], cell[at_sea])), shape=(len(batch), mesh.size)))
    return csr_array(vstack(parts))
