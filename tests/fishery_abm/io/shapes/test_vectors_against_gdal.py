"""Our readers of shapes give what GDAL gives, on seeded random files."""

import json
import struct
import warnings

import numpy as np
import pyogrio
import pyogrio.raw
import pyproj
import pytest
import shapely

from fishery_abm.io.shapes.shapefiles import LDIDS
from tests.geography import write_vector
from tests.vector_files import EAST, WEST, geopackage_of, read, same, wkb

FORMATS = {
    "a.geojson": {"driver": "GeoJSON"},
    "rfc.geojson": {"driver": "GeoJSON", "layer_options": {"RFC7946": "YES", "WRITE_BBOX": "YES"}},
    "a.geojsonl": {"driver": "GeoJSONSeq"},
    "a.geojsons": {"driver": "GeoJSONSeq", "layer_options": {"RS": "YES"}},
    "a.shp": {},
    "a.shp.zip": {"driver": "ESRI Shapefile"},
    "a.gpkg": {},
    "old.kml": {"driver": "KML"},
    "a.kml": {"driver": "LIBKML"},
    "a.kmz": {"driver": "LIBKML"},
}
# Among them are feet, grads from Paris, older datums, northing first, axes that run west and south, and the date line.
CENTRES = {
    "EPSG:4326": (3, 55),
    "EPSG:4267": (-69, 41),
    "EPSG:4807": (-2, 46),
    "EPSG:27700": (-3, 54),
    "EPSG:2249": (-70.5, 42),
    "EPSG:3035": (12, 56),
    "EPSG:31467": (8, 54),
    "EPSG:2048": (18.5, -34),
    "EPSG:3832": (180, -17),
    "EPSG:3413": (-50, 70),
    "ESRI:102008": (-66, 43),
}
NAMES = ["Île d'Or", "Łeba & <Ustka>", "Берег", "湾"]


def star(rng, x, y, low, high):
    count = rng.integers(8, 30)
    angles = (np.arange(count) + rng.uniform(0, 0.9, count)) / count * 2 * np.pi * rng.choice([-1, 1])
    radii = rng.uniform(low, high, count)
    return np.column_stack([x + radii * np.cos(angles), y + radii * np.sin(angles)])


def random_area(rng, x, y):
    """Either winding, perhaps with a hole, an island in that, and a second part."""
    parts = [shapely.Polygon(star(rng, x, y, 0.15, 0.2), [star(rng, x, y, 0.07, 0.1)][: rng.integers(2)])]
    if parts[0].interiors and rng.integers(2):
        parts.append(shapely.Polygon(star(rng, x, y, 0.02, 0.04)))
    if rng.integers(2):
        parts.append(shapely.Polygon(star(rng, x, y + 0.4, 0.05, 0.1)))
    return shapely.MultiPolygon(parts) if len(parts) > 1 else parts[0]


def by_gdal(path):
    """Each shape in degrees, and the attributes."""
    about, _, binaries, columns = pyogrio.raw.read(path, force_2d=True)
    to_degrees = pyproj.Transformer.from_crs(about["crs"], 4326, always_xy=True).transform
    shapes = shapely.transform(shapely.from_wkb(binaries), to_degrees, interleaved=False)
    return shapes, dict(zip(about["fields"], columns, strict=True))


def near(shapes, lon):
    turned = shapely.transform(shapes, lambda x, y: ((x - lon + 180) % 360 + lon - 180, y), interleaved=False)
    return shapely.union_all(shapely.make_valid(shapely.get_parts(turned)))


@pytest.mark.parametrize("name", FORMATS)
def test_random_areas_in_every_format_and_projection(tmp_path, name):
    rng = np.random.default_rng(list(name.encode()))
    for crs, (lon, lat) in CENTRES.items():
        if crs.startswith("ESRI") and name == "a.geojson":  # GDAL cannot state it there
            continue
        if lon == 180 and FORMATS[name].get("driver") == "LIBKML":  # it refuses to write them
            continue
        drawn = np.array([random_area(rng, lon + step, lat) for step in (-0.5, 0, 0.5, 1)])
        project = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
        shapes = shapely.transform(shapely.segmentize(drawn, 0.005), project, interleaved=False)
        has_heights = rng.integers(2)
        (path := tmp_path / crs.replace(":", "") / name).parent.mkdir()
        with warnings.catch_warnings(action="ignore"):
            pyogrio.raw.write(
                path, shapely.to_wkb([*(shapely.force_3d(shapes, 5) if has_heights else shapes), None]),
                [np.array([*NAMES, "none"], dtype=object), np.array([1.0, 2.5, 1.0, 4.0, 1.0])], ["site", "code"],
                geometry_type="MultiPolygon Z" if has_heights else "MultiPolygon", crs=crs, **FORMATS[name],
            )  # fmt: skip
            theirs, fields = by_gdal(path)
        site = str(rng.choice(NAMES))
        for where, rows in (({}, ...), ({"site": site}, fields["site"] == site), ({"code": 1}, fields["code"] == 1)):
            assert same(near(read(path, **where).union, lon), near(theirs[rows], lon), 1e-4), (crs, where)


def test_random_arcs_and_curve_types(tmp_path):
    rng = np.random.default_rng(1)
    pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": "0.1"})
    try:
        for trial in range(24):
            how = {"order": "<>"[trial % 2], "extras": trial // 2 % 4}
            angles = np.arange(9) * np.pi / 4 * rng.choice([-1, 1]) + rng.uniform(0, 6)
            radii = np.where(np.arange(9) % 2, rng.uniform(0.8, 1.3, 9), 1)
            ring = np.column_stack([3 + radii * np.cos(angles), 55 + radii * np.sin(angles)])
            ring[-1] = ring[0]
            edges = [wkb(rng.choice([2, 8]), ring[at : at + 3], **how) for at in (0, 2)] + [wkb(8, ring[4:], **how)]
            circle = wkb(8, [(3.2, 55), (2.9, 55.1), (3.2, 55)], **how)
            most_of_a_circle = [wkb(8, [(6, 55), (7, 55.5), (6, 55.2)], **how), wkb(2, [(6, 55.2), (6, 55)], **how)]
            surfaces = [
                wkb(10, [wkb(9, edges, **how), circle], **how),
                wkb(10, [wkb(9, most_of_a_circle, **how)], **how),
            ]
            path = geopackage_of(tmp_path / f"{trial}.gpkg", wkb(12, surfaces, **how))
            with warnings.catch_warnings(action="ignore"):
                assert same(read(path).union, by_gdal(path)[0][0], 2e-5), trial
    finally:
        pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": None})


def shapefile_with_text(folder, raw, ldid=0, cpg=None):
    path = write_vector(folder / "a.shp", [WEST, EAST], site=["x" * len(raw), "other"])
    dbf = bytearray(path.with_suffix(".dbf").read_bytes().replace(b"x" * len(raw), raw))
    dbf[29] = ldid
    path.with_suffix(".dbf").write_bytes(dbf)
    path.with_suffix(".cpg").write_text(cpg) if cpg else path.with_suffix(".cpg").unlink()
    return path


def test_every_language_driver_that_gdal_can_decode(tmp_path):
    compared = 0
    for encoding, ldid in ((name, ldid) for name, ldids in (LDIDS | {"cp1252": (3, 87, 88)}).items() for ldid in ldids):
        text = b"a\xc4\xe3\xd0\xe8z".decode(encoding)
        path = shapefile_with_text(tmp_path, text.encode(encoding), ldid)
        assert same(read(path, site=text).union, WEST)
        # GDAL lacks the Macintosh code pages, and three others of Esri's list.
        if not encoding.startswith("mac") and ldid not in (9, 125, 126):
            assert by_gdal(path)[1]["site"][0] == text, ldid
            compared += 1
    assert compared > 50


@pytest.mark.parametrize(
    ("cpg", "encoding", "text"),
    [
        ("1251", "cp1251", "Берег"),
        ("ANSI 1251", "cp1251", "Берег"),
        ("CP866", "cp866", "Берег"),
        ("88592", "iso8859-2", "Świnoujście"),
        ("8859-2", "iso8859-2", "Świnoujście"),
        ("ISO-8859-7", "iso8859-7", "Κόλπος"),
        ("Big5", "big5", "海灣"),
        ("SJIS", "shift_jis", "東京湾"),
        ("UTF-8", "utf-8", "Île"),
    ],
)
def test_a_cpg_comes_before_the_language_driver(tmp_path, cpg, encoding, text):
    path = shapefile_with_text(tmp_path, text.encode(encoding), 2, cpg)
    assert by_gdal(path)[1]["site"][0] == text and same(read(path, site=text).union, WEST)


def test_an_edited_shapefile_is_read_by_its_index(tmp_path):
    """A GIS writes a shape that has grown at the end, and leaves the old one where it was."""
    path = write_vector(tmp_path / "a.shp", [WEST, EAST], site=["moved", "kept"])
    moved = shapely.box(3.2, 54, 3.6, 54.3)
    record = write_vector(tmp_path / "b.shp", [moved]).read_bytes()[100:]
    shp, shx = bytearray(path.read_bytes()), bytearray(path.with_suffix(".shx").read_bytes())
    shx[100:104] = struct.pack(">i", len(shp) // 2)
    shp[24:28] = struct.pack(">i", len(shp + record) // 2)
    path.write_bytes(shp + record)
    path.with_suffix(".shx").write_bytes(shx)
    assert same(shapely.union_all(by_gdal(path)[0]), moved | EAST)
    assert same(read(path).union, moved | EAST) and same(read(path, site="moved").union, moved)


@pytest.mark.parametrize(
    "member",
    [
        {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::23031"}},
        {"type": "name", "properties": {"name": "http://www.opengis.net/def/crs/EPSG/0/23031"}},
        {"type": "EPSG", "properties": {"code": 23031}},
        {"type": "OGC", "properties": {"urn": "urn:ogc:def:crs:EPSG:6.6:23031"}},
    ],
)
def test_older_ways_to_state_a_projection_in_geojson(tmp_path, member):
    shape = shapely.box(5e5, 6.1e6, 5.2e5, 6.12e6).segmentize(500).__geo_interface__
    foreign = {"title": "Areas", "centerline": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}}
    features = [{"type": "Feature", "geometry": shape, "properties": None} | foreign]
    (path := tmp_path / "a.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "crs": member, "features": features} | foreign)
    )
    assert same(read(path).union, by_gdal(path)[0][0], 1e-6)
