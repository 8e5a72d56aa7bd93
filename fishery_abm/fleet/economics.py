"""What a boat can take from a cell, and what that earns."""

import numpy as np

from fishery_abm.common.arrays import Floats, Ints, Record, Records
from fishery_abm.common.compiled import allocating_kernel, inlined


@inlined
def haul(kind: Record, fish: float, distance_km: float) -> float:
    """min(m, e p t), where t is the share of the day that the journey leaves for fishing."""
    time: float = max(0.0, 1.0 - distance_km / kind.range_km)
    return min(float(kind.capacity), float(kind.efficiency) * fish * time)


@inlined
def cost(kind: Record, distance_km: float) -> float:
    return float(kind.cost_per_km * distance_km + kind.daily_cost)


@inlined
def all_fish(fish: Floats, cell: int) -> float:
    total: float = fish[0, cell]
    for species in range(1, len(fish)):
        total += fish[species, cell]
    return total


@inlined
def expected_profit(kind: Record, stocks: Records, fish: Floats, cell: int, distance_km: float) -> float:
    """A day's profit with the cell to itself. Species are hauled in proportion to their numbers."""
    count = all_fish(fish, cell)
    value: float = stocks[0].value
    if len(stocks) > 1 and count > 0.0:
        value = 0.0
        for species in range(len(stocks)):
            value += stocks[species].value * fish[species, cell]
        value /= count
    return haul(kind, count, distance_km) * value - cost(kind, distance_km)


@inlined
def profit_ceiling(kind: Record, stocks: Records, distance_km: float) -> float:
    """No cell at this distance or further pays more today."""
    most_fish = best_value = 0.0
    for species in range(len(stocks)):
        most_fish += stocks[species].peak
        best_value = max(best_value, stocks[species].value)
    return haul(kind, most_fish, distance_km) * best_value - cost(kind, distance_km)


@allocating_kernel
def expected_profits(
    kinds: Records, kind: int, stocks: Records, fish: Floats, cells: Ints, distance_km: Floats
) -> Floats:
    """For each of `cells`; -inf where there is no way by sea."""
    profits = np.full(len(cells), -np.inf)
    for index, cell in enumerate(cells):
        if np.isfinite(distance_km[cell]):
            profits[index] = expected_profit(kinds[kind], stocks, fish, cell, distance_km[cell])
    return profits
