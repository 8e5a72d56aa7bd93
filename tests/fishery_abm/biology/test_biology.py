"""Ages against per-recruit closed forms, interactions against the ODE, and seasons and years."""

import math

import numpy as np
import pytest

from experiments import InputError, check, run, scenario_from_data
from fishery_abm import FleetModel
from fishery_abm.biology.ages import Drift
from fishery_abm.biology.environment import Environment
from fishery_abm.geography.hexes import HexMesh
from tests.builders import GROUPER, fixed_fleet, fleet

M, OLDEST, MATURE, STEEPNESS, CAPACITY = 0.25, 8, 3, 0.6, 1e6
AGE = np.arange(1, OLDEST + 1)
WEIGHT = 10 * (1 - np.exp(-0.3 * (AGE + 0.5))) ** 3
COD = {
    "lifespan_years": 1 / M,
    "capacity": CAPACITY,
    "dispersal_per_day": 0,
    "weight_kg": 10,
    "price_per_kg": 1,
    "ages": {
        "oldest_years": OLDEST,
        "growth_k_per_year": 0.3,
        "age_at_zero_size_years": -0.5,
        "maturity_years": MATURE,
        "steepness": STEEPNESS,
    },
}


def aged(habitat=((1.0,),), **values):
    return fleet(habitat, **({"species": {"cod": COD}, "ports": {}} | values))


def per_recruit(dying, landed):
    """Numbers, spawning biomass and Baranov's yield for one recruit, given fishing rates by age."""
    total = M + dying
    alive = np.concatenate([[1], np.exp(-np.cumsum(total[:-1]))])
    alive[-1] /= 1 - np.exp(-total[-1])
    return alive.sum(), alive @ (WEIGHT * (AGE >= MATURE)), alive @ (WEIGHT * landed / total * (1 - np.exp(-total)))


@pytest.mark.parametrize(
    ("rate", "changes", "dying", "landed"),
    [
        (0.15, {}, 1, 1),
        (0.4, {"boats__skiff__half_selected_kg": 3.0}, WEIGHT >= 3, WEIGHT >= 3),
        (
            0.3,
            {"boats__skiff__half_selected_kg": 3.0, "boats__skiff__selection_range_kg": 2.0},
            *[1 / (1 + 3 ** (3 - WEIGHT))] * 2,
        ),
        (
            0.3,
            {"rules__size": {"kind": "size-limit", "min_weight_kg": 4.0}, "species__cod__discard_survival": 0.8},
            np.where(WEIGHT >= 4, 1, 0.2),
            WEIGHT >= 4,
        ),
    ],
    ids=["all ages", "knife edge", "logistic gear", "size limit"],
)
def test_a_fished_stock_settles_at_the_per_recruit_equilibrium(rate, changes, dying, landed):
    boat = {"boats__skiff__efficiency": rate / 365, "boats__skiff__capacity_per_day": 1e12}
    port = {"ports": fleet().ports, **fixed_fleet(1)}
    model = FleetModel(aged(days=60 * 365, **boat, **port, **changes), collect=False)
    yearly_kg = 0.0
    while model.running:
        model.step()
        if model.day > 59 * 365:
            yearly_kg += model.fleet.management.landings["landed"] @ WEIGHT

    numbers0, spawners0, _ = per_recruit(np.zeros(OLDEST), 0)
    numbers, spawners, yield_kg = per_recruit(rate * np.broadcast_to(dying, OLDEST), rate * np.asarray(landed))
    recruits = CAPACITY / numbers0 * (4 * STEEPNESS - (1 - STEEPNESS) * spawners0 / spawners) / (5 * STEEPNESS - 1)
    by_age = model.sea.water.fish[:, 0]
    # Daily steps differ from continuous time by about Z / 730 for each year lived.
    assert by_age[0] == pytest.approx(recruits, rel=3e-3)
    assert model.stock / by_age[0] == pytest.approx(numbers, rel=3e-3)
    assert by_age @ (WEIGHT * (AGE >= MATURE)) / by_age[0] == pytest.approx(spawners, rel=3e-3)
    assert yearly_kg / by_age[0] == pytest.approx(yield_kg, rel=3e-3)


@pytest.mark.parametrize("larval_km", [0, 6, math.inf])
def test_an_unfished_stock_returns_to_its_start_each_new_year(larval_km):
    data = run(aged([[1, 0.2, 0], [0.5, math.nan, 0.9]], years=3, species__cod__ages__larval_km=larval_km)).data
    np.testing.assert_allclose(data["fish"][-1], data["fish"][0], rtol=1e-9)
    np.testing.assert_allclose(data["stock"].diff("year"), (data["growth"] - data["catch"])[1:], atol=1e-6)


def test_larvae_drift_as_far_as_asked_and_never_over_land():
    mesh = HexMesh.from_land(np.zeros((81, 81), dtype=bool), 2.0)
    source = mesh.cell_at[40, 40]
    settled = Drift(mesh, 6.0)(np.eye(1, mesh.size, source)[0])
    assert settled.sum() == pytest.approx(1)
    np.testing.assert_allclose(np.sqrt(settled @ (mesh.centres_km - mesh.centres_km[source]) ** 2), 6, rtol=1e-3)
    split = HexMesh.from_land(np.array([[False, False, True, False]]), 2.0)
    assert Drift(split, 50.0)(np.array([1.0, 0, 0]))[2] == 0


@pytest.mark.parametrize(("larval_km", "is_restocked"), [(0, False), (8, True)])
def test_larvae_from_a_reserve_restock_water_that_adults_never_reach(larval_km, is_restocked):
    rules = {
        "park": {"kind": "reserve", "zone": {"cells": [[0, 0]]}},
        "all": {"kind": "harvest-rate", "rate_per_year": 4},
    }
    scenario = aged([[1, 1]], years=12, rules=rules, species__cod__ages__larval_km=larval_km, output__track_origin=True)
    result = run(scenario)
    assert (result.data["fish"][-1, 0, 1] > 0.01 * CAPACITY) == is_restocked
    assert (
        result.summary["reserves"]["last_year_catch_born_inside"] > 0.99 * result.summary["last_year_catch"]
    ) == is_restocked


def test_competition_follows_the_ode():
    species = {
        "one": {"growth_per_year": 0.8, "capacity": 1000, "competition": {"two": 0.6}},
        "two": {"growth_per_year": 0.5, "capacity": 700, "competition": {"one": 0.3}},
    }
    ode = {name: keys | {"initial": 50, "capacity": keys["capacity"] / 2} for name, keys in species.items()}
    hexes = {
        name: GROUPER | keys | {"lifespan_years": math.inf, "initial_population": 50} for name, keys in species.items()
    }
    expected = run(scenario_from_data({"model": "ode", "years": 12, "species": ode})).data["stock"]
    found = run(fleet([[0.5]], years=12, ports={}, species=hexes)).data["stock"]
    np.testing.assert_allclose(found[::365], expected.interp(year=range(13)), rtol=3e-3)


def test_a_predator_and_its_prey_settle_where_the_closed_form_says():
    prey = GROUPER | {"growth_per_year": 2, "lifespan_years": math.inf, "capacity": 1000, "interaction": {"cod": -0.01}}
    cod = GROUPER | {
        "growth_per_year": 0,
        "lifespan_years": 1,
        "initial_population": 50,
        "interaction": {"herring": 0.002},
    }
    data = run(fleet([[1.0]], years=30, ports={}, species={"herring": prey, "cod": cod})).data
    np.testing.assert_allclose(data["stock"][-1], [1 / 0.002, 2 * (1 - 500 / 1000) / 0.01], rtol=3e-3)
    np.testing.assert_allclose(data["stock"].diff("year"), data["growth"][1:], atol=1e-9)


def test_spawning_gathers_a_years_growth_into_its_season():
    sparse = {
        "ports": {},
        "years": 1,
        "species__grouper__initial_population": 1e-3,
        "species__grouper__lifespan_years": math.inf,
    }
    data = run(fleet([[1.0]], species__grouper__spawning={"peak_after_months": 3, "sd_years": 0.04}, **sparse)).data
    gained = np.log(data["stock"].values[:, 0] / 1e-3)
    np.testing.assert_allclose(gained[[40, 91, 150, 365]], [0, 0.4, 0.8, 0.8], atol=0.01)


def test_good_and_bad_years_have_the_mean_spread_and_memory_asked_for():
    factors = Environment(fleet(species__grouper__year_sd=0.3, species__grouper__year_correlation=0.5)).by_year[:, 0]
    logs = np.log(factors)
    # Three standard errors over 1,000 years.
    assert factors.mean() == pytest.approx(1, abs=0.05)
    assert logs.std() == pytest.approx(0.3, abs=0.026)
    assert np.corrcoef(logs[1:], logs[:-1])[0, 1] == pytest.approx(0.5, abs=0.083)
    sparse = {
        "ports": {},
        "years": 3,
        "species__grouper__initial_population": 1e-3,
        "species__grouper__lifespan_years": math.inf,
    }
    stock = run(fleet([[1.0]], species__grouper__year_sd=0.3, species__grouper__year_correlation=0.5, **sparse)).series[
        "stock"
    ]
    np.testing.assert_allclose(np.diff(np.log(stock[::365])), 0.8 * factors[:3], rtol=5e-3)


def test_fish_leave_habitat_that_a_season_takes_away_and_come_back():
    winter = {"kind": "habitat", "zone": {"cells": [[0, 0]]}, "factor": 0, "season": [0, 0.4]}
    fish = run(fleet([[1, 1, 1]], years=1, ports={}, rules__winter=winter, output__fields_every_days=146)).data["fish"]
    assert fish[1, 0, 0] < 1e-3 * fish[0, 0, 0]
    assert fish[-1, 0, 0] > 0.5 * fish[0, 0, 0]


@pytest.mark.parametrize(
    ("scenario", "said"),
    [
        (lambda: aged(species__cod__growth_per_year=1), "born by recruitment"),
        (lambda: aged(species__cod__lifespan_years=math.inf), "fish must die"),
        (lambda: aged(species__cod__ages__maturity_years=9), "no cohort is this old"),
        (lambda: fleet(species__grouper__growth_per_year=None), "growth_per_year: this value is missing"),
        (lambda: fleet(species__grouper__interaction={"cod": 1}), 'interaction: there is no other species "cod"'),
        (lambda: fleet(boats__skiff__catchability={"gruper": 1}), 'Did you mean "grouper"'),
        (lambda: fleet(boats__skiff__half_selected_kg=1), "only among fish with ages"),
    ],
)
def test_what_makes_no_sense_is_refused(scenario, said):
    with pytest.raises(InputError, match=said):
        check(scenario())


def test_species_that_feed_each_other_without_bound_stop_the_run():
    pair = {name: GROUPER | {"interaction": {other: 0.01}} for name, other in ("ab", "ba")}
    with pytest.raises(InputError, match="too fast for daily steps"):
        run(fleet(species=pair, years=1))
