"""The map of a draft: where its land comes from, the size of its cells, and where its fish live."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from experiments.own_sea.depth_download import download_depths
from experiments.own_sea.grounds import Grounds
from experiments.own_sea.marks import Keys, Placeholder, Setting, bare, rounded, span
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, blame
from fishery_abm.core.extras import install_command, is_installed
from fishery_abm.geography.hexes import ROW_SPACING
from fishery_abm.io.rasters.netcdf import as_netcdf
from fishery_abm.io.rasters.relief import Relief, read_shoreline
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.sea import SeaSection
from fishery_abm.scenario.sea_map import probe, read_bathymetry, read_relief
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.snapshot import is_large

ROUND_SIZES_KM = np.outer([0.01, 0.1, 1, 10, 100], [1, 1.5, 2, 2.5, 3, 4, 5, 7.5]).ravel().round(3)
USUAL_MAP_CELLS = 8000
FEWEST_CELLS_ACROSS = 8
SHELF_M, LEAST_SHELF_SHARE = 200, 0.1
COASTAL_SHARE = 0.25  # of the sea's width, over which placeholder habitat fades
# No polder is this deep and no tidal flat this high, so there a grid and a shoreline of one coast agree.
CLEARLY_M = 10
LEAST_AGREEMENT = 0.25
FINE_SHARE = 0.9  # of the shoreline's points
INLAND_DEGREES, LEAST_LOW_LAND = 0.01, 0.002  # the last is a share of the grid's sea
ANY_FISH = {
    "growth_per_year": 1, "lifespan_years": 10, "capacity_kg_per_km2": 1000, "diffusion_km2_per_year": 0,
    "weight_kg": 1, "price_per_kg": 1,
}  # fmt: skip


@dataclass(frozen=True)
class DraftedSea:
    keys: Keys
    """Of [sea]."""
    habitat_keys: Keys
    """Those of the species that say where it lives."""
    relief: Relief
    grounds: Grounds
    notes: list[str]


def draft_sea(given: Keys, own_habitat: Keys, *, shoreline: bool | None) -> DraftedSea:
    """`given` has the user's keys of [sea]. Unless `shoreline` says, a grid gets one where that helps."""
    sea, notes = dict(given), list[str]()
    if "bathymetry" not in sea or shoreline:
        sea["shoreline"] = "world"
    relief = _relief(sea)
    if "shoreline" not in sea and shoreline is None:
        helps, notes = _shoreline_helps(relief)
        if helps:
            sea["shoreline"] = "world"
            relief = _relief(sea)
    usual_km, heights, lives = _cell_size_km(relief), probe(relief), Keys()
    if "bathymetry" in sea:
        lives["depth_m"] = Setting([0, math.inf]) if own_habitat else _depth_range_m(heights)
    elif not own_habitat:
        width_km = math.sqrt(math.prod(_sides_km(relief)) * max(1, int(np.sum(heights < 0))) / heights.size)
        sea["placeholder_habitat_km"] = Placeholder.within(3, COASTAL_SHARE * width_km)
    if own_habitat:
        lives["habitat"] = own_habitat
    sea = {"cell_km": Setting(usual_km)} | sea | {"fill_lakes": True}
    return DraftedSea(sea, lives, relief, _grounds(sea, lives, usual_km), notes)


def crop_if_large(sea: Keys, scratch: Path) -> tuple[bytes | None, list[str]]:
    """Runs, sweeps and uploads then need only the part on the map."""
    if "bathymetry" not in sea or not sea["bathymetry"].is_file() or not is_large(sea["bathymetry"]):
        return None, []
    with blame("sea"):
        elevations = read_bathymetry(_section(sea))
    scratch.write_bytes(cropped := as_netcdf(elevations.raster))
    sea["bathymetry"] = scratch
    for spent in ("saved_as", "crs"):  # the crop is NetCDF, and states its projection
        sea.pop(spent, None)
    return cropped, list(elevations.notes)


def download(sea: Keys, scratch: Path, say: Callable[[str], None]) -> bytes:
    """The scenario gets its own copy, so that it outlives the cache."""
    with blame("sea"):
        bbox = _section(sea | {"shoreline": "world"}).bbox
        assert bbox
        scratch.write_bytes(depths := download_depths(bbox, say).read_bytes())
    sea["bathymetry"] = scratch
    return depths


def _section(sea: Keys) -> SeaSection:
    try:
        return SeaSection(**{"cell_km": 1.0} | sea)
    except InputError as error:
        error.file = None
        raise


def _relief(sea: Keys) -> Relief:
    with blame("sea"):
        return read_relief(_section(sea))[0]


def _shoreline_helps(grid: Relief) -> tuple[bool, list[str]]:
    """It counts a lake as land, and knows nothing of a made-up island."""
    if not is_installed("roaring_landmask"):
        remedy = f"To take land from the world's shoreline: {install_command('coast')}"
        return False, [f"All that the bathymetry has below sea level counts as sea, low land included. {remedy}"]
    shoreline = read_shoreline("world", grid.box)
    heights, is_land = probe(grid), probe(shoreline) > 0
    agreeing = [~is_land[heights < -CLEARLY_M], is_land[heights > CLEARLY_M]]
    if is_land[heights < 0].all() or any(each.size and each.mean() < LEAST_AGREEMENT for each in agreeing):
        return False, [
            "The bathymetry does not show the coast that the world's shoreline has here, so land is taken from it "
            "alone. That suits a lake. To use the shoreline all the same, give --shoreline."
        ]
    if is_land.any() and grid.points >= FINE_SHARE * shoreline.points and not _has_low_land(grid, shoreline):
        return False, [
            "Land is taken from the bathymetry, which is as fine as the world's shoreline and has no land below sea "
            "level. To use the shoreline all the same, give --shoreline."
        ]
    return bool(is_land.any()), []


def _has_low_land(grid: Relief, shoreline: Relief) -> bool:
    """Well inland, since the shoreline's land takes in every pixel that touches it."""

    def inland(lon: Floats, lat: Floats) -> Floats:
        steps = itertools.product((-INLAND_DEGREES, 0, INLAND_DEGREES), repeat=2)
        return np.asarray(np.min([shoreline.height_at(lon + east, lat + north) for east, north in steps], axis=0))

    return bool((probe(replace(shoreline, height_at=inland))[probe(grid) < 0] > 0).mean() > LEAST_LOW_LAND)


def _sides_km(relief: Relief) -> list[float]:
    return [float(np.ptp(axis)) for axis in relief.box.lattice_km()]


def _cell_size_km(relief: Relief) -> float:
    """A round size that gives a quick run, and is not much finer than the data."""
    width, height = _sides_km(relief)
    wanted = math.sqrt(width * height / ROW_SPACING / min(USUAL_MAP_CELLS, relief.points))
    wanted = min(wanted, min(width, height) / FEWEST_CELLS_ACROSS)
    return float(ROUND_SIZES_KM[np.abs(np.log(ROUND_SIZES_KM / wanted)).argmin()])


def _depth_range_m(heights: Floats) -> Placeholder:
    """The shelf, or where there is hardly any, the shallowest third of the sea."""
    depths = -heights[heights < 0]
    if not len(depths):
        return Placeholder([0, SHELF_M])
    has_shelf = np.mean(depths <= SHELF_M) >= LEAST_SHELF_SHARE
    deepest = SHELF_M if has_shelf else math.ceil(np.quantile(depths, 1 / 3) / 100) * 100
    return Placeholder([0, deepest], span(math.ceil(np.median(depths[depths <= deepest])), rounded(2 * deepest)))


def _grounds(sea: Keys, lives: Keys, usual_km: float) -> Grounds:
    """On cells of the usual size. Only where those lose the coast or the habitat are the user's own tried."""

    def on(cell_km: float) -> Grounds:
        data = {"years": 1, "sea": sea | {"cell_km": cell_km}, "species": {"fish": ANY_FISH | lives}}
        layout = Seascape.build(FleetScenario.from_data(bare(data), source=""))
        return Grounds(layout.mesh, layout.habitat[0])

    try:
        return on(usual_km)
    except InputError:
        if bare(sea["cell_km"]) == usual_km:
            raise
        return on(sea["cell_km"])
