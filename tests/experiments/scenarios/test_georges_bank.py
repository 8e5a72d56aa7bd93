"""A real map: NOAA bathymetry and closed areas, with illustrative fish and boats."""

import json

import numpy as np
import pytest
from pytest import approx

from experiments import FleetScenario, Polygons, check, run
from fishery_abm.geography.hexes import LAND
from fishery_abm.scenario.base import read_scenario_data
from tests.builders import SCENARIOS

PUBLISHED_KM2 = {"Closed Area I": 3956, "Closed Area II": 6864, "Nantucket Lightship": 6268}


@pytest.fixture(scope="module")
def scenario(real_data):
    return FleetScenario.from_data(read_scenario_data(SCENARIOS / "georges-bank.toml"), folder=real_data)


@pytest.fixture(scope="module")
def seascape(scenario):
    return check(scenario).layout


def place(mesh, lon, lat):
    return mesh.locate(*mesh.projection.to_km(lon, lat))


def test_landmarks_are_where_they_belong(seascape):
    mesh = seascape.mesh
    habitat, closed = mesh.to_grid(seascape.habitat[0]), mesh.to_grid(seascape.regulations.closed(0)[0])
    assert mesh.terrain[place(mesh, -70.5, 41.68)] == LAND  # Cape Cod
    assert mesh.terrain[place(mesh, -65.6, 43.9)] == LAND  # Nova Scotia
    assert habitat[place(mesh, -70.35, 41.92)] == 1  # Cape Cod Bay
    assert habitat[place(mesh, -67.8, 41.0)] == 1  # the bank
    assert habitat[place(mesh, -69.6, 42.5)] == 0  # Wilkinson Basin
    assert habitat[place(mesh, -66.0, 40.0)] == 0  # past the shelf
    for lon, lat in ((-68.8, 41.3), (-67.0, 41.4), (-69.7, 40.6)):
        assert closed[place(mesh, lon, lat)] == 1
    assert closed[place(mesh, -67.9, 41.3)] == 0


def test_each_closure_has_its_published_area(seascape, real_data, tmp_path):
    features = json.loads((real_data / "closed_areas.geojson").read_text())["features"]
    areas = {}
    for feature in features:
        (tmp_path / "one.geojson").write_text(json.dumps(feature))
        cover = Polygons(file=tmp_path / "one.geojson").cover(seascape.mesh)
        areas[feature["properties"]["name"]] = cover.sum() * seascape.mesh.cell_area_km2
    assert areas == approx(PUBLISHED_KM2, rel=0.02)


def test_the_way_from_new_bedford_to_cape_cod_bay_goes_round_the_cape(seascape):
    mesh = seascape.mesh
    bay = mesh.cell_at[place(mesh, -70.35, 41.92)]
    straight = np.hypot(*(mesh.centres_km[bay] - mesh.centres_km[seascape.harbours["new_bedford"].cell]))
    assert seascape.distance_km[0, bay] > 2 * straight


def test_ten_years_of_fishing_keep_out_of_the_closures(scenario, seascape):
    result = run(scenario)
    effort = result.data["effort"].sum("time").values
    assert result.summary["days"] == 3650
    assert effort.sum() == result.series["boats"][:-1].sum()
    assert not effort[seascape.regulations.zone_cover["closures"] >= 0.5].any()
    assert not effort[np.isinf(seascape.distance_km).all(axis=0)].any()
    assert result.summary["zones"]["closures"]["area_km2"] == approx(sum(PUBLISHED_KM2.values()), rel=0.02)
    assert 'Port "new_bedford" was given on land' in result.notes[0]
