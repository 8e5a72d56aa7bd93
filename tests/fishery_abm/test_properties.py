"""What must hold in any scenario."""

import subprocess
import sys

import numpy as np
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from experiments import FleetScenario, load_result, load_scenario, run
from fishery_abm import FleetModel
from tests.builders import fleet, reserve


@st.composite
def scenarios(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    rows = draw(st.integers(1, 7))
    shape = rows, rows + draw(st.integers(1, 5))
    shape = shape[::-1] if draw(st.booleans()) else shape
    habitat = rng.choice([np.nan, 0, 1e-4, 1], size=shape, p=[0.2, 0.1, 0.1, 0.6]) * rng.random(shape)
    habitat[0, 0] = 1

    def place():
        return [int(rng.integers(size)) for size in shape]

    def pick(*values):
        return draw(st.sampled_from(values))

    def species():
        return {
            "growth_per_year": pick(0.8, 0, 50),
            "lifespan_years": pick(10, 0.05, np.inf),
            "capacity": pick(5000, 3),
            "dispersal_per_day": pick(0.05, 0, 8 / 9),
            "weight_kg": 2,
            "price_per_kg": pick(5, 0),
            "initial_population": pick(50000, 0, 1e7),
        }

    def boat():
        return {
            "efficiency": pick(0.02, 3),
            "capacity_per_day": pick(50, 1e6),
            "speed_kmh": pick(15, 1),
            "travel_cost_per_km": 1,
            "daily_cost": pick(20, 5000),
        }

    sea = np.argwhere(~np.isnan(habitat))
    rules = {
        "park": reserve(*rng.choice(sea, 3).tolist(), start_year=pick(0, 0.03), end_year=pick(9, 0.06)),
        "toll": {"kind": "harvest-rate", "rate_per_year": pick(0, 1, 900), "species": "fish_0"},
    }
    port = {"boat": ["a", "b"], "initial_boats": 3, "max_boats": 6, "entry_days": 3}
    return FleetScenario.from_data(
        {
            "days": 30,
            "seed": draw(st.integers(0, 1000)),
            "sea": {"cell_km": 3, "habitat": habitat},
            "species": {f"fish_{n}": species() for n in range(pick(1, 2))},
            "boats": {"a": boat(), "b": boat()},
            "ports": {f"port_{n}": {"cell": place(), **port} for n in range(pick(2, 1, 0))},
            "rules": rules,
            "output": {"fields_every_days": 1, "track_origin": True},
        }
    )


def assert_close(one, other, scale):
    np.testing.assert_allclose(one, other, rtol=1e-10, atol=1e-10 * max(1.0, float(scale)))


@given(scenarios())
def test_growth_less_catch_is_the_change_in_stock(scenario):
    data = run(scenario).data
    scale = data["stock"].max()
    assert_close(np.diff(data["fish"].sum("cell"), axis=0), (data["growth"] - data["catch"])[1:], scale)
    assert_close(data["stock"], data["fish"].sum("cell"), scale)
    assert_close(data["catch"], data["cell_catch"].sum("cell"), scale)
    assert_close(data["stock_in_reserves"], (data["fish"] * data["closed"]).sum("cell"), scale)
    # Only the first species has imposed harvest.
    assert_close(data["catch"][:, 1:], data["port_catch"].sum("port")[:, 1:], scale)
    assert_close(data["port_profit"].sum("port"), data["cell_profit"].sum("cell") - idle_costs(scenario), 1e3 * scale)


def idle_costs(scenario):
    model, costs = FleetModel(scenario), [0.0]
    while model.running:
        boats = list(model.boats)
        model.step()
        costs.append(sum(scenario.boats[boat.kind].daily_cost for boat in boats if boat.cell is None))
    return np.array(costs)


@given(scenarios())
def test_nothing_is_negative_and_nothing_is_caught_in_a_reserve(scenario):
    data = run(scenario).data
    for name in ("fish", "stock", "catch", "cell_catch", "port_catch", "effort", "catch_born_inside"):
        assert (data[name] >= 0).all(), name
    assert (data["catch_born_inside"] <= data["catch"] * (1 + 1e-9)).all()
    assert data["closed"].any()
    assert not data["cell_catch"].where(data["closed"], 0).any()
    assert not data["effort"].where(data["closed"], 0).any()


@given(scenarios())
def test_what_is_recorded_does_not_change_the_run(scenario):
    other = {"output": {"fields_every_days": 7, "track_origin": False, "compare_without_reserves": True}}
    first, second = run(scenario), run(scenario.with_values(other))
    assert first.series.equals(second.series)
    assert np.array_equal(first.data["fish"][-1], second.data["fish"][-1])
    model = FleetModel(scenario)
    model.run_model()
    assert np.array_equal(model.sea.fish, first.data["fish"][-1])


def test_another_process_gives_the_same_result_and_another_seed_does_not(tmp_path):
    command = [sys.executable, "-m", "experiments", "run", "reef", "--set", "years=2", "--seed", "5", "--no-report"]
    subprocess.run([*command, "--out", tmp_path / "out"], check=True, capture_output=True)
    here = run("reef", years=2, seed=5)
    xr.testing.assert_equal(load_result(tmp_path / "out").data, here.data)
    assert run("reef", years=2, seed=6).summary["total_profit"] != here.summary["total_profit"]


def test_the_run_without_reserves_is_the_run_of_the_scenario_without_them():
    scenario = load_scenario("starter").with_values({"years": 3})
    compared, bare = run(scenario).summary, run(scenario.with_values({"rules.no_take": None})).summary
    assert compared["without_reserves"] == {key: bare[key] for key in compared["without_reserves"]}
    assert compared["total_catch"] != bare["total_catch"]


def test_a_dated_reserve_closes_exactly_its_days():
    scenario = fleet(
        days=30,
        ports__harbour__min_boats=2,
        rules__ban={"kind": "reserve", "start_year": 10 / 365, "end_year": 20 / 365},
    )
    series = run(scenario).series
    assert series.query("day > 0 and catch == 0")["day"].tolist() == list(range(11, 21))
