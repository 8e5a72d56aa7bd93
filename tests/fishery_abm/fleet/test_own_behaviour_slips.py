"""A slip in a user's behaviour is harmless or refused, and never gives a wrong number."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from experiments import FleetView, InputError, Reserve, compare, run
from fishery_abm import FleetModel
from tests import builders
from tests.builders import fleet, reserve
from tests.experiments.test_checkpoints import assert_resumes, own

TWINNED = {
    "rules__park": reserve([0, 1]),
    "output": {"compare_without_reserves": True},
    "boats__skiff__behaviour": "own",
}


def resting(memory_of):
    """Leaves a ground alone for three days."""

    def behaviour(boat):
        last, day = memory_of(boat), boat.model.day
        cell = next((int(cell) for cell in boat.open_cells if day - last.get(cell, -9) > 3), None)
        last[cell] = day
        return cell

    return {"own": behaviour}


def outside():
    memory = {}
    return resting(lambda boat: memory)


def on_the_model():
    return resting(lambda boat: vars(boat.model).setdefault("last", {}))


def test_what_one_run_remembers_does_not_steer_its_twin():
    scenario = fleet(**TWINNED)
    xr.testing.assert_identical(*(run(scenario, behaviours=each()).data for each in (outside, on_the_model)))


def test_nor_the_other_runs_of_a_comparison():
    one, other = (compare(fleet(**TWINNED), replicates=2, behaviours=each()) for each in (outside, on_the_model))
    pd.testing.assert_frame_equal(one.series, other.series)


def test_nor_the_apps_runs():
    view, expected = FleetView(fleet(**TWINNED), behaviours=outside()), run(fleet(**TWINNED), behaviours=on_the_model())
    view.advance(view.scenario.duration_days)
    for series in (view.series, view.result().series, view.result().series):
        np.testing.assert_allclose(series["catch"], expected.series["catch"])


@pytest.mark.parametrize(
    ("slip", "complaint"),
    [
        (lambda boat: boat.model.sea.mesh.neighbours.fill(0), "read-only"),
        (lambda boat: boat.port.add_boat(), "cannot add or remove boats"),
        (lambda boat: boat.remove(), "cannot add or remove boats"),
        (lambda boat: setattr(boat, "daily_cost", 0), "Set boats.skiff.daily_cost"),
    ],
)
def test_a_change_that_would_not_hold_is_refused(slip, complaint):
    scenario, options = own(slip)
    with pytest.raises(InputError, match=complaint):
        run(scenario, **options)


def test_a_boat_reads_the_days_settings():
    dearer = {"kind": "change", "start_year": 2 / 365, "key": "boats.skiff.daily_cost", "value": 77}
    model, costs = FleetModel(fleet(boats__skiff__daily_cost=5, rules__dearer=dearer)), []
    for _ in range(3):
        model.step()
        costs.append(next(iter(model.boats)).daily_cost)
    assert costs == [5, 5, 77]


def test_a_whole_number_as_rng_is_the_scenarios_seed():
    model = FleetModel(fleet(), rng=3)
    model.run_model()
    stocks = [run(each).summary["final_stock"] for each in (model.seascape.scenario, fleet())]
    assert model.stock == stocks[0] != stocks[1]


def test_a_class_is_not_taken_for_a_rule():
    with pytest.raises(InputError, match="the class Reserve is not a rule"):
        FleetModel(fleet()).add_rule(Reserve)


def homing(boat):
    if getattr(boat, "pos", None) is None:
        boat.pos = int(boat.rng.choice(boat.open_cells))
    return boat.pos


@pytest.mark.parametrize(
    "behaviours", [{"own": homing}, resting(lambda boat: vars(boat.model.sea).setdefault("last", {}))]
)
def test_a_checkpoint_keeps_a_position_and_what_is_on_the_sea(behaviours, tmp_path):
    assert_resumes(fleet(boats__skiff__behaviour="own"), tmp_path / "run", [0.5], behaviours=behaviours)


def in_itself(boat):
    in_itself.calls = getattr(in_itself, "calls", 0) + 1


def in_a_module(boat):
    builders.calls += 1


def in_two_views(boat):
    boat.model.log = np.zeros((2, 3))
    boat.port.log = boat.model.log[0]


@pytest.mark.parametrize(
    ("behaviour", "complaint"),
    [(in_itself, "outside itself"), (in_a_module, "outside itself"), (in_two_views, "shares its memory")],
)
def test_a_checkpoint_refuses_what_it_would_lose(behaviour, complaint, tmp_path, monkeypatch):
    monkeypatch.setattr(builders, "calls", 0, raising=False)
    scenario, options = own(behaviour)
    with pytest.raises(InputError, match=complaint):
        run(scenario, checkpoint=tmp_path / "run", **options)
