"""Bathymetry as a table of longitude, latitude and elevation."""

import itertools
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fishery_abm.common.arrays import Floats, Ints
from fishery_abm.common.errors import InputError
from fishery_abm.common.files.delimited import Delimited

HEADERS = (
    {"lon", "long", "lng", "longitude", "x"},
    {"lat", "latitude", "y"},
    {"elevation", "elev", "z", "altitude", "height"},
)
UNITS = {"m", "metres", "meters", "deg", "degrees", "dd", "east", "north", "e", "n"}
LINES_BEFORE_HEADER = 50
ELEVATION_LIMITS_M = (-11_500, 9_000)
NO_DATA_CODE = -9999

Rows = Iterator[tuple[int, list[str]]]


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
    table = Delimited.read(path)
    columns, width, rows = _find_columns(table)
    values = array("d")
    for line, fields in rows:
        if len(fields) <= max(columns) or any(fields[width:]):
            raise InputError(f"line {line} of {path} has {len(fields)} values, not {width}. Correct or remove it.")
        values.append(line)
        values.extend([table.number(fields[column], line) for column in columns])
    lines, lon, lat, metres = np.array(values).reshape(-1, 4).T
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
        if wrong.any():
            raise InputError(f"line {lines[wrong.argmax()]:.0f} of {path} does not have {problem}.")
    return _on_grid(path, lines.astype(int), lon, lat, metres)


def _find_columns(table: Delimited) -> tuple[list[int], int, Rows]:
    """Where lon, lat and elevation stand, the number of columns, and the rows of data."""
    rows = (row for row in table.rows() if any(row[1]))
    for index, (line, fields) in enumerate(itertools.islice(rows, LINES_BEFORE_HEADER)):
        if index == 0 and len(fields) == 3 and all(re.fullmatch(r"[-+.,\deE]+|(?i:nan?)|", f) for f in fields):
            # No header, unless a comment holds one.
            commented = (re.split(r"[,;|\s]+", comment.strip("# ")) for comment in table.comments)
            header = next((h for h in commented if len(h) == 3 and _columns(h, HEADERS[:2])), ["lon", "lat", "z"])
            if columns := _columns(header, HEADERS):
                return columns, 3, itertools.chain([(line, fields)], rows)
        if columns := _columns(fields, HEADERS):
            return columns, len(fields), rows
    raise InputError(
        f"{table.path} needs one column each headed lon, lat and elevation (in metres, negative at sea). "
        "Rename the columns, or export a raster as xyz text; depths that are positive at sea must also change sign."
    )


def _columns(header: Sequence[str], wanted: Sequence[set[str]]) -> list[int] | None:
    names = [" ".join(w for w in re.findall(r"[a-z]+", field.lower()) if w not in UNITS) for field in header]
    matches = [[column for column, name in enumerate(names) if name in known] for known in wanted]
    return [match[0] for match in matches] if all(len(match) == 1 for match in matches) else None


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
