"""Polygons from files of shapes: chosen by attribute, mended, and in longitude and latitude."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.wording import counted, listed
from fishery_abm.io.crs import LONLAT, fit_degrees, parse_crs, to_lonlat
from fishery_abm.io.shapes.features import Features, Where, choose_layers, matching, require_layers
from fishery_abm.io.shapes.layers import layers_of

SEGMENT_METRES = 1000
MOST_ADDED_POINTS = 1_000_000
LONGEST_CROSSING_DEGREES = 90


@dataclass(frozen=True)
class Areas:
    by_file: dict[Path, list[BaseGeometry]]
    """One for each feature."""
    remarks: list[str]
    """Ends of sentences that start with the zone's name."""

    @property
    def union(self) -> BaseGeometry:
        return shapely.union_all([area for areas in self.by_file.values() for area in areas])


def read_polygons(
    files: Mapping[Path, Mapping[str, Path]], *, layers: Sequence[str], where: Where, crs: str | None
) -> Areas:
    """`files` gives the sidecars of each."""
    read, remarks = _read(files, layers)
    chosen = matching({str(path): groups for path, groups in read.items()}, where)
    owners = [path for path, groups in read.items() for _ in groups]
    stated = _projections(chosen, crs)
    by_file: dict[Path, list[BaseGeometry]] = {path: [] for path in files}
    left_out = {path: Counter[str]() for path in files}
    invalid = 0
    for path, group, system in zip(owners, chosen, stated, strict=True):
        remarks += group.remarks
        if shapes := _with_area(group, left_out[path]):
            mended, faults, said = _mended(shapes, system, group.path)
            by_file[path] += mended
            invalid, remarks = invalid + faults, remarks + said
            if crs and system != crs:
                remarks.append(f"does not take {group.path.name} as {crs}, which is for files that state no projection")
    for path, areas in by_file.items():
        if not areas and (left_out[path] or not where):
            _refuse_without_area(path, left_out[path])
        if not areas:
            remarks.append(f"takes nothing from {path.name}, where no feature has the attributes that are asked for")
        if left_out[path]:
            what = listed([counted(count, kind) for kind, count in left_out[path].items()])
            remarks.append(f"leaves out what has no area in {path.name}: {what}")
    if invalid:
        total = sum(map(len, by_file.values()))
        remarks.insert(0, f"has {invalid} of its {total} polygons with invalid rings, which are repaired")
    return Areas(by_file, list(dict.fromkeys(remarks)))


def within_half_turn(area: BaseGeometry) -> BaseGeometry:
    """The same area between -180 and 180, cut in two where it crosses."""
    world = shapely.box(-180, -90, 180, 90)
    pieces = shapely.get_parts([translate(area, turn).intersection(world) for turn in (-360, 0, 360)])
    return shapely.union_all([piece for piece in pieces if piece.area])


def _read(
    files: Mapping[Path, Mapping[str, Path]], wanted: Sequence[str]
) -> tuple[dict[Path, list[Features]], list[str]]:
    offered = {path: layers_of(path, sidecars, wanted) for path, sidecars in files.items()}
    require_layers(" or ".join(map(str, files)), [layer for each in offered.values() for layer in each], wanted)
    read, remarks = {}, []
    for path, layers in offered.items():
        chosen, said = choose_layers(path, layers, wanted)
        read[path] = [group for layer in chosen for group in layer.read()]
        remarks += said
    return read, remarks


def _projections(groups: Sequence[Features], crs: str | None) -> list[str | None]:
    """`crs` is for the groups that lack a projection. If none does, it corrects the one that they state."""
    used = [group for group in groups if group.items]
    if not (crs and used):
        return [group.crs for group in groups]
    system = parse_crs(crs, used[0].path)

    def lacks_one(group: Features) -> bool:
        corners = shapely.get_coordinates(np.array([shape for shape, _ in group.items], dtype=object))
        return not group.crs and not (system and system.is_projected and fit_degrees(corners))

    if any(lacking := [bool(group.items) and lacks_one(group) for group in groups]):
        return [crs if lacks else group.crs for group, lacks in zip(groups, lacking, strict=True)]
    for other in used[1:]:
        if other.crs != used[0].crs:
            raise InputError(
                f"{used[0].path} and {other.path} differ in their projections and neither needs one, so it is not "
                "clear which the key crs is for. Remove it, or give the file that it corrects a zone of its own."
            )
    return [crs] * len(groups)


def _with_area(group: Features, left_out: Counter[str]) -> list[BaseGeometry]:
    """The polygons of each feature that has any. What else there is, is counted."""
    shapes = []
    for shape, _ in group.items:
        parts = [part for part in _parts(shape) if not part.is_empty]
        polygons = [part for part in parts if isinstance(part, shapely.Polygon)]
        left_out.update(
            "point" if "Point" in part.geom_type else "line" for part in parts if "Polygon" not in part.geom_type
        )
        if polygons:
            shapes.append(shapely.force_2d(shape if "Polygon" in shape.geom_type else shapely.MultiPolygon(polygons)))
        elif not parts:
            left_out["empty feature"] += 1
    return shapes


def _parts(shape: BaseGeometry) -> Iterator[BaseGeometry]:
    for part in shapely.get_parts(shape):
        yield from _parts(part) if hasattr(part, "geoms") else [part]


def _refuse_without_area(path: Path, found: Counter[str]) -> None:
    for kind, name in (("line", "LineString"), ("point", "Point")):
        if found[kind]:
            raise InputError(f"{path} holds a {quoted(name)}, which has no area, and no polygon. Make it a polygon.")
    raise InputError(f"{path} holds no polygon. Give a file with Polygon or MultiPolygon features.")


def _mended(shapes: list[BaseGeometry], crs: str | None, path: Path) -> tuple[list[BaseGeometry], int, list[str]]:
    """Valid and in degrees, with the number that were not valid, and remarks."""
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise InputError(f"{path} has a corner that is not a number. Export it again.")
    system = parse_crs(crs or LONLAT, path)
    if system:
        shapes = _in_degrees(shapes, system)
    _check_degrees(shapes, path)
    is_projected = bool(system and system.is_projected)
    crossing = [_crosses_date_line(shape, path, is_projected=is_projected) for shape in shapes]
    invalid = sum(not (crosses or shape.is_valid) for shape, crosses in zip(shapes, crossing, strict=True))
    remarks = []
    if any(crossing) and not is_projected:
        remarks.append("has edges that jump across the date line, which are taken to go the short way")
    if not crs:
        remarks.append(f"is taken as longitude and latitude, since {path.name} states no projection")
    mended = [
        _cut_at_date_line(each) if crosses else _valid(each) for each, crosses in zip(shapes, crossing, strict=True)
    ]
    return mended, invalid, remarks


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
            'crs, as in crs = "EPSG:32619" (--crs in `fishery new`), keep a shapefile\'s .prj beside it, or export it '
            f"as {LONLAT}."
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
