"""What a boat can take from a cell, what that earns, and what it is worth given what is left of its limits."""

import math

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints, Record, Records
from fishery_abm.core.compiled import allocating_kernel, internal, subroutine
from fishery_abm.fleet.crowding import crowded_share
from fishery_abm.fleet.state import DAYS, TOTAL, TRADABLE, Regime
from fishery_abm.fleet.traits import take_on
from fishery_abm.fleet.trip_plan import mean_day
from fishery_abm.management import hauls

ANY_BOAT = -1

Appraisal = tuple[float, float, float, bool, float]
"""Its profit; that less the cost of its limits; what it may haul; whether it would break a rule; and its cost."""


@internal
def group_of(boat: Record, regime: Regime | None) -> int:
    """Its row among the groups, which in the default model are the kinds."""
    if regime is None:
        return int(boat.kind)
    return int(regime.crews[boat.slot].group)


@internal
def kind_of(groups: Records, boat: Record, regime: Regime | None) -> Record:
    """Its group's record. Where boats differ, that has this boat's traits until the next is asked for."""
    kind = groups[group_of(boat, regime)]
    if regime is not None and kind.is_personal:
        take_on(kind, regime.crews[boat.slot])
    return kind


@internal
def haul(kind: Record, fish: float, distance_km: float) -> float:
    return hauls.haul(kind.capacity_per_day, kind.efficiency, fish, hauls.fishing_time(distance_km, kind.range_km))


@internal
def cost(kind: Record, distance_km: float) -> float:
    return hauls.trip_cost(kind.cost_per_km, kind.daily_cost, distance_km)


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
def managed_haul(kind: Record, regime: Regime, fish: Floats, cell: int, distance_km: float) -> tuple[float, float]:
    """The haul up to any bag limit, and the fish seen."""
    catchability, bags = regime.catchability[kind.group], regime.bags[kind.group, regime.region[cell]]
    seen = fish_seen(catchability, fish, cell)
    hauled = haul(kind, seen * crowded_share(kind, regime.crowd, cell) if kind.crowding else seen, distance_km)
    for bag in range(len(bags)):
        hauled = hauls.within_bag(hauled, mean_per_fish(bags[bag], catchability, fish, cell, seen))
    return hauled, seen


@internal
def on_the_ground(kind: Record, regime: Regime, fish: Floats, cell: int) -> tuple[float, float, float, float]:
    """On trips: 24 hours' haul; the kg of it that is kept; the share of a day that fills its bag; and the fish seen."""
    most, seen = managed_haul(kind, regime, fish, cell, 0.0)
    hauled = kind.efficiency * (seen * crowded_share(kind, regime.crowd, cell) if kind.crowding else seen)
    kept, kg = regime.kept[kind.group, regime.region[cell]], 0.0
    for cohort in range(len(fish)):
        kg += regime.catchability[kind.group, cohort] * fish[cohort, cell] * kept[cohort] * regime.weight_kg[cohort]
    return hauled, hauled * kg / seen if kg > 0.0 else 0.0, most / hauled if most < hauled else 1.0, seen


@internal
def managed_day(kind: Record, regime: Regime, fish: Floats, cell: int, km: float) -> tuple[float, float, float, float]:
    """The haul, the fish seen, the cost and any likely fine. On trips, of the mean day at sea."""
    if not kind.on_trips:
        hauled, seen = managed_haul(kind, regime, fish, cell, km)
        return hauled, seen, cost(kind, km), kind.detection * kind.fine
    hauled, kg_per_day, allowed, seen = on_the_ground(kind, regime, fish, cell)
    fishing_share, day_cost = mean_day(kind, kg_per_day, allowed, km)
    return hauled * fishing_share, seen, day_cost, kind.detection * kind.fine * fishing_share


@internal
def is_barred(kind: Record, regime: Regime | None, closed: Bools, cell: int) -> bool:
    if regime is None:
        return bool(closed[cell])
    return bool(regime.barred[kind.group, regime.region[cell]])


@internal
def expected_profit(
    kind: Record, stocks: Records, regime: Regime | None, fish: Floats, cell: int, distance_km: float
) -> float:
    """A day's profit with the cell to itself. Species are hauled in proportion to their numbers."""
    if regime is not None:
        region, (hauled, seen, paid, fine) = regime.region[cell], managed_day(kind, regime, fish, cell, distance_km)
        each = mean_per_fish(regime.value[kind.group, region], regime.catchability[kind.group], fish, cell, seen)
        return float(hauled * each - paid - regime.forbidden[kind.group, region] * fine)
    count = all_fish(fish, cell)
    value: float = stocks[0].value
    if len(stocks) > 1 and count > 0.0:
        value = 0.0
        for species in range(len(stocks)):
            value += stocks[species].value * fish[species, cell]
        value /= count
    return haul(kind, count, distance_km) * value - cost(kind, distance_km)


@internal
def profit_ceiling(kind: Record, stocks: Records, regime: Regime | None, distance_km: float) -> float:
    """No cell at this distance or further pays more today."""
    most_fish = best_value = 0.0
    for cohort in range(len(stocks)):
        if regime is None:
            most_fish, best_value = most_fish + stocks[cohort].peak, max(best_value, stocks[cohort].value)
        else:
            most_fish += regime.catchability[kind.group, cohort] * stocks[cohort].peak
            best_value = kind.best_value
    if regime is not None and kind.on_trips:  # a short trip can fill the day's bag in less than a day
        time = hauls.fishing_time(distance_km, kind.range_km)
        return float(kind.efficiency * most_fish * time * best_value - cost(kind, distance_km))
    return haul(kind, most_fish, distance_km) * best_value - cost(kind, distance_km)


@internal
def appraise(kind: Record, regime: Regime, slot: int, fish: Floats, cell: int, km: float) -> Appraisal:
    """Both profits are -inf where it will not go. ANY_BOAT heeds only what is the same for the whole group."""
    group, region = kind.group, regime.region[cell]
    if regime.barred[group, region]:
        return -math.inf, -math.inf, 0.0, False, 0.0
    hauled, seen, paid, fine = managed_day(kind, regime, fish, cell, km)
    breaking, share, charge = regime.forbidden[group, region], 1.0, 0.0
    for index in range(len(regime.limits)):
        limit = regime.limits[index]
        if limit.kind == TOTAL or not regime.covers[index, group, region]:
            continue
        use = use_of(regime, index, group, fish, cell, hauled, seen)
        if slot == ANY_BOAT and limit.kind != TRADABLE:
            continue
        room, price = room_in(limit, regime.accounts[slot, index]), quota_price(limit, regime.accounts[slot, index])
        if use > 0.0 and hauls.is_spent(room, limit.size):
            breaking = True
        elif use > 0.0:
            share, charge = min(share, room / use), charge + price * use
    revenue = hauled * mean_per_fish(regime.value[group, region], regime.catchability[group], fish, cell, seen)
    if not breaking:
        return revenue - paid, share * (revenue - charge) - paid, share * hauled, False, paid
    profit = revenue - paid - fine
    if kind.cheats and profit > 0.0:
        return profit, profit, hauled, True, paid
    return -math.inf, -math.inf, 0.0, True, paid


@subroutine
def openness(kind: Record, regime: Regime, slot: int, fish: Floats, cell: int, km: float) -> tuple[bool, bool]:
    """Whether it would fish there, and whether that would break a rule."""
    _, net, _, breaking, _ = appraise(kind, regime, slot, fish, cell, km)
    return net > -math.inf, breaking


@internal
def use_of(regime: Regime, limit: int, group: int, fish: Floats, cell: int, hauled: float, seen: float) -> float:
    """How much of a limit a haul would use."""
    if regime.limits[limit].kind == DAYS:
        return 1.0
    kept, counted = regime.kept[group, regime.region[cell]], 0.0
    for cohort in range(len(fish)):
        counted += regime.catchability[group, cohort] * fish[cohort, cell] * kept[cohort] * regime.unit[limit, cohort]
    return hauled * counted / seen if counted > 0.0 else 0.0


@internal
def quota_price(limit: Record, account: Record) -> float:
    return float(limit.price if limit.kind == TRADABLE else account.price)


@internal
def room_in(limit: Record, account: Record) -> float:
    """How much more of a limit a boat may use."""
    return float(limit.size - limit.used if limit.kind == TRADABLE else account.held)


@internal
def list_charges(kind: Record, regime: Regime, slot: int, region: int) -> bool:
    """Fill in what quota costs for each fish in the net there. False if any rule might do more than cost."""
    group = kind.group
    if regime.forbidden[group, region] or regime.bags.shape[2] or kind.on_trips or kind.crowding:
        return False
    regime.charges[:] = 0.0
    for index in range(len(regime.limits)):
        limit, account = regime.limits[index], regime.accounts[slot, index]
        if limit.kind != TOTAL and regime.covers[index, group, region]:
            room, price = room_in(limit, account), quota_price(limit, account)
            if hauls.is_spent(room, limit.size):
                return False
            for cohort in range(len(regime.charges)):
                counted = regime.kept[group, region, cohort] * regime.unit[index, cohort]
                if counted * kind.capacity_per_day > room:
                    return False
                regime.charges[cohort] += price * counted
    return True


@internal
def appraise_quickly(
    kind: Record, regime: Regime, fish: Floats, region: int, cell: int, km: float
) -> tuple[float, float]:
    """The two profits of `appraise`, in a region for which `list_charges` has just succeeded."""
    seen = worth = charge = 0.0
    for cohort in range(len(fish)):
        present = regime.catchability[kind.group, cohort] * fish[cohort, cell]
        seen += present
        worth += regime.value[kind.group, region, cohort] * present
        charge += regime.charges[cohort] * present
    hauled = haul(kind, seen, km)
    if len(fish) == 1 or seen == 0.0:
        worth, charge, seen = regime.value[kind.group, region, 0], regime.charges[0], 1.0
    profit = hauled * (worth / seen) - cost(kind, km)
    return profit, profit - hauled * (charge / seen)


@allocating_kernel
def expected_profits(
    boats: Records, row: int, groups: Records, regime: Regime | None, stocks: Records, fish: Floats, cells: Ints,
    distance_km: Floats,
) -> Floats:  # fmt: skip
    """For each of `cells`, after the cost of its limits; -inf where there is no way by sea."""
    kind, profits = kind_of(groups, boats[row], regime), np.full(len(cells), -np.inf)
    for index, cell in enumerate(cells):
        if np.isfinite(distance_km[cell]):
            if regime is None:
                profits[index] = expected_profit(kind, stocks, None, fish, cell, distance_km[cell])
            else:
                profits[index] = appraise(kind, regime, boats[row].slot, fish, cell, distance_km[cell])[1]
    return profits


@allocating_kernel
def open_among(
    boats: Records, row: int, groups: Records, regime: Regime | None, closed: Bools, fish: Floats, cells: Ints,
    distance_km: Floats, may_poach: bool,
) -> Ints:  # fmt: skip
    """Those of `cells` that the boat can reach and that no rule closes to it, or where it would break the rule."""
    kind, found, count = kind_of(groups, boats[row], regime), np.empty_like(cells), 0
    for cell in cells:
        is_open = np.isfinite(distance_km[cell]) and not is_barred(kind, regime, closed, cell)
        if regime is not None and is_open:
            _, net, _, breaking, _ = appraise(kind, regime, boats[row].slot, fish, cell, distance_km[cell])
            is_open = net > -math.inf and (may_poach or not breaking)
        found[count] = cell
        count += is_open
    return found[:count]
