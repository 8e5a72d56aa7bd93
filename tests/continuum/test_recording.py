"""The ODE, PDE and integrodifference models as engines."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from continuum import build_model, logistic_solution
from continuum.recording import FieldRecorder
from experiments import InputError, start
from fishery_abm import SeaRule
from tests.builders import changed

NAMES = ["logistic", "eez", "seasonal-pde-herring", "integrodifference-herring"]
FISH = {"fish": {"growth_per_year": 0.5, "capacity": 1000, "initial": 100}}
TOLL = {"kind": "harvest-rate", "rate_per_year": 0.1}


def engine_of(name="logistic", **values):
    return FieldRecorder(build_model(changed(name, **{"years": 3} | values)))


@pytest.mark.parametrize("name", NAMES)
def test_it_stops_between_rows_and_a_copy_carries_on_to_the_same_end(name):
    whole, engine = (engine_of(name, output__rows_per_year=1, rules__toll=TOLL) for _ in range(2))
    whole.advance()
    engine.advance(1.25)
    part = engine.dataset()
    assert part["year"].values.tolist() == part["time"].values.tolist() == [0, 1, 1.25]
    assert part["stock"].values[-1] == approx(engine.stock)
    assert part["harvest_rate"].values == approx(whole.dataset()["harvest_rate"].values[:3])
    gained = part["growth"] - part["catch"] + part["inflow"] + part["clipped"]
    assert gained.values[1:] == approx(np.diff(part["stock"], axis=0))
    copy = engine.copy()
    copy.advance()
    xr.testing.assert_identical(engine.dataset(), part)
    # A stop moves the PDE's steps, and so its result by a step's error.
    for variable in ("stock", "catch", "harvest_rate"):
        assert copy.dataset()[variable].values == approx(whole.dataset()[variable].values, rel=1e-3)
    assert "changed_by_hand" not in copy.dataset().attrs


@pytest.mark.parametrize("name", NAMES)
def test_it_carries_on_from_the_fish_that_it_is_given(name):
    engine = engine_of(name, output__rows_per_year=1)
    engine.advance(1)
    before, halved = engine.stock, engine.fish / 2
    engine.fish = halved
    assert engine.stock == approx(before / 2)
    engine.advance(2)
    assert engine.fish == approx(engine.model.advance(halved[None], {}, 1, 2)[0])
    assert "the fish in year 1" in engine.dataset().attrs["changed_by_hand"]


def test_a_crashed_stock_can_be_put_back():
    engine = engine_of(species=FISH, rules={"toll": TOLL | {"rate_per_year": 2000, "end_year": 1}})
    engine.advance(1)
    engine.fish = [100]
    engine.advance(3)
    assert engine.stock[0] == approx(logistic_solution(2, 100, 0.5, 1000))


def test_parameters_hold_from_when_they_are_set_and_pass_to_copies_and_states():
    engine = engine_of(species=FISH, rules={"toll": TOLL}, output__rows_per_year=1)
    engine.advance(1.5)
    earlier = engine.get_state()
    engine.set_parameters({"species.fish.capacity": 400})
    engine.set_parameters({"rules.toll.rate_per_year": 0.3})
    copy = engine.copy()
    copy.advance()
    assert copy.stock[0] == approx(
        logistic_solution(1.5, float(logistic_solution(1.5, 100, 0.5, 1000, 0.1)), 0.5, 400, 0.3)
    )
    assert copy.dataset()["harvest_rate"].values[:, 0] == approx([0.1, 0.1, 0.2, 0.3])
    assert "does not repeat this run" in next(copy.notes())
    engine.set_state(earlier)
    engine.advance()
    assert engine.stock[0] == approx(logistic_solution(3, 100, 0.5, 1000, 0.1))
    assert not list(engine.notes())


@pytest.mark.parametrize(
    ("key", "value", "problem"),
    [
        ("species.fish.initial", 5, "cannot change during a run"),
        ("species.fish.growth", "ricker", "cannot change during a run"),
        ("species.fish.capacity", "5", "Give a number"),
        ("species.fish.capacity", -5, "out of range"),
    ],
)
def test_a_parameter_that_cannot_be_set_is_refused(key, value, problem):
    engine = engine_of(species=FISH)
    with pytest.raises(InputError, match=problem):
        engine.set_parameters({key: value})
    assert not list(engine.notes())


def test_monthly_steps_stop_at_the_nearest_month():
    engine = engine_of("integrodifference-herring")
    engine.advance(0.3)
    assert engine.year == approx(4 / 12)


@pytest.mark.parametrize("name", NAMES)
def test_a_users_rule_acts_on_each_member_of_an_ensemble(name):
    class Ceiling(SeaRule, kind="ceiling"):
        def apply(self, tables, where):
            tables.harvest_rate[:] = np.minimum(tables.harvest_rate, 0.3)

    free, capped = (build_model(changed(name, rules={"toll": TOLL} | more)) for more in ({}, {"cap": Ceiling()}))
    states = np.repeat(free.initial_state()[None], 2, axis=0)
    expected = free.advance(states, {"rules.toll.rate_per_year": [0.2, 0.3]}, 0, 1)
    assert capped.advance(states, {"rules.toll.rate_per_year": [0.2, 0.9]}, 0, 1) == approx(expected)


def test_the_present_row_and_field_show_fish_that_are_set():
    engine = start("logistic")
    engine.advance(2)
    engine.fish = engine.fish / 2
    data = engine.result().data
    assert data["stock"].values[-1] == pytest.approx(engine.stock)
    assert data["fish"].values[-1] == pytest.approx(engine.fish)
