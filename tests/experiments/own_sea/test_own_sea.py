"""`fishery new` on real coasts and on users' own files."""

import sys
import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import shapely
from pytest import approx
from scipy import ndimage

from experiments import InputError, check, load_scenario, new_sea, run
from experiments.own_sea.marks import bare
from experiments.own_sea.sea import ANY_FISH, draft_sea
from fishery_abm.geography.hexes import LAND, SEA
from fishery_abm.io.rasters import relief
from fishery_abm.io.tables.grid import read_grid
from fishery_abm.scenario import snapshot
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.seascape import Seascape
from tests.builders import changed, fleet
from tests.geography import area_km2, island_grid, place, write_geotiff, write_netcdf


@pytest.fixture
def island(tmp_path):
    return write_netcdf(tmp_path / "sea.nc", *island_grid(10, 40))


def terrain_at(mesh, *places):
    return [mesh.terrain[place(mesh, *at)] for at in places]


@pytest.mark.parametrize(
    ("bbox", "cell_km", "land", "sea"),
    [
        ("353.5,49.8,356,51.2", 4, (-4.7, 50.5), (-5.8, 50.8)),
        ("177,-19,-178.5,-16", 10, (178, -17.8), (-179.7, -18.2)),
        ("8,76,30,81", 15, (17, 78.6), (12, 76.8)),
    ],
    ids=["Cornwall, from 0 to 360", "Fiji", "Svalbard"],
)
def test_any_coast_gives_a_scenario_whose_boats_fish_at_a_profit(fishery, bbox, cell_km, land, sea):
    code, printed = fishery("new", "coast", "--bbox", bbox, "--cell-km", cell_km)
    assert code == 0 and "placeholder" in printed and "PLACEHOLDER" in Path("coast.toml").read_text()
    assert Path("coast.png").read_bytes().startswith(b"\x89PNG")
    checked = check("coast.toml")
    mesh, habitat = checked.layout.mesh, checked.layout.habitat[0]
    assert terrain_at(mesh, land, sea) == [LAND, SEA] and not any("do not all hold" in note for note in checked.notes)
    by_land = habitat[mesh.faces_land.any(axis=1)]
    assert by_land.min() > np.median(habitat) < habitat[[each.cell for each in checked.layout.harbours.values()]].min()
    summary = run("coast.toml", days=20).summary
    assert summary["total_profit"] > 0 and summary["final_boats"] >= summary["initial_boats"]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--bbox 49.8,-6.5,51.2,-4", "may be swapped"),
        ("--bbox -19,177,-16,179", "look swapped"),
        ("--bbox -88,47.2,-86,48", "lakes as land"),
        ("--bbox -6,5,49,8,-4,51,2", "not four numbers"),
        ("--bbox -6,51,-4,49", "upside down"),
        ("--bbox nan,49,-4,51", "finite"),
        ("--bbox -6,49,-4,51 --cell-km 0.01", "past the limit"),
        ("--bbox -6,49,-4,51 --from reef", "cannot go with"),
        ("--bbox -6,49,-4,51 --where a=b", "goes with --zones"),
        ("--bbox -6,49,-4,51 --ports gone.csv", "does not exist"),
        ("--bbox -6,49,-4,51 --share-of-unfished 35", "such as 0.35 for 35%"),
        ("--bbox -6,49,-4,51 --landings-tonnes nan", "--landings-tonnes"),
        ("--bbox -6,49,-4,51 --price 0", "--price"),
        ("--bbox -6,49,-4,51 --resilience meduim", 'Did you mean "medium"'),
        ("--bbox -6,49,-4,51 --no-shoreline", "Give --bathymetry"),
        ("--bathymetry a.nc --download-depths", "with --bbox alone"),
        ("--landings-tonnes 50", "needs a box or bathymetry"),
        ("--ports ports.csv", "needs a box or bathymetry"),
    ],
)
def test_a_bad_request_names_its_cause_and_writes_nothing(fishery, arguments, complaint):
    code, printed = fishery("new", "coast", *arguments.split())
    assert code == 2 and complaint in printed and not list(Path().iterdir())


def test_nothing_is_overwritten(fishery, island):
    Path("bay.png").write_text("mine")
    assert fishery("new", "bay", "--bathymetry", island)[0] == 2
    assert Path("bay.png").read_text() == "mine" and not Path("bay.toml").exists()


def test_without_the_extras_the_bundled_coast_runs_and_the_rest_say_what_to_install(fishery, monkeypatch, tmp_path):
    file = write_geotiff(tmp_path / "sea.tif", *island_grid(10, 40))
    monkeypatch.setattr(relief, "_world_mask", relief._world_mask.__wrapped__)
    for module in ("roaring_landmask", "rasterio", "pyogrio.raw"):
        monkeypatch.setitem(sys.modules, module, None)
    assert 'pip install "fishery-abm[coast]"' in fishery("new", "a", "--bbox", "-6,49,-4,51")[1]
    assert 'pip install "fishery-abm[gis]"' in fishery("new", "a", "--bathymetry", file)[1]
    result = run("salish-sea", days=10)
    assert result.summary["total_catch"] > 0
    with pytest.raises(InputError, match=r"fishery-abm\[gis\]"):
        result.to_gis("hexes.gpkg")


def test_the_bundled_coast_agrees_with_the_world_shoreline():
    bundled, world = (check(changed("salish-sea", sea__shoreline=name)).layout.mesh for name in ("salish-sea", "world"))
    assert np.mean(bundled.terrain == world.terrain) > 0.9


def test_ports_and_boats_come_from_tables_as_they_were_saved(fishery, island):
    name = 'Côte "d\'Or" = [x] # \\ $1$'
    ports = (
        f'Our ports\n\nHafen;Länge;Latitude;Vessels;Gear\n"{name.replace(chr(34), chr(34) * 2)}";10,9;41,5;7;trawl\n'
    )
    Path("ports.csv").write_bytes((ports + "Far;50;41;3;line\nSouth;10,5;41,1;;line\n").encode("cp1252"))
    book = openpyxl.Workbook()
    for row in (["Type", "Speed (km/h)", "Daily cost"], ["trawl", 18.5, 900], ["line", 9, None]):
        book.active.append(row)
    book.save("boats.xlsx")
    tables = "--ports ports.csv --boats boats.xlsx --column ports.name=Hafen --column ports.lon=Länge"
    code, printed = fishery("new", "bay", "--bathymetry", island, "--cell-km", 10, *tables.split())
    scenario = load_scenario("bay.toml")
    assert code == 0 and "off the map: line 5" in printed and list(scenario.ports) == [name, "South"]
    port, boats = scenario.ports[name], scenario.boats
    assert (port.lonlat, port.initial_boats, port.boat) == ((10.9, 41.5), 7, ("trawl",))
    assert (boats["trawl"].speed_kmh, boats["trawl"].daily_cost, boats["line"].speed_kmh) == (18.5, 900, 9)


@pytest.mark.parametrize(
    ("option", "text", "complaint"),
    [
        ("--ports", "name,lat,lon\nA,10.9,41.5\n", "look swapped"),
        ("--ports", "name,lon,lat\nA,-10.9,41.5\n", "sign looks lost"),
        ("--ports", "name,lon,lat\nA,10.9,41.5\nA,11,41\n", "line 3 of table.csv repeats a name"),
        ("--ports", "name,lon,lat,boats\nA,10.9,41.5,2.5\n", "whole number"),
        ("--ports", 'name,lon,lat,boats\nA,11,41,"1,234"\n', "--decimal point or comma"),
        ("--boats", "name,speed\nA,0\n", "boats.A.speed_kmh"),
        ("--boats", "name,efficiency %\nA,2\n", "as a percentage"),
        ("--boats", "name,speed (knots)\nA,9\n", "Give it in kmh"),
        ("--boats", "name,speed knots\nA,9\n", 'not used: "speed knots"'),
        ("--tows", 'lon,lat,catch\n11,41,"1,234"\n', "--decimal point or comma"),
    ],
)
def test_a_doubtful_table_is_never_read_in_silence(fishery, island, option, text, complaint):
    Path("table.csv").write_text(text)
    code, printed = fishery("new", "bay", "--bathymetry", island, "--cell-km", 20, option, "table.csv")
    assert complaint in printed and code == (0 if "not used" in complaint else 2)


def test_landings_that_no_hold_could_take_are_left_out_unless_asked_for(fishery, island):
    Path("boats.csv").write_text("name,capacity_kg_per_day,catch\nskiff,100,9000\n")
    Path("ports.csv").write_text("name,lon,lat,boats\nA,10.9,41.5,3\n")
    options = ("--bathymetry", island, "--cell-km", 20, "--ports", "ports.csv", "--boats", "boats.csv")
    code, printed = fishery("new", "bay", *options, "--column", "boats.landings_tonnes=catch")
    assert code == 2 and "full hold" in printed
    code, printed = fishery("new", "bay", *options)
    assert code == 0 and "landings are left out" in printed and "full hold" in printed


def test_large_bathymetry_is_cropped_beside_the_scenario(tmp_path, island, monkeypatch):
    whole = new_sea(tmp_path / "whole", bathymetry=island, bbox=[10, 41, 11, 42], cell_km=5)
    monkeypatch.setattr(snapshot, "LARGEST_COPY_BYTES", 0)
    scenario, _, crop = new_sea(tmp_path / "part", bathymetry=island, bbox=[10, 41, 11, 42], cell_km=5).files
    island.unlink()
    assert tomllib.loads(scenario.read_text())["sea"]["bathymetry"] == crop.name
    assert np.array_equal(check(scenario).layout.habitat, whole.layout.habitat)


def test_a_habitat_grid_may_be_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in ([None, 0.125, 1], [], [0.5, "NA"]):
        book.active.append(row)
    book.create_sheet()
    book.save(tmp_path / "habitat.xlsx")
    nan = np.nan
    np.testing.assert_array_equal(read_grid(tmp_path / "habitat.xlsx"), [[nan, 0.125, 1], [nan] * 3, [0.5, nan, nan]])


def test_a_schedule_from_a_table_is_the_same_as_its_list(tmp_path):
    (file := tmp_path / "rates.csv").write_text("Plan\nYear;F\n2021;0,5\n2020;0,25\n2022;0\n")
    listed, read = (
        run(fleet(years=4, rules__take={"kind": "harvest-rate", **rates})).series
        for rates in ({"rates_by_year": [0.25, 0.5, 0]}, {"rates_file": file})
    )
    assert read.equals(listed)
    file.write_text("year,rate\n2020,0.1\n2022,0.2\n")
    with pytest.raises(InputError, match=r"line 3 .* follows a gap"):
        check(fleet(rules__take={"kind": "harvest-rate", "rates_file": file}))


def test_a_scenario_in_a_code_page_is_read_only_where_that_is_safe(tmp_path):
    plain, file = fleet().to_toml(), tmp_path / "a.toml"
    file.write_bytes(f"# 5°W\n{plain}".encode("cp1252"))
    assert load_scenario(file).to_toml() == plain
    named = plain.replace("ports.harbour", 'ports."Łeba"')
    file.write_bytes(named.encode("cp1250"))
    with pytest.raises(InputError, match=r"not UTF-8.*# encoding"):
        load_scenario(file)
    file.write_bytes(f"# encoding: cp1250\r\n{named}".encode("cp1250"))
    assert list(load_scenario(file).ports) == ["Łeba"]


def test_california_has_its_islands_in_place(real_data):
    sea = draft_sea({"bathymetry": real_data / "as-saved/gebco_2022_california.asc", "cell_km": 1}, {}, shoreline=None)
    data = {"years": 1, "sea": sea.keys, "species": {"fish": ANY_FISH | sea.habitat_keys}}
    mesh = Seascape.build(FleetScenario.from_data(bare(data))).mesh  # the draft's map, with no fishery to solve
    catalina, san_clemente, san_nicolas, santa_barbara = (
        (-118.42, 33.38),
        (-118.49, 32.9),
        (-119.48, 33.24),
        (-119.037, 33.475),
    )
    places = (catalina, san_clemente, san_nicolas, santa_barbara, (-117.3, 33.5))
    pieces, _ = ndimage.label(mesh.terrain == LAND, np.ones((3, 3)))
    found = [pieces[place(mesh, *at)] for at in places]
    assert 0 not in found and len(set(found)) == 5
    assert [(pieces == piece).sum() * mesh.cell_area_km2 for piece in found[:2]] == approx([194, 147], rel=0.1)


def test_a_gebco_download_of_open_sea_runs(real_data, tmp_path):
    draft = new_sea(tmp_path / "trough", bathymetry=real_data / "as-saved/gebco.nc", landings_tonnes=100)
    assert not (draft.layout.mesh.terrain == LAND).any() and "lie at sea" in draft.notes[0]
    assert run(draft.files[0], days=30).summary["total_catch"] > 0


def test_the_wind_leases_close_their_part_of_georges_bank(real_data, tmp_path):
    (leases,) = (real_data / "as-saved/wind_leases").glob("*.shp")
    files = {"bathymetry": real_data / "bathymetry_gb_gom_4min.csv", "ports": real_data / "ports.csv"}
    draft = new_sea(tmp_path / "bank", zones=leases, cell_km=8, landings_tonnes=2000, **files)
    assert 'Zone "closed" has 24 of its 34 polygons off the map.' in draft.notes
    by_gdal = shapely.union_all(shapely.make_valid(shapely.from_wkb(pyogrio.raw.read(leases)[2])))
    data = run(draft.files[0], days=20).data
    cover, mesh = data["zone_cover"].values[0], draft.layout.mesh
    assert cover.sum() * mesh.cell_area_km2 == approx(area_km2(by_gdal & shapely.box(-72, 39, -64, 44)), rel=0.01)
    assert data["effort"].any() and not data["effort"][:, cover >= 0.5].any()
