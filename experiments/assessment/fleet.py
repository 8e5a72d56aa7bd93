"""Starting a fleet scenario from an assessed stock."""

import math

from fishery_abm.core.errors import InputError, dotted, quoted, suggest
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.seascape import Seascape


def fleet_species(scenario: Scenario, species: str | None, kg_per_unit: float) -> tuple[FleetScenario, str]:
    """The scenario and the species to set, once they are known to suit."""
    if not isinstance(scenario, FleetScenario):
        raise InputError(f"{scenario.source} is not a fleet scenario. Give one with boats, such as reef.")
    if not 0 < kg_per_unit < math.inf:
        raise InputError("must be above 0. Give 1000 for a catch in tonnes.", ("kg_per_unit",))
    if species is None and len(scenario.species) > 1:
        raise InputError(f"say which was assessed. Choose from: {', '.join(scenario.species)}.", ("species",))
    if species is not None and species not in scenario.species:
        raise InputError(f"{scenario.source} has no species {quoted(species)}. {suggest(species, scenario.species)}")
    species = species or next(iter(scenario.species))
    if scenario.species[species].ages:
        raise InputError(
            "r and K cannot set a species with ages. Choose another, or remove its ages.", ("species", species)
        )
    return scenario, species


def with_stock(
    scenario: FleetScenario, name: str, *, net_growth: float, unfished_kg: float, present_kg: float
) -> FleetScenario:
    """A fleet's growth is before natural deaths, and its capacity is in fish for a cell of perfect habitat."""
    species = scenario.species[name]
    habitat = Seascape.build(scenario).habitat[list(scenario.species).index(name)].sum()
    growth = net_growth + 1 / species.lifespan_years
    values = {
        "growth_per_year": growth,
        "capacity": float(unfished_kg / species.weight_kg / habitat * growth / net_growth),
        "initial_population": present_kg / species.weight_kg,
    }
    return scenario.with_values({dotted(("species", name, key)): value for key, value in values.items()})
