"""The compiled model equals the plain one where nothing is random, and matches it in distribution elsewhere."""

import numpy as np
import pytest
from scipy import stats

from experiments import run
from fishery_abm import FleetModel
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.scenario.seascape import Seascape
from tests.builders import SKIFF, fixed_fleet, fleet, reserve
from tests.plain_model import PlainModel

TWO_PORTS = {
    "boats__launch": {**SKIFF, "efficiency": 0.008, "capacity_per_day": 90, "daily_cost": 160, "trip_days": 2},
    "ports__harbour": {"cell": [0, 0], "boat": ["skiff", "launch"], "max_boats": 9, "entry_days": 4},
    "ports__cove": {"cell": [4, 6], "boat": "skiff", "initial_boats": 3, "max_boats": 7, "entry_days": 6},
}


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (2, 2), (7, 23), (30, 11)])
@pytest.mark.parametrize("land", [0, 0.15, 0.6])
def test_fish_alone_are_equal(shape, land):
    rng = np.random.default_rng(7)
    habitat = rng.random(shape) * (rng.random(shape) > 0.1)
    habitat[rng.random(shape) < land] = np.nan
    habitat[0, 0] = 1
    scenario = fleet(
        habitat,
        ports={},
        species__grouper__dispersal_per_day=0.4,
        species__grouper__initial_field=np.where(np.isnan(habitat), 0, rng.random(shape) * 30000),
        rules__toll={"kind": "harvest-rate", "rate_per_year": 2.0, "start_year": 0.05, "end_year": 0.1},
    )
    model, plain = FleetModel(scenario), PlainModel(Seascape.build(scenario), rng=1)
    while model.running:
        model.step()
        plain.step()
        np.testing.assert_allclose(model.sea.fish[0], plain.fish, rtol=1e-9)
        assert model.catch == pytest.approx(plain.series["catch"][-1], rel=1e-9)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"rules__park": reserve([1, 5], [2, 5], [3, 4], start_year=0.2, end_year=0.6)},
        {"rules__toll": {"kind": "harvest-rate", "rate_per_year": 1.5}, "rules__park": reserve([0, 1])},
        {"boats__skiff__efficiency": 0.9, "boats__skiff__capacity_per_day": 4000},  # cells run out
    ],
)
def test_every_day_is_equal_once_the_random_draws_are_shared(changes):
    """The plain boats are told where the compiled ones explored. All else they work out for themselves."""
    certain = {"boats__skiff__explore_probability": 0, "boats__launch__explore_probability": 0}
    seascape = Seascape.build(fleet(days=900, **TWO_PORTS, **certain, **changes))
    model, plain = FleetModel(seascape), PlainModel(seascape, rng=1)
    sizes, exploited = [], 0
    while model.running:
        boats = [boat for port in model.fleet.ports for boat in port.boats.sort("unique_id", ascending=True)]
        pairs = list(zip(boats, plain.boats, strict=True))
        model.step()
        for boat, twin in pairs:
            twin.explore = lambda cell=boat.cell: cell
        plain.step()
        for boat, twin in pairs:
            assert (boat.exploring, boat.cell) == (twin.exploring, twin.cell)
            assert boat.profit == pytest.approx(twin.profit, rel=1e-9, abs=1e-7)
            assert (boat in model.agents) == (twin in plain.agents)
            exploited += not boat.exploring
        np.testing.assert_allclose(model.sea.fish[0], plain.fish, rtol=1e-9, atol=1e-7)
        sizes.append(model.boat_count)
    assert exploited > 100
    assert max(sizes) > 5 and min(np.diff(sizes)) < 0, "the case must see both entry and exit"


def test_outcomes_have_the_same_distribution_over_seeds():
    scenario = fleet(days=300, rules__park=reserve([1, 5], [2, 5]), **TWO_PORTS)
    seascape = Seascape.build(scenario)

    def outcomes(series):
        stock, catch, boats, profit = (np.array(series[name]) for name in ("stock", "catch", "boats", "profit"))
        return stock[-1], catch[:100].sum(), boats.mean(), profit[:100].sum(), profit.sum()

    def plain_run(seed):
        model = PlainModel(seascape, rng=seed)
        for _ in range(300):
            model.step()
        return model.series

    compiled = np.array([outcomes(run(scenario, seed=seed).series) for seed in range(100)])
    plain = np.array([outcomes(plain_run(seed)) for seed in range(40)])
    assert (compiled.std(axis=0) > 0).all()
    assert stats.ks_2samp(compiled, plain).pvalue.min() > 0.001
    assert stats.ttest_ind(compiled, plain, equal_var=False).pvalue.min() > 0.001


def test_with_no_open_cell_boats_stay_in_port_and_pay():
    model = FleetModel(fleet(rules__ban={"kind": "reserve"}, **fixed_fleet(3)))
    model.step()
    assert model.boats.get(["cell", "catch", "profit"]) == [[None, 0, -100]] * 3
    assert (model.fleet.boat_state["cell"] == NO_CELL).all()
