"""Starting values that suit a map: a cell size, ports, and an illustrative fish and boat."""

import math
from typing import Any

import numpy as np
from scipy import ndimage

from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.geography.distance import open_sea
from fishery_abm.geography.hexes import LAND, ROW_SPACING, HexMesh
from fishery_abm.io.rasters.relief import Relief

Keys = dict[str, Any]

ROUND_SIZES_KM = np.outer([0.01, 0.1, 1, 10, 100], [1, 1.5, 2, 2.5, 3, 4, 5, 7.5]).ravel().round(3)
USUAL_MAP_CELLS = 8000
FEWEST_CELLS_ACROSS = 8
SHELF_M, LEAST_SHELF_SHARE = 200, 0.1
PORTS = 3
CELLS_COMPARED = 1500
SMALLEST_LAND_SHARE = 0.1  # of the largest piece: no port is put on a rock
FISH_PER_KM2 = 2500
FISH = {"growth_per_year": 0.8, "lifespan_years": 10, "dispersal_per_day": 0.01, "weight_kg": 2.0, "price_per_kg": 5.0}
YEARLY_TAKE = 0.2  # of the sea's capacity, by a full fleet with full holds
SMALLEST_HOLD, FLEET_SIZES = 60, (6, 120)
RANGE_CELLS = 25
SPEED_KMH, HOURS_PER_DAY = 15, 12


def cell_size_km(relief: Relief) -> float:
    """A round size that gives a quick run, and is not much finer than the data."""
    width, height = (float(np.ptp(axis)) for axis in relief.box.lattice_km())
    wanted = math.sqrt(width * height / ROW_SPACING / min(USUAL_MAP_CELLS, relief.points))
    wanted = min(wanted, min(width, height) / FEWEST_CELLS_ACROSS)
    return float(ROUND_SIZES_KM[np.abs(np.log(ROUND_SIZES_KM / wanted)).argmin()])


def depth_range_m(heights: Floats) -> list[float]:
    """The shelf, or where there is hardly any, the shallowest third of the sea."""
    depths = -heights[heights < 0]
    if not len(depths) or np.mean(depths <= SHELF_M) >= LEAST_SHELF_SHARE:
        return [0, SHELF_M]
    return [0, math.ceil(np.quantile(depths, 1 / 3) / 100) * 100]


def port_places(mesh: HexMesh, habitat: Floats) -> list[tuple[float, float]]:
    """Longitudes and latitudes on the open coast, each chosen to bring the most habitat nearer a port."""
    box = mesh.require_projection("")
    lon, lat = (np.round(degrees, 5) for degrees in box.to_lonlat(*mesh.centres_km.T))
    usable = open_sea(mesh) & box.holds(lon, lat)
    piece, _ = ndimage.label(mesh.terrain == LAND, np.ones((3, 3)))
    sizes = np.bincount(piece.ravel())
    sizes[0] = 0
    by_land = sizes[mesh.around(piece, 0)].max(axis=1) >= max(1, SMALLEST_LAND_SHARE * sizes.max())
    candidates = _spread(np.flatnonzero(usable & by_land if (usable & by_land).any() else usable))
    grounds = _spread(np.flatnonzero(habitat > 0))
    away_km = np.linalg.norm(mesh.centres_km[candidates, None] - mesh.centres_km[grounds], axis=2)
    nearest_km, chosen = np.full(len(grounds), np.inf), []
    for _ in range(PORTS):
        best = int((np.minimum(away_km, nearest_km) @ habitat[grounds]).argmin())
        nearest_km = np.minimum(nearest_km, away_km[best])
        chosen.append(int(candidates[best]))
    return [(float((lon[cell] + 180) % 360 - 180), float(lat[cell])) for cell in sorted(set(chosen))]


def fish_keys(cell_km: float) -> Keys:
    return {**FISH, "capacity": rounded(FISH_PER_KM2 * ROW_SPACING * cell_km**2)}


def fleet_size(mesh: HexMesh, habitat: Floats) -> int:
    return int(np.clip(_daily_take(mesh, habitat) / SMALLEST_HOLD, *FLEET_SIZES))


def boat_keys(mesh: HexMesh, habitat: Floats, boats: int) -> Keys:
    """A boat of a size at which so many of them would dent this sea's stock, and pay their way."""
    hold = rounded(_daily_take(mesh, habitat) / max(1, boats))
    takings = hold * FISH["weight_kg"] * FISH["price_per_kg"]
    round_trip_km = 2 * RANGE_CELLS * mesh.cell_km
    trip_days = min(DAYS_PER_YEAR, math.ceil(round_trip_km / SPEED_KMH / (HOURS_PER_DAY / 3)))
    good_cell = fish_keys(mesh.cell_km)["capacity"] * float(np.quantile(habitat[habitat > 0], 0.9))
    return {
        "efficiency": rounded(3 * hold / good_cell),
        "capacity_per_day": hold,
        "speed_kmh": SPEED_KMH,
        "travel_cost_per_km": rounded(0.2 * takings * trip_days / round_trip_km),
        "daily_cost": rounded(0.25 * takings),
        "hours_per_day": HOURS_PER_DAY,
        "trip_days": trip_days,
    }


def rounded(value: float) -> float:
    """To two figures, as befits a guess."""
    figures = float(f"{value:.2g}")
    return int(figures) if figures.is_integer() else figures


def _daily_take(mesh: HexMesh, habitat: Floats) -> float:
    return YEARLY_TAKE * FISH_PER_KM2 * mesh.cell_area_km2 * float(habitat.sum()) / DAYS_PER_YEAR


def _spread(cells: Any) -> Any:
    return cells[:: max(1, math.ceil(len(cells) / CELLS_COMPARED))]
