"""Writes docs/keys.md from the scenario models. Run it with: python -m docs.generate_keys"""

import json
from pathlib import Path

from continuum import initial, seasonal
from continuum.integrodifference import scenario as monthly
from continuum.ode import scenario as ode
from continuum.pde import scenario as pde
from continuum.scenario import FieldOutput
from fishery_abm.common.harvest import management, rules, zones
from fishery_abm.common.mesh.coast import Coast
from fishery_abm.common.scenario import boats, fleet, habitat, saved_as, sea, species
from fishery_abm.common.scenario.base import Scenario
from fishery_abm.common.scenario.engine import ContinuumSection
from fishery_abm.common.schema import Section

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
        ("`[zones.NAME]`: polygons", zones.Polygons, Section),
        ("`saved_as`", saved_as.SavedAs, Section),
        ("`[rules.NAME]`", rules.Rule, Section),
        ('`kind = "reserve"`', rules.Reserve, rules.BoatRule),
        ('`kind = "harvest-rate"`', rules.HarvestRate, rules.Rule),
        ("`random_rate`", rules.RandomRate, Section),
        ('`kind = "pulse"`', rules.Pulse, rules.Rule),
    ],
    "Rules for a fleet": [
        ('`kind = "change"`', rules.Change, rules.Rule),
        ('`kind = "habitat"`', rules.Habitat, rules.Rule),
        ("A reserve, and each kind below", rules.BoatRule, rules.Rule),
        ("`total-catch` and `quota`", management.YearlyCatch, rules.BoatRule),
        ("`control`", management.ControlRule, Section),
        ('`kind = "total-catch"`, as well', management.TotalCatch, management.YearlyCatch),
        ('`kind = "quota"`, as well', management.Quota, management.YearlyCatch),
        ('`kind = "days-at-sea"`', management.DaysAtSea, rules.BoatRule),
        ('`kind = "licences"`', management.Licences, rules.BoatRule),
        ('`kind = "bag-limit"`', management.BagLimit, rules.BoatRule),
        ('`kind = "size-limit"`', management.SizeLimit, rules.BoatRule),
        ('`kind = "landing-tax"`', management.LandingTax, rules.BoatRule),
        ('`kind = "fuel-price"`', management.FuelPrice, rules.BoatRule),
        ('`kind = "compliance"`', management.Compliance, rules.BoatRule),
    ],
    '`model = "fleet"`': [
        ("Top level, as well", fleet.FleetScenario, Scenario),
        ("`[sea]`", sea.SeaSection, Section),
        ("`[sea.coast]`", Coast, Section),
        ("`[species.NAME]`", species.SpeciesSection, Section),
        ("`[species.NAME.habitat]`", habitat.HabitatSource, Section),
        ("`[species.NAME.ages]`", species.Ages, Section),
        ("`spawning`", species.Spawning, Section),
        ("`[boats.NAME]`", boats.BoatSection, Section),
        ("`[ports.NAME]`", boats.PortSection, Section),
        ("`[continuum]`", ContinuumSection, Section),
        ("`[output]`", fleet.OutputSection, Section),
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
    "Both seasonal models": [
        ("`[species.NAME]`", seasonal.SeasonalPopulation, Section),
        ("`spawning`", seasonal.Spawning, Section),
    ],
    '`model = "seasonal-pde"`': [
        ("`[domain]`", pde.MigrationLine, Section),
        ("`[species.NAME]`, as well", pde.MigratingPopulation, seasonal.SeasonalPopulation),
    ],
    '`model = "integrodifference"`': [
        ("`[domain]`", monthly.KernelLine, Section),
        ("`[species.NAME]`, as well", monthly.MonthlyPopulation, seasonal.SeasonalPopulation),
        ("`spawning`, as well", monthly.MonthlySpawning, seasonal.Spawning),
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
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
