"""The unfished and MSY levels of each species alone, with no dispersal, and all else that indicators need to know.

A result keeps them as JSON, in its attribute `yardsticks`.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fishery_abm.analysis.closure_exits import closed_spells
from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.biology.growth import GrowthForm
from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import split_key
from fishery_abm.scenario.seascape import Seascape

# Gear that spares the young can yield more however hard it fishes, so the search for MSY needs an end.
HARDEST_FISHING_PER_YEAR = 10.0
RATES_TRIED, REFINEMENTS = 65, 4


class Levels(NamedTuple):
    """With ages, stocks are spawning biomass at New Year, and all three are in kg."""

    unfished: float
    at_msy: float
    msy_per_year: float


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


class PerRecruit(NamedTuple):
    """Arrays are by age, from 1. The last age keeps all that are older."""

    weight_kg: Floats
    maturity: Floats
    selectivity: Floats
    deaths_per_year: float

    def at(self, rates_per_year: Floats) -> tuple[Floats, Floats]:
        """Spawning biomass and yearly yield for each recruit, at each rate of fishing on the best-selected age."""
        fished = np.outer(rates_per_year, self.selectivity) / DAYS_PER_YEAR
        lost = fished + self.deaths_per_year / DAYS_PER_YEAR
        dying = -np.expm1(DAYS_PER_YEAR * np.log1p(-lost))
        alive = np.ones_like(lost)
        alive[:, 1:] = np.cumprod(1 - dying[:, :-1], axis=1)
        alive[:, -1] /= dying[:, -1]
        return alive @ (self.weight_kg * self.maturity), (alive * dying * fished / lost) @ self.weight_kg

    def levels(self, steepness: float, unfished_recruits: float) -> Levels:
        """At a steepness of 0.2 no catch can be sustained, and MSY is 0."""
        unfished, low, high = float(self.at(np.zeros(1))[0][0]), 0.0, HARDEST_FISHING_PER_YEAR
        for _ in range(REFINEMENTS):
            rates = np.linspace(low, high, RATES_TRIED)
            spawning, yields = self.at(rates)
            # Beverton-Holt recruitment at equilibrium.
            spare = np.maximum(0, 4 * steepness * spawning - (1 - steepness) * unfished)
            recruits = np.divide(spare, (5 * steepness - 1) * spawning, out=1.0 * (rates == 0), where=spare * rates > 0)
            best = int((recruits * yields).argmax())
            low, high = rates[max(0, best - 1)], rates[min(RATES_TRIED - 1, best + 1)]
        scale = unfished_recruits * recruits[best]
        return Levels(float(unfished_recruits * unfished), float(scale * spawning[best]), float(scale * yields[best]))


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
        scenario, species = seascape.scenario, {}
        changed = {tuple(split_key(change.key)) for change in scenario.changes.values()}
        habitats = [rule for name, rule in scenario.rules.items() if "habitat" in seascape.regulations.may_write(name)]
        for (name, each), levels in zip(
            scenario.species.items(), fleet_levels(scenario, seascape.habitat), strict=True
        ):
            keys = (*KEYS_BEHIND_LEVELS, "weight_kg") if each.ages else KEYS_BEHIND_LEVELS
            species[name] = Biology(
                levels,
                any([*each.competition.values(), *each.interaction.values()]),
                any(("species", name, key) in changed for key in keys)
                or any(name in (rule.species or [name]) for rule in habitats),
                1.0 if each.ages else each.weight_kg,
                each.cell_dispersal(scenario.cell_km),
                each.cell_capacity(scenario.cell_km) * each.unfished_share,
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
