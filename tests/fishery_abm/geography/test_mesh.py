"""Hexes, distances by sea, harbours and generated coasts."""

import math
from math import nan

import networkx as nx
import numpy as np
import pytest
from pytest import approx

from experiments import check, run
from fishery_abm.geography.coast import Coast, generate_habitat
from fishery_abm.geography.distance import distances_by_sea
from fishery_abm.geography.hexes import NO_CELL, HexMesh
from tests.builders import LOPSIDED, fleet


def mesh_of(habitat, cell_km=2.0):
    return HexMesh.from_land(np.isnan(np.array(habitat)), cell_km)


def test_neighbours_are_exactly_the_cells_one_spacing_away():
    mesh = mesh_of(LOPSIDED)
    for cell, centre in enumerate(mesh.centres_km):
        touching = np.flatnonzero(np.isclose(np.hypot(*(mesh.centres_km - centre).T), 2.0))
        assert set(mesh.neighbours[cell]) - {NO_CELL} == set(touching) == set(mesh.to_networkx()[cell])


def test_odd_rows_sit_half_a_cell_east_and_rows_run_south():
    mesh = mesh_of(LOPSIDED)
    assert mesh.centre_km(1, 0) - mesh.centre_km(0, 0) == approx([1, -math.sqrt(3)])


def test_a_point_lies_in_the_hex_with_the_nearest_centre():
    mesh = mesh_of(np.ones((6, 9)))
    points = np.random.default_rng(1).uniform([1, 0], [16, 8], (2000, 2))
    nearest = np.linalg.norm(points[:, None] - mesh.centres_km, axis=2).argmin(axis=1)
    assert np.array_equal(mesh.cell_at[mesh.locate(*points.T)], nearest)


@pytest.mark.parametrize(("shape", "start"), [((41, 57), (17, 20)), ((41, 57), (0, 0)), ((30, 2), (3, 1))])
def test_open_water_distances_are_within_four_percent_and_exact_along_a_row(shape, start):
    mesh = mesh_of(np.ones(shape))
    (by_sea,) = distances_by_sea(mesh, [mesh.cell_at[start]])
    straight = np.hypot(*(mesh.centres_km - mesh.centre_km(*start)).T)
    assert (straight - 1e-6 <= by_sea).all() and (by_sea <= 1.04 * straight).all()
    assert by_sea[mesh.row == start[0]].tolist() == (2.0 * np.abs(np.arange(shape[1]) - start[1])).tolist()


def test_routes_go_round_land():
    habitat = np.ones((21, 21))
    habitat[:16, 10] = nan
    mesh = mesh_of(habitat)
    (by_sea,) = distances_by_sea(mesh, [mesh.cell_at[0, 5]])
    waypoints = mesh.centre_km([0, 16, 16, 0], [5, 10, 11, 15])
    round_the_tip = np.hypot(*np.diff(waypoints, axis=0).T).sum()
    assert by_sea[mesh.cell_at[0, 15]] == approx(round_the_tip, rel=0.04)


@pytest.mark.parametrize("seed", range(5))
def test_no_route_slips_between_land_cells(seed):
    mesh = mesh_of(np.where(np.random.default_rng(seed).random((15, 22)) < 0.4, nan, 1))
    start = mesh.size // 2
    (by_sea,) = distances_by_sea(mesh, [start])
    stepping = nx.single_source_dijkstra_path_length(mesh.to_networkx(), start, weight="km")
    assert set(np.flatnonzero(np.isfinite(by_sea))) == set(stepping)
    for cell, km in stepping.items():
        assert km * math.sqrt(3) / 2 - 1e-6 <= by_sea[cell] <= km


def test_a_port_on_land_moves_to_the_open_sea_and_not_to_the_nearer_pond():
    result = run(fleet(ports__harbour__cell=[4, 1]))
    cell = int(result.data["port_cell"][0])
    assert (result.data["row"][cell], result.data["col"][cell]) in [(3, 2), (4, 3), (2, 0)]
    assert result.notes == [
        'Port "harbour" was given on land, and moved 6.9 km to the nearest cell of the open sea, [3, 2].'
    ]
    assert not result.data["effort"].where((result.data["row"] == 4) & (result.data["col"] == 0), 0).any()


def test_a_port_put_in_a_pond_stays_and_is_warned():
    result = run(fleet(ports__harbour__cell=[4, 0]))
    assert "cut off from the open sea" in result.notes[0]
    assert np.count_nonzero(result.data["effort"].sum("time")) == 1


def test_a_port_on_an_isthmus_takes_the_nearer_sea():
    habitat = [[1, 1, nan, nan, nan, 1, 1, 1, 1]] * 3
    seascape = check(fleet(habitat, ports__harbour__cell=[0, 2])).layout
    assert seascape.harbours["harbour"].cell == seascape.mesh.cell_at[0, 1]


def test_a_generated_coast_has_a_mainland_and_islands_and_follows_its_seed():
    coast = Coast(rows=40, cols=60, islands=3)
    habitat = generate_habitat(coast, np.random.default_rng(2))
    land = np.isnan(habitat)
    assert land[:, 0].all() and not land[:, -1].any()
    assert 0 < np.nanmin(habitat) < np.nanmax(habitat) <= 1
    assert nx.number_connected_components(HexMesh.from_land(~land, 1).to_networkx()) > 1
    assert np.array_equal(habitat, generate_habitat(coast, np.random.default_rng(2)), equal_nan=True)
    assert not np.array_equal(habitat, generate_habitat(coast, np.random.default_rng(3)), equal_nan=True)


def test_the_runs_seed_leaves_the_coast_alone():
    maps = [run("reef", days=1, seed=seed).data["habitat"] for seed in (1, 2)]
    assert maps[0].equals(maps[1])
