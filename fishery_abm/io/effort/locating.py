"""Where each row is: a point, or the centre of a cell of a known size."""

from dataclasses import replace

import numpy as np

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.effort.cells import CORNERS, LARGE_DEGREES, Size, could_be_corners, spacing
from fishery_abm.io.effort.records import Effort
from fishery_abm.io.effort.roles import GFW, WCPFC, Roles
from fishery_abm.io.effort.rows import Rows
from fishery_abm.io.tables.headings import plain

# With more of the coded rows than this lacking a position, the codes are the fuller record.
SHARE_UNPLACED = 0.1
MANY_ROWS, SAMPLE = 100, 20_000


def places_of(rows: Rows) -> tuple[Floats, Floats, Size | None, list[str]]:
    """Longitudes and latitudes as they are given, the cells' size if codes give that, and notes."""
    table, roles = rows.table, rows.plan.roles
    numbers, notes = table.numbers, []
    if "cell" not in roles:
        return numbers["lon"], numbers["lat"], None, []
    is_coded, heading = np.isfinite(numbers["width"]), quoted(roles.heading("cell"))
    if "lon" in roles and "lat" in roles:
        east = (numbers["lon"] - numbers["cell_lon"] + 180) % 360 - 180
        north = numbers["lat"] - numbers["cell_lat"]
        both = np.isfinite(east + north)
        is_outside = (np.abs(east) > 0.51 * numbers["width"]) | (np.abs(north) > 0.51 * numbers["height"])
        is_scattered = both.any() and _varies(east[both & ~is_outside], north[both & ~is_outside])
        by_position = not is_coded.any() or (is_scattered and both.sum() >= (1 - SHARE_UNPLACED) * is_coded.sum())
        if is_outside.any():
            notes.append(
                f"The position is not in the cell under {heading} on {table.where(int(is_outside.argmax()))}, and "
                f"in {is_outside.sum():,} rows in all. The {'positions' if by_position else 'cells'} are used."
            )
        if by_position:
            return numbers["lon"], numbers["lat"], None, notes
    if not is_coded.any():
        raise InputError(
            f"{table.path} has no c-square, such as 1500:101:498:4, or ICES rectangle, such as 37F5, under {heading}. "
            "Give --column cell=HEADING, or --column lon=HEADING and --column lat=HEADING."
        )
    first = int(is_coded.argmax())
    size = float(numbers["width"][first]), float(numbers["height"][first])
    table.refuse(
        is_coded & ((numbers["width"] != size[0]) | (numbers["height"] != size[1])),
        f"has a cell of another size than {table.where(first)}. Give cells of one size.",
    )
    notes.append(f"The cells are {_degrees(size)}, by their codes under {heading}.")
    return numbers["cell_lon"], numbers["cell_lat"], size, notes


def _varies(east: Floats, north: Floats) -> bool:
    return bool(len(east) and max(np.ptp(east), np.ptp(north)) > 1e-3)


def _degrees(size: Size) -> str:
    return f"{size[0]:.4g} by {size[1]:.4g} degrees"


def centred(effort: Effort, rows: Rows, corner: str | None, size: Size | None) -> Effort:
    """With the cells' size and centres, and longitudes from -180 to 180. `corner` and `size` are the user's."""
    roles, lon, lat, notes = rows.plan.roles, effort.lon, effort.lat, []
    if effort.cell_degrees:
        if corner not in (None, "centre") or (size and not np.allclose(size, effort.cell_degrees)):
            raise InputError(
                f"the codes under {quoted(roles.heading('cell'))} settle where the cells are, and that they are "
                f"{_degrees(effort.cell_degrees)}. Leave out --corner and --cell-degrees."
            )
        return effort
    shown = roles.corner
    are_points = not (corner or shown) and (rows.plan.basis != "column" or "trip" in roles)
    how = "as given"
    if size is None and not are_points:
        size, how = _size(roles, lon, lat)
        if size is None and (corner or (shown and shown[0])) not in (None, "centre"):
            raise InputError(f"the places in {rows.table.path} do not show the cells' size. Give --cell-degrees SIZE.")
        notes += ["The places lie on no grid, so they are read as points. For cells, give --cell-degrees."] * (not size)
    elif size is None and len(lon) >= MANY_ROWS and min(grid := spacing(lon[:SAMPLE], lat[:SAMPLE]) or (0, 0)) >= 0.05:
        notes.append(
            f"The places are read as points, though they are {_degrees(grid)} apart. For cells, give --cell-degrees."
        )
    if size and size[0]:
        why = f", {shown[1]}" if shown and not corner else ""
        corner = corner or (shown and shown[0])
        if not corner and could_be_corners(lon, lat, size):
            if max(size) >= LARGE_DEGREES:
                raise InputError(
                    f"the places in {rows.table.path} are {_degrees(size)} apart, and could be the cells' centres or "
                    "their corners. Give --corner centre or --corner south-west, or for points --cell-degrees 0."
                )
            why = ". They could be corners: if so, give --corner south-west"
        corner = corner or "centre"
        lon, lat = lon + CORNERS[corner][0] * size[0], lat + CORNERS[corner][1] * size[1]
        point = "centres" if corner == "centre" else f"{corner} corners"
        notes.append(f"The cells are {_degrees(size)}, {how}. The places are read as their {point}{why}.")
    elif corner not in (None, "centre"):
        raise InputError("points have no corners. Leave out --corner, or give the cells' size.")
    lon = np.round(lon - 360 * (lon >= 180) + 360 * (lon < -180), 9)
    return replace(effort, lon=lon, lat=lat.round(9), cell_degrees=size if size and size[0] else None).noting(*notes)


def _size(roles: Roles, lon: Floats, lat: Floats) -> tuple[Size | None, str]:
    last = plain(roles.heading("lon"))[-1:]
    if roles.known is WCPFC and last in "15":
        return (float(last), float(last)), f"by the heading {quoted(roles.heading('lon'))}"
    size = spacing(lon % 360 if np.ptp(lon) > 180 else lon, lat)
    if roles.known is GFW and not (size and len(lon) >= MANY_ROWS):
        # Its files by boat and by month are at a tenth of a degree, and its daily files by fleet at a hundredth.
        side = 0.1 if ("boat" in roles or "month" in roles) and could_be_corners(lon, lat, (0.1, 0.1)) else 0.01
        return (side, side), f"as in the files of {GFW.name} (if not, give --cell-degrees)"
    return size, "by their spacing (if not, give --cell-degrees)"
