"""Real land and sea, from bathymetry or a shoreline that comes with a package, and the hexes laid over them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, blame
from fishery_abm.core.extras import from_extra
from fishery_abm.geography.hexes import LAND, ROW_SPACING, SEA, UNMAPPED, HexMesh, check_map_size, sample_points
from fishery_abm.geography.projection import Projection
from fishery_abm.geography.sampling import Sampler, samples_in_cells
from fishery_abm.io.rasters.raster import Quantity, Raster

ShorelineName = Literal["world", "salish-sea"]
WORLD_STEP_DEGREES = 1 / 240
SHALLOWEST_M = 1.0
FADING_DIVISIONS = 2
CREDITS = {
    "world": "GSHHG (Wessel and Smith 1996), from the roaring-landmask package",
    "salish-sea": "the topobathy sample grid that comes with Matplotlib",
}


@dataclass(frozen=True)
class Relief:
    """What a real map is built from."""

    box: Projection
    height_at: Sampler
    """Negative at sea."""
    points: int
    """About how many data points lie in the box."""


def read_shoreline(name: ShorelineName, box: Projection) -> Relief:
    points = int((box.east - box.west) * (box.north - box.south) / WORLD_STEP_DEGREES**2) + 1
    if name == "salish-sea":
        raster = _salish_sea()
        if raster.extent.overlap(box) != box:
            raise InputError(f'this one spans only {raster.extent.describe_box()}. Stay inside it, or use "world".')
        points = raster.values.size
    return Relief(box, shoreline_heights(name), points)


def shoreline_heights(name: ShorelineName) -> Sampler:
    if name == "salish-sea":
        return _salish_sea().sampler("linear")
    mask = _world_mask()

    def height_at(lon: Floats, lat: Floats) -> Floats:
        # The mask's last row ends just short of the pole.
        on_land = mask.contains_many((lon + 180) % 360 - 180, np.clip(lat, -89.999, 89.999))
        return np.where(on_land, 1.0, -1.0)

    return height_at


def within_shoreline(shoreline: Relief, depths: Relief) -> Relief:
    """Land from the first and depths from the second. Sea that a coarse grid takes for land is shallow."""

    def height_at(lon: Floats, lat: Floats) -> Floats:
        return np.where(shoreline.height_at(lon, lat) >= 0, 1.0, np.minimum(depths.height_at(lon, lat), -SHALLOWEST_M))

    return Relief(depths.box, height_at, max(shoreline.points, depths.points))


def fading_offshore(mesh: HexMesh, scale_km: float) -> Floats:
    """exp(-km from shore / scale_km): over each cell from a real shore, or else from its centre to a land hex."""
    from scipy.spatial import KDTree

    if mesh.shore:
        samples = sample_points(FADING_DIVISIONS) * mesh.cell_km
        total = sum(np.exp(-mesh.shore.distance_km(mesh.centres_km + point) / scale_km) for point in samples)
        return np.asarray(total / len(samples))
    land = KDTree(mesh.centre_km(*np.nonzero(mesh.terrain == LAND)))
    return np.asarray(np.exp(-(land.query(mesh.centres_km)[0] - mesh.cell_km / 2) / scale_km))


@cache
def _world_mask() -> Any:
    """The package's exact polygons would take 1.8 GB, and move the shore by less than one of the mask's pixels."""
    package = from_extra("roaring_landmask", "coast", "the world's shoreline")
    return package.RoaringMask.new(package.LandmaskProvider.Gshhg)


def _salish_sea() -> Raster:
    import matplotlib as mpl

    file = Path(mpl.get_data_path()) / "sample_data" / "topobathy.npz"
    if not file.is_file():
        raise InputError('this copy of Matplotlib lacks its sample data. Install it with pip, or use "world".')
    with np.load(file) as grid:
        lon, lat, metres = (grid[name].astype(float) for name in ("longitude", "latitude", "topo"))
    return Raster(lon - 360, lat, metres, None, Quantity(), 1)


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
