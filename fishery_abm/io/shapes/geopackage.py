"""Features from a GeoPackage. It is read with SQLite alone, as GDAL would let it draw on other files."""

import math
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.shapes.features import MALFORMED, Features, Layer
from fishery_abm.io.text import refusing

POINT, LINE, POLYGON, ARCS, COMPOUND_CURVE, CURVE_POLYGON = 1, 2, 3, 8, 9, 10
COLLECTIONS = (4, 5, 6, 7, 11, 12)
UNREAD = {15: "PolyhedralSurface", 16: "TIN", 17: "Triangle"}
STEP_RADIANS = math.radians(0.25)  # a circle loses three millionths of its area
STRAIGHT = 1e-9  # the sine of a bend that is only rounding
MOST_ARC_POINTS = 10_000_000

SQLITE_MARK = b"SQLite format 3\0"
ENVELOPE_BYTES = (0, 32, 48, 48, 64)
IS_EMPTY, IS_EXTENDED = 0x10, 0x20
PLAIN_POLYGONS = (3, 6)
LAYERS = "SELECT * FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)"
WITHOUT_AREA = {
    **dict.fromkeys(("POINT", "MULTIPOINT"), "points"),
    **dict.fromkeys(
        ("LINESTRING", "MULTILINESTRING", "CURVE", "MULTICURVE", "CIRCULARSTRING", "COMPOUNDCURVE"), "lines"
    ),
}
DAMAGE = (*MALFORMED, sqlite3.Error, struct.error, ArithmeticError)


class CurveReader:
    """One for each layer, whose arcs share a limit."""

    def __init__(self, path: Path) -> None:
        self._path, self._arc_points = path, 0
        self._binary, self._at = b"", 0

    def read(self, binary: bytes) -> BaseGeometry:
        self._binary, self._at = binary, 0
        return self._geometry()

    def _geometry(self) -> BaseGeometry:
        order = "<" if self._whole("B") else ">"
        # ISO adds 1000 for heights and 2000 for measures. An older form sets the top two bits.
        code = self._whole(f"{order}I")
        extras, kind = divmod(code & 0x0FFFFFFF, 1000)
        axes = 2 + (0, 1, 1, 2)[extras] + (code >> 30).bit_count()
        if kind == POINT:
            return shapely.Point(self._points(order, axes, 1)[0])
        count = self._whole(f"{order}I")
        if kind in (LINE, ARCS):
            points = self._points(order, axes, count)
            return shapely.LineString(self._along_arcs(points) if kind == ARCS and count else points)
        if kind == POLYGON:
            return _polygon([self._points(order, axes, self._whole(f"{order}I")) for _ in range(count)])
        if kind not in (COMPOUND_CURVE, CURVE_POLYGON, *COLLECTIONS):
            name = UNREAD.get(kind, f"geometry of type {kind}")
            raise InputError(f"{self._path} holds a {name}, which is not read. Export it as polygons.")
        members = [self._geometry() for _ in range(count)]
        if kind == COMPOUND_CURVE:
            return shapely.LineString(shapely.get_coordinates(members))
        if kind == CURVE_POLYGON:
            return _polygon([shapely.get_coordinates(ring) for ring in members])
        return shapely.GeometryCollection(members)

    def _whole(self, layout: str) -> int:
        (value,) = struct.unpack_from(layout, self._binary, self._at)
        self._at += struct.calcsize(layout)
        return int(value)

    def _points(self, order: str, axes: int, count: int) -> Floats:
        values = np.frombuffer(self._binary, f"{order}f8", count * axes, self._at)
        self._at += values.nbytes
        return values.reshape(count, axes)[:, :2].astype(float)

    def _along_arcs(self, points: Floats) -> Floats:
        if len(points) % 2 == 0 or not np.isfinite(points).all():
            raise ValueError("an arc needs three points")
        pieces = [points[:1]]
        for at in range(0, len(points) - 2, 2):
            pieces += [between := _within_arc(*(complex(*point) for point in points[at : at + 3])), points[[at + 2]]]
            self._arc_points += len(between)
            if self._arc_points > MOST_ARC_POINTS:
                raise InputError(
                    f"the arcs of {self._path} need over {MOST_ARC_POINTS:,} corners, which is the limit. Crop it."
                )
        return np.vstack(pieces)


def _within_arc(start: complex, middle: complex, end: complex) -> Floats:
    """Points between the ends of the circle's arc that passes through `middle`."""
    near, far = middle - start, end - start
    bend = (near.conjugate() * far).imag
    if far == 0:  # a whole circle, with `middle` opposite
        centre, sweep = near / 2, 2 * math.pi
    elif abs(bend) <= STRAIGHT * abs(near) * abs(far):
        return np.array([[middle.real, middle.imag]])
    else:
        centre = (abs(near) ** 2 * far - abs(far) ** 2 * near) / (2j * bend)
        sweep = float(np.angle((centre - far) / centre)) % math.copysign(2 * math.pi, bend)
    angles = np.linspace(0, sweep, max(2, math.ceil(abs(sweep) / STEP_RADIANS)) + 1)[1:-1]
    points = start + centre * (1 - np.exp(1j * angles))
    return np.column_stack([points.real, points.imag])


def _polygon(rings: list[Floats]) -> BaseGeometry:
    return shapely.Polygon(rings[0], rings[1:]) if rings else shapely.Polygon()


def geopackage_layers(raw: bytes, path: Path) -> list[Layer]:
    if (log := path.with_name(f"{path.name}-wal")).is_file() and log.stat().st_size:
        raise InputError(f"the latest edits to {path} are still in {log.name}. Open it in your GIS, and close that.")
    with _opened(raw, path) as database:
        return [
            Layer(
                (str(about["table_name"]),),
                partial(_read, raw, path, about),
                WITHOUT_AREA.get(about["geometry_type_name"].upper(), ""),
            )
            for about in _rows(database.execute(LAYERS))
        ]


def _read(raw: bytes, path: Path, about: dict[str, Any]) -> list[Features]:
    with _opened(raw, path) as database:
        table = '"{}"'.format(about["table_name"].replace('"', '""'))
        kinds = {column: kind.upper() for _, column, kind, *_ in database.execute(f"PRAGMA table_info({table})")}
        shapes = {column.lower(): column for column in kinds}[about["column_name"].lower()]
        flags = [column for column, kind in kinds.items() if kind == "BOOLEAN"]  # stored as 0 and 1
        curves = CurveReader(path)
        items = []
        for row in _rows(database.execute(f"SELECT * FROM {table}")):
            shape = _geometry(row.pop(shapes), curves)
            items.append((shape, row | {flag: bool(row[flag]) for flag in flags if row[flag] is not None}))
        return [Features(path, items, _stated_crs(about))]


@contextmanager
def _opened(raw: bytes, path: Path) -> Iterator[sqlite3.Connection]:
    unread, remedy = f"{path} is not a GeoPackage that can be read", "Export it again, without curves or views."
    with (
        refusing(DAMAGE, lambda error: f"{unread} ({quoted(error)}). {remedy}"),
        closing(sqlite3.connect(":memory:")) as database,
    ):
        # QGIS leaves a file marked as having a write-ahead log, which a database in memory cannot have.
        database.deserialize(raw[:18] + b"\1\1" + raw[20:])
        database.execute("PRAGMA trusted_schema = OFF")
        database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, len(raw))
        database.set_authorizer(_refuse_views)
        database.text_factory = lambda text: text.decode(errors="replace")
        yield database


def _rows(cursor: sqlite3.Cursor) -> list[dict[str, Any]]:
    headings = [heading for heading, *_ in cursor.description]
    return [dict(zip(headings, row, strict=True)) for row in cursor]


def _stated_crs(system: dict[str, Any]) -> str | None:
    """One that the older WKT cannot express is only in the column of an extension."""
    if str(system["organization"]).upper() == "EPSG":
        return f"EPSG:{system['organization_coordsys_id']}"
    texts = (str(system.get(column) or "undefined") for column in ("definition", "definition_12_063"))
    return next((text for text in texts if "undefined" not in text[:30].lower()), None)


def _refuse_views(_action: int, _name: str | None, _column: str | None, _database: str | None, view: str | None) -> int:
    """A view can make up rows without end."""
    return sqlite3.SQLITE_DENY if view else sqlite3.SQLITE_OK


def _geometry(blob: bytes | None, curves: CurveReader) -> BaseGeometry:
    """Well-known binary, after a header whose flags give its length."""
    if not blob or blob[3] & IS_EMPTY:
        return shapely.Polygon()
    if blob[3] & IS_EXTENDED:
        raise ValueError("a geometry is in its vendor's own encoding")
    binary = blob[8 + ENVELOPE_BYTES[blob[3] >> 1 & 7] :]
    if int.from_bytes(binary[1:5], "little" if binary[0] else "big") % 1000 in PLAIN_POLYGONS:
        return shapely.from_wkb(binary, on_invalid="fix") or curves.read(binary)
    return curves.read(binary)
