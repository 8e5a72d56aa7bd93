"""Writes docs/keys.md from the scenario models. Run it with: python -m docs.generate_keys"""

import json
from pathlib import Path

from fishery_abm.common.harvest import rules, zones
from fishery_abm.common.mesh.coast import Coast
from fishery_abm.common.scenario import fleet
from fishery_abm.common.scenario.base import Scenario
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
        ("`[rules.NAME]`", rules.Rule, Section),
        ('`kind = "reserve"`', rules.Reserve, rules.Rule),
        ('`kind = "harvest-rate"`', rules.HarvestRate, rules.Rule),
    ],
    '`model = "fleet"`': [
        ("`[sea]`", fleet.SeaSection, Section),
        ("`[sea.coast]`", Coast, Section),
        ("`[species.NAME]`", fleet.SpeciesSection, Section),
        ("`[boats.NAME]`", fleet.BoatSection, Section),
        ("`[ports.NAME]`", fleet.PortSection, Section),
        ("`[output]`", fleet.OutputSection, Section),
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
            default = "required" if field.is_required() else f"`{json.dumps(field.default)}`" if has_default else ""
            rows.append(f"| `{key}` | {default} | {' '.join(field.description.split())} |\n")
    return text + "\n" + ("\n| Key | Default | Meaning |\n|---|---|---|\n" + "".join(rows) if rows else "")


def render() -> str:
    parts = [INTRODUCTION]
    for title, tables in TABLES.items():
        parts += [f"## {title}\n", *(describe(*table) for table in tables)]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
