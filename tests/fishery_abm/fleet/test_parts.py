"""Crowding, boats that differ, weather, rough ground and gear copying."""

import numpy as np
import pytest
from scipy.optimize import brentq

from experiments import check, run
from fishery_abm import FleetModel
from fishery_abm.core.errors import InputError
from fishery_abm.scenario.parts.weather import Weather
from tests.builders import SKIFF, fixed_fleet, fleet

# A lone boat takes 50 fish a day anywhere, and never dents them.
STEADY = {
    "species__grouper__capacity": 1e12,
    "species__grouper__lifespan_years": np.inf,
    "species__grouper__dispersal_per_day": 0,
    "boats__skiff__efficiency": 50 / 1e12,
    "boats__skiff__capacity_per_day": 1e6,
    "boats__skiff__speed_kmh": 1e12,
    "boats__skiff__travel_cost_per_km": 0,
}


def catch_a_day(scenario):
    return float(run(scenario).data.catch[1:].mean()) / scenario.ports["harbour"].initial_boats


@pytest.mark.parametrize("boats", [1, 4])
def test_only_other_boats_crowd(boats):
    crowding = {"halves_at_boats_per_km2": 3 / (7 * 0.75**0.5 * 16), "within_km": 4}
    scenario = fleet([[1.0]], **STEADY, **fixed_fleet(boats), boats__skiff__crowding=crowding)
    assert catch_a_day(scenario) == pytest.approx(50 / (1 + (boats - 1) / 3))


def test_crowding_goes_by_boats_per_km2_whatever_the_cell():
    def caught(cell_km):
        side = round(120 / cell_km)
        keys = {"boats__skiff__crowding": {"halves_at_boats_per_km2": 0.04, "within_km": 8}, "sea__cell_km": cell_km}
        habitat = np.ones((side, side)).tolist()
        return catch_a_day(
            fleet(habitat, days=20, boats__skiff__behaviour="random", **STEADY, **keys, **fixed_fleet(500))
        )

    assert caught(1) == pytest.approx(caught(4), rel=0.02)
    assert caught(1) == pytest.approx(50 / 2, rel=0.08)  # the sea's edges are less crowded


def test_boats_that_crowd_each_other_spread_out():
    def at_the_best(crowding):
        keys = {"boats__skiff__behaviour": "habit", "boats__skiff__crowding": crowding, "sea__cell_km": 10}
        keys |= {"boats__skiff__explore_probability": 1, "days": 200}
        effort = run(fleet([[1.0, 0.0, 0.0, 0.6]], **STEADY, **keys, **fixed_fleet(40))).data.effort.sum("time")
        return float(effort[0] / effort.sum())

    def in_balance(crowd):
        return brentq(lambda s: s / (1 - s) - ((1 + crowd * (1 - s)) / (1 + crowd * s) / 0.6) ** 5, 0.5, 0.999)

    crowded = at_the_best({"halves_at_boats_per_km2": 0.1, "within_km": 10})
    assert crowded == pytest.approx(in_balance(39 / (7 * 0.75**0.5 * 100) / 0.1), abs=0.03)
    assert at_the_best(None) == pytest.approx(in_balance(0), abs=0.03)


def test_boats_differ_as_much_as_is_asked_and_their_mean_is_the_kinds():
    varies = {"catching_power": 0.4, "daily_cost": 0.2}
    scenario = fleet([[1.0]], days=3, **STEADY, **fixed_fleet(400), boats__skiff__varies=varies)
    data = run(scenario).data
    power, cost = data.boat_catching_power_factor.to_numpy(), data.boat_daily_cost_factor.to_numpy()
    np.testing.assert_allclose([power.mean(), cost.mean()], 1)
    np.testing.assert_allclose([power.std(), cost.std()], [0.4, 0.2], rtol=0.02)
    np.testing.assert_allclose(data.boat_profit, 3 * (500 * power - 100 * cost))
    assert [boat.daily_cost for boat in FleetModel(scenario).fleet.boats] == pytest.approx(100 * cost)


def test_the_boats_that_a_spin_up_leaves_have_the_kinds_mean_too():
    keys = {"ports__harbour__initial_boats": 8, "ports__harbour__min_boats": 3, "boats__skiff__daily_cost": 1e5}
    data = run(fleet(**keys, spin_up_years=1, boats__skiff__varies={"catching_power": 0.5}, days=2)).data
    assert (data.sizes["boat"], float(data.boat_catching_power_factor.mean())) == (3, pytest.approx(1))


def test_waves_have_the_stated_mean_spread_persistence_and_season():
    waves = Weather(mean_wave_m=2.0, variation=0.4, persistence_days=4.0).waves_m(1, 200_000)
    assert (waves.mean(), waves.std()) == pytest.approx((2, 0.8), rel=0.02)
    assert np.corrcoef(np.log(waves[4:]), np.log(waves[:-4]))[0, 1] == pytest.approx(1 / np.e, abs=0.02)
    seasonal = Weather(mean_wave_m=2.0, variation=0.0, seasonality=0.5, roughest_after_months=6.0).waves_m(1, 365)
    assert (seasonal.argmax(), seasonal.max()) == (183, 3)


def test_boats_stay_in_on_just_the_days_that_are_too_rough():
    data = run(fleet(days=900, weather={"mean_wave_m": 2}, boats__skiff__max_wave_m=2.5, **fixed_fleet(3))).data
    np.testing.assert_array_equal(data.boats_at_sea[1:], 3 * (data.wave_m[1:] <= 2.5))
    assert 0.1 < (data.wave_m > 2.5).mean() < 0.4


def test_not_even_poachers_fish_where_their_gear_does_not_work():
    patrol = {"kind": "compliance", "compliant_share": 0, "detection_per_day": 0, "fine": 0}
    keys = {"zones__rock": {"cells": [[0, 0]]}, "rules__patrol": patrol}
    rough = fleet([[1.0, 0.3]], **keys, boats__skiff__cannot_fish="rock")
    assert run(rough).data.effort.sum("time").to_numpy().astype(bool).tolist() == [False, True]
    assert not any("No rule uses" in note for note in check(rough).notes)
    assert run(fleet([[1.0, 0.3]], **keys)).data.effort[:, 0].any()


@pytest.mark.parametrize(("daily_cost", "winner"), [(90, "launch"), (110, "skiff")])
def test_boats_copy_the_gear_that_pays(daily_cost, winner):
    launch = SKIFF | {key.split("__")[-1]: value for key, value in STEADY.items() if "skiff" in key}
    keys = {"boats__launch": launch | {"daily_cost": daily_cost}, "ports__harbour__boat": ["skiff", "launch"]}
    copying = {"chance": 0.5, "every_days": 2}
    assert set(
        run(fleet([[1.0]], **STEADY, **keys, **fixed_fleet(20), gear_copying=copying)).data.boat_kind.values
    ) == {winner}


def test_a_boat_that_changes_gear_keeps_its_traits_and_gains_no_days():
    keys = {"boats__launch": SKIFF | {"daily_cost": 1}, "ports__harbour__boat": ["skiff", "launch"], "days": 200}
    caps = {
        f"rules__{kind}": {"kind": "days-at-sea", "days_per_year": 50, "boats": kind} for kind in ("skiff", "launch")
    }
    copying = {"gear_copying": {"chance": 1, "every_days": 10}, "boats__skiff__varies": {"daily_cost": 0.5}}
    model = FleetModel(fleet([[1.0]], **keys, **caps, **copying, **fixed_fleet(10)))
    while model.running:
        model.step()
    assert {boat.kind for boat in model.fleet.boats} == {"launch"}
    assert len({boat.daily_cost for boat in model.fleet.boats}) == 6
    assert model.fleet.regime.accounts["used"].sum(axis=1).max() == pytest.approx(50)


def test_copying_heeds_licences():
    keys = {"boats__launch": SKIFF | {"daily_cost": 1}, "ports__harbour__boat": ["skiff", "launch"]}
    cap = {"kind": "licences", "max_boats": 13, "boats": "launch"}
    data = run(
        fleet([[1.0]], **keys, **fixed_fleet(20), gear_copying={"chance": 1, "every_days": 2}, rules__cap=cap)
    ).data
    assert (data.boat_kind == "launch").sum() == 13


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"weather": {"mean_wave_m": 2}}, "no boat heeds the waves"),
        ({"boats__skiff__max_wave_m": 2}, "the sea has no waves"),
        ({"boats__skiff__varies": {"max_wave": 0.2}}, "no max_wave_m to vary"),
        ({"boats__skiff__varies": {"daily_cost": 30}}, "For 30%, give 0.3"),
        ({"boats__skiff__cannot_fish": "rock"}, "rock"),
        ({"gear_copying": {}}, "no port has two kinds"),
    ],
)
def test_a_part_that_could_do_nothing_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        fleet(**values)
