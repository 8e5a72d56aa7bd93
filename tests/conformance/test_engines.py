"""Every engine advances, gives and takes its state, takes parameters and fish, and is copied, in one way."""

import numpy as np
import pytest
import xarray as xr

from experiments import Cells, InputError, Quota, Reserve, run, start
from tests.builders import LIMITS
from tests.conformance.engines import ENGINES, FLEETS, first_species, scenario_on

CASES = [*ENGINES, *(f"{engine}, managed" for engine in FLEETS)]
MANAGED = {"rules.own": LIMITS["rules__own"] | {"tradable": True}, "rules.days": LIMITS["rules__days"]}


@pytest.fixture(params=CASES)
def scenario(request):
    engine, _, is_managed = request.param.partition(", ")
    return scenario_on(engine).with_values(MANAGED if is_managed else {})


def half_way(scenario):
    engine = start(scenario)
    engine.advance(scenario.duration_years / 2)
    return engine


def new_parameter(scenario):
    key = "mortality_per_year" if scenario.model == "integrodifference" else "growth_per_year"
    return {f"{first_species(scenario)}.{key}": 0.3}


def finished(engine):
    engine.advance()
    return engine.dataset()


def test_run_to_its_end_it_gives_the_result_of_run(scenario):
    engine, whole = start(scenario), run(scenario)
    engine.advance()
    assert engine.result().summary == whole.summary
    xr.testing.assert_equal(engine.result().data, whole.data)


def test_it_stops_at_a_time_and_reports_up_to_there(scenario):
    engine = half_way(scenario)
    result = engine.result()
    assert engine.year == pytest.approx(scenario.duration_years / 2) == float(result.data["year"][-1])
    np.testing.assert_allclose(result.data["stock"][-1], engine.stock)
    assert any("was stopped in year" in note for note in result.notes)
    for year in (0, 2 * scenario.duration_years, np.nan):
        with pytest.raises(InputError, match="cannot advance to year"):
            engine.advance(year)


def test_a_copy_ends_as_its_original_does_and_shares_nothing_with_it(scenario):
    engine = half_way(scenario)
    twin, spoilt = engine.copy(), engine.copy()
    spoilt.fish = spoilt.fish / 2
    spoilt.advance()
    xr.testing.assert_identical(finished(twin), finished(engine))
    xr.testing.assert_identical(finished(engine), finished(half_way(scenario)))


def test_a_state_takes_it_back_however_it_was_changed_since(scenario):
    engine = half_way(scenario)
    state, expected = engine.get_state(), finished(engine.copy())
    for _ in range(2):
        engine.set_parameters(new_parameter(scenario))
        engine.fish = engine.fish / 2
        engine.advance()
        engine.set_state(state)
    xr.testing.assert_identical(finished(engine), expected)
    assert not any("does not repeat" in note for note in engine.result().notes)
    with pytest.raises(InputError, match="not a state of this scenario"):
        start(scenario.with_values({"seed": 2})).set_state(state)


def test_changing_its_fish_changes_its_stock_and_what_follows(scenario):
    engine = half_way(scenario)
    before, untouched = engine.stock, finished(engine.copy())
    with pytest.raises(ValueError, match="read-only"):
        engine.fish[:] = 0
    for wrong in (-engine.fish, engine.fish * np.nan, np.ones((7, 3))):
        with pytest.raises(InputError, match="fish"):
            engine.fish = wrong
    engine.fish = engine.fish / 4
    np.testing.assert_allclose(engine.stock, before / 4)
    assert finished(engine)["stock"][-1].sum() < 0.99 * untouched["stock"][-1].sum()
    assert sum("does not repeat" in note for note in engine.result().notes) == 1


def test_a_parameter_holds_from_when_it_is_set(scenario):
    values, engine = new_parameter(scenario), start(scenario)
    engine.set_parameters(values)
    np.testing.assert_allclose(finished(engine)["stock"][-1], run(scenario.with_values(values)).data["stock"][-1])

    engine, untouched = half_way(scenario), finished(half_way(scenario))
    so_far = engine.dataset()["stock"].copy()  # a long step that the stop cut short is taken anew in `untouched`
    engine.set_parameters(values)
    stock = finished(engine)["stock"]
    xr.testing.assert_equal(stock[: len(so_far)], so_far)
    assert abs(stock[-1].sum() / untouched["stock"][-1].sum() - 1) > 1e-3
    with pytest.raises(InputError, match='"seed" cannot change during a run'):
        engine.set_parameters({"seed": 2})


@pytest.mark.parametrize("name", FLEETS)
def test_a_fleets_scenario_repeats_a_run_whose_parameters_were_set(name):
    engine = half_way(scenario_on(name))
    engine.set_parameters({"boats.skiff.daily_cost": 500})
    engine.set_parameters({"boats.skiff.daily_cost": 90, "species.grouper.price_per_kg": 4})
    xr.testing.assert_allclose(finished(engine)["port_profit"], run(engine.scenario).data["port_profit"], rtol=1e-9)


@pytest.mark.parametrize("name", FLEETS)
def test_rules_can_branch_from_a_shared_spin_up_and_a_state_undoes_them(name):
    engine = half_way(scenario_on(name).with_rule(Reserve(zone=Cells(cells=[[0, 1]])), "park"))
    state, usual = engine.get_state(), finished(engine.copy())
    engine.add_rule(Quota(fish_per_year=500))
    engine.set_parameters({"rules.park.end_year": engine.year})
    branched = finished(engine)
    assert branched["catch"].sum() < 0.9 * usual["catch"].sum() and branched["closed_area"][-1] == 0
    with pytest.raises(InputError, match="would change days that are run"):
        engine.set_parameters({"rules.park.end_year": 1})
    if name == "agents":  # a fleet that is managed from its start steps its equations daily
        xr.testing.assert_equal(branched["catch"], run(engine.scenario).data["catch"])
    with pytest.raises(InputError, match="not a state of this scenario"):
        start(engine.scenario).set_state(state)
    engine.set_state(state)
    xr.testing.assert_identical(finished(engine), usual)
