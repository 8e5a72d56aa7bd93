"""The built-in behaviours other than the default."""

import numpy as np
import pytest

from experiments import run
from fishery_abm import FleetModel
from tests.builders import fixed_fleet, fleet, reserve

# One rich cell in a poor sea, with so many fish that fishing hardly thins them.
ONE_BANK = np.where(np.arange(36).reshape(6, 6) == 28, 1.0, 0.1)
BANK = 28


def on_the_bank(behaviour, boats=20, **values):
    plenty = {
        "species__grouper__capacity": 1e7,
        "species__grouper__dispersal_per_day": 0,
        "boats__skiff__efficiency": 2e-5,
    }
    boat = {"boats__skiff__behaviour": behaviour, "boats__skiff__capacity_per_day": 1e9, "boats__skiff__speed_kmh": 1e3}
    return fleet(ONE_BANK, **(plenty | boat | fixed_fleet(boats) | values))


def effort(scenario):
    return run(scenario).data["effort"].sum("time").values


def test_perfect_knowledge_goes_straight_to_the_best_open_cell():
    assert np.flatnonzero(effort(on_the_bank("perfect-knowledge"))).tolist() == [BANK]
    assert np.flatnonzero(effort(on_the_bank("perfect-knowledge", days=1, rules__r=reserve([4, 4])))).tolist() == [0]


def test_random_boats_use_every_open_cell_in_range_alike():
    scenario = on_the_bank("random", boats=100, days=100, boats__skiff__speed_kmh=2, rules__r=reserve([0, 1]))
    allowed = FleetModel(scenario).fleet.distance_km[0] < 16
    allowed[1] = False
    days = effort(scenario)
    assert not days[~allowed].any()
    expected = 10_000 / allowed.sum()
    assert np.abs(days[allowed] - expected).max() < 4 * expected**0.5


def test_imitators_have_no_foreknowledge():
    assert effort(on_the_bank("imitate", boats=1800, days=1))[BANK] == pytest.approx(50, abs=21)  # 3 sd


def test_news_of_a_bank_spreads_only_through_friends():
    def share_there(friends):
        model = FleetModel(on_the_bank("imitate", boats=200, days=30, boats__skiff__friends=friends))
        model.run_model()
        return np.mean([boat.cell == BANK for boat in model.boats])

    assert share_there(0) < 0.2
    assert share_there(3) > 0.9


def test_the_network_can_be_rewired_and_mends_when_a_boat_leaves():
    model = FleetModel(on_the_bank("imitate", boats=200, boats__skiff__explore_probability=0))
    friends = model.fleet.management.friends
    next(iter(model.boats)).remove()
    friends.graph.clear_edges()
    friends.changed()
    model.step()
    leader = next(boat for boat in model.boats if boat.cell == BANK)
    friends.graph.add_edges_from((boat, leader) for boat in model.boats if boat is not leader)
    friends.changed()
    model.step()
    assert {boat.cell for boat in model.boats} == {BANK}
    leader.remove()
    model.step()
    assert {degree for _, degree in friends.graph.out_degree} == {2}
