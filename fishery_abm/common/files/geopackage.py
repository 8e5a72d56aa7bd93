"""Features from a GeoPackage. It is read with SQLite alone, as GDAL would let it draw on other files."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.features import Features, choose_layer

SQLITE_MARK = b"SQLite format 3\0"
ENVELOPE_BYTES = (0, 32, 48, 48, 64)
LAYERS = "SELECT * FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)"


def read_geopackage(raw: bytes, path: Path, layer: str | None) -> Features:
    if (log := path.with_name(f"{path.name}-wal")).is_file() and log.stat().st_size:
        raise InputError(f"the latest edits to {path} are still in {log.name}. Open it in your GIS, and close that.")
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # QGIS leaves a file marked as having a write-ahead log, which a database in memory cannot have.
            database.deserialize(raw[:18] + b"\1\1" + raw[20:])
            database.execute("PRAGMA trusted_schema = OFF")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, len(raw))
            database.set_authorizer(_refuse_views)
            layers = {row["table_name"]: row for row in _rows(database.execute(LAYERS))}
            name = choose_layer(path, layers, layer)
            table = '"{}"'.format(name.replace('"', '""'))
            kinds = {column: kind.upper() for _, column, kind, *_ in database.execute(f"PRAGMA table_info({table})")}
            shapes = {column.lower(): column for column in kinds}[layers[name]["column_name"].lower()]
            flags = [column for column, kind in kinds.items() if kind == "BOOLEAN"]  # stored as 0 and 1
            items = [
                (_geometry(row[shapes]), row | {flag: bool(row[flag]) for flag in flags if row[flag] is not None})
                for row in _rows(database.execute(f"SELECT * FROM {table}"))
                if row[shapes]
            ]
            return Features(items, _stated_crs(layers[name]))
    except InputError:
        raise
    except (
        sqlite3.Error,
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        NotImplementedError,
        ShapelyError,
    ) as error:
        raise InputError(
            f"{path} is not a GeoPackage of plain polygons ({quoted(error)}). Export it again, without curves or views."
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


def _geometry(blob: bytes) -> BaseGeometry:
    """Well-known binary, after a header whose flags give its length."""
    return shapely.from_wkb(blob[8 + ENVELOPE_BYTES[blob[3] >> 1 & 7] :], on_invalid="fix")
