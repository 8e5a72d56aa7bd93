"""KML, zips, curves and GeoJSON's corners: each is read rightly, with a word on what was left out, or refused."""

import json
import math
import re

import pyogrio.raw
import pytest
import shapefile
import shapely
from pytest import approx

from experiments import InputError
from fishery_abm.io.shapes import geopackage
from fishery_abm.io.shapes import layers as vector_layers
from tests.conftest import CASES
from tests.geography import write_geojson, write_vector
from tests.vector_files import (
    EAST,
    WEST,
    geopackage_of,
    kml,
    kml_polygon,
    placemark,
    read,
    same,
    saved,
    shapefile_parts,
    wkb,
    zip_of,
)

HOLED = WEST - shapely.box(3.25, 55.1, 3.3, 55.2) - shapely.box(3.4, 55.1, 3.5, 55.2)
PIN = "<Point><coordinates>3,55</coordinates></Point>"
PATH = "<LineString><coordinates>3,55 4,56</coordinates></LineString>"


def link(href):
    return f"<NetworkLink><name>More</name><Link><href>{href}</href></Link></NetworkLink>"


def test_kml_has_folders_holes_and_data(tmp_path):
    data = '<ExtendedData><Data name="Status"><value> closed </value></Data></ExtendedData>'
    label = f"<MultiGeometry>{PIN}<MultiGeometry>{kml_polygon(HOLED)}</MultiGeometry></MultiGeometry>"
    inner = f"<Folder><name>Inshore</name>{placemark('Park', data, label)}</Folder>"
    folders = (
        f"<Folder><name>Reserves</name>{inner}</Folder><Folder><name>Leases</name>{placemark('Farm', EAST)}</Folder>"
    )
    file = saved(tmp_path / "a.kml", kml(folders, placemark("Track", PATH)))
    areas = read(file)
    assert same(areas.union, HOLED | EAST) and '"Inshore", "Leases"' in areas.remarks[0]
    assert areas.remarks[1] == "leaves out what has no area in a.kml: 1 point and 1 line"
    for choice in ({"status": "Closed"}, {"Name": "park"}, {"layers": ["Reserves"]}):
        assert same(read(file, **choice).union, HOLED)


@pytest.mark.parametrize(
    "as_saved",
    [
        lambda text: text.encode("utf-16"),
        lambda text: ("\n <?xml version='1.0' encoding='UTF-8'?>" + text).encode("utf-8-sig"),
        lambda text: ("<?xml version='1.0' encoding='Shift_JIS'?>" + text).encode("shift_jis"),
        lambda text: "<?xml version='1.0' encoding='utf-16'?>" + text,
        lambda text: text.replace(",", ", ").replace(", 0 ", ", 0\r\n\t"),
        lambda text: text.replace(",0", "").replace("www.opengis.net/kml/2.2", "earth.google.com/kml/2.0"),
        lambda text: re.sub("<(/?)", r"<\1kml:", text),
        lambda text: text.replace("<Document>", '<Document xsi:schemaLocation="a b">'),
        lambda text: re.sub(" [^ ]+</coordinates>", "</coordinates>", text),
        lambda text: zip_of({"files/pin.png": "x", "doc.kml": text}),
    ],
)
def test_kml_as_it_is_saved(tmp_path, as_saved):
    file = saved(tmp_path / "a.kml", as_saved(kml(placemark("東京湾", HOLED), placemark("Other", EAST))))
    areas = read(file, name="東京湾")
    assert same(areas.union, HOLED) and not areas.remarks


def test_kml_links_are_named_and_never_followed(tmp_path):
    other = saved(tmp_path / "other.kml", kml(placemark("Private", EAST)))
    text = kml(placemark("Park", WEST), link(other))
    for file in (saved(tmp_path / "a.kml", text), saved(tmp_path / "a.kmz", zip_of({"doc.kml": text}))):
        areas = read(file)
        assert same(areas.union, WEST) and '"More" (a link, which is never followed)' in areas.remarks[0]
    with pytest.raises(InputError, match="never followed"):
        read(saved(tmp_path / "b.kml", kml(link(other))))
    whole = read(saved(tmp_path / "c.kmz", zip_of({"doc.kml": text, "other.kml": other.read_text()})))
    assert same(whole.union, WEST | EAST) and "link" not in str(whole.remarks)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('<!DOCTYPE kml [<!ENTITY a "b">]>' + kml(placemark("&a;", WEST)), "uses XML entities"),
        ('<!DOCTYPE kml [<!ENTITY a SYSTEM "other.kml">]>' + kml("&a;"), "uses XML entities"),
        ('<!DOCTYPE kml SYSTEM "other.dtd">' + kml(placemark("Park", WEST), "&a;"), "uses XML entities"),
        (kml(placemark("Park", WEST))[:-30], "not well-formed KML"),
        (kml(placemark("Park", WEST)).replace("3.6,", "3,6,"), '"Park".*faulty coordinates'),
        (kml(placemark("Park", WEST)).replace(",", " "), "faulty coordinates"),
        (kml(placemark("Outline", PATH)), "LineString.*no area"),
        (kml("<Folder>" * 200, "</Folder>" * 200), "nested over 100"),
        (kml(), "no layer of shapes"),
    ],
)
def test_unusable_kml_is_refused(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(saved(tmp_path / "a.kml", text))


def test_a_zip_of_zips_gives_the_parks_of_its_polygon_layers():
    areas = read(CASES / "parks_nested.zip")
    assert same(areas.union, shapely.union_all([shapely.box(west, 55, west + 0.3, 55.3) for west in (3.2, 3.7, 4.2)]))
    assert "joins 3 parts" in areas.remarks[0] and '"parks-points" (points)' in areas.remarks[1]
    for choice in ({"NAME": "Park 1"}, {"layers": ["parks_1.zip/parks-polygons"]}):
        assert same(read(CASES / "parks_nested.zip", **choice).union, shapely.box(3.7, 55, 4, 55.3))


def test_each_part_of_a_zip_has_its_own_projection(tmp_path):
    parts = {"0.zip": zip_of(shapefile_parts(tmp_path, "a", [WEST], "EPSG:32631"))}
    parts["more/1.zip"] = zip_of({"deeper.zip": zip_of(shapefile_parts(tmp_path, "a", [EAST], "EPSG:3857"))})
    file = saved(tmp_path / "all.zip", zip_of(parts | {"readme.pdf": "x", "about.json": "{}"}))
    assert same(read(file).union, WEST | EAST, 1e-4)
    with pytest.raises(InputError, match=r"0\.zip is damaged"):
        read(saved(file, zip_of(parts | {"0.zip": parts["0.zip"][:-50]})))


def test_a_zip_says_what_else_it_holds(tmp_path):
    others = {"east.kml": kml(placemark("East", EAST)), "old.gdb/a001.gdbtable": "x"}
    file = saved(tmp_path / "all.zip", zip_of(shapefile_parts(tmp_path, "west", [WEST]) | others))
    areas = read(file)
    assert same(areas.union, WEST) and '"east.kml" (not opened), "old.gdb" (a file geodatabase' in areas.remarks[0]
    assert same(read(file, layers=["west", "east.kml"]).union, WEST | EAST)
    others["west.gpkg"] = write_vector(tmp_path / "west.gpkg", [WEST]).read_bytes()
    with pytest.raises(InputError, match='layers "east", "west"'):
        read(saved(file, zip_of(others)))
    with pytest.raises(InputError, match="unsaved edits"):
        read(saved(file, zip_of(others | {"west.gpkg-wal": "x"})))
    with pytest.raises(InputError, match="file geodatabase, which is not read"):
        read(saved(file, zip_of({"old.gdb/a001.gdbtable": "x"})))


def test_zips_have_limits_of_depth_size_and_number(tmp_path, monkeypatch):
    packed = inner = zip_of({"a.kml": kml(placemark("Park", WEST)) + " " * 600_000})
    for _ in range(3):
        packed = zip_of({"a.zip": packed})
    with pytest.raises(InputError, match="limit of 3 zips"):
        read(saved(tmp_path / "a.zip", packed))
    monkeypatch.setattr(vector_layers, "MAX_DATA_MB", 1)
    assert same(read(saved(tmp_path / "a.zip", zip_of({"0.zip": inner}))).union, WEST)
    with pytest.raises(InputError, match="past the limit of 1 MB"):
        read(file := saved(tmp_path / "a.zip", zip_of({"0.zip": inner, "1.zip": inner})))
    monkeypatch.setattr(vector_layers, "MOST_MEMBERS", 2)
    with pytest.raises(InputError, match="over 2 files"):
        read(file)


def test_a_geopackages_only_layer_of_polygons_is_taken(tmp_path):
    file = write_vector(tmp_path / "a.gpkg", [WEST], options={"layer": "parks"})
    pyogrio.raw.write(
        file, shapely.to_wkb([WEST.centroid]), [], [], layer="buoys", geometry_type="Point", crs="EPSG:4326"
    )
    areas = read(file)
    assert same(areas.union, WEST) and areas.remarks == ['leaves out these layers of a.gpkg: "buoys" (points)']


def test_curve_types_with_straight_edges_are_exact():
    hole = shapely.box(-69.75, 41.25, -69.25, 41.75)
    assert read(CASES / "multisurface_straight.gpkg").union.equals(shapely.box(-70, 41, -69, 42) - hole)


def test_arcs_have_the_area_of_their_circle(tmp_path, monkeypatch):
    half = wkb(9, [wkb(8, [(4, 55), (3, 56), (2, 55)]), wkb(8, [(2, 55), (3, 55), (4, 55)])])
    file = geopackage_of(tmp_path / "a.gpkg", wkb(10, [half]), None)
    areas = read(file)
    assert areas.union.area == approx(math.pi / 2, rel=1e-5) and areas.union.bounds == approx((2, 55, 4, 56))
    assert areas.remarks == ["leaves out what has no area in a.gpkg: 1 empty feature"]
    monkeypatch.setattr(geopackage, "MOST_ARC_POINTS", 100)
    with pytest.raises(InputError, match="over 100 corners"):
        read(file)


@pytest.mark.parametrize(
    ("binary", "flags", "complaint"),
    [(wkb(16, [WEST.wkb]), 1, "holds a TIN"), (b"ACME" + WEST.wkb, 0x21, "vendor's own"), (WEST.wkb[:40], 1, "Export")],
)
def test_other_geometries_are_refused_by_name(tmp_path, binary, flags, complaint):
    with pytest.raises(InputError, match=complaint):
        read(geopackage_of(tmp_path / "a.gpkg", binary, flags=flags))


def feature(geometry, **members):
    return {"type": "Feature", "geometry": getattr(geometry, "__geo_interface__", geometry), **members}


def collection(path, *features, **members):
    return saved(path, json.dumps({"type": "FeatureCollection", "features": features, **members}))


def test_geojson_counts_what_has_no_area_and_can_be_chosen_by_id(tmp_path):
    mixed = shapely.GeometryCollection([EAST.boundary, shapely.GeometryCollection([EAST, EAST.centroid])])
    empty = [feature(None), feature({"type": "Polygon", "coordinates": []}), {"type": "Feature"}]
    file = collection(tmp_path / "a.json", feature(WEST, id="west"), feature(mixed, id=2), *empty)
    areas = read(file)
    assert same(areas.union, WEST | EAST) and areas.remarks[0].endswith("1 line, 1 point and 3 empty features")
    assert same(read(file, id="west").union, WEST)


def test_geojson_may_state_a_projection_on_each_feature_or_by_a_link(tmp_path):
    metres = json.loads(write_vector(tmp_path / "m.geojson", [EAST], "EPSG:32631").read_text())["features"][0]
    stated = {"type": "link", "properties": {"href": "ref/epsg/32631/proj4/", "type": "proj4"}}
    assert same(read(collection(tmp_path / "a.json", feature(WEST), metres | {"crs": stated})).union, WEST | EAST, 1e-4)
    file = collection(tmp_path / "a.json", metres, crs={"type": "link", "properties": {"href": "data.crs"}})
    with pytest.raises(InputError, match=r'"data\.crs", is not known'):
        read(file)
    assert same(read(file, crs="EPSG:32631").union, EAST, 1e-4)


def test_a_download_that_a_server_cut_short_is_noted(tmp_path):
    file = collection(tmp_path / "a.json", feature(WEST), properties={"exceededTransferLimit": True})
    assert "may lack areas" in read(file).remarks[0]


def test_no_value_is_not_the_word_none(tmp_path):
    assert same(read(write_geojson(tmp_path / "a.json", [WEST, EAST], take=["None", None]), take="None").union, WEST)


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("a.json", '{"type": "Topology"}', "TopoJSON"),
        ("a.json", '{"geometryType": "esriGeometryPolygon", "features": []}', "Esri's own JSON"),
        ("a.json", " ", "not valid JSON"),
        ("a.tab", "!table", "MapInfo"),
        ("a.dbf", "", r"Give a\.shp"),
    ],
)
def test_other_formats_are_refused_by_name(tmp_path, name, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(saved(tmp_path / name, text))


def test_a_hole_that_pokes_through_its_shell_is_still_a_hole(tmp_path):
    hole = shapely.Polygon([(3.19999, 55.2), (3.4, 55.1), (3.4, 55.3)])
    with shapefile.Writer(file := tmp_path / "a.shp") as writer:
        writer.field("id", "N")
        writer.poly([list(WEST.exterior.coords)[::-1], list(hole.exterior.coords)])
        writer.record(1)
    assert same(read(file).union, WEST - hole)


def test_a_character_cut_by_a_fields_width_spoils_no_other_value(tmp_path):
    file = write_vector(tmp_path / "a.shp", [WEST, EAST], site=["Île d'Été", "Baix"])
    saved(file.with_suffix(".dbf"), file.with_suffix(".dbf").read_bytes().replace(b"Baix", b"Bai\xc3"))
    assert same(read(file, site="Île d'Été").union, WEST)
