"""How much a yearly limit allows, and what the market pays."""

import math

import numpy as np

from fishery_abm.common.arrays import Floats
from fishery_abm.common.harvest.management import DaysAtSea, YearlyCatch
from fishery_abm.common.randomness import generator_for
from fishery_abm.common.scenario.fleet import FleetScenario

MARKET_MEMORY_DAYS = 30


def yearly_limits(scenario: FleetScenario) -> dict[str, YearlyCatch | DaysAtSea]:
    return {name: rule for name, rule in scenario.rules.items() if isinstance(rule, YearlyCatch | DaysAtSea)}


def allowance(scenario: FleetScenario, name: str, year: int, biomass_kg: Floats, unfished_kg: Floats) -> float:
    """For one year of the run, counted from 0. Biomass is by species."""
    rule = yearly_limits(scenario)[name]
    if isinstance(rule, DaysAtSea):
        return rule.days_per_year
    if (control := rule.control) is None:
        return rule.fish_per_year or rule.kg_per_year or 0.0
    counted = np.isin(list(scenario.species), rule.species or list(scenario.species))
    # Keyed by species, so that policies which are compared see the same surveys.
    spread = math.sqrt(math.log1p(control.survey_cv**2))
    errors = np.array([generator_for(scenario.seed, "survey", each, year).normal() for each in scenario.species])
    surveyed = float((biomass_kg * np.exp(spread * errors - spread**2 / 2))[counted].sum())
    unfished = float(unfished_kg[counted].sum())
    health = (surveyed / unfished - control.none_below) / (control.full_above - control.none_below)
    return control.harvest_share * surveyed * min(1.0, max(0.0, health))


def market_prices(scenario: FleetScenario, recent_kg_per_day: Floats) -> Floats:
    """For a kg of each species, given its landings as a running mean over about MARKET_MEMORY_DAYS."""
    return np.array(
        [
            species.price_per_kg / (1 + landed / (species.price_halves_at_kg_per_day or math.inf))
            for species, landed in zip(scenario.species.values(), recent_kg_per_day, strict=True)
        ]
    )
