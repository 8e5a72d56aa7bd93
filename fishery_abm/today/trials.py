"""The fishery as it is before the run, and what an engine makes of it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.core.arrays import Floats, Records
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.management.limits import YearlyCatch
from fishery_abm.management.rule import Rule
from fishery_abm.management.yearly_entry import GroupAccounts
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.fleet_keys import ContinuumSection, OutputSection


class Outcome(NamedTuple):
    """Of a trial's last year."""

    fish: Floats
    """By cohort and cell, at its end."""
    boats: Floats
    """By group, at its end."""
    accounts: GroupAccounts | None


Trial = Callable[..., Outcome]
"""Runs a Seascape to its end, on one engine."""


def before_the_run(scenario: FleetScenario) -> FleetScenario:
    """With only what its start depends on: existing rules, open ports, and years that are all alike."""
    rules = {name: _steady(rule) for name, rule in scenario.rules.items() if rule.existing}
    named = [*(rule.zone for rule in rules.values()), *scenario.rough_zones]
    zones = {name: zone for name, zone in scenario.zones.items() if name in named}
    species = {name: each.model_copy(update={"year_sd": 0.0}) for name, each in scenario.species.items()}
    ports = {name: p.model_copy(update={"start_year": 0.0}) for name, p in scenario.ports.items() if not p.start_year}
    kept = {"rules": rules, "zones": zones, "species": species, "ports": ports, "days": None, "seed": 0}
    kept |= {"years": float(scenario.spin_up_years or 1), "description": ""}
    kept["output"] = OutputSection(fields_every_days=DAYS_PER_YEAR * (scenario.spin_up_years or 1))
    if scenario.engine == "agents" or scenario.continuum.fleet == "replayed":
        kept |= {"engine": "agents", "continuum": ContinuumSection()}
    if scenario.has_today:
        held: dict[str, object] = {"min_boats": 1, "entry_profit_per_day": 1.0, "entry_days": 1}
        held |= dict.fromkeys(("normal_return", "entry_rate", "max_change_per_year"))
        kept["ports"] = {name: p.model_copy(update=held | {"max_boats": p.initial_boats}) for name, p in ports.items()}
        kept |= {"entry_and_exit": "none", "gear_copying": None}
    return scenario.without_assumptions().model_copy(update=kept)


def _steady(rule: Rule) -> Rule:
    keys: dict[str, object] = {"start_year": 0.0, "end_year": None}
    if isinstance(rule, YearlyCatch) and rule.control:
        keys["control"] = rule.control.model_copy(update={"survey_cv": 0.0})
    return rule.model_copy(update=keys)


def by_kind(scenario: FleetScenario, by_group: Floats | Records) -> Floats:
    is_of = [[group.kind == kind for group in scenario.groups] for kind in scenario.boats]
    return np.asarray(np.reshape(is_of, (len(scenario.boats), -1)) @ by_group)


def stock_kg(scenario: FleetScenario, fish: Floats) -> Floats:
    """By species, from numbers by cohort: the weight of those that are mature, which without ages is all."""
    cohorts = Cohorts.of(scenario)
    return cohorts.by_species(fish * cohorts.weight_kg * cohorts.is_mature)
