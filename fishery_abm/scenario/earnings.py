"""Money figures that rule out a profit, or a new boat, whatever the fish do. They are usually in the wrong unit."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import dotted, quoted
from fishery_abm.core.measures import Measures
from fishery_abm.scenario.boats import PortSection
from fishery_abm.scenario.fleet import FleetScenario

USUAL_ENTRY_PROFIT = PortSection.model_fields["entry_profit_per_day"].default
CROWDED = 1.5  # times its capacity, or its starting fish: more than dispersal puts in a cell


class BestDay(NamedTuple):
    haul: str
    """What bounds it."""
    revenue: float
    profit: float


def earnings_notes(scenario: FleetScenario, initial_fish: Floats) -> Iterator[str]:
    """`scenario` is as it stands on the first day."""
    if not all(rule.is_built_in for rule in scenario.boat_rules.values()):  # one may pay them, or let them catch more
        return
    ports = {name: port for name, port in scenario.ports.items() if port.initial_boats}
    best = {kind: _best_day(scenario, kind, initial_fish) for port in ports.values() for kind in port.boat}
    when, money = " at the start" * bool(scenario.changes), Measures.of(scenario).money
    for kind, day in best.items():
        cost, trip = scenario.boats[kind].daily_cost or 0.0, scenario.boats[kind].cost_per_km * scenario.cell_km
        if day.profit <= 0 < cost:
            yield (
                f"Boat {quoted(kind)} cannot pay its costs{when}: {day.haul} sells for at most {money(day.revenue)}, "
                f"and a day costs {money(cost)}. Check the units of price_per_kg, weight_kg and daily_cost."
            )
        elif initial_fish.shape[1] > 1 and 0 < day.profit <= trip:
            yield (
                f"Boat {quoted(kind)} cannot pay its way to the next cell{when}: that costs {money(trip)} a day, and "
                f"{day.haul} clears at most {money(day.profit)}. Check the unit of travel_cost_per_km."
            )
    who = "No boat can" if scenario.engine == "agents" else "Boats are slow to"
    for name, port in ports.items():
        kind = min(port.boat, key=lambda each: best[each].profit)
        is_free = min(port.initial_boats, port.min_boats) < port.max_boats
        if scenario.enters_daily and is_free and 0 < best[kind].profit < port.entry_profit_per_day:
            default = ", by default" * (port.entry_profit_per_day == USUAL_ENTRY_PROFIT)
            yield (
                f"{who} join port {quoted(name)}{when}: "
                f"{best[kind].haul} clears at most {money(best[kind].profit)} a day for a {quoted(kind)}, and entry "
                f"takes {money(port.entry_profit_per_day)} a day{default}. "
                f"Set {dotted(('ports', name, 'entry_profit_per_day'))} in the same money as the prices and costs."
            )


def _best_day(scenario: FleetScenario, kind: str, initial_fish: Floats) -> BestDay:
    species, boat = scenario.species.values(), scenario.boats[kind]
    reach = np.array([boat.catchability.get(name, 1.0) * (name not in boat.discards) for name in scenario.species])
    value = np.array([each.weight_kg * each.price_per_kg for each in species]) * (reach > 0)
    hauls = {"a full hold": scenario.most_fish_per_day(kind) * float(value.max())}
    if not any(gain > 0 for each in species for gain in each.interaction.values()):  # a fed predator has no capacity
        # Good years raise births, which take a cell past its capacity only where fish have ages.
        capacities = [
            each.cell_capacity(scenario.cell_km) * (math.exp(3 * each.year_sd) if each.ages else 1) for each in species
        ]
        fullest = CROWDED * np.maximum(capacities, initial_fish.max(axis=1))
        hauls["a day in the richest cell"] = boat.cell_efficiency(scenario.cell_km) * float((reach * fullest) @ value)
    haul = min(hauls, key=hauls.__getitem__)
    return BestDay(haul, hauls[haul], hauls[haul] - (boat.daily_cost or 0.0))
