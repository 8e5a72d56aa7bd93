"""Each branch of a boat's choice, by its frequencies."""

import numpy as np
import pytest
from scipy import stats

from fishery_abm import FleetModel
from fishery_abm.scenario.seascape import Seascape
from tests.builders import GROUPER, fixed_fleet, fleet, reserve
from tests.plain_model import PlainModel

SIGNIFICANCE = 0.001


def choices(model, days, cell=0, profit=0.0, port_mean=0.0):
    """Whether each boat explores and where it goes, over days on which nothing else changes."""
    boats, seen = model.fleet.boat_state, []
    for day in range(1, days + 1):
        boats["cell"], boats["profit"] = cell, profit
        model.fleet.port_state["mean_profit"] = port_mean
        model.fleet.choose_cells(day)
        seen.append(boats.copy())
    return np.array(seen)["exploring"], np.array(seen)["cell"]


def assert_drawn_like_the_plain_boat(scenario, days):
    seascape = Seascape.build(scenario)
    allowed, weights = PlainModel(seascape, rng=1).boats[0].exploring_weights()
    exploring, cells = choices(FleetModel(seascape), days)
    expected = np.zeros(seascape.mesh.size)
    expected[allowed] = weights / weights.sum() * cells.size
    counts = np.bincount(cells.ravel(), minlength=seascape.mesh.size)
    assert exploring.all()
    assert not counts[expected == 0].any()
    common = expected >= 5
    assert common.sum() >= 5, "the case must spread boats over several cells"
    lumped = [np.append(values[common], values[~common].sum() + 1e-9) for values in (counts, expected)]
    assert stats.chisquare(*lumped).pvalue > SIGNIFICANCE
    return expected


def wide_sea(**values):
    habitat = np.random.default_rng(3).random((12, 17)) ** 2
    habitat[2:9, 4] = habitat[10, 14:] = habitat[11, 14] = np.nan  # a wall, and a pond behind the second
    return fleet(habitat, rules__park=reserve([0, 1], [1, 0], [5, 7]), **values)


# A lone boat nearly always accepts a random look, a crowd always surveys, and eight boats do both.
@pytest.mark.parametrize(("boats", "days"), [(1, 30000), (8, 8000), (500, 120)])
def test_explorers_draw_in_proportion_to_positive_profit(boats, days):
    expected = assert_drawn_like_the_plain_boat(wide_sea(**fixed_fleet(boats)), days)
    assert 20 < np.count_nonzero(expected) < 150


@pytest.mark.parametrize("daily_cost", [5, 1e6])  # exp(-1e6) underflows
def test_with_nothing_profitable_explorers_draw_in_proportion_to_exp_profit(daily_cost):
    cheap_fish = {"species__grouper__price_per_kg": 0.02, "boats__skiff__travel_cost_per_km": 0.02}
    scenario = wide_sea(boats__skiff__daily_cost=daily_cost, **cheap_fish, **fixed_fleet(500))
    assert next(iter(FleetModel(scenario).boats)).expected_profit(np.arange(150)).max() < 0
    assert_drawn_like_the_plain_boat(scenario, days=100)


def test_far_cells_that_are_left_out_of_the_survey_carry_no_weight():
    scenario = wide_sea(species__grouper__price_per_kg=0, boats__skiff__travel_cost_per_km=0.6, **fixed_fleet(2000))
    assert_drawn_like_the_plain_boat(scenario.with_values({"ports.harbour.cell": [6, 8]}), days=200)


def test_explorers_weigh_several_species_by_their_value():
    snapper = {**GROUPER, "price_per_kg": 30.0, "initial_field": np.tile([0, 9000.0, 0, 200], (1, 10))}
    model = FleetModel(fleet([[0.5, 0.1] * 20], sea__cell_km=0.5, species__snapper=snapper, **fixed_fleet(2)))
    grouper, snapper = model.sea.fish
    distance = 0.5 * np.arange(40)
    haul = np.minimum(60, 0.004 * (grouper + snapper) * (1 - distance / 80))
    profit = haul * (10 * grouper + 60 * snapper) / (grouper + snapper) - 2 * distance - 100
    counts = np.bincount(choices(model, 10000)[1].ravel(), minlength=40)
    pays = profit > 0
    assert not counts[~pays].any()
    assert stats.chisquare(counts[pays], profit[pays] / profit[pays].sum() * 20000).pvalue > SIGNIFICANCE


@pytest.mark.parametrize(
    ("profit", "port_mean", "closed", "chance"),
    [
        (0.0, -50.0, False, 1),  # no profit
        (-1.0, -50.0, False, 1),
        (99.0, 300.0, False, 1),  # below a third of the port's mean
        (101.0, 300.0, False, 0.03),
        (0.01, -50.0, False, 0.03),
        (500.0, 300.0, True, 1),  # its cell has closed
    ],
)
def test_how_often_a_boat_explores(profit, port_mean, closed, chance):
    model = FleetModel(fleet(rules__park=reserve([0, 0] if closed else [3, 3]), **fixed_fleet(400)))
    exploring, _ = choices(model, 200, profit=profit, port_mean=port_mean)
    assert stats.binomtest(int(exploring.sum()), exploring.size, chance).pvalue > SIGNIFICANCE


def test_boats_explore_independently_of_each_other_and_of_yesterday():
    model = FleetModel(fleet(boats__skiff__explore_probability=0.5, **fixed_fleet(300)))
    exploring, _ = choices(model, 300, profit=100.0)
    for agree in (
        exploring[1:] == exploring[:-1],
        exploring[:, 1:] == exploring[:, :-1],
        (exploring == exploring.T)[np.triu_indices(300, 1)],
    ):
        assert stats.binomtest(int(agree.sum()), agree.size).pvalue > SIGNIFICANCE


@pytest.mark.parametrize(("closed", "best"), [([0, 6], (3, 4)), ([3, 4], (2, 5))])
def test_a_boat_that_does_not_explore_takes_the_best_open_neighbour(closed, best):
    model = FleetModel(fleet(boats__skiff__explore_probability=0, rules__park=reserve(closed), **fixed_fleet(5)))
    cell_at = model.sea.mesh.cell_at
    exploring, cells = choices(model, 20, cell=cell_at[2, 4], profit=100.0)
    assert not exploring.any()
    assert (cells == cell_at[best]).all()


def test_a_boat_stays_when_no_neighbour_is_better():
    scenario = fleet(
        [[1.0] * 3],
        boats__skiff__explore_probability=0,
        boats__skiff__travel_cost_per_km=0,
        boats__skiff__capacity_per_day=20,
    )
    assert (
        choices(FleetModel(scenario.with_values({"ports.harbour.max_boats": 2})), 5, cell=1, profit=100.0)[1] == 1
    ).all()
