"""Lays equal-area hexes over real land and sea."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, blame
from fishery_abm.geography.hexagon import ROW_SPACING
from fishery_abm.geography.hexes import LAND, SEA, UNMAPPED, HexMesh, check_map_size
from fishery_abm.geography.projection import Projection
from fishery_abm.geography.sampling import samples_in_cells
from fishery_abm.io.rasters.shoreline import Relief


def hexes_over(relief: Relief, cell_km: float, depth_ranges: Sequence[tuple[float, float]]) -> tuple[HexMesh, Floats]:
    """The mesh, and for each depth range the share of each sea cell's area that lies in it.

    A cell is sea when at least half of its area is below sea level, and unmapped when less than half has data.
    """
    with blame("cell_km"):
        blank = _blank_mesh(relief.box, cell_km)
    shares = []
    for heights in samples_in_cells(blank, relief.height_at, relief.points):
        depth = -heights
        in_ranges = [(depth > 0) & (low <= depth) & (depth <= high) for low, high in depth_ranges]
        shares.append(np.mean([np.isfinite(depth), depth > 0, *in_ranges], axis=2))
    by_cell = np.concatenate(shares, axis=1)
    known, wet, suitable = by_cell[0], by_cell[1], by_cell[2:]
    terrain = np.select([known < 0.5, wet >= known / 2], [UNMAPPED, SEA], LAND).astype(np.int8)
    is_sea = terrain == SEA
    return replace(blank, terrain=terrain.reshape(blank.shape)), suitable[:, is_sea] / known[is_sea]


def _blank_mesh(projection: Projection, cell_km: float) -> HexMesh:
    """All-sea hexes over the projected box."""
    east, north = projection.lattice_km()
    rows = math.ceil(np.ptp(north) / (cell_km * ROW_SPACING)) + 1
    cols = math.ceil(np.ptp(east) / cell_km) + 1
    check_map_size(rows, cols, "Use a larger cell_km, or a smaller bbox.")
    if min(rows, cols) <= 2:
        size = f"{np.ptp(east):.3g} by {np.ptp(north):.3g} km"
        raise InputError(f"the map covers only {size}. Use a smaller cell_km.")
    origin = (float(east.min()), float(north.max()))
    return HexMesh(np.full((rows, cols), SEA, dtype=np.int8), cell_km, origin, projection)
