"""Zones from GeoJSON, shapefiles and GeoPackages, and results back out to a GIS."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapefile
import shapely
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from experiments import InputError, Polygons, check, load_result, run
from experiments.app.transfer import scenario_file
from experiments.app.uploads import Upload
from experiments.sweeps.job import Job, Run
from experiments.sweeps.simulator import Simulator
from tests.builders import fleet, on_bathymetry
from tests.geography import area_km2, layout_of, place, write_geojson, write_vector, write_xyz

RING = shapely.box(10.2, 40.2, 11, 41).difference(shapely.box(10.4, 40.4, 10.8, 40.8))
OTHER, FAR = shapely.box(11.2, 41.2, 11.8, 41.6), shapely.box(14, 45, 15, 46)
ATTRIBUTES = {"Name": ["Île d'Or", "Other", "Far"], "Code": [7, 8, 7]}
PORTS = {"quay": {"lonlat": [10.6, 40.6], "boat": "skiff", "max_boats": 4}}


def open_water(folder, west=10, south=40):
    return write_xyz(folder / "sea.xyz", [west, west + 2], [south, south + 2], np.full((2, 2), -50))


@pytest.fixture(scope="module")
def sea(tmp_path_factory):
    return open_water(tmp_path_factory.mktemp("sea"))


@pytest.fixture(scope="module")
def mesh(sea):
    return layout_of(sea).mesh


def covered_km2(mesh, file, **keys):
    return Polygons(file=file, **keys).cover(mesh).sum() * mesh.cell_area_km2


def closing_scenario(sea, file, **keys):
    rule = {"kind": "reserve", "zone": "park"}
    return on_bathymetry(sea, zones__park={"file": file, **keys}, rules__closed=rule, ports=PORTS, days=20)


@pytest.mark.parametrize("ending", ["geojson", "shp", "zip", "gpkg"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32632", "EPSG:3857", "EPSG:3035"])
def test_a_polygon_with_a_hole_is_the_same_in_every_format_and_projection(tmp_path, mesh, ending, crs):
    file = write_vector(tmp_path / f"areas.{ending}", [RING, OTHER, FAR], crs, **ATTRIBUTES)
    zone = Polygons(file=file, where={"code": 7})
    cover = mesh.to_grid(zone.cover(mesh))
    assert np.nansum(cover) * mesh.cell_area_km2 == approx(area_km2(RING), rel=1e-4)
    assert [cover[place(mesh, *at)] for at in ((10.3, 40.3), (10.6, 40.6), (11.5, 41.4))] == [1, 0, 0]
    assert zone.lay_over(mesh).remarks == ("has 1 of its 2 polygons off the map",)
    assert covered_km2(mesh, file, where={"Name": ["île d'or", "Other"]}) == approx(area_km2(RING | OTHER), rel=1e-4)


@settings(max_examples=25)
@given(turns=st.lists(st.booleans(), min_size=4, max_size=4), order=st.permutations(range(4)))
def test_a_shapefiles_rings_may_turn_either_way_and_come_in_any_order(tmp_path_factory, mesh, turns, order):
    islet = shapely.box(10.5, 40.5, 10.7, 40.7)
    rings = [list(ring.coords) for ring in (RING.exterior, *RING.interiors, islet.exterior, OTHER.exterior)]
    with shapefile.Writer(file := tmp_path_factory.mktemp("rings") / "areas.shp") as writer:
        writer.field("id", "N")
        writer.poly([rings[at][:: -1 if turns[at] else 1] for at in order])
        writer.record(1)
    assert covered_km2(mesh, file) == approx(area_km2(RING | OTHER | islet), rel=1e-4)


@pytest.mark.parametrize("ending", ["geojson", "shp", "gpkg"])
def test_a_ring_that_crosses_itself_is_repaired(tmp_path, mesh, ending):
    bow_tie = shapely.Polygon([(10.2, 40.2), (11, 41), (11, 40.2), (10.2, 41)])
    file = write_vector(tmp_path / f"areas.{ending}", [bow_tie], id=[1])
    assert covered_km2(mesh, file) == approx(area_km2(shapely.make_valid(bow_tie)), rel=1e-4)
    assert "repaired" in Polygons(file=file).lay_over(mesh).remarks[0]


def test_a_zone_across_the_date_line_keeps_its_hole(tmp_path):
    mesh, ring = (
        layout_of(open_water(tmp_path, 179, -18)).mesh,
        shapely.transform(RING, lambda xy: xy + np.array([169.4, -58])),
    )
    wrapped = shapely.transform(ring, lambda xy: (xy + 180) % 360 - 180)
    for file in (write_geojson(tmp_path / "a.json", [wrapped]), write_vector(tmp_path / "a.gpkg", [ring], "EPSG:3832")):
        assert covered_km2(mesh, file) == approx(area_km2(ring), rel=1e-4)


def test_a_zone_round_the_pole_covers_what_is_inside_it(tmp_path):
    mesh = layout_of(open_water(tmp_path, 179, -76)).mesh
    radius = np.hypot(*pyproj.Transformer.from_crs(4326, 3031, always_xy=True).transform(0, -75))
    file = write_geojson(tmp_path / "cap.json", [shapely.Point(0, 0).buffer(radius, quad_segs=256)])
    cover = mesh.to_grid(Polygons(file=file, crs="EPSG:3031").cover(mesh))
    assert [cover[place(mesh, lon, lat)] for lat in (-75.2, -74.8) for lon in (179.5, -179.5)] == [1, 1, 0, 0]


def test_a_zone_smaller_than_a_cell_keeps_its_area_and_is_noted(tmp_path, sea):
    speck = shapely.box(11, 41, 11.01, 41.01)
    checked = check(closing_scenario(sea, write_geojson(tmp_path / "speck.json", [speck])))
    cover = checked.layout.regulations.zone_cover["park"]
    assert cover.sum() * checked.layout.mesh.cell_area_km2 == approx(area_km2(speck), rel=1e-4)
    assert "closes nothing" in checked.notes[0]


@pytest.mark.parametrize("shape", [shapely.transform(RING, np.fliplr), shapely.box(40, 140, 41, 141)])
def test_swapped_coordinates_are_named(tmp_path, mesh, shape):
    with pytest.raises(InputError, match="look swapped"):
        covered_km2(mesh, write_geojson(tmp_path / "areas.json", [shape]))


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({}, 'layers "a", "b". Name one'),
        ({"layer": "c"}, "no layer"),
        ({"layer": "a", "where": {"Nmae": "Other"}}, 'no attribute "Nmae".*Name'),
        ({"layer": "a", "where": {"Name": ["Far", "Othre"]}}, '"Othre".*Other'),
        ({"layer": "a", "where": {"Name": "Other", "Code": 7}}, "all of those attributes together"),
        ({"layer": "a", "crs": "EPSG:99999"}, "is not known"),
    ],
)
def test_a_choice_that_finds_nothing_is_refused(tmp_path, mesh, keys, complaint):
    for layer in "ab":
        file = write_vector(tmp_path / "areas.gpkg", [RING, OTHER, FAR], options={"layer": layer}, **ATTRIBUTES)
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA journal_mode = WAL")
    with pytest.raises(InputError, match=complaint):
        covered_km2(mesh, file, **keys)


def test_a_shapefile_without_its_sidecars_says_what_is_needed(tmp_path, mesh):
    file = write_vector(tmp_path / "areas.shp", [RING, OTHER, FAR], "EPSG:32632", {"encoding": "cp1252"}, **ATTRIBUTES)
    for ending in ("prj", "cpg", "shx"):
        file.with_suffix(f".{ending}").unlink()
    with pytest.raises(InputError, match=r"key crs.*\.prj"):
        covered_km2(mesh, file)
    assert covered_km2(mesh, file, crs="EPSG:32632", where={"Name": "Île d'Or"}) == approx(area_km2(RING), rel=1e-4)
    file.write_bytes(file.read_bytes()[:-40])
    with pytest.raises(InputError, match="cut short"):
        covered_km2(mesh, file)


@pytest.mark.parametrize("ending", ["shp", "zip", "gpkg"])
def test_a_zones_files_reach_the_result_the_download_and_a_worker(tmp_path, sea, ending):
    (folder := tmp_path / "mine").mkdir()
    file = write_vector(folder / f"areas.{ending}", [RING, OTHER, FAR], "EPSG:32632", **ATTRIBUTES)
    scenario = closing_scenario(sea, file, where={"Code": 7})
    first, job, download = run(scenario), Job.of(scenario), scenario_file(scenario)
    first.save(tmp_path / "out", report=False)
    loose = [(path.name, path.read_bytes()) for path in (sea, *folder.iterdir())]
    uploads = [Upload([download]), Upload([("a.toml", scenario.to_toml().encode()), *loose])]
    for path in folder.iterdir():
        path.unlink()
    for again in (tmp_path / "out", *(upload.scenario() for upload in uploads)):
        xr.testing.assert_equal(run(again).data, first.data)
    with closing(Simulator(job, str(tmp_path))) as worker:
        assert worker.run(Run(0, {}, scenario.seed)).figures["total_catch"] == approx(first.summary["total_catch"])


def test_another_shapefile_brings_its_own_sidecars(tmp_path, sea):
    (tmp_path / "new").mkdir()
    old, new = write_vector(tmp_path / "a.shp", [RING], "EPSG:3857"), write_vector(tmp_path / "new/a.shp", [OTHER])
    layout = check(closing_scenario(sea, old).with_values({"zones.park.file": str(new)})).layout
    assert layout.regulations.zone_cover["park"].sum() * layout.mesh.cell_area_km2 == approx(area_km2(OTHER), rel=1e-4)


def test_an_upload_cannot_use_the_servers_sidecars(tmp_path, sea):
    file = write_vector(tmp_path / "areas.shp", [RING], "EPSG:32632")
    text = closing_scenario(sea, file).to_toml()
    files = [(path.name, path.read_bytes()) for path in (sea, file)]
    with pytest.raises(InputError, match="was not uploaded"):
        Upload([("a.toml", text.encode()), *files]).scenario()
    text = text.replace(
        text[text.index("[zones.park.file]") : text.index("[rules")], f"[zones.park]\nfile = '{file}'\n"
    )
    upload = Upload([("a.toml", text.encode()), *files])
    with pytest.raises(InputError, match="key crs"):
        check(upload.scenario())


def test_a_vector_file_cannot_draw_on_another(tmp_path, mesh):
    private = write_vector(tmp_path / "private.shp", [RING])
    virtual = f'<OGRVRTDataSource><OGRVRTLayer name="private"><SrcDataSource>{private}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>'  # noqa: E501
    for ending in ("vrt", "gpkg", "shp"):
        (file := tmp_path / f"virtual.{ending}").write_text(virtual)
        with pytest.raises(InputError, match="not valid JSON"):
            covered_km2(mesh, file)
    with closing(sqlite3.connect(file := write_vector(tmp_path / "endless.gpkg", [RING]))) as database:
        database.executescript(
            "DROP TABLE endless; CREATE VIEW endless AS "
            "WITH RECURSIVE n(geom) AS (SELECT NULL UNION ALL SELECT geom FROM n) SELECT geom FROM n"
        )
    with pytest.raises(InputError, match="without curves or views"):
        covered_km2(mesh, file)
    for stated in (
        pyproj.CRS(f"+proj=longlat +ellps=clrk66 +nadgrids={private}").to_wkt(),
        f'GEOGCS["a",EXTENSION["PROJ4","+init={private}:1"]]',
    ):
        private.with_suffix(".prj").write_text(stated)
        with pytest.raises(InputError, match="refers to another file"):
            covered_km2(mesh, private)


@pytest.mark.parametrize("ending", ["geojson", "gpkg"])
@pytest.mark.parametrize("west", [10, 179])
def test_exported_hexes_hold_the_results_values_in_their_places(tmp_path, ending, west):
    ports = {"quay": PORTS["quay"] | {"lonlat": [west + 1, 41]}}
    result = run(on_bathymetry(open_water(tmp_path, west), ports=ports, sea__cell_km=20, days=20))
    saved = load_result(result.save(tmp_path / "out", report=False))
    about, _, shapes, columns = pyogrio.raw.read(saved.to_gis(file := tmp_path / f"hexes.{ending}"))
    fields, shapes, data = dict(zip(about["fields"], columns, strict=True)), shapely.from_wkb(shapes), saved.data
    assert about["crs"] == "EPSG:4326" and np.abs(shapely.get_coordinates(shapes)[:, 0]).max() <= 180
    np.testing.assert_array_equal(fields["fish_grouper"], data["fish"][-1, 0])
    assert fields["catch_grouper"].sum() == approx(result.summary["total_catch"]) and fields["effort"].sum() > 0
    assert [area_km2(shape) for shape in shapes] == approx(fields["area_km2"], rel=1e-4)
    assert shapely.intersects_xy(shapes, (data["lon"].values + 180) % 360 - 180, data["lat"].values).all()
    assert "Conventions" not in data.attrs and data["lon"].attrs["units"] == "degrees_east"
    assert data[data["lat"].attrs["bounds"]].mean("corner").values == approx(data["lat"].values, abs=1e-3)
    with pytest.raises(InputError, match="already exists"):
        result.to_gis(file)
    if ending == "geojson":
        start = json.loads(result.to_gis(file, year=0, overwrite=True).read_text())["features"][0]["properties"]
        assert start["fish_grouper"] == start["initial_fish_grouper"] and start["effort"] == 0


def test_a_made_up_map_cannot_be_exported(tmp_path):
    with pytest.raises(InputError, match="real map"):
        run(fleet(days=1)).to_gis(tmp_path / "hexes.geojson")


def test_a_zipped_shapefile_may_be_uploaded_for_the_shp_in_it(tmp_path, sea, mesh):
    packed = write_vector(tmp_path / "leases.zip", [RING], "EPSG:32632")
    text = closing_scenario(sea, packed).to_toml().replace("leases.zip", "PACKED.SHP")
    upload = Upload([("a.toml", text.encode()), *((path.name, path.read_bytes()) for path in (sea, packed))])
    assert upload.scenario().zones["park"].cover(mesh).sum() * mesh.cell_area_km2 == approx(area_km2(RING), rel=1e-4)


def test_geojson_positions_may_have_heights_and_more(tmp_path, mesh):
    ring = [[*corner, *[0] * (index % 3)] for index, corner in enumerate(OTHER.exterior.coords)]
    (tmp_path / "z.json").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    assert covered_km2(mesh, tmp_path / "z.json") == approx(area_km2(OTHER), rel=1e-4)


def test_a_geopackage_has_flags_and_may_state_its_projection_only_in_newer_wkt(tmp_path, mesh):
    file = write_vector(tmp_path / "z.gpkg", [RING, OTHER], "EPSG:32632", closed=[False, True])
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("ALTER TABLE gpkg_spatial_ref_sys ADD COLUMN definition_12_063 TEXT")
        database.execute(
            "UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', definition = 'undefined', definition_12_063 = ?",
            [pyproj.CRS("EPSG:32632").to_wkt()],
        )
    assert covered_km2(mesh, file, where={"closed": True}) == approx(area_km2(OTHER), rel=1e-4)


def test_a_geopackage_whose_edits_are_still_in_its_log_is_refused(tmp_path, mesh):
    file = write_vector(tmp_path / "z.gpkg", [RING, OTHER])
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("DELETE FROM z WHERE fid = 1")
        with pytest.raises(InputError, match="latest edits"):
            covered_km2(mesh, file)
    assert covered_km2(mesh, file) == approx(area_km2(OTHER), rel=1e-4)


def test_polygons_written_in_a_rule_have_their_notes_too(tmp_path, sea):
    closed = {"kind": "reserve", "zone": {"file": write_geojson(tmp_path / "z.json", [RING, FAR])}}
    notes = check(on_bathymetry(sea, rules__closed=closed)).notes
    assert 'The zone of rule "closed" has 1 of its 2 polygons off the map.' in notes
