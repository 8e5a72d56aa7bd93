"""Lays equal-area hexes over a lon, lat grid of elevations."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError, blame
from fishery_abm.common.files.elevation import Elevations
from fishery_abm.common.mesh.hexagon import CORNER_RADIUS, ROW_SPACING, sample_points
from fishery_abm.common.mesh.hexes import LAND, SEA, UNMAPPED, HexMesh, check_map_size
from fishery_abm.common.mesh.projection import Projection

MAX_SPAN_DEGREES = 90
SAMPLE_BUDGET = 6_000_000
SAMPLES_PER_BATCH = 250_000


def hexes_over(
    elevations: Elevations, cell_km: float, depth_ranges: Sequence[tuple[float, float]]
) -> tuple[HexMesh, Floats]:
    """The mesh, and for each depth range the share of each sea cell's area that lies in it.

    A cell is sea when at least half of its area is below sea level, and unmapped when less than half has data.
    """
    from scipy.interpolate import RegularGridInterpolator

    lon, lat = elevations.lon, elevations.lat
    projection = Projection(float(lon[0]), float(lat[0]), float(lon[-1]), float(lat[-1]))
    if max(lon[-1] - lon[0], lat[-1] - lat[0]) > MAX_SPAN_DEGREES:
        problem = f"the map spans {projection.describe_box()}. Crop it to {MAX_SPAN_DEGREES} degrees each way."
        raise InputError(problem, ("bathymetry",))
    with blame("cell_km"):
        blank = _blank_mesh(projection, cell_km)
    elevation_at = RegularGridInterpolator((lat, lon), elevations.metres, bounds_error=False)
    offsets = sample_points(_divisions(blank, elevations)) * cell_km
    shares = []
    for centres in np.array_split(blank.centres_km, math.ceil(blank.size * len(offsets) / SAMPLES_PER_BATCH)):
        points = centres[:, None] + offsets
        sample_lon, sample_lat = projection.to_lonlat(points[..., 0], points[..., 1])
        with np.errstate(invalid="ignore"):  # corners of a wide map can lie off the globe
            depth = -elevation_at((sample_lat, sample_lon))
        in_ranges = [(depth > 0) & (low <= depth) & (depth <= high) for low, high in depth_ranges]
        shares.append(np.mean([np.isfinite(depth), depth > 0, *in_ranges], axis=2))
    known, wet, *suitable = np.concatenate(shares, axis=1)
    terrain = np.select([known < 0.5, wet >= known / 2], [UNMAPPED, SEA], LAND).astype(np.int8)
    is_sea = terrain == SEA
    return replace(blank, terrain=terrain.reshape(blank.shape)), np.array(suitable)[:, is_sea] / known[is_sea]


def _blank_mesh(projection: Projection, cell_km: float) -> HexMesh:
    """All-sea hexes over the projected box."""
    lon = np.linspace(projection.west, projection.east, 51)
    lat = np.linspace(projection.south, projection.north, 51)
    east, north = projection.to_km(*np.meshgrid(lon, lat))
    rows = math.ceil(np.ptp(north) / (cell_km * ROW_SPACING)) + 1
    cols = math.ceil(np.ptp(east) / cell_km) + 1
    check_map_size(rows, cols, "Use a larger cell_km, or crop the bathymetry.")
    if min(rows, cols) <= 2:
        size = f"{np.ptp(east):.3g} by {np.ptp(north):.3g} km"
        raise InputError(f"the bathymetry covers only {size}. Use a smaller cell_km.")
    origin = (float(east.min()), float(north.max()))
    return HexMesh(np.full((rows, cols), SEA, dtype=np.int8), cell_km, origin, projection)


def _divisions(mesh: HexMesh, elevations: Elevations) -> int:
    """Enough samples in a hex to see every data point (54 at least), as far as the budget allows."""
    data_km = math.sqrt(mesh.size * mesh.cell_area_km2 / elevations.metres.size)
    wanted = max(3, math.ceil(CORNER_RADIUS * mesh.cell_km / data_km))
    return max(1, min(wanted, math.isqrt(SAMPLE_BUDGET // (6 * mesh.size))))
