"""The unfished and MSY levels that a stock is held against. Each is for the species alone, with no dispersal."""

from typing import NamedTuple

import numpy as np

from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.biology.growth import GrowthForm
from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.scenario.fleet import FleetScenario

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
        capacity, deaths = species.capacity * float(habitat[index].sum()), 1 / species.lifespan_years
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
            share = port.max_boats / len(port.boat)
            power += share * boat.efficiency * cohorts.catchability(boat, list(scenario.species))[rows]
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
