"""Routes keep to the sea, and a boat is where its trip's hours put it."""

import math

import numpy as np
import pytest

from fishery_abm.geography.distance import distances_by_sea
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.geography.tracks import Passage, Tracks


def is_at_sea(mesh, points):
    row, col = mesh.locate(*points.T)
    return mesh.contains(row, col).all() and mesh.sea[row, col].all()


@pytest.mark.parametrize("seed", range(3))
def test_every_route_through_an_archipelago_keeps_off_the_land_and_is_about_as_long_as_the_model_says(seed):
    mesh = HexMesh.from_land(np.random.default_rng(seed).random((14, 17)) < 0.3, 3.0)
    harbour, tracks = mesh.size // 2, Tracks(mesh)
    distance = distances_by_sea(mesh, [harbour])[0]
    grounds = np.flatnonzero(np.isfinite(distance) & (distance > 0))
    assert len(grounds) > 100
    berth = 0.24 * mesh.cell_km * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
    for ground in grounds:
        route = tracks.route(harbour, ground)
        km, places = route[:, 0], route[:, 1:]
        assert (places[[0, -1]] == mesh.centres_km[[harbour, ground]]).all() and (np.diff(km) > 0).all()
        between = places[:-1] + np.linspace(0, 1, 21)[:, None, None] * np.diff(places, axis=0)
        assert is_at_sea(mesh, (between.reshape(-1, 1, 2) + berth).reshape(-1, 2))
        length = np.hypot(*np.diff(places, axis=0).T).sum()
        assert distance[ground] - 1e-6 <= length <= 2 / math.sqrt(3) * distance[ground] + 1e-6


@pytest.fixture
def channel():
    """Eleven cells in a row, 2 km apart."""
    return Tracks(HexMesh.from_land(np.zeros((1, 11), dtype=bool), 2.0))


def east_at(track, hours):
    return np.interp(hours, track[:, 0], track[:, 1]).tolist()


def test_a_boat_steams_out_fishes_and_steams_home(channel):
    trip = Passage(harbour=0, ground=10, km=20, left=20, arrived=22, turned=30, landed=32)
    assert east_at(channel.track(trip, 0, 48), [20, 21, 22, 26, 30, 31.5, 32]) == [0, 10, 20, 20, 20, 5, 0]
    assert channel.track(trip, 21.5, 24)[[0, -1], :2].tolist() == [[21.5, 15], [24, 20]]
    assert len(channel.track(trip, 0, 19)) == len(channel.track(trip, 33, 48)) == 0


def test_a_trip_may_be_under_way_or_turn_back_short_of_its_ground(channel):
    under_way = Passage(0, 10, 20, 23, 25, math.inf, math.inf)
    assert channel.track(under_way, 0, 24)[-1, :2].tolist() == [24, 10]
    assert east_at(channel.track(under_way, 24, 48), [24, 25, 48]) == [10, 20, 20]
    assert east_at(channel.track(Passage(0, 10, 5, 0, 1, 1, 2), 0, 24), [0.5, 1, 1.5, 2]) == [2.5, 5, 2.5, 0]


def test_many_boats_are_placed_at_once(channel):
    assert channel.cells_reached(0, np.array([10, 10, 10, 3]), np.array([0, 7, 20, 6])).tolist() == [0, 3, 10, 3]
