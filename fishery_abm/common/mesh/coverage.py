"""How much of each hex cell a polygon or an offshore band covers."""

from typing import TYPE_CHECKING

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError
from fishery_abm.common.mesh.hexagon import CORNER_RADIUS, CORNERS, sample_points

if TYPE_CHECKING:
    from fishery_abm.common.mesh.hexes import HexMesh

BAND_DIVISIONS = 5
POINTS_PER_SIDE = 8


def polygon_cover(mesh: "HexMesh", area_km: BaseGeometry) -> Floats:
    """Exact shares, for a polygon in the map's km."""
    cover = np.zeros(mesh.size)
    if area_km.is_empty:
        return cover
    reach = CORNER_RADIUS * mesh.cell_km
    low, high = np.reshape(area_km.bounds, (2, 2))
    near = np.flatnonzero(((mesh.centres_km >= low - reach) & (mesh.centres_km <= high + reach)).all(axis=1))
    centres = mesh.centres_km[near]
    outline = area_km.boundary
    shapely.prepare([area_km, outline])
    cover[near] = shapely.contains_xy(area_km, centres[:, 0], centres[:, 1])
    cut = shapely.dwithin(outline, shapely.points(centres), reach)
    hexagons = shapely.polygons(centres[cut, None] + CORNERS * mesh.cell_km)
    cover[near[cut]] = shapely.area(shapely.intersection(hexagons, area_km)) / mesh.cell_area_km2
    return np.clip(cover, 0, 1)


def band_cover(mesh: "HexMesh", near_km: float, far_km: float) -> Floats:
    """Shares of each cell between two distances from land, sampled in the cells that a limit cuts."""
    from scipy.spatial import KDTree

    cell, side = np.nonzero(mesh.faces_land)
    if not len(cell):
        remedy = (
            'If its bathymetry leaves land blank, set sea.no_data = "land"' if mesh.projection else "Add land (nan)"
        )
        raise InputError(f"this map has no land to measure from. {remedy}, or list the zone's cells.")
    along = np.linspace(0, 1, POINTS_PER_SIDE + 1)[:, None, None]
    on_sides = (1 - along) * CORNERS[side] + along * CORNERS[side + 1]
    shore = KDTree((mesh.centres_km[cell] + on_sides * mesh.cell_km).reshape(-1, 2), leafsize=64)
    reach = CORNER_RADIUS * mesh.cell_km
    limits = [limit for limit in (near_km, far_km) if 0 < limit < np.inf]
    horizon = max(limits, default=0) + 2 * reach

    def distance_km(points: Floats) -> Floats:
        return np.minimum(shore.query(points, distance_upper_bound=horizon)[0], horizon)

    def in_band(distance: Floats) -> Floats:
        return ((near_km <= distance) & (distance < far_km)).astype(float)

    from_centre = distance_km(mesh.centres_km)
    cover = in_band(from_centre)
    cut = (np.abs(from_centre[:, None] - limits) < reach).any(axis=1)
    samples = sample_points(BAND_DIVISIONS) * mesh.cell_km
    cover[cut] = sum(in_band(distance_km(mesh.centres_km[cut] + point)) for point in samples) / len(samples)
    return cover
