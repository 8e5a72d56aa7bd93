"""How much of each hex cell a polygon covers."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fishery_abm.core.arrays import Floats
from fishery_abm.geography.hexagon import CORNER_RADIUS, CORNERS
from fishery_abm.geography.hexes import HexMesh


def polygon_cover(mesh: HexMesh, area_km: BaseGeometry) -> Floats:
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
