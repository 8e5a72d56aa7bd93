"""The coordinate systems that files state."""

import re
from pathlib import Path

import numpy as np
import pyproj
from pyproj.exceptions import ProjError

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted

LONLAT = "EPSG:4326"
# WGS 84, and NAD83 and ETRS89, which lie within a metre or two of it.
LONLAT_CODES = (4326, 4269, 4258)
CODE = re.compile(r"(?:.*\b(EPSG|ESRI)[:/]+(?:[\d.]+[:/])?)?(\d{4,6})", re.I)
# PROJ would open the files or addresses that these name. Web Mercator's "@null" is not one.
NAMES_A_FILE = re.compile(r'grids(?!=@null[\s"])|PARAMETERFILE|GEOIDMODEL|\b(?:init|file|model)\s*=', re.I)


def parse_crs(stated: str, path: Path) -> pyproj.CRS | None:
    """From an EPSG code or WKT. None stands for plain longitude and latitude."""
    stated = stated.strip()
    if re.search(r"CRS:*84$", stated):
        return None
    if NAMES_A_FILE.search(stated):
        raise InputError(f"the projection of {path} refers to another file, which is not read. Export it as {LONLAT}.")
    try:
        code = CODE.fullmatch(stated) if len(stated) < 200 else None
        crs = pyproj.CRS.from_authority((code[1] or "EPSG").upper(), code[2]) if code else pyproj.CRS.from_wkt(stated)
        crs = crs.to_2d()
        if crs.is_geographic and any(crs.equals(known, ignore_axis_order=True) for known in LONLAT_CODES):
            return None
        if crs.is_geographic or crs.is_projected:
            to_lonlat(crs)
            return crs
    except ProjError:
        pass
    raise InputError(f"the projection of {path}, {quoted(stated)}, is not known. Export it as {LONLAT}.")


def to_lonlat(crs: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(crs, LONLAT, always_xy=True)


def fit_degrees(coordinates: Floats) -> bool:
    """Whether these could be longitudes and latitudes. Metres on a national grid or in UTM are far larger."""
    return not (np.abs(coordinates) > 360).any()
