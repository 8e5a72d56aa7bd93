"""Places given as eastings and northings, turned into longitudes and latitudes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.geography.projection import Projection
from fishery_abm.io.crs import fit_degrees, parse_crs, to_lonlat
from fishery_abm.io.tables.headings import words
from fishery_abm.io.tables.places import PLACE
from fishery_abm.io.tables.table import Column, Table, TableFormat, read_table

EASTING = Column(
    "easting", ("eastings", "east", "e", "x", "utm e", "utm x", "utm easting", "x utm", "x coord", "point x")
)
NORTHING = Column(
    "northing", ("northings", "north", "n", "y", "utm n", "utm y", "utm northing", "y utm", "y coord", "point y")
)
CRS = Column("crs", ("epsg", "epsg code", "srid"), kind="text", required=False)
ZONE = Column("zone", ("utm zone",), kind="text", required=False)
METRES_IN = {
    **dict.fromkeys(("m", "metres", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1000.0),
    **dict.fromkeys(("ft", "feet"), 0.3048),
}
SAME_FOOT = 1e-5  # the US survey foot is two millionths longer


def read_places(path: Path, others: Sequence[Column], saved_as: TableFormat, crs: str | None, box: Projection) -> Table:
    """A table with `lon` and `lat` in degrees of WGS 84, and the other columns. `crs` is for rows that state none."""
    table, is_grid = _read(path, [*others, CRS, ZONE], saved_as)
    in_rows = [cell.removesuffix(".0") for cell in table.text.get("crs", [""] * len(table))]
    zones = np.array([_zone(cell) for cell in table.text.get("zone", [""] * len(table))])
    table = replace(table, text={name: cells for name, cells in table.text.items() if name not in ("crs", "zone")})
    x, y = table.numbers["lon"].copy(), table.numbers["lat"].copy()
    placed = ~np.isnan(x + y)
    is_grid = is_grid or (bool(placed.any()) and not any(map(fit_degrees, np.column_stack([x, y])[placed])))
    stated = np.array([(is_grid and own) or crs or "" for own in in_rows], dtype=object)
    if is_grid and (placed & (stated == "")).any():
        raise InputError(_question(table, box))
    notes = []
    for name in dict.fromkeys(stated[placed & (stated != "")]):
        system, rows = parse_crs(name, path), placed & (stated == name)
        if system and system.is_projected and not is_grid:
            notes.append(f"{path.name} gives longitudes and latitudes, so {name} is not applied to it.")
        elif system:
            # A column of other zones, such as those of management, would hardly match by chance.
            if (own_zone := _zone(system.utm_zone or "")) and (zones[rows] == own_zone).any():
                table.refuse(
                    rows & (zones > 0) & (zones != own_zone),
                    f"is in another UTM zone than {name}. Give each row's EPSG code in a column headed crs.",
                )
            scale = [_scale(table, axis, system) for axis in ("lon", "lat")]
            x[rows], y[rows] = to_lonlat(system).transform(x[rows] * scale[0], y[rows] * scale[1])
            notes.append(f"The positions in {path.name} are converted from {quoted(system.name)}.")
            if not box.holds(x[rows], y[rows]).any() and stated[placed].tolist().count(name) == placed.sum():
                raise InputError(
                    f"read as {quoted(system.name)}, no row of {path} is on the map, which spans {box.describe_box()}. "
                    "Check the projection, and that eastings and northings are not swapped."
                )
            x[rows], y[rows] = x[rows].round(6), y[rows].round(6)
    return replace(table, numbers={**table.numbers, "lon": x, "lat": y}, notes=(*table.notes, *notes))


def _read(path: Path, others: Sequence[Column], saved_as: TableFormat) -> tuple[Table, bool]:
    """Eastings and northings come back as `lon` and `lat`, with True."""

    def read(columns: Sequence[Column]) -> Table:
        named = {key: heading for key, heading in saved_as.columns.items() if key in (c.name for c in columns)}
        return read_table(path, columns, replace(saved_as, columns=named))

    if not {"easting", "northing"} & set(saved_as.columns):
        try:
            return read([*others, *PLACE]), False
        except InputError as error:
            try:
                pairs = [replace(column, kind="text") for column in (EASTING, NORTHING)]
                found = read([*pairs, Column("lon", ("long", "lng", "longitude"), kind="text", required=False)])
            except InputError:
                raise error from None
            if "lon" in found.headings or words(found.headings["easting"]) == ["x"]:
                raise
    table = read([*others, EASTING, NORTHING])
    names = {"easting": "lon", "northing": "lat"}
    return replace(
        table,
        numbers={names.get(key, key): values for key, values in table.numbers.items()},
        headings={names.get(key, key): heading for key, heading in table.headings.items()},
        units={names.get(key, key): unit for key, unit in table.units.items()},
    ), True


def _zone(text: str) -> int:
    """The number of a UTM zone such as 33N, or 0."""
    found = re.fullmatch(r"(\d\d?)(\.0| ?[A-Za-z])?", text)
    return int(found[1]) if found else 0


def _scale(table: Table, axis: str, system: pyproj.CRS) -> float:
    """From the unit in a heading, if there is one, to the projection's own."""
    unit = next((METRES_IN[word] for word in words(table.units[axis]) if word in METRES_IN), None)
    scale = unit / system.axis_info[0].unit_conversion_factor if unit and system.is_projected else 1.0
    return 1.0 if abs(scale - 1) < SAME_FOOT else scale


def _question(table: Table, box: Projection) -> str:
    lon, lat = box.centre
    zone = int((lon + 180) % 360 // 6) + 1
    return (
        f"{quoted(table.headings['lon'])} and {quoted(table.headings['lat'])} in {table.path} look like eastings and "
        "northings. Which projection are they in? Give its code with --ports-crs (in Python, ports_crs) or in a column "
        f"headed crs; the UTM zone at the middle of this map is EPSG:{(32600 if lat >= 0 else 32700) + zone}. "
        "Or give degrees, not metres."
    )
