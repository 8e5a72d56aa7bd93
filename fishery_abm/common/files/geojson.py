"""Polygons from GeoJSON."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.text import read_text
from fishery_abm.common.limits import MAX_DATA_MB

# WGS 84, and NAD83 and ETRS89, which lie within a metre or two of it.
LONLAT_SYSTEMS = re.compile(r"CRS:*84|\b(4326|4269|4258)\b")


def read_polygons(path: Path) -> BaseGeometry:
    """The union of the file's polygons, in longitude and latitude, with crossed rings mended."""
    text = read_text(path, MAX_DATA_MB, numbers_only=True)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Export it again as GeoJSON.") from None
    try:
        system = json.dumps(document.get("crs") or "CRS84")
        polygons = list(_polygons(document, path))
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, ShapelyError) as error:
        raise InputError(f"{path} is not well-formed GeoJSON ({error}). Export it again.") from None
    lon, lat = shapely.get_coordinates(polygons).T
    if not len(lon):
        raise InputError(f"{path} holds no polygon. Give a file with Polygon or MultiPolygon features.")
    if not LONLAT_SYSTEMS.search(system) or not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90)).all():
        raise InputError(f"{path} is not in longitude and latitude, in that order. Export it as EPSG:4326.")
    for ring in shapely.get_rings(shapely.get_parts(polygons)):
        jumps = np.abs(np.diff(shapely.get_coordinates(ring)[:, 0]))
        if ((jumps > 180) & (jumps < 360)).any():
            raise InputError(
                f"a polygon in {path} jumps across the date line. Split it there, or use longitudes from 0 to 360."
            )
    return shapely.union_all(shapely.make_valid(polygons, method="structure", keep_collapsed=False))


def _polygons(item: Any, path: Path) -> Iterator[BaseGeometry]:
    kind = item["type"]
    if kind in ("Polygon", "MultiPolygon"):
        yield shapely.force_2d(shape(item))
    elif kind == "Feature":
        if item["geometry"] is not None:
            yield from _polygons(item["geometry"], path)
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for member in item["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _polygons(member, path)
    else:
        raise InputError(f"{path} holds a {quoted(kind)}, which has no area. Remove it, or make it a polygon.")
