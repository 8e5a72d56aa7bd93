"""What a NetCDF variable's attributes mean by the CF conventions, where xarray does not apply them."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyproj
from pyproj.exceptions import ProjError

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.crs import LONLAT, parse_crs

if TYPE_CHECKING:
    import xarray as xr

# An axis is known by its name, its units or its standard_name, in lower case.
EAST_UNITS = ("degrees_east", "degree_east", "degrees_e", "degree_e", "degreese", "degreee")
NORTH_UNITS = ("degrees_north", "degree_north", "degrees_n", "degree_n", "degreesn", "degreen")
EASTWARD = {"lon", "long", "longitude", "x", "projection_x_coordinate", "easting", *EAST_UNITS}
NORTHWARD = {"lat", "latitude", "y", "projection_y_coordinate", "northing", *NORTH_UNITS}
KILOMETRES = ("km", "kilometer", "kilometers", "kilometre", "kilometres")
VALID_PLACES = {"valid_min": [0], "valid_max": [1], "valid_range": [0, 1]}
DEFAULT_FILL = 9.969209968386869e36  # in the points of a grid of floats that were never written


def metres_per_unit(axis: "xr.DataArray") -> float:
    return 1000 if str(axis.attrs.get("units")).lower() in KILOMETRES else 1


def stated_crs(data: "xr.Dataset", grid: "xr.Variable", east: str, path: Path) -> pyproj.CRS | None:
    """None for plain longitude and latitude, or where the grid states nothing."""
    # The long form lists each mapping with its axes, as in "crs: x y geographic: lon lat".
    words = str(grid.attrs.get("grid_mapping", "")).split()
    before = words[: words.index(east)] if east in words else words[:1]
    name = next((word.removesuffix(":") for word in reversed(before) if word.endswith(":") or len(words) == 1), "")
    mapping = data[name].attrs if name in data.variables else {}
    if wkt := mapping.get("crs_wkt") or mapping.get("spatial_ref"):
        return parse_crs(str(wkt), path)
    if mapping.get("grid_mapping_name", "latitude_longitude") == "latitude_longitude":
        return None
    return parse_crs(_wkt_of(mapping, metres_per_unit(data[east]), path), path)


def _wkt_of(mapping: Mapping[str, Any], metres: float, path: Path) -> str:
    try:
        # CF gives these in the unit of the axes.
        offsets = {key: float(mapping[key]) * metres for key in ("false_easting", "false_northing") if key in mapping}
        return pyproj.CRS.from_cf({**mapping, **offsets}).to_wkt()
    except (ProjError, KeyError, TypeError, ValueError):
        name = quoted(mapping["grid_mapping_name"])
        raise InputError(f"the projection of {path}, {name}, is not known or whole. Export it as {LONLAT}.") from None


def without_invalid(block: Floats, grid: "xr.Variable") -> Floats:
    """NaN for values outside the valid range, and for those never written."""
    low, high = _valid_range(grid)
    return np.where((block < low) | (block > high) | (block == DEFAULT_FILL), np.nan, block)


def _valid_range(grid: "xr.Variable") -> Floats:
    """Unpacked, and a little wider, so that rounding cannot drop the limits themselves."""
    packing, outward = grid.encoding, np.array([-1, 1])
    stated = {key: np.ravel(grid.attrs[key]) for key in VALID_PLACES if key in grid.attrs}
    stated = {key: values for key, values in stated.items() if values.dtype.kind in "iuf"}
    limits = np.inf * outward
    for key, values in stated.items():
        is_unsigned = packing.get("_Unsigned") == "true" and values.dtype.kind == "i"
        limits[VALID_PLACES[key]] = values.astype(f"u{values.itemsize}") if is_unsigned else values
    # CF wants the range of packed values to be packed too, but many files give it as floats, unpacked.
    if np.dtype(packing.get("dtype", float)).kind == "f" or any(each.dtype.kind == "f" for each in stated.values()):
        return np.asarray(limits + 1e-6 * np.abs(limits) * outward)
    return np.sort((limits + 0.5 * outward) * packing.get("scale_factor", 1) + packing.get("add_offset", 0))
