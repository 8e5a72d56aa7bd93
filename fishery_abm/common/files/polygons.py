"""Polygons from GeoJSON, a shapefile or a GeoPackage: chosen by attribute, mended, and in longitude and latitude."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from fishery_abm.common.errors import InputError, quoted, suggest
from fishery_abm.common.files.crs import LONLAT, parse_crs, to_lonlat
from fishery_abm.common.files.features import Feature, Features
from fishery_abm.common.files.geojson import read_geojson
from fishery_abm.common.files.geopackage import SQLITE_MARK, read_geopackage
from fishery_abm.common.files.shapefiles import SHP_MARK, read_shapefile, read_zipped_shapefile
from fishery_abm.common.files.text import read_bytes
from fishery_abm.common.files.workbook import ZIP_MARK
from fishery_abm.common.limits import MAX_DATA_MB

Where = Mapping[str, Sequence[str | float]]
SEGMENT_METRES = 1000
MOST_ADDED_POINTS = 1_000_000
LONGEST_CROSSING_DEGREES = 90
VALUES_OFFERED = 40


@dataclass(frozen=True)
class Areas:
    each: list[BaseGeometry]
    """One for each feature."""
    remarks: list[str]
    """Ends of sentences that start with the zone's name."""

    @property
    def union(self) -> BaseGeometry:
        return shapely.union_all(self.each)


def read_polygons(
    path: Path, sidecars: Mapping[str, Path], *, layer: str | None, where: Where, crs: str | None
) -> Areas:
    """`crs` takes the place of what the file states."""
    features = _read(path, sidecars, layer)
    shapes = [_polygonal(shape, path) for shape, _ in _chosen(features.items, where, path)]
    shapes = [shape for shape in shapes if not shape.is_empty]
    if not shapes:
        raise InputError(f"{path} holds no polygon. Give a file with Polygon or MultiPolygon features.")
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise InputError(f"{path} has a corner that is not a number. Export it again.")
    system = parse_crs(crs or features.crs or LONLAT, path)
    if system:
        shapes = _in_degrees(shapes, system)
    _check_degrees(shapes, path)
    crossing = [_crosses_date_line(shape, path, is_projected=bool(system and system.is_projected)) for shape in shapes]
    invalid = sum(not (crosses or shape.is_valid) for shape, crosses in zip(shapes, crossing, strict=True))
    remarks = [f"has {invalid} of its {len(shapes)} polygons with invalid rings, which are repaired"] if invalid else []
    if any(crossing) and not system:
        remarks.append("has edges that jump across the date line, which are taken to go the short way")
    if not (crs or features.crs):
        remarks.append(f"is taken as longitude and latitude, since {path.name} states no projection")
    mended = [
        _cut_at_date_line(each) if crosses else _valid(each) for each, crosses in zip(shapes, crossing, strict=True)
    ]
    return Areas(mended, remarks)


def within_half_turn(area: BaseGeometry) -> BaseGeometry:
    """The same area between -180 and 180, cut in two where it crosses."""
    world = shapely.box(-180, -90, 180, 90)
    pieces = shapely.get_parts([translate(area, turn).intersection(world) for turn in (-360, 0, 360)])
    return shapely.union_all([piece for piece in pieces if piece.area])


def _read(path: Path, sidecars: Mapping[str, Path], layer: str | None) -> Features:
    raw = read_bytes(path, MAX_DATA_MB)
    if raw.startswith(ZIP_MARK):
        return read_zipped_shapefile(raw, path, layer)
    if raw.startswith(SQLITE_MARK):
        return read_geopackage(raw, path, layer)
    if layer:
        raise InputError(f"{path} is neither a GeoPackage nor a zip, so it has no layers. Remove the key layer.")
    if raw.startswith(SHP_MARK):
        return read_shapefile({"shp": raw} | {end: read_bytes(at, MAX_DATA_MB) for end, at in sidecars.items()}, path)
    return read_geojson(raw, path)


def _chosen(items: Sequence[Feature], where: Where, path: Path) -> Sequence[Feature]:
    """Every value must be found, so that a misspelt one cannot leave an area open unnoticed."""
    chosen = items
    for attribute, wanted in where.items():
        names = list(dict.fromkeys(name for _, values in items for name in values))
        fitting = [attribute] if attribute in names else [n for n in names if _plain(n) == _plain(attribute)]
        if not fitting:
            remedy = suggest(attribute, names) if names else "It has none. Those of a shapefile are in its .dbf."
            raise InputError(f"{path} has no attribute {quoted(attribute)}. {remedy}")
        present = {_plain(each): str(each) for _, values in items if (each := values.get(fitting[0])) is not None}
        for value in wanted:
            if _plain(value) not in present:
                offered = suggest(str(value), sorted(present.values())[:VALUES_OFFERED])
                raise InputError(f"no feature of {path} has {quoted(value)} as its {quoted(fitting[0])}. {offered}")
        chosen = [item for item in chosen if _plain(item[1].get(fitting[0])) in set(map(_plain, wanted))]
    if items and not chosen:
        raise InputError(f"no feature of {path} has all of those attributes together. Ask for fewer.")
    return chosen


def _plain(value: Any) -> str:
    """So that 7, 7.0 and "7" are alike, whatever the case and the spaces round them."""
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    return unicodedata.normalize("NFKC", text).strip().casefold()


def _polygonal(shape: BaseGeometry, path: Path) -> BaseGeometry:
    if shape.geom_type == "GeometryCollection":
        members = [_polygonal(member, path) for member in shapely.get_parts(shape)]
        return shapely.MultiPolygon(list(shapely.get_parts(members)))
    if shape.geom_type not in ("Polygon", "MultiPolygon"):
        raise InputError(
            f"{path} holds a {quoted(shape.geom_type)}, which has no area. Remove it, or make it a polygon."
        )
    return shapely.force_2d(shape)


def _in_degrees(shapes: list[BaseGeometry], system: pyproj.CRS) -> list[BaseGeometry]:
    transformer = to_lonlat(system)
    if system.is_projected:
        # An edge that is straight in the file's projection is a curve in degrees.
        longest = max(SEGMENT_METRES, float(shapely.length(shapes).sum()) / MOST_ADDED_POINTS)
        shapes = [_with_short_edges(shape, longest) for shape in shapes]
    return list(shapely.transform(np.array(shapes), lambda xy: np.column_stack(transformer.transform(*xy.T))))


def _with_short_edges(shape: BaseGeometry, longest: float) -> BaseGeometry:
    """Ring by ring, since cutting up a whole polygon drops the parts of it that are invalid."""
    rings = (shapely.segmentize(shapely.get_rings(part), longest) for part in shapely.get_parts(shape))
    return shapely.MultiPolygon([shapely.Polygon(each[0], list(each[1:])) for each in rings if len(each)])


def _check_degrees(shapes: list[BaseGeometry], path: Path) -> None:
    lon, lat = np.abs(shapely.get_coordinates(shapes)).max(axis=0)
    if lon <= 90 < lat <= 360:
        raise InputError(f"{path} has latitudes past 90: longitude and latitude look swapped. Put longitude first.")
    if not (lon <= 360 and lat <= 90):
        raise InputError(
            f"{path} is not in longitude and latitude, or in the projection that it states. Give its own with the key "
            f'crs, as in crs = "EPSG:32619", keep a shapefile\'s .prj beside it, or export it as {LONLAT}.'
        )


def _crosses_date_line(shape: BaseGeometry, path: Path, *, is_projected: bool) -> bool:
    rings = shapely.get_rings(shapely.get_parts(shape))
    steps = np.concatenate([np.abs(np.diff(shapely.get_coordinates(ring)[:, 0])) for ring in rings])
    jumps = steps[(steps > 180) & (steps < 360)]
    if not is_projected and (jumps < 360 - LONGEST_CROSSING_DEGREES).any():
        raise InputError(
            f"an edge in {path} spans over 180 degrees, and might or might not cross the date line. Add corners to it."
        )
    return bool(len(jumps))


def _cut_at_date_line(shape: BaseGeometry) -> BaseGeometry:
    def enclosed(ring: BaseGeometry) -> BaseGeometry:
        lon, lat = shapely.get_coordinates(ring).T
        corners = np.column_stack([np.unwrap(lon, period=360), lat])
        if abs(corners[-1, 0] - corners[0, 0]) > 180:  # it goes round a pole
            pole = np.copysign(90, lat.mean())
            corners = np.vstack([corners, [corners[-1, 0], pole], [corners[0, 0], pole]])
        return within_half_turn(_valid(shapely.Polygon(corners)))

    parts = ([enclosed(ring) for ring in shapely.get_rings(part)] for part in shapely.get_parts(shape))
    return shapely.union_all([shell.difference(shapely.union_all(holes)) for shell, *holes in parts])


def _valid(shape: BaseGeometry) -> BaseGeometry:
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)
