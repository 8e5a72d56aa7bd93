"""Brings values that are known at places, and polygons, onto a real map's hexes."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fishery_abm.core.arrays import Floats
from fishery_abm.geography.hexes import CORNER_RADIUS, CORNERS, ROW_SPACING, HexMesh, sample_points

Sampler = Callable[[Floats, Floats], Floats]
"""Values at longitudes and latitudes, with NaN where there is none."""
SAMPLE_BUDGET = 6_000_000
SAMPLES_PER_BATCH = 250_000
FARTHEST_EVIDENCE_SD = 2
KERNEL_REACH_SD = 5


def samples_in_cells(mesh: HexMesh, sampler: Sampler, data_points: int) -> Iterator[Floats]:
    """Values by sea cell and by point within it, in batches of cells. Points outside the map's box have none."""
    box = mesh.require_projection("")
    offsets = sample_points(_divisions(mesh, data_points)) * mesh.cell_km
    for centres in np.array_split(mesh.centres_km, math.ceil(mesh.size * len(offsets) / SAMPLES_PER_BATCH)):
        points = centres[:, None] + offsets
        lon, lat = box.to_lonlat(points[..., 0], points[..., 1])
        inside, values = box.holds(lon, lat), np.full(lon.shape, np.nan)
        values[inside] = sampler(lon[inside], lat[inside])
        yield values


def mean_in_cells(mesh: HexMesh, sampler: Sampler, data_points: int) -> Floats:
    """Over the part of each cell that has values; NaN where none has."""
    with np.errstate(invalid="ignore"):
        batches = samples_in_cells(mesh, sampler, data_points)
        return np.concatenate([np.nansum(batch, axis=1) / np.isfinite(batch).sum(axis=1) for batch in batches])


def mean_near_cells(mesh: HexMesh, east_km: Floats, north_km: Floats, values: Floats, sd_km: float) -> Floats:
    """A mean with Gaussian weights, each value standing at the centre of its hex.

    It is NaN where no value lies within FARTHEST_EVIDENCE_SD.
    """
    from scipy.ndimage import correlate1d, distance_transform_edt

    row, col = mesh.locate(east_km, north_km)
    kept = mesh.contains(row, col)
    # With columns of half a cell, the hexes' centres lie on a rectangular grid.
    shape = (mesh.shape[0], 2 * mesh.shape[1])
    place = np.ravel_multi_index((row[kept], (2 * col + row % 2)[kept]), shape)
    sums = np.array([np.bincount(place, each, math.prod(shape)) for each in (values[kept], None)]).reshape(2, *shape)
    steps_km, centres = (ROW_SPACING * mesh.cell_km, mesh.cell_km / 2), (mesh.row, 2 * mesh.col + mesh.row % 2)
    nearest_km = np.asarray(distance_transform_edt(sums[1] == 0, sampling=steps_km))[centres]
    for axis, step_km in enumerate(steps_km, 1):
        reach = min(math.ceil(KERNEL_REACH_SD * sd_km / step_km), sums.shape[axis])
        kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step_km / sd_km) ** 2)
        sums = correlate1d(sums, kernel, axis=axis, mode="constant")
    total, weight = sums[0][centres], sums[1][centres]
    has_evidence = (nearest_km <= FARTHEST_EVIDENCE_SD * sd_km * (1 + 1e-9)) & (weight > 0)
    return np.asarray(total / np.where(has_evidence, weight, np.nan))


def _divisions(mesh: HexMesh, data_points: int) -> int:
    """Enough samples in a hex to see every data point (54 at least), as far as the budget allows."""
    data_km = math.sqrt(mesh.terrain.size * mesh.cell_area_km2 / data_points)
    wanted = max(3, math.ceil(CORNER_RADIUS * mesh.cell_km / data_km))
    return max(1, min(wanted, math.isqrt(SAMPLE_BUDGET // (6 * mesh.size))))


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
