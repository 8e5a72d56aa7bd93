"""The CF conventions: which variables of a NetCDF file are grids, where they lie, and what their values mean."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyproj
from numpy.typing import NDArray
from pyproj.exceptions import ProjError

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.crs import LONLAT
from fishery_abm.io.rasters.georeference import Reference
from fishery_abm.io.rasters.raster import Packing, metres_in

if TYPE_CHECKING:
    import xarray as xr

Variables = Mapping[str, "xr.Variable"]
"""By their paths from the root group, such as "grid/lon"."""
# A coordinate is known by its name, its units, its standard_name or its axis, in lower case.
EAST_UNITS = ("degrees_east", "degree_east", "degrees_e", "degree_e", "degreese", "degreee")
NORTH_UNITS = ("degrees_north", "degree_north", "degrees_n", "degree_n", "degreesn", "degreen")
LONGITUDE = {"lon", "long", "longitude", *EAST_UNITS}
LATITUDE = {"lat", "latitude", *NORTH_UNITS}
EASTWARD = {*LONGITUDE, "x", "projection_x_coordinate", "easting", "grid_longitude"}
NORTHWARD = {*LATITUDE, "y", "projection_y_coordinate", "northing", "grid_latitude"}

VALID_PLACES = {"valid_min": [0], "valid_max": [1], "valid_range": [0, 1]}
# What points that were never written hold. Bytes have no such value.
FLOAT_FILL = 9.969209968386869e36
INTEGER_FILLS = {"i2": 1 - 2**15, "u2": 2**16 - 1, "i4": 1 - 2**31, "u4": 2**32 - 1, "i8": 2 - 2**63, "u8": 2**64 - 2}
OUTWARD = np.array([-1, 1])


@dataclass(frozen=True)
class Coordinates:
    """The paths of a grid's coordinates, where it has them."""

    axes: tuple[str, str] | None
    """One along each of two dimensions."""
    points: tuple[str, str] | None
    """With a place for each point."""


def find_grids(variables: Variables) -> dict[str, Coordinates]:
    grids, by_layout = {}, dict[object, Coordinates]()
    for name, grid in variables.items():
        if grid.dtype.kind in "iuf" and grid.ndim:
            layout = name.removesuffix(last_part(name)), grid.dims, str(grid.attrs.get("coordinates"))
            if layout not in by_layout:
                visible = list(_visible(variables, name))
                by_layout[layout] = Coordinates(_axes(variables, visible), _points(variables, visible, grid))
            grids[name] = by_layout[layout]
    placing = {name for each in grids.values() for name in each.points or ()}
    placing |= {name for name in grids if _signs(name, variables[name]) & (LONGITUDE | LATITUDE)}
    bounds = {last_part(str(each.attrs.get("bounds"))) for each in variables.values()}
    return {
        name: found
        for name, found in grids.items()
        if (found.axes or found.points) and name not in placing and last_part(name) not in bounds
    }


def last_part(name: str) -> str:
    return name.rpartition("/")[2]


def nearest_first(variables: Variables, name: str) -> list[str]:
    """CF looks for a name in a variable's own group, then in those that hold it, and then in any other."""

    def distance(other: str) -> tuple[bool, int]:
        group = other.removesuffix(last_part(other))
        return not name.startswith(group), -len(group) if name.startswith(group) else len(group)

    return sorted(variables, key=distance)


def counts_points(values: Floats) -> bool:
    return any(np.array_equal(values, np.arange(len(values)) + first) for first in (0, 1))


def is_in_degrees(name: str, axis: "xr.Variable") -> bool:
    """Whether it can be a true longitude. A bare x can, as in ETOPO1."""
    signs, units = _signs(name, axis), str(axis.attrs.get("units", "")).lower()
    if signs & {"grid_longitude", "projection_x_coordinate"} and not signs & set(EAST_UNITS):
        return False
    return "deg" in units or "lon" in units or not units


def is_named_longitude(name: str, variable: "xr.Variable") -> bool:
    return bool(_signs(name, variable, in_words=True) & LONGITUDE)


def is_longitude_axis(name: str, axis: "xr.Variable") -> bool:
    """Whether it surely is one, and does not merely count points under that name."""
    if not (is_in_degrees(name, axis) and is_named_longitude(name, axis)):
        return False
    return bool(_signs("", axis) & LONGITUDE) or not counts_points(axis.values)


def _visible(variables: Variables, name: str) -> Iterator[str]:
    """The variables whose dimensions are among this one's."""
    sizes = variables[name].sizes.items()
    for other in nearest_first(variables, name):
        each = variables[other]
        if each.ndim and each.dtype.kind in "iuf" and each.sizes.items() <= sizes:
            yield other


def _axes(variables: Variables, visible: list[str]) -> tuple[str, str] | None:
    def along(signs: set[str]) -> list[str]:
        found = [name for name in visible if variables[name].ndim == 1 and signs & _signs(name, variables[name])]
        # An x or a y may only count the points.
        return sorted(found, key=lambda name: not _signs(name, variables[name]) & (signs - {"x", "y"}))

    east, north = along(EASTWARD), along(NORTHWARD)
    return (east[0], north[0]) if east and north and variables[east[0]].dims != variables[north[0]].dims else None


def _points(variables: Variables, visible: list[str], grid: "xr.Variable") -> tuple[str, str] | None:
    listed = {last_part(name) for name in str(grid.attrs.get("coordinates", "")).split()}
    sure = {name for name in visible if _signs(name, variables[name]) & (EASTWARD | NORTHWARD)}
    visible = sorted(visible, key=lambda name: (last_part(name) not in listed, name not in sure))
    for eastward, northward in ((LONGITUDE, LATITUDE), (EASTWARD, NORTHWARD)):
        for east in (name for name in visible if eastward & _signs(name, variables[name], in_words=True)):
            for north in (name for name in visible if northward & _signs(name, variables[name], in_words=True)):
                spread = _spread(variables[east])
                if east != north and spread == _spread(variables[north]) and len(spread) in (1, 2):
                    return east, north
    return None


def _spread(variable: "xr.Variable") -> set[str]:
    return {str(dim) for dim, size in variable.sizes.items() if size > 1}


def _signs(name: str, variable: "xr.Variable", *, in_words: bool = False) -> set[str]:
    """With `in_words`, names such as nav_lon and lat_rho count."""
    stated = {str(variable.attrs.get(key)).strip().lower() for key in ("units", "standard_name", "axis")}
    words = set(re.split(r"[\W_]+", last_part(name).lower())) & {"lon", "lat", "longitude", "latitude"}
    return {last_part(name).lower(), *stated, *(words if in_words else ())}


def axis_factor(axis: "xr.Variable") -> float:
    """What turns an axis into metres, or into degrees east or north."""
    units = str(axis.attrs.get("units"))
    return -1 if re.fullmatch(r"degrees?[_ ]?(w|west|s|south)", units.lower()) else metres_in(units) or 1


def stated_reference(variables: Variables, name: str, east: str, path: Path) -> Reference:
    """That of a grid along its coordinate `east`."""
    grid = variables[name]
    # The long form lists each mapping with its axes, as in "crs: x y geographic: lon lat".
    words = [last_part(word) for word in str(grid.attrs.get("grid_mapping", "")).split()]
    before = words[: words.index(last_part(east))] if last_part(east) in words else words[:1]
    wanted = next((word.removesuffix(":") for word in reversed(before) if word.endswith(":") or len(words) == 1), "")
    mapping = next((variables[each].attrs for each in nearest_first(variables, name) if last_part(each) == wanted), {})
    if wkt := mapping.get("crs_wkt") or mapping.get("spatial_ref"):
        return Reference.parse(str(wkt), path)
    if mapping.get("grid_mapping_name", "latitude_longitude") != "latitude_longitude":
        return Reference.parse(_wkt_of(mapping, axis_factor(variables[east]), path), path)
    # ArcGIS and others state it outside CF's terms.
    stated = grid.attrs.get("esri_pe_string") or mapping.get("epsg_code")
    if stated and metres_in(str(variables[east].attrs.get("units"))):
        return Reference.parse(str(stated), path)
    return Reference()


def _wkt_of(mapping: Mapping[str, Any], metres: float, path: Path) -> str:
    try:
        # CF gives these in the unit of the axes.
        offsets = {key: float(mapping[key]) * metres for key in ("false_easting", "false_northing") if key in mapping}
        return pyproj.CRS.from_cf({**mapping, **offsets}).to_wkt()
    except (ProjError, KeyError, TypeError, ValueError):
        name = quoted(mapping["grid_mapping_name"])
        raise InputError(f"the projection of {path}, {name}, is not known or whole. Export it as {LONLAT}.") from None


def packing_of(variable: "xr.Variable") -> Packing:
    stated = _numbers(variable, "scale_factor", "add_offset")
    return Packing(float(stated.get("scale_factor", [1])[0]), float(stated.get("add_offset", [0])[0]))


def unpacked(stored: NDArray[Any], variable: "xr.Variable") -> Floats:
    """Some of a variable's stored values, with NaN for those that are missing, invalid or were never written."""
    is_unsigned = str(variable.attrs.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i"
    stored = stored.astype(stored.dtype.newbyteorder("="), copy=False)
    values = _decoded(stored, variable)
    blank = _is_code(stored, variable, is_unsigned)
    if stated := _numbers(variable, *VALID_PLACES):
        packed = stored.view(f"u{stored.itemsize}") if is_unsigned else stored
        blank |= _is_invalid(packed, values, stated, blank | np.isnan(values))
    values[blank] = np.nan
    return values


def coordinate(variable: "xr.Variable") -> Floats:
    """Its valid range is passed over, since longitudes are often renumbered and the range left as it was."""
    stored = np.asarray(variable.values)
    return np.where(_is_code(stored, variable, False), np.nan, _decoded(stored, variable))


def _decoded(stored: NDArray[Any], variable: "xr.Variable") -> Floats:
    import xarray as xr

    stated = _numbers(variable, "scale_factor", "add_offset", "_FillValue", "missing_value")
    attrs = {key: values[0] if len(values) == 1 else values for key, values in stated.items()}
    if "_Unsigned" in variable.attrs:
        attrs["_Unsigned"] = str(variable.attrs["_Unsigned"]).lower()
    # xarray warns of attributes that it then handles, such as two codes for no data.
    with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning), np.errstate(over="ignore"):
        flat = xr.decode_cf(xr.Dataset({"values": ("point", stored.ravel(), attrs)}))["values"].values
    return flat.astype(float).reshape(stored.shape)


def _is_code(stored: NDArray[Any], variable: "xr.Variable", is_unsigned: bool) -> Bools:
    codes = [code for each in _numbers(variable, "_FillValue", "missing_value").values() for code in each]
    if stored.dtype.kind == "f":
        with np.errstate(over="ignore"):  # a code is often stated in double precision, and stored in single
            return np.isin(stored, np.array([*codes, FLOAT_FILL], dtype=stored.dtype))
    if "_FillValue" not in variable.attrs and not is_unsigned and stored.dtype.str[1:] in INTEGER_FILLS:
        codes.append(INTEGER_FILLS[stored.dtype.str[1:]])
    blank = np.zeros(stored.shape, bool)
    for code in codes:
        blank |= stored == code
    return blank


def _is_invalid(packed: NDArray[Any], values: Floats, stated: dict[str, NDArray[Any]], blank: Bools) -> Bools:
    """The range is of packed values. Many files give it unpacked, which shows in its having another type."""
    limits = np.inf * OUTWARD
    for key, each in stated.items():
        is_signed_twin = packed.dtype.kind == "u" and each.dtype.kind == "i" and each.itemsize == packed.itemsize
        limits[VALID_PLACES[key]] = each.astype(packed.dtype) if is_signed_twin else each
    # A little wider, so that rounding cannot drop the limits themselves.
    low, high = wider = limits + 1e-6 * np.abs(limits) * OUTWARD
    as_packed = _outside(packed, *(wider if packed.dtype.kind == "f" else limits))
    if all(each.dtype.kind != "f" or each.dtype == packed.dtype for each in stated.values()):
        return as_packed
    as_unpacked = _outside(values, low, high)
    return as_packed if (~as_packed & ~blank).sum() > 2 * (~as_unpacked & ~blank).sum() else as_unpacked


def _outside(values: NDArray[Any], low: float, high: float) -> Bools:
    return np.asarray((values < low) | (values > high))


def _numbers(variable: "xr.Variable", *keys: str) -> dict[str, NDArray[Any]]:
    """Those of these attributes that hold numbers, even as text."""
    found = {}
    for key in (key for key in keys if key in variable.attrs):
        values = np.ravel(variable.attrs[key])
        with suppress(ValueError):
            if values.dtype.kind not in "iuf":
                values = np.array(" ".join(values.astype(str)).replace(",", " ").split(), dtype=float)
            if len(values):
                found[key] = values.astype(values.dtype.newbyteorder("="))
    return found
