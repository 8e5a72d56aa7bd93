"""The agents' record, read part-way, amended and copied, is that of a plain run."""

import numpy as np
import pytest
import xarray as xr

from experiments import InputError, load_result, run
from fishery_abm import FleetModel, SeaRule, Share
from fishery_abm.analysis.closure_exits import closed_spells
from fishery_abm.analysis.run_record import RunRecord
from fishery_abm.core.units import noon_of
from fishery_abm.recording import Recorder
from tests.builders import EVENTFUL, LIMITS, fleet, reserve
from tests.manual import example

QUOTA = {"kind": "quota", "fish_per_year": 900}


def start(scenario, day=0):
    engine = Recorder(FleetModel(scenario, collect=False))
    engine.advance(day / 365)
    return engine


def amend(engine, values):
    engine.amend(engine.seascape.amended(engine.scenario.with_values(values)))


def assert_same(data, scenario, but=()):
    plain = start(scenario, scenario.duration_days).dataset()
    xr.testing.assert_identical(data.drop_vars(but), plain.drop_vars(but))


@pytest.mark.parametrize("day", [140, 143], ids=["with a map", "between maps"])
@pytest.mark.parametrize("rules", [{}, LIMITS], ids=["plain", "managed"])
def test_the_record_so_far_is_that_of_a_shorter_run_and_reading_it_changes_nothing(day, rules):
    scenario = fleet(**EVENTFUL | rules | {"days": 200})
    engine = start(scenario, day)
    so_far = engine.dataset()
    engine.advance()
    assert_same(engine.dataset(), scenario)
    assert_same(so_far, scenario.with_values({"days": day}))


@pytest.mark.parametrize(
    ("before", "values", "unknown"),
    [
        ({}, {"days": 90}, ()),
        ({}, {"days": 20}, ()),
        ({}, {"ports.cove": {"cell": [3, 5], "boat": "skiff", "max_boats": 3, "start_year": 0.1}}, ()),
        ({}, {"rules.quota": QUOTA | {"start_year": 0.1}}, ["boats_at_sea"]),
        ({"rules__first": QUOTA}, {"rules.second": QUOTA | {"kind": "total-catch", "start_year": 0.1}}, ()),
        (
            {"rules__first": QUOTA | {"start_year": 0.1}, "rules__second": QUOTA | {"kind": "total-catch"}},
            {"rules.first": None},
            (),
        ),
    ],
    ids=["longer", "ends today", "a port", "a first limit", "another limit", "a limit less"],
)
def test_an_amended_run_and_its_copy_record_what_their_scenario_gives(before, values, unknown):
    engine = start(fleet(output__fields_every_days=7, **before), 20)
    amend(engine, values)
    for each in (engine.copy(), engine):
        each.advance()
        assert_same(each.dataset(), each.scenario, but=unknown)
    for name in unknown:
        assert np.isnan(engine.dataset()[name]).values.nonzero()[0].tolist() == list(range(1, 21))


def test_a_finished_run_that_is_made_longer_keeps_its_maps():
    engine = start(fleet(days=10), 10)
    amend(engine, {"days": 400})
    (copy := engine.copy()).advance()
    data = copy.dataset()
    assert (data["time"] * 365).values.round().tolist() == [*range(11), *range(15, 401, 5)]
    np.testing.assert_array_equal(data["effort"].sum("time"), run(engine.scenario).data["effort"].sum("time"))
    with pytest.raises(InputError, match="reached day 10"):
        amend(engine, {"days": 9})


def test_new_fish_are_in_the_stock_and_in_that_days_record():
    engine = start(fleet(rules__quota=QUOTA, rules__park=reserve([0, 1])), 10)
    before = engine.dataset()
    engine.fish = engine.fish / 2
    after = engine.dataset()
    np.testing.assert_allclose(engine.stock, before["stock"][-1] / 2)
    for name in ("stock", "stock_in_reserves", "biomass", "spawning_biomass", "fish"):
        np.testing.assert_allclose(after[name], [*before[name][:-1], before[name][-1] / 2])


def test_what_a_rule_decides_is_stored_and_drawn(tmp_path):
    example("adaptive_closure")
    rule = {"kind": "adaptive-closure", "zone": {"cells": [[0, 0], [0, 1]]}, "close_below": 1, "every_days": 5}
    result = load_result(run(fleet(rules__manager=rule)).save(tmp_path / "run"))
    closed = result.data["decision"].sel(decided_key="manager.is_closed")
    assert np.abs(np.diff(closed)).sum() >= 2
    np.testing.assert_array_equal(closed, result.data["closed_area"] > 0)
    [ax] = result.plot.series("decisions").axes
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), np.transpose([np.arange(61), closed]))
    assert "What managers decided" in (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert "decision" not in run(fleet(rules__manager=rule | {"close_below": 0})).data


@pytest.mark.parametrize(
    "dates",
    [
        {"season": [0.9, 0.1]},
        {"season": [0.5 / 365, 10.5 / 365], "start_year": 0.01},
        {"season": [0.2, 0.201]},
        {"cycle_years": [0.03, 0.1], "season": [0, 0.7], "end_year": 1.9},
        {"end_year": 2.2},
    ],
)
def test_closed_spells_are_the_days_in_force(dates):
    scenario = fleet(days=900, rules__park=reserve([0, 1], **dates))
    days = [day for first, last in closed_spells(scenario, 900) for day in range(first, last + 1)]
    assert days == [day for day in range(1, 901) if scenario.rules["park"].in_force(noon_of(day))]


@pytest.mark.parametrize("engine", ["agents", "continuum"])
def test_a_users_closure_is_held_to_cost_boats_as_a_reserve_is(engine):
    class Shut(SeaRule, kind="shut"):
        def apply(self, tables, where):
            tables.closed |= where.inside

    example("adaptive_closure")
    sea = fleet(days=300, engine=engine, ports__harbour__initial_boats=4)
    adaptive = {"kind": "adaptive-closure", "close_below": 1, "start_year": 0.2}
    built_in, dated, adapting = (
        run(sea.with_values({"rules.closure": rule}))
        for rule in ({"kind": "reserve", "season": [0.2, 0.7]}, {"kind": "shut", "season": [0.2, 0.7]}, adaptive)
    )
    share = built_in.summary["indicators"]["closure_exit_share"]
    assert dated.summary["indicators"]["closure_exit_share"] == pytest.approx(share)
    assert share > 0
    spells = RunRecord.of(adapting.data).reference_points.closed_spells
    days = [day for first, last in spells for day in range(first, last + 1)]
    assert days == np.flatnonzero(adapting.data["closed_area"].values).tolist() != []
    assert adapting.summary["indicators"]["closure_exit_share"] > 0


def test_the_levels_are_doubted_only_if_a_rule_may_change_habitat():
    class Storms(SeaRule, kind="storms"):
        left: Share = 1

        def schedule(self, years, rng):
            return [{"left": 0.5}] * years

        def apply(self, tables, where):
            tables.habitat *= 1 + (self.left - 1) * where.share

    example("adaptive_closure")
    for kind, changes in (("storms", True), ("adaptive-closure", False)):
        (status,) = run(fleet(days=2, rules__own={"kind": kind})).summary["indicators"]["species"].values()
        assert status["biology_changes"] == changes
