"""Where a raster lies, by its world file and its .prj file."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import pyproj
from pyproj.exceptions import ProjError

from fishery_abm.core.errors import InputError
from fishery_abm.io.crs import parse_crs
from fishery_abm.io.rasters.raster import Quantity
from fishery_abm.io.text import decode, read_bytes

MAX_SIDE_FILE_MB = 20
ARCINFO_DATUMS = {"WGS84": 4326, "NAD83": 4269, "NAD27": 4267}
SOUTHERN_SHIFT_M = 10_000_000


class Transform(NamedTuple):
    """In GDAL's order. It starts from the outer corner of the first pixel."""

    x: float
    x_per_col: float
    x_per_row: float
    y: float
    y_per_col: float
    y_per_row: float


@dataclass(frozen=True)
class Reference:
    """A coordinate system, and what it says of heights. Reference() is plain longitude and latitude."""

    crs: pyproj.CRS | None = None
    height_units: str = ""
    points_down: bool = False

    @classmethod
    def parse(cls, stated: str, path: Path) -> "Reference":
        """From an EPSG code or WKT."""
        crs = parse_crs(stated, path)  # first, since it refuses what names other files
        with suppress(ProjError):
            for axis in pyproj.CRS.from_wkt(stated).axis_info[2:]:
                return cls(crs, "" if axis.unit_name == "metre" else axis.unit_name, axis.direction == "down")
        return cls(crs)

    def describing(self, quantity: Quantity) -> Quantity:
        return replace(quantity, units=quantity.units or self.height_units, on_depth_axis=self.points_down)


def side_text(path: Path) -> str:
    return decode(read_bytes(path, MAX_SIDE_FILE_MB), path, errors="replace").strip()


def read_world_file(path: Path) -> Transform:
    """Its six numbers end with the centre of the first pixel."""
    with suppress(ValueError):
        x_per_col, y_per_col, x_per_row, y_per_row, x, y = map(float, side_text(path).replace(",", ".").split())
        x, y = x - (x_per_col + x_per_row) / 2, y - (y_per_col + y_per_row) / 2
        if math.isfinite(x + y):
            return Transform(x, x_per_col, x_per_row, y, y_per_col, y_per_row)
    raise InputError(f"the world file {path} does not hold six numbers, one to a line. Export the raster again.")


def read_prj(path: Path) -> Reference:
    text = side_text(path)
    return _arcinfo(text, path) if re.match(r"projection\s", text, re.I) else Reference.parse(text, path)


def _arcinfo(text: str, path: Path) -> Reference:
    """The older form, with a keyword and a value on each line."""
    said = dict(re.findall(r"^[ \t]*(\w+)[ \t]+(\S+)", text.upper(), re.M))
    datum, heights = ARCINFO_DATUMS.get(said.get("DATUM", "")), "feet" if said.get("ZUNITS") == "FEET" else ""
    with suppress(ValueError):
        kind, zone = (said.get("PROJECTION"), said.get("UNITS", "")), int(said.get("ZONE", "0"))
        east, north = (float(said.get(shift, "0")) for shift in ("XSHIFT", "YSHIFT"))
        if datum and kind == ("GEOGRAPHIC", "DD") and not (east or north):
            return Reference(parse_crs(str(datum), path), heights)
        if datum and kind == ("UTM", "METERS") and 1 <= zone <= 60 and not east and north in (0, SOUTHERN_SHIFT_M):
            from pyproj.crs.coordinate_operation import UTMConversion

            utm = pyproj.crs.ProjectedCRS(UTMConversion(str(zone), "S" if north else "N"), geodetic_crs=datum)
            return Reference(pyproj.CRS(utm.to_wkt()), heights)
    raise InputError(f"the projection in {path} is in ArcInfo's old form, and is not known. Save it as WKT.")
