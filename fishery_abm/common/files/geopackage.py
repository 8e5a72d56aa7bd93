"""Features from a GeoPackage. It is read with SQLite alone, as GDAL would let it draw on other files."""

import sqlite3
from contextlib import closing
from pathlib import Path

import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.features import Features, choose_layer

SQLITE_MARK = b"SQLite format 3\0"
ENVELOPE_BYTES = (0, 32, 48, 48, 64)
LAYERS = """
    SELECT table_name, column_name, organization, organization_coordsys_id, definition
    FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)
"""


def read_geopackage(raw: bytes, path: Path, layer: str | None) -> Features:
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # QGIS leaves a file marked as having a write-ahead log, which a database in memory cannot have.
            database.deserialize(raw[:18] + b"\1\1" + raw[20:])
            database.execute("PRAGMA trusted_schema = OFF")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, len(raw))
            database.set_authorizer(_refuse_views)
            layers = {name: rest for name, *rest in database.execute(LAYERS)}
            name = choose_layer(path, layers, layer)
            column, authority, code, definition = layers[name]
            rows = database.execute('SELECT * FROM "{}"'.format(name.replace('"', '""')))
            headings = [heading for heading, *_ in rows.description]
            shapes = [heading.lower() for heading in headings].index(column.lower())
            items = [(_geometry(row[shapes]), dict(zip(headings, row, strict=True))) for row in rows if row[shapes]]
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
    if str(authority).upper() == "EPSG":
        return Features(items, f"EPSG:{code}")
    return Features(items, str(definition) if definition and "undefined" not in str(definition)[:30].lower() else None)


def _refuse_views(_action: int, _name: str | None, _column: str | None, _database: str | None, view: str | None) -> int:
    """A view can make up rows without end."""
    return sqlite3.SQLITE_DENY if view else sqlite3.SQLITE_OK


def _geometry(blob: bytes) -> BaseGeometry:
    """Well-known binary, after a header whose flags give its length."""
    return shapely.from_wkb(blob[8 + ENVELOPE_BYTES[blob[3] >> 1 & 7] :], on_invalid="fix")
