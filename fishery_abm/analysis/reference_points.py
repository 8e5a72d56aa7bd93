"""The unfished and MSY levels of each species alone, with no dispersal, and all else that indicators need to know.

A result keeps them as JSON, in its attribute `yardsticks`.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from fishery_abm.analysis.closure_exits import closed_spells
from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.biology.growth import GrowthForm
from fishery_abm.biology.per_recruit import Levels, PerRecruit
from fishery_abm.core.arrays import Floats
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import split_key
from fishery_abm.scenario.seascape import Seascape


def stock_levels(form: GrowthForm, growth_per_year: float, deaths_per_year: float, capacity: float) -> Levels | None:
    """None if it cannot persist alone, or has no limit."""
    unfished = form.unfished(growth_per_year, deaths_per_year)
    if not (growth_per_year and 0 < unfished * capacity < np.inf):
        return None
    return Levels(*(capacity * level for level in (unfished, *form.msy(growth_per_year, deaths_per_year))))


def fleet_levels(scenario: FleetScenario, habitat: Floats) -> list[Levels | None]:
    """By species."""
    cohorts, found = Cohorts.of(scenario), list[Levels | None]()
    for index, species in enumerate(scenario.species.values()):
        capacity, deaths = (
            species.cell_capacity(scenario.cell_km) * float(habitat[index].sum()),
            1 / species.lifespan_years,
        )
        if species.ages:
            rows = cohorts.rows(index)
            curve = PerRecruit(
                cohorts.weight_kg[rows], cohorts.is_mature[rows] * 1.0, _selectivity(scenario, cohorts, rows), deaths
            )
            found.append(curve.levels(species.ages.steepness, capacity * cohorts.unfished_share[rows.start]))
        else:
            found.append(stock_levels(species.form, species.growth_per_year, deaths, capacity))
    return found


def _selectivity(scenario: FleetScenario, cohorts: Cohorts, rows: slice) -> Floats:
    """Of the largest fleet that the ports allow. If no boat catches the species, every age is taken alike."""
    power = np.zeros(rows.stop - rows.start)
    for port in scenario.ports.values():
        for boat in (scenario.boats[kind] for kind in port.boat):
            share = port.max_boats / len(port.boat) * boat.sailing_share
            catchability = cohorts.catchability(boat, list(scenario.species))[rows]
            power += share * boat.cell_efficiency(scenario.cell_km) * catchability
    return power / power.max() if power.any() else np.ones_like(power)


KEYS_BEHIND_LEVELS = ("growth_per_year", "lifespan_years", "capacity", "capacity_kg_per_km2")


@dataclass(frozen=True)
class Biology:
    """One species, as it is at the start."""

    levels: Levels | None
    interacts: bool
    changes: bool = False
    """Whether a rule moves its habitat or its biology, which the levels do not follow."""
    kg_each: float = 1.0
    """Of whatever the levels count."""
    dispersal_per_day: float = 0.0
    unfished_per_cell: float = 0.0
    """In crowds: the fish at which a cell's pull has halved."""
    larval_km: float | None = None
    """None without ages."""

    @property
    def has_ages(self) -> bool:
        return self.larval_km is not None


@dataclass(frozen=True)
class ReferencePoints:
    species: dict[str, Biology]
    discount_rate_per_year: float = 0.0
    partial_closures: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The area of each reserve that is for only some species, ports or boats, and which those are."""
    closed_spells: list[tuple[int, int]] = field(default_factory=list)
    """The first and last day of each closure that lifts again, and that boats do not wait out."""

    @classmethod
    def of(cls, seascape: Seascape) -> "ReferencePoints":
        scenario, species = seascape.reference, {}
        changed = {tuple(split_key(change.key)) for change in scenario.changes.values()}
        for name, now in seascape.scenario.species.items():
            changed |= {("species", name, key) for key, value in now if value != getattr(scenario.species[name], key)}
        habitats = [rule for name, rule in scenario.rules.items() if "habitat" in seascape.regulations.may_write(name)]
        for (name, each), levels in zip(
            scenario.species.items(), fleet_levels(scenario, seascape.habitat), strict=True
        ):
            keys = (*KEYS_BEHIND_LEVELS, "weight_kg") if each.ages or scenario.in_real_units else KEYS_BEHIND_LEVELS
            species[name] = Biology(
                levels,
                any([*each.competition.values(), *each.interaction.values()]),
                any(("species", name, key) in changed for key in keys)
                or any(name in (rule.species or [name]) for rule in habitats),
                1.0 if each.ages else each.weight_kg,
                each.cell_dispersal(scenario.cell_km),
                each.cell_capacity(scenario.cell_km) * each.unfished_share / each.cell_crowd(scenario.cell_km),
                each.ages.larval_km if each.ages else None,
            )
        closures = {
            name: {
                "km2": float(seascape.regulations.acts_in(name).sum() * seascape.mesh.cell_area_km2),
                "species": list(rule.species) if set(rule.species or species) != set(species) and rule.species else [],
                "ports": list(rule.ports or ()),
                "boats": list(rule.boats or ()),
            }
            for name, rule in scenario.boat_rules.items()
            if isinstance(rule, Reserve)
        }
        return cls(
            species, scenario.output.discount_rate_per_year, closures, closed_spells(scenario, scenario.duration_days)
        )

    @classmethod
    def stored_in(cls, attributes: Mapping[str, Any]) -> "ReferencePoints | None":
        if "yardsticks" not in attributes:
            return None
        stored = json.loads(attributes["yardsticks"])
        species = {
            name: Biology(**each | {"levels": each["levels"] and Levels(*each["levels"])})
            for name, each in stored["species"].items()
        }
        return cls(**stored | {"species": species, "closed_spells": list(map(tuple, stored.get("closed_spells", ())))})

    def as_attribute(self) -> dict[str, str]:
        return {"yardsticks": json.dumps(asdict(self))}
