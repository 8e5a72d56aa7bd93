"""Fleet scenarios as equations."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from continuum import open_access
from experiments import InputError, check, load_result, load_scenario, run
from experiments.comparison.runs import relative_errors
from fishery_abm.scenario.fleet_keys import STAND_INS
from tests.builders import GROUPER, SCENARIOS, SKIFF, changed, fixed_fleet, fleet, reserve

every_stand_in = pytest.mark.parametrize("stand_in", STAND_INS)
without_agents = pytest.mark.parametrize("stand_in", ["effort-field", "well-mixed"])
STILL = {**GROUPER, "dispersal_per_day": 0}
TWO_KINDS = {
    "boats__launch": {**SKIFF, "efficiency": 0.008, "daily_cost": 150},
    "ports__harbour__boat": ["skiff", "launch"],
}


def as_equations(scenario, stand_in="effort-field", **values):
    return scenario.with_values({"engine": "continuum", "continuum.fleet": stand_in, **values})


def solved(scenario, stand_in="effort-field", **values):
    return run(as_equations(scenario, stand_in, **values)).data


def change(key, value, **window):
    return {"kind": "change", "key": key, "value": value, **window}


@every_stand_in
def test_the_result_has_the_shape_of_the_agents(stand_in):
    scenario = changed("starter", years=1)
    agents, equations = run(scenario), run(as_equations(scenario, stand_in))

    def shape(result):
        variables = result.data.drop_dims("boat", errors="ignore").variables
        return {name: (each.dims, each.shape, str(each.attrs)) for name, each in variables.items()}

    assert shape(equations) == shape(agents)
    assert set(equations.summary) == {*agents.summary, "stand_in"}
    assert list(equations.series) == list(agents.series)
    assert (equations.summary["engine"], agents.summary["engine"]) == ("continuum", "agents")


@settings(max_examples=40)
@given(
    stand_in=st.sampled_from(list(STAND_INS)),
    habitat=st.lists(st.sampled_from([0, 1e-90, 1e-4, 0.3, 1.0, math.nan]), min_size=11, max_size=11),
    dispersal=st.sampled_from([0, 0.05, 8 / 9]),
    growth=st.sampled_from([0, 0.8, 50]),
    start=st.sampled_from([0, 1e-3, 1e5, 1e15]),
    efficiency=st.sampled_from([0, 0.004, 30]),
    rate=st.sampled_from([0, 2, 1e6]),
)
def test_every_fish_and_dollar_is_accounted_for(stand_in, habitat, dispersal, growth, start, efficiency, rate):
    species = {**GROUPER, "dispersal_per_day": dispersal, "growth_per_year": growth, "initial_population": start}
    scenario = fleet(
        np.reshape([1.0, *habitat], (3, 4)).tolist(),
        species={"grouper": species, "snapper": {**GROUPER, "price_per_kg": 9}},
        boats__skiff__efficiency=efficiency,
        rules__park=reserve([0, 0], start_year=0.05),
        rules__taken={"kind": "harvest-rate", "rate_per_year": rate, "species": "grouper", "season": [0.02, 0.1]},
        output={"track_origin": True, "fields_every_days": 7},
        **TWO_KINDS,
    )
    data = solved(scenario, stand_in)
    stock, size = data["stock"].values, float(data["stock"].max()) * 1e-9
    assert all(np.isfinite(data[name]).all() for name in data.data_vars)
    assert all(data[name].min() >= 0 for name in ("fish", "catch", "port_catch", "port_boats"))
    assert np.diff(stock, axis=0) == approx((data["growth"] - data["catch"]).values[1:], abs=size)
    assert data["fish"].sum("cell").values == approx(stock[np.rint(data["time"] * 365).astype(int)], abs=size)
    assert data["cell_catch"].sum(["time", "cell"]).values == approx(data["catch"].sum("year").values, abs=size)
    snapper = data.sel(species="snapper")
    assert snapper["port_catch"].sum("port").values == approx(snapper["catch"].values)
    assert (data["catch_born_inside"] <= data["catch"] * (1 + 1e-9) + 1e-9).all()
    if float(data["effort"][-1].sum()):  # a boat in port pays in no cell
        assert float(data["cell_profit"].sum()) == approx(float(data["port_profit"].sum()), rel=1e-6)


@every_stand_in
def test_growth_and_imposed_harvest_follow_the_logistic_curve(stand_in):
    scenario = fleet(
        [[0.5, 1.0]],
        years=5,
        ports={},
        species__grouper={**STILL, "initial_population": 900},
        rules__taken={"kind": "harvest-rate", "rate_per_year": 0.3},
    )
    data, net = solved(scenario, stand_in), 0.8 - 0.1 - 0.3
    level = 30000 * net / 0.8
    assert float(data["stock"][-1, 0]) == approx(level / (1 + (level / 900 - 1) * math.exp(-5 * net)), rel=1e-10)
    fish_years = level / net * math.log(1 + 900 / level * math.expm1(5 * net))
    assert float(data["catch"].sum()) == approx(0.3 * fish_years, rel=1e-10)


@every_stand_in
def test_hauls_and_profit_count_capacity_travel_and_each_price(stand_in):
    scenario = fleet(
        [[0, 0, 0, 1.0]],
        days=10,
        sea__cell_km=50,
        species={
            name: {
                **STILL,
                "growth_per_year": 0,
                "lifespan_years": math.inf,
                "initial_population": n,
                "price_per_kg": p,
            }
            for name, n, p in (("grouper", 3e8, 5), ("snapper", 1e8, 20))
        },
        boats={
            name: {**SKIFF, "trip_days": 5, "hours_per_day": 20, "efficiency": efficiency}
            for name, efficiency in (("skiff", 1e-7), ("launch", 1e-5))
        },
        ports__harbour__boat=["skiff", "launch"],
        rules__park=reserve([0, 0], [0, 1], [0, 2]),
        **fixed_fleet(3),
    )
    data, haul = solved(scenario, stand_in), 2 * 1e-7 * 4e8 * (1 - 150 / 1000) + 60
    assert data["catch"].values[1:] == approx(np.tile([0.75 * haul, 0.25 * haul], (10, 1)), rel=1e-5)
    assert data["port_profit"].values[1:, 0] == approx(haul * 17.5 - 3 * (2 * 150 / 5 + 100), rel=1e-5)
    assert data["effort"].sum("time").values == approx([0, 0, 0, 30])


@without_agents
def test_a_free_fleet_settles_at_open_access(stand_in):
    scenario = fleet(
        [[1.0]],
        years=60,
        species__grouper={**STILL, "lifespan_years": math.inf, "capacity": 2e5},
        boats__skiff={**SKIFF, "efficiency": 5e-5, "daily_cost": 60},
        ports__harbour__max_boats=100,
    )
    point, data = open_access(0.8, 2e5, price=10, cost_per_rate=60 / 5e-5), solved(scenario, stand_in)
    assert float(data["stock"][-1, 0]) == approx(point.stock, rel=0.005)
    assert float(data["port_boats"][-1, 0]) == approx(point.rate_per_year / (5e-5 * 365), rel=0.005)


@without_agents
def test_entry_and_exit_keep_to_the_agents_top_speeds_and_limits(stand_in):
    scenario = fleet(
        [[1.0]],
        days=400,
        species__grouper__capacity=1e7,
        ports__harbour__min_boats=3,
        ports__harbour__initial_boats=3,
        rules__slump=change("species.grouper.price_per_kg", 0, start_year=1),
    )
    boats = solved(scenario, stand_in)["port_boats"].values[:, 0]
    assert boats[[0, 60, 200, 365, 367, 400]] == approx([3, 5, 8, 8, 6, 3])


@without_agents
def test_the_least_profitable_kind_leaves_first(stand_in):
    scenario = fleet(
        [[1.0]],
        days=9,
        species__grouper__price_per_kg=0,
        ports__harbour__initial_boats=8,
        ports__harbour__min_boats=4,
        **TWO_KINDS,
    )
    assert solved(scenario, stand_in)["port_profit"].values[[1, -1], 0] == approx([-1000, -400])


def test_explorers_spread_in_proportion_to_profit_and_the_rest_go_to_the_best():
    scenario = fleet(
        [[1.0, 0.5, 0.1]],
        days=1,
        species__grouper={**STILL, "lifespan_years": math.inf},
        boats__skiff={**SKIFF, "speed_kmh": 1e9, "capacity_per_day": 1000, "explore_probability": 0.3},
        **fixed_fleet(1),
    )
    gains = np.array([800 - 100, 400 - 108, 0])
    assert solved(scenario)["effort"].values[-1] == approx(0.3 * gains / gains.sum() + [0.7, 0, 0], abs=1e-3)


@every_stand_in
def test_rules_hold_on_the_same_days_as_for_the_agents(stand_in):
    scenario = fleet(
        years=2,
        rules={
            "season": {"kind": "reserve", "season": [0.3013, 0.3987]},
            "park": reserve([0, 0], [0, 1], start_year=0.7, end_year=1.5),
        },
        output__fields_every_days=1,
        **fixed_fleet(2),
    )
    agents, data = run(scenario).data, solved(scenario, stand_in)
    xr.testing.assert_equal(data[["closed", "closed_area"]], agents[["closed", "closed_area"]])
    assert np.array_equal(data["catch"] > 0, agents["catch"] > 0)
    assert not data["effort"].values[data["closed"]].any()
    in_port = data["closed"].all("cell").values
    assert in_port.sum() == 72 and data["port_profit"].values[in_port] == approx(-200)
    assert not data["effort"].where((data["row"] == 4) & (data["col"] == 0), 0).any()  # the pond


@every_stand_in
def test_drawn_rates_and_pulses_are_those_of_the_agents(stand_in):
    scenario = fleet(
        [[1.0]],
        years=4,
        ports={},
        rules={
            "drawn": {"kind": "harvest-rate", "random_rate": {"kind": "uniform", "between": [0.1, 0.6]}},
            "pulse": {"kind": "pulse", "rate_per_year": 2, "start_year": 1.2, "end_year": 1.31},
        },
    )
    assert solved(scenario, stand_in)["catch"].values == approx(run(scenario).data["catch"].values, rel=0.02)


@every_stand_in
def test_dated_changes_act_from_the_same_day_as_for_the_agents(stand_in):
    scenario = fleet(
        [[0, 0, 0, 1.0]],
        years=2,
        species__grouper={**STILL, "capacity": 1e6},
        boats__skiff__efficiency=4e-5,
        ports__late={"cell": [0, 1], "boat": "skiff", "start_year": 0.41, "min_boats": 2, "max_boats": 2},
        rules={
            "park": reserve([0, 0], [0, 1], [0, 2]),
            "price": change("species.grouper.price_per_kg", 9, start_year=0.2, end_year=1.7),
            "growth": change("species.grouper.growth_per_year", 0.15, start_year=0.6),
            "move": change("ports.harbour.cell", [0, 3], start_year=1.1),
            "fuel": change("boats.skiff.travel_cost_per_km", 4, season=[0.8, 0.9]),
        },
        **fixed_fleet(1),
    )
    agents, data = run(scenario).data, solved(scenario, stand_in)
    assert np.array_equal(data["port_boats"], agents["port_boats"])
    for name in ("stock", "port_catch", "port_profit"):
        assert data[name].values == approx(agents[name].values, rel=0.01)


def test_replayed_boats_are_the_agents_to_the_day_they_join_or_leave():
    scenario = load_scenario(SCENARIOS / "one-open-cell.toml").with_values(
        {
            "species.grouper.dispersal_per_day": 0,
            "boats.launch": {**SKIFF, "efficiency": 0.002, "daily_cost": 170},
            "ports.second": {"cell": [0, 1], "boat": ["launch", "skiff"], "max_boats": 5},
        }
    )
    agents, data = run(scenario).data, solved(scenario, "replayed")
    assert {-1, 1} <= set(np.diff(agents["port_boats"].sel(port="second")))
    for name in ("port_boats", "effort"):
        assert np.array_equal(data[name], agents[name])
    assert data["port_catch"].values == approx(agents["port_catch"].values, rel=0.02)
    costs, agents_costs = (10 * each["port_catch"][..., 0] - each["port_profit"] for each in (data, agents))
    assert costs.values == approx(agents_costs.values)


def test_the_catch_born_in_a_reserve_is_close_to_the_agents():
    scenario = changed("reef", years=8, output__compare_without_reserves=False)
    agents, data = run(scenario).data, solved(scenario, "replayed")
    assert relative_errors(data["catch_born_inside"], agents["catch_born_inside"]).l1 < 0.05


@without_agents
def test_what_is_recorded_does_not_change_the_run(stand_in):
    scenario = changed("reef", days=200, output={})
    daily = solved(scenario, stand_in, **{"output.fields_every_days": 1, "output.track_origin": True})
    sparse = solved(scenario, stand_in, **{"output.fields_every_days": 73})
    assert sparse["stock"].values == approx(daily["stock"].values, rel=1e-12)
    assert sparse["fish"].values == approx(daily["fish"].values[[0, 73, 146, 200]], rel=1e-12)


def test_long_steps_give_nearly_what_daily_steps_do():
    scenario = changed("reef", output={})
    usual, daily = solved(scenario), solved(scenario, **{"continuum.longest_step_days": 1})
    assert not np.array_equal(usual["stock"], daily["stock"])
    for name in ("stock", "catch", "port_profit", "fish"):
        assert relative_errors(usual[name], daily[name]).l1 < 0.01


def test_a_behaviour_of_your_own_can_only_be_replayed():
    scenario, behaviours = fleet(boats__skiff__behaviour="home"), {"home": lambda boat: 1}
    for stand_in in ("effort-field", "well-mixed"):
        with pytest.raises(InputError, match=r'boats\.skiff\.behaviour: .* "home"'):
            check(as_equations(scenario, stand_in), behaviours=behaviours)
    effort = run(as_equations(scenario, "replayed"), behaviours=behaviours).data["effort"].sum("time")
    assert np.flatnonzero(effort.values).tolist() == [1]


@pytest.mark.parametrize(
    ("stand_in", "values", "words"),
    [
        ("effort-field", {"species__grouper__initial_field": [[1, 1]]}, "start in barren water"),
        ("well-mixed", {"species__grouper__initial_field": [[1, 0]]}, "only the total"),
        ("well-mixed", {"rules__park": reserve([0, 1])}, "not sheltered"),
        ("effort-field", {"boats__skiff__explore_below_share": 0.9}, "explore_below_share"),
    ],
)
def test_what_the_equations_leave_out_is_noted(stand_in, values, words):
    scenario = fleet([[1.0, 0]], **values)
    assert [words in note for note in check(as_equations(scenario, stand_in)).notes] == [True]
    assert check(scenario).notes == []


def test_too_many_fields_of_effort_are_refused(monkeypatch):
    monkeypatch.setattr("continuum.hexsea.limits.MAX_PORT_CELLS", 30)
    check(as_equations(fleet()))
    with pytest.raises(InputError, match="fewer ports or kinds"):
        check(as_equations(fleet(**TWO_KINDS)))


@every_stand_in
def test_the_command_saves_a_result_that_loads_and_repeats(fishery, stand_in):
    settings = ("--set", f"continuum.fleet={stand_in}", "--set", "years=2")
    code, printed = fishery("run", "starter", "--engine", "continuum", *settings, "--out", "first")
    assert code == 0 and STAND_INS[stand_in] in printed
    assert STAND_INS[stand_in] in Path("first/report.html").read_text(encoding="utf-8")
    assert load_result("first").summary == json.loads(Path("first/summary.json").read_text(encoding="utf-8"))
    assert fishery("run", "first/scenario.toml", "--no-report", "--out", "again")[0] == 0
    assert Path("again/series.csv").read_bytes() == Path("first/series.csv").read_bytes()
