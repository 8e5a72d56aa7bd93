"""A run cut into periods, within each of which no rule and no parameter changes."""

import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.arrays import Bools, Floats, Records
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.scenario.boats import PortSection
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.rulebook import Terms
from fishery_abm.scenario.seascape import Seascape

# A group is the boats of one kind from one port.
GROUP = np.dtype(
    [
        ("port", np.int64),
        ("share", float),  # of the boats that join its port
        ("initial_boats", float),
        ("efficiency", float),
        ("capacity", float),
        ("time_per_km", float),  # the share of a day that each km from port takes
        ("cost_per_km", float),
        ("daily_cost", float),
        ("port_cost", float),
        ("exploring", float),
    ],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Period:
    first_day: int
    last_day: int
    scenario: FleetScenario
    """With the dated changes applied."""
    terms: Terms
    habitat: Floats
    species: list[SpeciesSection]
    ports: list[PortSection]
    open_ports: Bools
    groups: Records
    closed: Bools
    imposed_rate: Floats
    """Per day, by species and cell."""
    reachable: Bools
    """By port and cell."""
    fishable: Bools
    """By port and cell: in no reserve, and within reach by sea."""
    distance_km: Floats
    """By port and cell; 0 where there is no way."""
    fish_value: Floats
    """Of one fish, by species."""


def periods(seascape: Seascape) -> Iterator[Period]:
    days = range(1, seascape.scenario.duration_days + 1)
    changes = seascape.change_years(days.stop / DAYS_PER_YEAR)
    starts = sorted({1, days.stop, *(1 + bisect.bisect_left(days, year, key=noon_of) for year in changes)})
    for first_day, next_first_day in pairwise(starts):
        noon = noon_of(first_day)
        conditions, closed = seascape.conditions(noon), seascape.regulations.closed_to_all(noon)
        scenario, reachable = conditions.scenario, np.isfinite(conditions.distance_km)
        terms = seascape.terms(noon)
        yield Period(
            first_day,
            next_first_day - 1,
            scenario,
            terms,
            seascape.habitat_at(noon),
            list(scenario.species.values()),
            list(scenario.ports.values()),
            conditions.open_ports,
            _groups(scenario, terms.fuel_factor),
            closed,
            seascape.regulations.harvest_rate(noon) / DAYS_PER_YEAR,
            reachable,
            reachable & ~closed,
            np.where(reachable, conditions.distance_km, 0.0),
            np.array([species.weight_kg * species.price_per_kg for species in scenario.species.values()]),
        )


def _groups(scenario: FleetScenario, fuel_factor: Floats) -> Records:
    names, ports = scenario.groups, list(scenario.ports)
    groups = np.zeros(len(names), dtype=GROUP)
    for group, (name, kind) in zip(groups, names, strict=True):
        port, boat = scenario.ports[name], scenario.boats[kind]
        rounds, rest = divmod(port.initial_boats, len(port.boat))
        group["port"] = ports.index(name)
        group["share"] = port.boat.count(kind) / len(port.boat)
        group["initial_boats"] = rounds * port.boat.count(kind) + port.boat[:rest].count(kind)
        group["efficiency"], group["capacity"] = boat.efficiency, boat.capacity_per_day
        group["time_per_km"] = 1 / boat.range_km
        group["cost_per_km"], group["daily_cost"] = boat.cost_per_km, boat.daily_cost
        group["exploring"] = boat.explore_probability
        group["port_cost"] = boat.port_cost
    groups["cost_per_km"] *= fuel_factor
    return groups
