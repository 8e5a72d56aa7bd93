"""Features from a GeoPackage. It is read with SQLite alone, as GDAL would let it draw on other files."""

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.shapes.curves import CurveReader
from fishery_abm.io.shapes.features import Features, Layer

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
DAMAGE = (
    sqlite3.Error,
    struct.error,
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
)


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
        items = [
            (
                _geometry(row.pop(shapes), curves),
                row | {flag: bool(row[flag]) for flag in flags if row[flag] is not None},
            )
            for row in _rows(database.execute(f"SELECT * FROM {table}"))
        ]
        return [Features(path, items, _stated_crs(about))]


@contextmanager
def _opened(raw: bytes, path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # QGIS leaves a file marked as having a write-ahead log, which a database in memory cannot have.
            database.deserialize(raw[:18] + b"\1\1" + raw[20:])
            database.execute("PRAGMA trusted_schema = OFF")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, len(raw))
            database.set_authorizer(_refuse_views)
            database.text_factory = lambda text: text.decode(errors="replace")
            yield database
    except InputError:
        raise
    except (*DAMAGE, ShapelyError) as error:
        raise InputError(
            f"{path} is not a GeoPackage that can be read ({quoted(error)}). Export it again, without curves or views."
        ) from None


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
