"""Files of shapes that a GIS would not write on request, and reading them as a zone does."""

import io
import sqlite3
import struct
import zipfile
from contextlib import closing

import numpy as np
import shapely

from experiments import Polygons
from fishery_abm.io.shapes.polygons import read_polygons
from fishery_abm.io.shapes.shapefiles import with_sidecars
from tests.geography import write_vector

WEST, EAST = shapely.box(3.2, 55, 3.6, 55.4), shapely.box(4, 55, 4.6, 55.5)


def read(*files, layers=(), crs=None, **where):
    wanted = {name: values if isinstance(values, list) else [values] for name, values in where.items()}
    return read_polygons(with_sidecars(Polygons(file=files).file), layers=layers, where=wanted, crs=crs)


def same(ours, theirs, share=1e-9):
    return theirs.area > 0 and ours.symmetric_difference(theirs).area <= share * theirs.area


def zip_of(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def saved(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def shapefile_parts(folder, stem, shapes, crs="EPSG:4326", **attributes):
    write_vector(folder / f"{stem}.shp", shapes, crs, **attributes)
    return {part.name: part.read_bytes() for part in folder.glob(f"{stem}.*")}


def kml_polygon(shape):
    def ring(each):
        return "<LinearRing><coordinates>{}</coordinates></LinearRing>".format(
            " ".join(f"{x},{y},0" for x, y in each.coords)
        )

    holes = f"<innerBoundaryIs>{''.join(map(ring, shape.interiors))}</innerBoundaryIs>" if shape.interiors else ""
    return f"<Polygon><outerBoundaryIs>{ring(shape.exterior)}</outerBoundaryIs>{holes}</Polygon>"


def placemark(name, *inside):
    parts = (each if isinstance(each, str) else kml_polygon(each) for each in inside)
    return f"<Placemark><name>{name}</name>{''.join(parts)}</Placemark>"


def kml(*inside):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(inside)}</Document></kml>'


def wkb(kind, members, order="<", extras=0):
    """Members are points or other binaries. `extras` is ISO's: 1 for heights, 2 for measures and 3 for both."""
    head = struct.pack(f"{order}BII", order == "<", kind + 1000 * extras, len(members))
    if isinstance(members[0], bytes):
        return head + b"".join(members)
    return head + np.pad(members, [(0, 0), (0, (0, 1, 1, 2)[extras])], constant_values=7).astype(f"{order}f8").tobytes()


def geopackage_of(path, *binaries, flags=1):
    write_vector(path, [WEST], options={"layer": "areas", "layer_options": {"SPATIAL_INDEX": "NO"}})
    header = b"GP\0" + bytes([flags]) + struct.pack("<i", 4326)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("DELETE FROM areas")
        database.execute("UPDATE gpkg_geometry_columns SET geometry_type_name = 'GEOMETRY'")
        database.executemany("INSERT INTO areas (geom) VALUES (?)", [[each and header + each] for each in binaries])
    return path
