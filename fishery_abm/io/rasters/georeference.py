"""Where a raster lies, by its world, .prj and .aux.xml files, and which prevails where several speak of it."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pyproj
from pyproj.exceptions import ProjError

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.crs import parse_crs, to_lonlat
from fishery_abm.io.rasters.raster import Packing, Quantity, RasterFiles, Stored
from fishery_abm.io.text import child_text, decode, read_bytes

MAX_SIDE_FILE_MB = 20
ARCINFO_DATUMS = {"WGS84": 4326, "NAD83": 4269, "NAD27": 4267}
SOUTHERN_SHIFT_M = 10_000_000

CRS_KEY = "sea.crs (--bathymetry-crs in `fishery new`)"
SAME_PLACE_DEGREES = 1e-4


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


@dataclass(frozen=True)
class Band:
    packing: Packing | None = None
    no_data: float | None = None
    """As it is stored."""
    units: str = ""


@dataclass(frozen=True)
class Aux:
    """It equals Aux() if the file holds only statistics and the like."""

    crs: str = ""
    transform: Transform | None = None
    has_control_points: bool = False
    bands: dict[int, Band] = field(default_factory=dict)

    def band(self, number: int) -> Band:
        return self.bands.get(number, Band())


def read_aux(path: Path | None) -> Aux:
    if path is None:
        return Aux()
    if "<!DOCTYPE" in (text := side_text(path)):
        raise InputError(f"{path} has a DOCTYPE, which can name other files and is not read. Remove that part.")
    try:
        return _aux(ElementTree.fromstring(text))
    except (ElementTree.ParseError, ValueError, TypeError) as error:
        raise InputError(f"the side file {path} is damaged ({error}). Export the raster again, or remove it.") from None


def _aux(root: ElementTree.Element) -> Aux:
    esri = next(root.iter("GeodataXform"), ElementTree.Element(""))
    steps = child_text(root, "GeoTransform")
    transform = Transform(*map(_finite, steps.split(","))) if steps else None
    bands = {int(band.get("band", "0")): _band(band) for band in root.findall("PAMRasterBand")}
    is_warped = any(
        len(part) for part in (*root.findall("GCPList"), *esri.findall("SourceGCPs"), *esri.findall("CoeffX"))
    )
    return Aux(
        child_text(esri, "SpatialReference/WKT") or child_text(root, "SRS"),
        transform,
        is_warped and transform is None,
        {number: band for number, band in bands.items() if band != Band()},
    )


def _band(band: ElementTree.Element) -> Band:
    scale, offset, code = (child_text(band, name) for name in ("Scale", "Offset", "NoDataValue"))
    packing = Packing(_finite(scale or "1"), _finite(offset or "0")) if scale or offset else None
    return Band(packing, float(code) if code and not math.isnan(float(code)) else None, child_text(band, "UnitType"))


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not finite")
    return number


def with_crs(grid: Stored, files: RasterFiles, aux: Aux, given: str | None) -> Stored:
    """In this order: the .aux.xml file, the raster itself, the code that the user gave, and the .prj file."""
    if files.aux and aux.crs:
        grid = _referenced(grid, Reference.parse(aux.crs, files.aux))
    if given:
        grid = _as_given(grid, Reference.parse(given, files.file), given)
    elif grid.crs is None and files.prj and not aux.crs:
        grid = _by_prj(grid, files)
    if grid.crs is None and not (_within_degrees(grid) and (grid.may_be_degrees or given)):
        if grid.may_be_degrees and _within_degrees(replace(grid, x=grid.y, y=grid.x)):
            raise InputError(f"{files} has latitudes past 90: longitude and latitude look swapped. Swap them back.")
        raise InputError(
            f"{files} is not in degrees, and states no projection. Put its .prj file with it, or for bathymetry give "
            f'a code such as "EPSG:32619" in {CRS_KEY}.'
        )
    if grid.crs is None and not given and _could_count_pixels(grid.x) and _could_count_pixels(grid.y):
        return grid.noting(
            f"{files.name} starts at longitude and latitude 0 and has steps of 1, as a grid that was saved with no "
            "place does. If it lies elsewhere, export it again with its coordinates."
        )
    return grid


def _could_count_pixels(axis: Floats) -> bool:
    return axis.ndim == 1 and len(axis) > 4 and 0 <= axis.min() <= 1 and bool((np.abs(np.diff(axis)) == 1).all())


def _as_given(grid: Stored, reference: Reference, given: str) -> Stored:
    if grid.crs and not _agree(grid, grid.crs, reference.crs):
        raise InputError(
            f"{grid.path} states the projection {quoted(grid.crs.name)}, which is not {quoted(given)}. "
            f"Leave out {CRS_KEY}, or correct the file."
        )
    if not grid.crs and _are_degrees_not_lengths(grid, reference):
        raise InputError(f"{grid.path} is in degrees, which {quoted(given)} is not. Leave out {CRS_KEY}.")
    return grid if grid.crs else _referenced(grid, reference)


def _by_prj(grid: Stored, files: RasterFiles) -> Stored:
    """A shapefile of the same name has the same .prj, so a grid in degrees does not depend on it."""
    assert files.prj
    passed_over = f"{files.name} is read as longitude and latitude, since its coordinates are degrees. {files.prj.name}"
    try:
        reference = read_prj(files.prj)
    except InputError as error:
        if grid.may_be_degrees and _within_degrees(grid):
            return grid.noting(f"{passed_over} cannot be read, and is passed over.")
        raise InputError(f"{error.problem} Or, for bathymetry, give its code in {CRS_KEY}.") from None
    if _are_degrees_not_lengths(grid, reference):
        return grid.noting(f"{passed_over} states a projection that does not fit them, and is passed over.")
    return _referenced(grid, reference)


def _referenced(grid: Stored, reference: Reference) -> Stored:
    if grid.in_metres and reference.crs and reference.crs.is_projected:
        metres = reference.crs.axis_info[0].unit_conversion_factor
        grid = replace(grid, x=grid.x / metres, y=grid.y / metres, in_metres=metres == 1)
    return replace(grid, crs=reference.crs, quantity=reference.describing(grid.quantity))


def _are_degrees_not_lengths(grid: Stored, reference: Reference) -> bool:
    return bool(reference.crs and reference.crs.is_projected and grid.may_be_degrees and _within_degrees(grid))


def _within_degrees(grid: Stored) -> bool:
    """A global grid's outer points can lie a little past the ends."""
    return not ((np.abs(grid.x) > 361).any() or (np.abs(grid.y) > 90.001).any())


def _agree(grid: Stored, one: pyproj.CRS, other: pyproj.CRS | None) -> bool:
    """By where they put the grid, since one system can be written in many ways."""
    x, y = ([np.nanmin(axis), np.nanmax(axis)] for axis in (grid.x, grid.y))
    first, second = (to_lonlat(crs).transform(x, y) if crs else (x, y) for crs in (one, other))
    return bool(np.allclose(first, second, rtol=0, atol=SAME_PLACE_DEGREES))
