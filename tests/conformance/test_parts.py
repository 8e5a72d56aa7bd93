"""Each registered part has an effect on each engine, or is refused there by name. None is ignored."""

import numpy as np
import pytest

from experiments import InputError, run
from fishery_abm import BoatRule, behaviour, growth
from fishery_abm.analysis.indicator import INDICATORS, evaluate
from fishery_abm.analysis.run_record import RunRecord
from fishery_abm.biology.growth import GROWTH_FORMS
from fishery_abm.core.registry import REGISTRIES
from fishery_abm.management.rule import RULES
from fishery_abm.management.trials import example_of
from fishery_abm.scenario.behaviours import BEHAVIOURS
from fishery_abm.scenario.fleet_parts import FLEET_PARTS
from fishery_abm.scenario.regulations import Regulations
from tests.conformance.engines import ENGINES, FLEETS, first_species, scenario_on
from tests.manual import example

EXAMPLES = {
    ("rule", "landing-subsidy"): "landing_subsidy",
    ("rule", "adaptive-closure"): "adaptive_closure",
    ("behaviour", "loyal"): "loyal",
    ("growth form", "gompertz"): "gompertz",
    ("indicator", "footprint"): "footprint",
}
PARTS = [*((each.noun, name) for each in (RULES, BEHAVIOURS, GROWTH_FORMS, INDICATORS) for name in each), *EXAMPLES]

AGES = {"oldest_years": 5, "growth_k_per_year": 0.3, "maturity_years": 2}
# What some rules need around them if they are to matter, on a fleet.
SETTINGS = {
    "size-limit": {"species.grouper.ages": AGES, "species.grouper.growth_per_year": None},
    "compliance": {"rules.total": {"kind": "total-catch", "fish_per_year": 100}},
}
KEYS = {"adaptive-closure": {"close_below": 1, "every_days": 30}}
FIGURES = ("stock", "catch", "port_profit", "port_boats")


def with_and_without(noun, name, engine):
    """The keys that choose a part, and the keys of a scenario that differs only in lacking it."""
    species = first_species(scenario := scenario_on(engine))
    if noun == "rule":
        around = SETTINGS.get(name, {}) if engine in FLEETS else {}
        return around | {"rules.tried": example_of(RULES[name]).model_dump() | KEYS.get(name, {})}, around
    if noun == "behaviour":
        return {"boats.skiff.behaviour": name}, {"boats.skiff.behaviour": "random"} if name == "explore-exploit" else {}
    usual = getattr(next(iter(scenario.species.values())), "growth", None) or "logistic"
    other = "ricker" if name == usual == "logistic" else "logistic" if name == usual else usual
    return {f"{species}.growth": name}, {f"{species}.growth": other}


def outcome(noun, name, engine):
    """ "acts" or "refused". It fails if the part is ignored, or is refused without being named."""
    scenario = scenario_on(engine)
    if noun == "indicator":
        values, notes = evaluate(RunRecord.of(run(scenario).data), {name: INDICATORS[name]})
        assert name in values or f'"{name}" is left out' in notes[0], f"{name} is ignored on {engine}"
        return "acts" if name in values else "refused"
    chosen, lacking = with_and_without(noun, name, engine)
    try:
        data = run(scenario.with_values(chosen)).data
    except InputError as error:
        assert name in str(error) or (noun, engine in FLEETS) == ("behaviour", False), f"not by name: {error}"
        return "refused"
    if (name, engine) == ("explore-exploit", "well-mixed"):  # the only one that it takes
        lacking = {"ports": {}}
    usual = run(scenario.with_values(lacking)).data
    moved = (not np.allclose(data[each].sum(), usual[each].sum(), rtol=1e-7) for each in FIGURES if each in usual)
    assert any(moved), f"{name} is ignored on {engine}. If it needs other keys to matter, add them to SETTINGS or KEYS"
    return "acts"


@pytest.mark.parametrize(("noun", "name"), PARTS)
def test_a_part_acts_or_is_refused_by_name_on_every_engine(noun, name):
    if (noun, name) in EXAMPLES:
        example(EXAMPLES[noun, name])
    outcomes = {engine: outcome(noun, name, engine) for engine in ENGINES}
    if noun == "growth form":
        assert set(outcomes.values()) == {"acts"}
    elif noun != "indicator":
        assert outcomes["agents"] == outcomes["replayed"] == "acts"


def test_no_registry_is_left_out():
    assert {noun for noun, _ in PARTS} | {FLEET_PARTS.noun} == set(REGISTRIES)  # the last in test_fleet_parts.py


def test_it_fails_for_a_rule_that_does_nothing():
    class Idle(BoatRule, kind="idle"):
        def apply(self, tables, where):
            pass

    with pytest.raises(AssertionError, match="idle is ignored on agents"):
        outcome("rule", "idle", "agents")


@pytest.mark.parametrize("engine", ENGINES)
def test_it_fails_for_an_engine_that_drops_a_rule(engine, monkeypatch):
    monkeypatch.setattr(Regulations, "write", lambda *_: None)
    with pytest.raises(AssertionError, match=f"harvest-rate is ignored on {engine}"):
        outcome("rule", "harvest-rate", engine)


def test_it_fails_for_a_part_that_runs_as_another():
    growth("twin")(lambda crowding: 1 - crowding)
    behaviour("twin", compiled=False, counterpart="explore")(lambda boat: None)
    for noun, engine in (("growth form", "agents"), ("behaviour", "effort-field")):
        with pytest.raises(AssertionError, match=f"twin is ignored on {engine}"):
            outcome(noun, "twin", engine)
