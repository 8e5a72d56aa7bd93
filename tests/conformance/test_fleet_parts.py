"""Each part of a fleet has an effect on each engine, or is refused there by name. None is ignored."""

import numpy as np
import pytest

from experiments import InputError, compare, run
from fishery_abm.scenario.fleet_parts import FLEET_PARTS
from tests.builders import GROUPER, SKIFF
from tests.conformance.engines import FIELDS, FLEETS, STAND_INS, scenario_on

REAL_MAP = {
    "sea": {"cell_km": 8, "shoreline": "salish-sea", "bbox": [-124.2, 49, -123.3, 49.5], "placeholder_habitat_km": 15},
    "ports.harbour.lonlat": [-123.87, 49.21],
    "species.grouper.initial_population": None,
}
FILES = {
    "boats.csv": "boat,port,days_at_sea\nAda,harbour,100\nBea,harbour,300\n",
    "grounds.csv": "boat,lon,lat,effort\nAda,-123.5,49.2,1\nBea,-123.6,49.3,1\n",
}
# For each part: its value, and what it needs around it if it is to matter.
CASES = {
    # With the same range and no cost of travel, so that only the trips themselves differ.
    "trips": ({"longest_hours": 24}, {"boats.skiff.hours_per_day": 12, "boats.skiff.travel_cost_per_km": 0}),
    "crowding": ({"halves_at_boats_per_km2": 0.01, "within_km": 8}, {}),
    "varies": ({"daily_cost": 0.3}, {}),
    "cannot_fish": (["rock"], {"zones.rock": {"cells": [[0, 0], [0, 1], [1, 0]]}}),
    "fleet_register": ("boats.csv", {"boats.skiff.days_at_sea": 200}),
    "known_grounds": (
        "grounds.csv",
        REAL_MAP | {"boats.skiff.behaviour": "habit", "boats.skiff.fleet_register": "boats.csv"},
    ),
    "weather": ({"mean_wave_m": 2}, {"boats.skiff.cost_in_port": 7}),
    "gear_copying": (
        {"chance": 1, "every_days": 10},
        {"boats.launch": SKIFF | {"daily_cost": 10}, "ports.harbour.boat": ["skiff", "launch"]},
    ),
}
COMES_WITH = {"weather": {"boats.skiff.max_wave_m": 2}}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")


def with_and_without(name, engine):
    value, around = CASES[name]
    key = f"boats.skiff.{name}" if FLEET_PARTS[name].is_by_kind else name
    lacking = scenario_on(engine).with_values(around | {"entry_and_exit": "none"})
    return lacking.with_values({key: value} | COMES_WITH.get(name, {})), lacking


def outcome(name, engine):
    chosen, lacking = with_and_without(name, engine)
    try:
        data = run(chosen).data
    except InputError as error:
        assert error.key[-1] in FLEET_PARTS and FLEET_PARTS[name].words in str(error), f"not by name: {error}"
        return "refused"
    usual = run(lacking).data
    moved = (not np.allclose(data[each].sum(), usual[each].sum(), rtol=1e-7) for each in ("catch", "port_profit"))
    assert any(moved), f"{name} is ignored on {engine}"
    return "acts"


@pytest.mark.parametrize("name", FLEET_PARTS)
def test_a_part_acts_on_the_engines_that_it_lists_and_is_refused_by_name_on_the_rest(name):
    acting = {engine for engine in FLEETS if outcome(name, engine) == "acts"}
    assert acting == {"agents", *FLEET_PARTS[name].stand_ins}


@pytest.mark.parametrize("name", ["weather", "gear_copying"])
def test_a_model_with_no_boats_refuses_it_by_name(name):
    for engine in FIELDS:
        with pytest.raises(InputError, match=name):
            scenario_on(engine).with_values({name: CASES[name][0]})


def test_it_fails_for_a_part_that_lists_equations_which_lack_it(monkeypatch):
    monkeypatch.setitem(FLEET_PARTS.built_in, "varies", FLEET_PARTS["varies"]._replace(stand_ins=STAND_INS))
    with pytest.raises(AssertionError, match="varies is ignored on effort-field"):
        outcome("varies", "effort-field")


@pytest.mark.parametrize("name", FLEET_PARTS)
def test_a_comparison_runs_the_equations_that_have_it_or_refuses_it_by_name(name):
    scenario, part = with_and_without(name, "agents")[0], FLEET_PARTS[name]
    if not part.stand_ins:
        with pytest.raises(InputError, match=f"{name}: there are no equations to compare with.*{part.words}"):
            compare(scenario, replicates=1)
        return
    found = compare(scenario, replicates=1)
    assert set(found.verdicts) == set(part.stand_ins)
    assert sum("was left out" in note for note in found.notes) == len(STAND_INS) - len(part.stand_ins)
    replayed, agents = found.runs.equations["replayed"], found.runs.replayed_agents
    np.testing.assert_allclose(replayed.effort, agents.effort)
    per_fish = GROUPER["weight_kg"] * GROUPER["price_per_kg"]
    costs = [per_fish * each.catch.sum(axis=1) - each.profit for each in (replayed, agents)]
    np.testing.assert_allclose(*costs, atol=1e-6)


def test_a_kind_of_boat_that_no_port_has_is_no_obstacle():
    scenario = scenario_on("effort-field")
    assert run(scenario.with_values({"boats.spare": SKIFF | {"trips": {}}})).summary["total_catch"] > 0


def test_replayed_effort_records_the_waves_that_its_boats_met():
    agents, replayed = (run(with_and_without("weather", each)[0]).data["wave_m"] for each in ("agents", "replayed"))
    assert agents.std() > 0.1
    np.testing.assert_array_equal(replayed, agents)
