"""Bathymetry as a table of longitude, latitude and elevation."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fishery_abm.common.arrays import Floats, Ints
from fishery_abm.common.errors import InputError
from fishery_abm.common.files.headings import LATITUDE, LONGITUDE, Column
from fishery_abm.common.files.table import read_table

ELEVATION = Column("elevation", ("elev", "z", "altitude", "height"), required=False, units=("metres", "meters", "m"))
ELEVATION_LIMITS_M = (-11_500, 9_000)
NO_DATA_CODE = -9999


@dataclass(frozen=True)
class Elevations:
    lon: Floats
    """Ascending, and past 180 where the grid crosses the date line."""
    lat: Floats
    """Ascending."""
    metres: Floats
    """By latitude and longitude; negative at sea, NaN where there is no data."""


def read_elevations(path: Path) -> Elevations:
    """Points of a grid, in any order. Without a header the columns are lon, lat, elevation."""
    table = read_table(path, [LONGITUDE, LATITUDE, ELEVATION], header_optional=True)
    if "elevation" not in table.numbers:
        raise InputError(
            f"{path} needs one column each headed lon, lat and elevation (in metres, negative at sea). Rename the "
            "columns, or export a raster as xyz text; depths that are positive at sea must also change sign."
        )
    lon, lat, metres = table.numbers.values()
    low, high = ELEVATION_LIMITS_M
    for wrong, problem in (
        (np.isnan(lon + lat), "both a longitude and a latitude. Fill them in, or remove the line"),
        (~((lon >= -180) & (lon <= 360)), "a longitude from -180 to 360. Give degrees, not projected metres"),
        (~(np.abs(lat) <= 90), "a latitude from -90 to 90. Check that lon and lat are not swapped"),
        (
            (metres < low) | (metres > high) | (metres == NO_DATA_CODE),
            "a real elevation in metres. Leave no-data blank",
        ),
    ):
        table.refuse(wrong, f"does not have {problem}.")
    return _on_grid(path, table.lines, lon, lat, metres)


def _on_grid(path: Path, lines: Ints, lon: Floats, lat: Floats, metres: Floats) -> Elevations:
    lons, col = np.unique(_without_date_line_jump(lon), return_inverse=True)
    lats, row = np.unique(lat, return_inverse=True)
    if min(len(lons), len(lats)) < 2 or len(lons) * len(lats) > 4 * len(metres):
        raise InputError(
            f"the {len(metres):,} points in {path} do not form a grid: they have {len(lons):,} longitudes and "
            f"{len(lats):,} latitudes. Interpolate them onto a grid of at least 2 by 2 first."
        )
    grid = np.full((len(lats), len(lons)), np.nan)
    grid[row, col] = metres
    clashes = ~np.isclose(grid[row, col], metres, equal_nan=True)
    if clashes.any():
        raise InputError(f"the point on line {lines[clashes.argmax()]} of {path} has two elevations. Keep one.")
    return Elevations(lons, lats, grid)


def _without_date_line_jump(lon: Floats) -> Floats:
    """Longitudes that rise steadily from the map's western edge, which lies between -180 and 180."""
    ordered = np.unique(lon)
    gaps = np.diff(ordered)
    if len(gaps) and gaps.max() > 180:
        lon = np.where(lon <= ordered[gaps.argmax()], lon + 360, lon)
    return lon - 360 if len(lon) and lon.min() >= 180 else lon
