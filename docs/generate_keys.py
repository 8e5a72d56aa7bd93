"""Writes docs/keys.md from the scenario models. Run it with: python -m docs.generate_keys"""

import json
from pathlib import Path

from continuum import initial
from continuum.integrodifference import scenario as monthly
from continuum.ode import scenario as ode
from continuum.pde import scenario as pde
from continuum.scenario import FieldOutput, SeasonalPopulation, Spawning
from fishery_abm.biology import habitat, species
from fishery_abm.biology.growth import GROWTH_FORMS
from fishery_abm.core.schema import Section
from fishery_abm.geography.coast import Coast
from fishery_abm.io.tables.format import SavedAs
from fishery_abm.management import zones
from fishery_abm.management.limits import ControlRule, YearlyCatch
from fishery_abm.management.rule import RULES, BoatRule, Rule
from fishery_abm.management.rules.harvest_rate import RandomRate
from fishery_abm.scenario import before, boats, sea
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import BEHAVIOURS
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.fleet_keys import ContinuumSection, OutputSection
from fishery_abm.scenario.parts import crowding, gear_copying, trips, variation, weather

PAGE = Path(__file__).with_name("keys.md")
INTRODUCTION = """\
# Scenario keys

Generated from the scenario models by `python -m docs.generate_keys`. See [Scenarios](scenarios.md) for how the
tables fit together. A key with no default is optional unless it is marked as required.
"""
# Heading, model, and the model whose keys are listed elsewhere.
TABLES: dict[str, list[tuple[str, type[Section], type[Section]]]] = {
    "Every model": [
        ("Top level", Scenario, Section),
        ("`[zones.NAME]`: a band", zones.Band, Section),
        ("`[zones.NAME]`: cells", zones.Cells, Section),
        ("`[zones.NAME]`: a circle", zones.Circle, Section),
        ("`[zones.NAME]`: a box", zones.Box, Section),
        ("`[zones.NAME]`: an outline", zones.Polygon, Section),
        ("`[zones.NAME]`: polygons", zones.Polygons, Section),
        ("`saved_as`", SavedAs, Section),
        ("`[rules.NAME]`", Rule, Section),
        ("A reserve, and each rule for boats", BoatRule, Rule),
        ("`total-catch` and `quota`", YearlyCatch, BoatRule),
        ("`control`", ControlRule, Section),
        ("`random_rate`", RandomRate, Section),
    ],
    "Kinds of rule": [(f'`kind = "{name}"`', kind, kind.__base__) for name, kind in RULES.built_in.items()],
    '`model = "fleet"`': [
        ("Top level, as well", FleetScenario, Scenario),
        ("`[sea]`", sea.SeaSection, Section),
        ("`[sea.coast]`", Coast, Section),
        ("`[species.NAME]`", species.SpeciesSection, Section),
        ("`[species.NAME.habitat]`", habitat.HabitatSource, Section),
        ("`[species.NAME.today]`", species.StockToday, Section),
        ("`[species.NAME.ages]`", species.Ages, Section),
        ("`spawning`", species.Spawning, Section),
        ("`[boats.NAME]`", boats.BoatSection, Section),
        ("`[boats.NAME.today]`", boats.FleetToday, Section),
        ("`[boats.NAME.trips]`", trips.Trips, Section),
        ("`[boats.NAME.varies]`", variation.Variation, Section),
        ("`[boats.NAME.crowding]`", crowding.Crowding, Section),
        ("`[weather]`", weather.Weather, Section),
        ("`[gear_copying]`", gear_copying.GearCopying, Section),
        ("`[ports.NAME]`", boats.PortSection, Section),
        ("`[before]`", before.Before, Section),
        ("`[continuum]`", ContinuumSection, Section),
        ("`[output]`", OutputSection, Section),
    ],
    "Every continuum model": [
        ("`[output]`", FieldOutput, Section),
        ('`initial`, `kind = "uniform"`', initial.Uniform, Section),
        ('`initial`, `kind = "gaussian"`', initial.Gaussian, Section),
        ('`initial`, `kind = "bank"`', initial.Bank, Section),
        ('`initial`, `kind = "values"`', initial.Values, Section),
    ],
    '`model = "ode"`': [
        ("`[species.NAME]`", ode.OdePopulation, Section),
        ("`[predation]`", ode.Predation, Section),
        ("`[solver]`", ode.OdeSolver, Section),
    ],
    '`model = "reaction-diffusion"`': [
        ("`[domain]`", pde.Ocean, Section),
        ("`[species.NAME]`", pde.DiffusingPopulation, Section),
        ("`[solver]`, for the seasonal PDE too", pde.PdeSolver, Section),
    ],
    "Both seasonal models": [("`[species.NAME]`", SeasonalPopulation, Section), ("`spawning`", Spawning, Section)],
    '`model = "seasonal-pde"`': [
        ("`[domain]`", pde.MigrationLine, Section),
        ("`[species.NAME]`, as well", pde.MigratingPopulation, SeasonalPopulation),
    ],
    '`model = "integrodifference"`': [
        ("`[domain]`", monthly.KernelLine, Section),
        ("`[species.NAME]`, as well", monthly.MonthlyPopulation, SeasonalPopulation),
        ("`spawning`, as well", monthly.MonthlySpawning, Spawning),
        ("`kernel`", monthly.Kernel, Section),
    ],
}


def describe(heading: str, model: type[Section], base: type[Section]) -> str:
    text = f"### {heading}\n\n{' '.join((model.__doc__ or '').split())}"
    if model.one_of:
        text += f" Give {'one' if model.one_is_required else 'at most one'} of `{'`, `'.join(model.one_of)}`."
    rows = []
    for key, field in model.model_fields.items():
        if key not in base.model_fields and field.description:
            has_default = field.default_factory is None and field.default not in (None, "")
            default = (
                "required"
                if field.is_required()
                else f"`{json.dumps(field.default).replace('Infinity', 'inf')}`"
                if has_default
                else ""
            )
            rows.append(f"| `{key}` | {default} | {' '.join(field.description.split())} |\n")
    return text + "\n" + ("\n| Key | Default | Meaning |\n|---|---|---|\n" + "".join(rows) if rows else "")


def render() -> str:
    parts = [INTRODUCTION]
    for title, tables in TABLES.items():
        parts += [f"## {title}\n", *(describe(*table) for table in tables)]
    for registry in (BEHAVIOURS, GROWTH_FORMS):
        names = ", ".join(f"`{name}`" for name in registry.built_in)
        parts.append(f"## Values of `{registry.named_by}`\n\n{names}, or [your own](extending.md).\n")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
