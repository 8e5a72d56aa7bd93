"""Where the search for today's keys begins: a well-mixed stock at rest, and the costs that its revenue bears."""

from typing import NamedTuple

import numpy as np

from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.biology.per_recruit import PerRecruit
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, dotted
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE, cell_area_km2
from fishery_abm.scenario.boats import DEFAULT_BEHAVIOUR, USUAL_MISJUDGEMENT, BoatSection
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.start import with_solved
from fishery_abm.scenario.today.figures import NONE, Figures, boats_today, most_days

USUAL_FIXED_SHARE = 0.3  # of the costs that are not travel: illustrative
LEAST_RATE = 1e-4


class Depleted(NamedTuple):
    """A well-mixed stock at its share of the unfished level, for each kg of its capacity."""

    rate_per_year: float
    """Of the fishing that holds it there."""
    yield_kg: float
    fish: Floats
    """By age, as a share of the capacity in fish."""


def depleted(figures: Figures, index: int) -> Depleted:
    scenario = figures.scenario
    species, cohorts = list(scenario.species.values())[index], Cohorts.of(scenario)
    assert species.today
    share, deaths, rows = species.today.share_of_unfished, 1 / species.lifespan_years, cohorts.rows(index)
    if not species.ages:
        crowding = share * species.unfished_share
        rate = max(LEAST_RATE, species.growth_per_year * float(species.form.function(crowding)) - deaths)
        return Depleted(rate, rate * crowding, np.array([crowding]))
    # By size alone, so that it is the same whether or not the catchabilities have been solved.
    gears = (boat.model_copy(update={"catchability": {}}) for boat in scenario.boats.values())
    by_gear = np.array([cohorts.catchability(gear, list(scenario.species))[rows] for gear in gears])
    selectivity = (figures.boats * figures.lands[:, index]) @ by_gear
    if not selectivity.any():
        problem = "no gear can catch even the oldest of these fish. Lower half_selected_kg."
        raise InputError(problem, ("species", list(scenario.species)[index], "today"))
    weight_kg, unfished = cohorts.weight_kg[rows], cohorts.unfished_share[rows]
    curve = PerRecruit(weight_kg, cohorts.is_mature[rows] * 1.0, selectivity / selectivity.max(), deaths)
    rate, recruits, alive, per_recruit = curve.at_share(share, species.ages.steepness)
    recruits *= unfished[0]
    return Depleted(max(LEAST_RATE, rate), recruits * per_recruit / float(weight_kg @ unfished), recruits * alive)


def first_guesses(figures: Figures, habitat: Floats, distance_km: Floats) -> dict[str, float]:
    """For every key that is to be solved. `habitat` is by species and cell, and `distance_km` by port and cell."""
    scenario, values = figures.scenario, dict[str, float]()
    names, area_km2 = list(scenario.species), np.maximum(habitat.sum(axis=1), 1e-9) * cell_area_km2(scenario.cell_km)
    rates = np.full(len(names), 0.1)
    for index, (name, species) in enumerate(scenario.species.items()):
        if species.today:
            stock = depleted(figures, index)
            rates[index], landed_kg = stock.rate_per_year, species.today.landings_tonnes * KG_PER_TONNE
            if figures.solves_capacity[index]:
                values[dotted(("species", name, "capacity_kg_per_km2"))] = landed_kg / stock.yield_kg / area_km2[index]
    if any(boat.has_habits for boat in scenario.boats.values()):  # a fitted habitat's mean is far below its peak
        area_km2 = np.sqrt(area_km2 * np.maximum(1, (habitat > 0).sum(axis=1)) * cell_area_km2(scenario.cell_km))
    days = np.array([most_days(boat) for boat in scenario.boats.values()])
    effort = (figures.boats * days)[:, None] * figures.lands
    power = rates * area_km2 / np.maximum(1, effort.sum(axis=0))
    sized, prices = with_solved(scenario, values), [each.price_per_kg for each in scenario.species.values()]
    kg_per_km2 = [
        each.today.landings_tonnes * KG_PER_TONNE / rate / area
        if each.today
        else each.cell_capacity(sized.cell_km) * np.dot(*each.unfished_ages()) / cell_area_km2(sized.cell_km) / 2
        for each, rate, area in zip(sized.species.values(), rates, area_km2, strict=True)
    ]
    for row, (kind, boat) in enumerate(scenario.boats.items()):
        if not boat.today:
            continue
        main = figures.main_species[row]
        if main == NONE:
            fished = boat.cell_efficiency(scenario.cell_km) * cell_area_km2(scenario.cell_km)
        else:
            fished = power[main] / boat.catchability.get(names[main], 1.0)
            values[dotted(("boats", kind, "fished_km2_per_day"))] = fished
        for index in np.flatnonzero(figures.is_free[row] | figures.is_spared[row]).tolist():
            factor = figures.is_free[row, index] * power[index] / fished
            values[dotted(("boats", kind, "catchability", names[index]))] = factor
        if boat.misjudgement is None and (boat.behaviour == DEFAULT_BEHAVIOUR or boat.has_own_behaviour):
            values[dotted(("boats", kind, "misjudgement"))] = USUAL_MISJUDGEMENT
        if boat.days_at_sea is None and boat.today.days_at_sea:
            values[dotted(("boats", kind, "days_at_sea"))] = boat.today.days_at_sea
        revenue = days[row] * float((figures.lands[row] * power * kg_per_km2) @ prices)
        km = _usual_distance_km(scenario, kind, (figures.lands[row] @ habitat), distance_km)
        costs = shared_costs(boat, revenue, days[row], days[row] * km * 2 / boat.journey_days)
        values |= {dotted(("boats", kind, key)): cost for key, cost in costs.items()}
    return {key: float(value) for key, value in values.items()}


def shared_costs(boat: BoatSection, revenue: float, days: float, paid_km: float) -> dict[str, float]:
    """The costs that its keys leave to be solved. The figures are one boat's, for a year."""
    if not (today := boat.today) or not today.cost_share:
        return {}
    total, costs = today.cost_share * max(0.0, revenue), {}
    if (per_km := boat.travel_cost_per_km) is None:
        per_km = costs["travel_cost_per_km"] = (today.travel_share or 0.0) * total / paid_km if paid_km else 0.0
    rest = max(0.0, total - per_km * paid_km - (DAYS_PER_YEAR - days) * boat.port_cost)
    if (fixed := boat.fixed_cost_per_year) is None:
        fixed = USUAL_FIXED_SHARE * rest if today.fixed_share is None else today.fixed_share * total
        costs["fixed_cost_per_year"] = fixed
    if boat.daily_cost is None:
        costs["daily_cost"] = max(0.0, rest - fixed) / days
    return costs


def _usual_distance_km(scenario: FleetScenario, kind: str, habitat: Floats, distance_km: Floats) -> float:
    """From its nearest port, over the habitat within its range."""
    boat, is_home = scenario.boats[kind], [boats_today(scenario, port, kind) > 0 for port in scenario.ports]
    km = distance_km[is_home].min(axis=0)
    weight = habitat * np.maximum(0, 1 - km / boat.range_km)
    if habitat.any() and not weight.any():
        nearest = km[habitat > 0].min()
        where = f"the nearest is {nearest:,.0f} km off" if nearest < np.inf else "none can be reached by sea"
        raise InputError(
            f"it has no time left to fish beyond {boat.range_km:,.0f} km from port, and of its fish's grounds {where}. "
            f"Check its ports, {'trips' if boat.trips else 'hours_per_day, trip_days'} and speed_kmh.",
            ("boats", kind),
        )
    return float(weight[weight > 0] @ km[weight > 0] / weight.sum()) if weight.any() else 0.0
