"""Repeated file options of `fishery new` are combined, and ports may be in any projection."""

from contextlib import closing
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr
from pytest import approx

from experiments import InputError, check, load_scenario, new_sea, run
from experiments.app.transfer import scenario_file
from experiments.app.uploads import Upload
from experiments.sweeps.job import Job, Run
from experiments.sweeps.simulator import Simulator
from fishery_abm.scenario import snapshot
from tests.conftest import CASES
from tests.geography import area_km2, write_geojson, write_vector
from tests.vector_files import EAST, WEST, kml, placemark, read, same, saved, zip_of

BAY = ("--bathymetry", CASES / "bay.nc", "--cell-km", 8)
QUAY = (4.75, 55.0)


def in_bay(folder, **files):
    return new_sea(folder / "bay", bathymetry=CASES / "bay.nc", cell_km=8, **files)


def zone_km2(layout):
    return layout.regulations.zone_cover["closed"].sum() * layout.mesh.cell_area_km2


def test_two_files_of_zones_make_one_reserve(fishery):
    code, printed = fishery("new", "z", *BAY, "--zones", CASES / "west.geojson", "--zones", CASES / "east.geojson")
    assert code == 0 and "reserve over 3,894 km²" in printed
    both = shapely.box(3.2, 55, 4, 55.5) | shapely.box(4.3, 55, 4.6, 55.5)
    assert zone_km2(check("z.toml").layout) == approx(area_km2(both), rel=1e-4)


@pytest.mark.parametrize(
    ("file", "boxes", "said"),
    [
        ("park.kml", [(3.2, 55, 3.8, 55.4)], "reserve over"),
        ("parks_nested.zip", [(west, 55, west + 0.3, 55.3) for west in (3.2, 3.7, 4.2)], '"parks-points" (points)'),
    ],
)
def test_ordinary_files_of_zones_are_read_and_can_be_uploaded(fishery, file, boxes, said):
    code, printed = fishery("new", "z", *BAY, "--zones", CASES / file)
    assert code == 0 and said in printed
    upload = Upload((path.name, path.read_bytes()) for path in (Path("z.toml"), CASES / "bay.nc", CASES / file))
    for scenario in ("z.toml", upload.scenario()):
        assert zone_km2(check(scenario).layout) == approx(sum(area_km2(shapely.box(*box)) for box in boxes), rel=1e-4)


def test_several_files_reach_the_result_the_download_and_a_worker(tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
    files = [
        write_vector(tmp_path / "a/areas.shp", [WEST], "EPSG:32631"),
        write_vector(tmp_path / "b/areas.shp", [EAST]),
    ]
    files.append(saved(tmp_path / "a/again.kmz", zip_of({"doc.kml": kml(placemark("West", WEST))})))
    scenario = load_scenario(in_bay(tmp_path, zones=files).files[0]).with_values({"days": 10})
    assert zone_km2(check(scenario).layout) == approx(area_km2(WEST | EAST), rel=1e-4)
    first, job, upload = run(scenario), Job.of(scenario), Upload([scenario_file(scenario)])
    first.save(tmp_path / "out", report=False)
    for path in tmp_path.glob("[ab]/*"):
        path.unlink()
    for again in (tmp_path / "out", upload.scenario()):
        xr.testing.assert_equal(run(again).data, first.data)
    with closing(Simulator(job, str(tmp_path))) as worker:
        assert worker.run(Run(0, {}, scenario.seed)).figures["total_catch"] == approx(first.summary["total_catch"])


def test_where_looks_through_every_file(tmp_path):
    west = write_geojson(tmp_path / "west.json", [WEST], STATE=["MA"])
    east = write_vector(tmp_path / "east.gpkg", [EAST], State=["RI"])
    assert same(read(west, east, state=["MA", "RI"]).union, WEST | EAST)
    areas = read(west, east, state="RI")
    assert same(areas.union, EAST) and areas.remarks[0].startswith("takes nothing from west.json")
    with pytest.raises(InputError, match=r'park\.kml has no attribute "state".*zone and a rule of its own'):
        read(west, CASES / "park.kml", state="MA")


def test_each_layer_is_taken_from_the_file_that_has_it(tmp_path):
    for layer, shape in (("parks", WEST), ("study area", WEST.buffer(1))):
        layered = write_vector(tmp_path / "a.gpkg", [shape], options={"layer": layer})
    plain = write_geojson(tmp_path / "b.json", [EAST])
    areas = read(layered, plain, layers=["parks"])
    assert same(areas.union, WEST | EAST) and areas.remarks == ['reads b.json whole, since it has no layer "parks"']
    with pytest.raises(InputError, match='no layer "prks"'):
        read(layered, plain, layers=["parks", "prks"])


def test_crs_is_for_the_files_that_state_none(tmp_path):
    bare = write_vector(tmp_path / "bare.shp", [WEST], "EPSG:32631")
    bare.with_suffix(".prj").unlink()
    degrees, stated = write_geojson(tmp_path / "a.json", [EAST]), write_vector(tmp_path / "b.gpkg", [EAST], "EPSG:3857")
    for other in (degrees, stated):
        areas = read(bare, other, crs="EPSG:32631")
        assert same(areas.union, WEST | EAST, 1e-4) and f"does not take {other.name} as EPSG:32631" in areas.remarks[0]
    with pytest.raises(InputError, match="not clear which"):
        read(degrees, stated, crs="EPSG:32631")


def test_one_file_that_is_off_the_map_or_swapped_does_not_hide_behind_another(tmp_path):
    west = write_geojson(tmp_path / "west.json", [WEST])
    with pytest.raises(InputError, match=r"east\.json is off the map.*look swapped"):
        in_bay(tmp_path, zones=[west, write_geojson(tmp_path / "east.json", [shapely.transform(EAST, np.fliplr)])])
    notes = in_bay(tmp_path, zones=[west, write_geojson(tmp_path / "far.json", [shapely.box(20, 20, 21, 21)])]).notes
    assert 'Zone "closed" takes nothing from far.json, which lies off the map.' in notes


def test_tables_of_ports_and_boats_are_joined(fishery):
    tables = {
        "north.csv": "name,lon,lat,boats,gear\nNewport,4.75,55.6,3,trawl\nQuay,4.75,55,2,pots\n",
        "south.csv": "Port;Latitude;Longitude;Vessels;Gear\nnewport;54,4;4,75;5;pots\nQuay;55;4,75;2;pots\n",
        "large.csv": "name,speed_kmh\ntrawl,18\n",
        "small.csv": "name,daily_cost\npots,90\nTrawl,900\n",
    }
    options = [each for name in tables for each in ("--ports" if "th" in name else "--boats", name)]
    for name, text in tables.items():
        Path(name).write_text(text)
    code, printed = fishery("new", "bay", *BAY, *options, "--ports", "./north.csv")
    assert code == 0 and 'called "newport (south)"' in printed and printed.count("counts once") == 1
    scenario = load_scenario("bay.toml")
    boats = {name: port.initial_boats for name, port in scenario.ports.items()}
    assert boats == {"Newport": 3, "Quay": 2, "newport (south)": 5}
    trawl, pots = scenario.boats.values()
    assert (trawl.speed_kmh, trawl.daily_cost, pots.daily_cost) == (18, 900, 90)
    Path("small.csv").write_text("name,speed_kmh\ntrawl,9\n")
    code, printed = fishery("new", "other", *BAY, *options)
    assert code == 2 and "speed_kmh 18 in large.csv, and 9 in small.csv" in printed


@pytest.mark.parametrize(
    ("headings", "crs", "per_unit", "option"),
    [
        ("Easting,Northing", "EPSG:32631", 1, "ports_crs"),
        ("X,Y", "EPSG:23031", 1, "crs"),
        ("x (km),y (km)", "EPSG:3035", 1000, "ports_crs"),
        ("utm_e,utm_n", "EPSG:25831", 1, "column"),
        ("lon,lat", "EPSG:27700", 1, "ports_crs"),
        ("lon,lat", "EPSG:4230", 1, "ports_crs"),
    ],
)
def test_ports_in_a_stated_projection(tmp_path, headings, crs, per_unit, option):
    x, y = np.array(pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*QUAY)) / per_unit
    heading, cell = (",EPSG", f",{crs[5:]}") if option == "column" else ("", "")
    file = saved(tmp_path / "ports.csv", f"name,{headings}{heading}\nQuay,{x},{y}{cell}\n")
    draft = in_bay(tmp_path, ports=file, **({} if option == "column" else {option: crs}))
    assert draft.layout.scenario.ports["Quay"].lonlat == approx(QUAY, abs=2e-6)
    assert any(pyproj.CRS(crs).name in note for note in draft.notes)


@pytest.mark.parametrize(
    ("headings", "options", "complaint"),
    [
        ("easting,northing", "", "Which projection are they in? Give its code with --ports-crs"),
        ("x,y", "", "this map is EPSG:32631"),
        ("northing,easting", "--ports-crs 32631", "not swapped"),
        ("Ost,Nord", "--column easting=Ost --column northing=Nord --ports-crs EPSG:32619", "no row of ports.csv is on"),
    ],
)
def test_eastings_without_their_projection_get_a_question(fishery, headings, options, complaint):
    Path("ports.csv").write_text(f"name,{headings}\nQuay,611900,6096200\n")
    code, printed = fishery("new", "bay", *BAY, "--ports", "ports.csv", *options.split())
    assert code == 2 and complaint in printed and not Path("bay.toml").exists()


def test_ports_in_degrees_stay_put_beside_ports_in_metres(tmp_path):
    grid = saved(tmp_path / "grid.csv", "name,easting,northing\nNorth,611000,6150000\n")
    draft = in_bay(tmp_path, ports=[grid, CASES / "quay.csv"], ports_crs="EPSG:32631")
    assert draft.layout.scenario.ports["Quay"].lonlat == QUAY and len(draft.layout.scenario.ports) == 2
    assert "quay.csv gives longitudes and latitudes, so EPSG:32631 is not applied to it." in draft.notes


def test_tows_in_two_files_give_the_habitat_of_one(fishery):
    heading, *rows = (CASES / "tows_habitat.csv").read_text().splitlines()
    for name, remainder in (("even.csv", 0), ("odd.csv", 1)):
        own = (row for row in rows if int(row.split(",")[0]) % 2 == remainder)
        Path(name).write_text("\n".join([heading.replace("haul", "Hol"), *own]))
    options = "--tows even.csv --tows odd.csv --species cod --column haul=Hol"
    code, printed = fishery("new", "two", *BAY, *options.split())
    assert code == 0 and 'Hauls of odd.csv with no row of "cod" count as 0' in printed
    whole = in_bay(Path(), tows=CASES / "tows_habitat_reference.csv")
    np.testing.assert_allclose(check("two.toml").layout.habitat, whole.layout.habitat)


def test_of_two_rasters_the_one_that_is_used_is_named(fishery):
    code, printed = fishery("new", "bay", "--bathymetry", CASES / "dm.tif", *BAY)
    assert code == 0 and "bay.nc is used, and not --bathymetry" in printed
    with pytest.raises(InputError, match="cannot be combined"):
        new_sea("two", bathymetry=[CASES / "dm.tif", CASES / "bay.nc"])


def test_the_crop_of_a_large_grid_keeps_its_stated_projection(tmp_path, monkeypatch):
    options = {"bathymetry": saved(tmp_path / "bare.asc", (CASES / "utm.asc").read_bytes()), "cell_km": 8}
    options |= {"bathymetry_crs": pyproj.CRS((CASES / "utm.prj").read_text()).to_string(), "no_data": "land"}
    whole = new_sea(tmp_path / "whole", **options)
    monkeypatch.setattr(snapshot, "LARGEST_COPY_BYTES", 0)
    scenario, _, _ = new_sea(tmp_path / "part", **options).files
    cropped = check(scenario).layout
    assert (
        np.array_equal(cropped.habitat, whole.layout.habitat)
        and cropped.mesh.projection == whole.layout.mesh.projection
    )
