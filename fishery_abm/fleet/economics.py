"""What a boat can take from a cell, and what that earns.

Where a function takes an `outlook`, None means the default model, and is compiled with no trace of the rest.
"""

from typing import NamedTuple

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints, Record, Records
from fishery_abm.core.compiled import allocating_kernel, internal


class Outlook(NamedTuple):
    """The rules and prices that managed boats face today, by group, then region, then cohort."""

    region: Ints
    """By cell."""
    barred: Bools
    """Where it will not go."""
    forbidden: Bools
    """Where it may not."""
    catchability: Floats
    """By group and cohort."""
    kept: Floats
    value: Floats
    """Of one fish in the net, after discards and tax."""
    bags: Floats
    """By group, region, bag limit and cohort: the share of the bag that one fish in the net fills."""


@internal
def haul(kind: Record, fish: float, distance_km: float) -> float:
    """min(m, e p t), where t is the share of the day that the journey leaves for fishing."""
    time: float = max(0.0, 1.0 - distance_km / kind.range_km)
    return min(float(kind.capacity), float(kind.efficiency) * fish * time)


@internal
def cost(kind: Record, distance_km: float) -> float:
    return float(kind.cost_per_km * distance_km + kind.daily_cost)


@internal
def all_fish(fish: Floats, cell: int) -> float:
    total: float = fish[0, cell]
    for species in range(1, len(fish)):
        total += fish[species, cell]
    return total


@internal
def fish_seen(catchability: Floats, fish: Floats, cell: int) -> float:
    """A cell's fish, each counted by how catchable it is."""
    total = 0.0
    for cohort in range(len(fish)):
        total += catchability[cohort] * fish[cohort, cell]
    return total


@internal
def mean_per_fish(by_cohort: Floats, catchability: Floats, fish: Floats, cell: int, seen: float) -> float:
    """Over the fish in a haul."""
    if len(fish) == 1 or seen == 0.0:
        return float(by_cohort[0])
    total = 0.0
    for cohort in range(len(fish)):
        total += by_cohort[cohort] * (catchability[cohort] * fish[cohort, cell])
    return total / seen


@internal
def managed_haul(kind: Record, outlook: Outlook, fish: Floats, cell: int, distance_km: float) -> tuple[float, float]:
    """The haul up to any bag limit, and the fish seen."""
    catchability, bags = outlook.catchability[kind.group], outlook.bags[kind.group, outlook.region[cell]]
    seen = fish_seen(catchability, fish, cell)
    hauled = haul(kind, seen, distance_km)
    for bag in range(len(bags)):
        filled = mean_per_fish(bags[bag], catchability, fish, cell, seen)
        if hauled * filled > 1.0:
            hauled = 1.0 / filled
    return hauled, seen


@internal
def is_barred(kind: Record, outlook: Outlook | None, closed: Bools, cell: int) -> bool:
    if outlook is None:
        return bool(closed[cell])
    return bool(outlook.barred[kind.group, outlook.region[cell]])


@internal
def expected_profit(
    kind: Record, stocks: Records, outlook: Outlook | None, fish: Floats, cell: int, distance_km: float
) -> float:
    """A day's profit with the cell to itself. Species are hauled in proportion to their numbers."""
    if outlook is not None:
        region, (hauled, seen) = outlook.region[cell], managed_haul(kind, outlook, fish, cell, distance_km)
        each = mean_per_fish(outlook.value[kind.group, region], outlook.catchability[kind.group], fish, cell, seen)
        return float(
            hauled * each - cost(kind, distance_km) - outlook.forbidden[kind.group, region] * kind.detection * kind.fine
        )
    count = all_fish(fish, cell)
    value: float = stocks[0].value
    if len(stocks) > 1 and count > 0.0:
        value = 0.0
        for species in range(len(stocks)):
            value += stocks[species].value * fish[species, cell]
        value /= count
    return haul(kind, count, distance_km) * value - cost(kind, distance_km)


@internal
def profit_ceiling(kind: Record, stocks: Records, outlook: Outlook | None, distance_km: float) -> float:
    """No cell at this distance or further pays more today."""
    most_fish = best_value = 0.0
    for cohort in range(len(stocks)):
        if outlook is None:
            most_fish, best_value = most_fish + stocks[cohort].peak, max(best_value, stocks[cohort].value)
        else:
            most_fish, best_value = (
                most_fish + outlook.catchability[kind.group, cohort] * stocks[cohort].peak,
                kind.best_value,
            )
    return haul(kind, most_fish, distance_km) * best_value - cost(kind, distance_km)


@allocating_kernel
def expected_profits(
    kinds: Records, kind: int, stocks: Records, fish: Floats, cells: Ints, distance_km: Floats
) -> Floats:
    """For each of `cells`; -inf where there is no way by sea."""
    profits = np.full(len(cells), -np.inf)
    for index, cell in enumerate(cells):
        if np.isfinite(distance_km[cell]):
            profits[index] = expected_profit(kinds[kind], stocks, None, fish, cell, distance_km[cell])
    return profits
