"""The projection that a NetCDF variable states by the CF conventions."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyproj
from pyproj.exceptions import ProjError

from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.cf_axes import Variables, last_part, nearest_first
from fishery_abm.common.files.crs import LONLAT
from fishery_abm.common.files.georeference import Reference
from fishery_abm.common.files.lengths import metres_in

if TYPE_CHECKING:
    import xarray as xr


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
