"""Values from a separate implementation, and closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

from experiments import HarvestRate, load_scenario, run
from fishery_abm.scenario.seascape import Seascape
from tests.builders import GROUPER, SCENARIOS, fixed_fleet, fleet, reserve
from tests.plain_model import PlainModel


def compiled_series(scenario):
    return run(scenario).series


def plain_series(scenario):
    model = PlainModel(Seascape.build(scenario), rng=1)
    for _ in range(scenario.duration_days):
        model.step()
    return {name: np.array(values) for name, values in model.series.items()}


both_models = pytest.mark.parametrize("series_of", [compiled_series, plain_series])


@both_models
def test_island_stock(series_of):
    stock = series_of(load_scenario(SCENARIOS / "island.toml"))["stock"]
    assert [stock[day] for day in (1, 30, 365)] == approx([30040.2307, 31203.8636, 45395.3080], rel=1e-6)


def test_island_cells():
    fish = run(SCENARIOS / "island.toml").data["fish"][-1, 0].set_index(cell=["row", "col"])
    found = [float(fish.sel(cell=place)) for place in ((0, 0), (1, 2), (2, 4), (0, 4))]
    assert found == approx([5206.9657, 4716.4889, 2515.1943, 0], rel=1e-6)


@both_models
def test_one_open_cell(series_of):
    series = series_of(load_scenario(SCENARIOS / "one-open-cell.toml"))
    assert [series[name][1] for name in ("stock", "catch", "profit")] == approx([139908.1362, 100, 560], rel=1e-6)
    change = np.diff(series["boats"], prepend=2)
    assert np.flatnonzero(change > 0).tolist() == [30, 60, 90, 120]
    assert np.flatnonzero(change < 0).tolist() == [161, 162, 163, 164, 165]
    totals = [series["stock"][1460], series["catch"].sum(), series["profit"].sum()]
    assert totals == approx([114992.1216, 55832.3108, 123823.1083], rel=1e-6)


@pytest.mark.parametrize(("lifespan", "rate"), [(10, 0), (math.inf, 0), (10, 0.3)])
def test_a_cell_settles_where_growth_meets_deaths_and_harvest(lifespan, rate):
    scenario = fleet(
        [[0.5, 1.0]],
        ports={},
        species__grouper={**GROUPER, "dispersal_per_day": 0, "lifespan_years": lifespan, "initial_population": 900},
    )
    fish = run(scenario.with_rule(HarvestRate(rate_per_year=rate)), years=60).data["fish"][-1, 0]
    assert fish.values == approx(20000 * np.array([0.5, 1]) * (1 - (1 / lifespan + rate) / 0.8), rel=1e-6)


def test_without_a_starting_population_the_sea_is_unfished():
    stock = run(fleet(ports={}, species__grouper__dispersal_per_day=0)).series["stock"]
    assert stock.to_numpy() == approx(stock[0], rel=1e-12)


def test_a_long_trip_spreads_the_journey():
    scenario = fleet(
        [[0, 0, 0, 1.0]],
        days=1,
        sea__cell_km=50,
        boats__skiff__trip_days=5,
        boats__skiff__hours_per_day=20,
        rules__park=reserve([0, 0], [0, 1], [0, 2]),
        species__grouper__initial_population=10000,
        **fixed_fleet(1),
    )
    haul = 0.004 * 10000 * (1 - 150 / (20 * 5 * 10))
    day = run(scenario).series.iloc[1]
    assert (day["catch"], day["profit"]) == approx((haul, haul * 10 - 2 * 150 / 5 - 100))


def test_boats_and_imposed_harvest_share_a_cell_in_proportion():
    greedy = {"efficiency": 5.0, "speed_kmh": 10, "travel_cost_per_km": 0, "daily_cost": 0}
    scenario = fleet(
        [[1.0]],
        days=1,
        species__grouper={**GROUPER, "growth_per_year": 0, "lifespan_years": math.inf, "initial_population": 100},
        boats={"small": {**greedy, "capacity_per_day": 50}, "large": {**greedy, "capacity_per_day": 150}},
        ports={kind: {"cell": [0, 0], "boat": kind, "initial_boats": 1, "max_boats": 1} for kind in ("small", "large")},
    )
    result = run(scenario.with_rule(HarvestRate(rate_per_year=365 / 2)))
    assert result.data["port_catch"][1, :, 0].values == approx([20, 60])
    assert result.data["port_profit"][1].values == approx([200, 600])
    assert result.data["cell_catch"].sum() == approx(100)
    assert result.series["stock"][1] == 0


def test_species_are_hauled_in_proportion_and_sold_at_their_own_prices():
    scenario = fleet(
        [[1.0]],
        days=1,
        species__grouper__initial_population=30000,
        species__snapper={**GROUPER, "price_per_kg": 20.0, "initial_population": 10000},
        **fixed_fleet(1),
    )
    day = run(scenario).series.query("day == 1")
    assert day["catch"].tolist() == approx([45, 15])
    assert day["profit"].tolist() == approx([45 * 10 + 15 * 40 - 100] * 2)


def test_an_overcrowded_cell_is_floored_at_zero_and_still_sends_its_emigrants():
    scenario = fleet([[1e-6, 1.0]], days=1, ports={}, species__grouper__initial_field=[[1000, 0]])
    data = run(scenario).data
    assert data["fish"][-1, 0].values == approx([0, 50])
    assert data["growth"][1, 0] == approx(-950)


def test_fish_in_barren_water_die_and_leave_but_do_not_breed():
    scenario = fleet([[0, 1.0]], days=1, ports={}, species__grouper__initial_field=[[1000, 0]])
    assert run(scenario).data["fish"][-1, 0].values == approx([1000 * (1 - 1 / 3650) - 50, 50])
