"""How much a yearly limit allows, and what the market pays."""

import math

import numpy as np

from fishery_abm.common.arrays import Floats, Ints
from fishery_abm.common.harvest.management import DaysAtSea, YearlyCatch
from fishery_abm.common.harvest.rules import Reserve
from fishery_abm.common.randomness import generator_for
from fishery_abm.common.scenario.fleet import FleetScenario
from fishery_abm.common.units import DAYS_PER_YEAR, noon_of

MARKET_MEMORY_DAYS = 30
SPENT = 1e-9  # less than this share of an allowance is rounding
RETRY_CHANCE = 0.1  # a day, for a boat without foreknowledge that has been put off by losses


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


def fishing_days_left(scenario: FleetScenario, name: str, day: int) -> Ints:
    """For each day of the year that holds `day`: on how many later ones the limit can be fished, or 0 if not on it.

    Boats know the seasons of the rules that stand on `day`, but not which will begin or end later.
    """
    limit, now = yearly_limits(scenario)[name], noon_of(day)
    noons = int(now) + (np.arange(DAYS_PER_YEAR) + 0.5) / DAYS_PER_YEAR
    is_open = np.array([limit.in_season(noon) for noon in noons])
    groups = [(port, kind) for port, each in scenario.ports.items() for kind in each.boat if limit.binds(port, kind)]
    for rule in scenario.rules.values():
        is_standing = rule.start_year <= now < (rule.end_year or math.inf)
        if isinstance(rule, Reserve) and is_standing and rule.zone in (None, limit.zone):
            closes_its_fish = set(limit.species or scenario.species) <= set(rule.species or scenario.species)
            if closes_its_fish and all(rule.binds(*group) for group in groups):
                is_open &= [not rule.in_season(noon) for noon in noons]
    return np.asarray((is_open.sum() - is_open.cumsum()) * is_open)


def market_prices(scenario: FleetScenario, recent_kg_per_day: Floats) -> Floats:
    """For a kg of each species, given its landings as a running mean over about MARKET_MEMORY_DAYS."""
    return np.array(
        [
            species.price_per_kg / (1 + landed / (species.price_halves_at_kg_per_day or math.inf))
            for species, landed in zip(scenario.species.values(), recent_kg_per_day, strict=True)
        ]
    )
