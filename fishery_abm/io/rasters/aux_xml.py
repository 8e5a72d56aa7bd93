"""What GDAL and ArcGIS keep of a raster in an .aux.xml file. GDAL never sees it, since it can name other files."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from fishery_abm.core.errors import InputError
from fishery_abm.io.rasters.georeference import Transform, side_text
from fishery_abm.io.rasters.packing import Packing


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
    steps = _text(root, "GeoTransform")
    transform = Transform(*map(_finite, steps.split(","))) if steps else None
    bands = {int(band.get("band", "0")): _band(band) for band in root.findall("PAMRasterBand")}
    is_warped = any(
        len(part) for part in (*root.findall("GCPList"), *esri.findall("SourceGCPs"), *esri.findall("CoeffX"))
    )
    return Aux(
        _text(esri, "SpatialReference/WKT") or _text(root, "SRS"),
        transform,
        is_warped and transform is None,
        {number: band for number, band in bands.items() if band != Band()},
    )


def _band(band: ElementTree.Element) -> Band:
    scale, offset, code = (_text(band, name) for name in ("Scale", "Offset", "NoDataValue"))
    packing = Packing(_finite(scale or "1"), _finite(offset or "0")) if scale or offset else None
    return Band(packing, float(code) if code and not math.isnan(float(code)) else None, _text(band, "UnitType"))


def _text(parent: ElementTree.Element, name: str) -> str:
    return (parent.findtext(name) or "").strip()


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not finite")
    return number
