"""What a cell is worth to one boat, given what is left of its limits."""

import math

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints, Record, Records
from fishery_abm.core.compiled import allocating_kernel, internal
from fishery_abm.fleet.economics import Outlook, cost, haul, managed_haul, mean_per_fish
from fishery_abm.fleet.managed.state import DAYS, TOTAL, TRADABLE, Books
from fishery_abm.management.limits import SPENT

ANY_BOAT = -1

Appraisal = tuple[float, float, float, bool]
"""Its profit; that less the cost of its limits; what it may haul; and whether it would break a rule."""


@internal
def appraise(kind: Record, outlook: Outlook, books: Books, slot: int, fish: Floats, cell: int, km: float) -> Appraisal:
    """Both profits are -inf where it will not go. ANY_BOAT heeds only what is the same for the whole group."""
    group, region = kind.group, outlook.region[cell]
    if outlook.barred[group, region]:
        return -math.inf, -math.inf, 0.0, False
    hauled, seen = managed_haul(kind, outlook, fish, cell, km)
    breaking, share, charge = outlook.forbidden[group, region], 1.0, 0.0
    for index in range(len(books.limits)):
        limit = books.limits[index]
        if limit.kind == TOTAL or not books.covers[index, group, region]:
            continue
        use = use_of(books, index, outlook, group, fish, cell, hauled, seen)
        if limit.kind == TRADABLE:
            room, price = limit.size - limit.used, limit.price
        elif slot == ANY_BOAT:
            continue
        else:
            room, price = books.accounts[slot, index].held, books.accounts[slot, index].price
        if use > 0.0 and room <= SPENT * limit.size:
            breaking = True
        elif use > 0.0:
            share, charge = min(share, room / use), charge + price * use
    revenue = hauled * mean_per_fish(outlook.value[group, region], outlook.catchability[group], fish, cell, seen)
    if not breaking:
        return revenue - cost(kind, km), share * (revenue - charge) - cost(kind, km), share * hauled, False
    profit = revenue - cost(kind, km) - kind.detection * kind.fine
    return (profit, profit, hauled, True) if kind.cheats and profit > 0.0 else (-math.inf, -math.inf, 0.0, True)


@internal
def use_of(
    books: Books, limit: int, outlook: Outlook, group: int, fish: Floats, cell: int, hauled: float, seen: float
) -> float:
    """How much of a limit a haul would use."""
    if books.limits[limit].kind == DAYS:
        return 1.0
    kept, counted = outlook.kept[group, outlook.region[cell]], 0.0
    for cohort in range(len(fish)):
        counted += outlook.catchability[group, cohort] * fish[cohort, cell] * kept[cohort] * books.unit[limit, cohort]
    return hauled * counted / seen if counted > 0.0 else 0.0


@internal
def quota_price(books: Books, slot: int, limit: int) -> float:
    return float(
        books.limits[limit].price if books.limits[limit].kind == TRADABLE else books.accounts[slot, limit].price
    )


@allocating_kernel
def appraise_cells(
    groups: Records, outlook: Outlook, books: Books, slot: int, fish: Floats, cells: Ints, distance_km: Floats
) -> tuple[Floats, Bools]:
    """Profit after the cost of its limits, and whether it would break a rule."""
    kind = groups[books.crews[slot].group]
    profits, breaking = np.full(len(cells), -np.inf), np.zeros(len(cells), dtype=np.bool_)
    for index, cell in enumerate(cells):
        if np.isfinite(distance_km[cell]):
            _, profits[index], _, breaking[index] = appraise(kind, outlook, books, slot, fish, cell, distance_km[cell])
    return profits, breaking


@internal
def list_charges(kind: Record, outlook: Outlook, books: Books, slot: int, region: int) -> bool:
    """Fill in what quota costs for each fish in the net there. False if any rule might do more than cost."""
    group = kind.group
    if outlook.forbidden[group, region] or outlook.bags.shape[2]:
        return False
    books.charges[:] = 0.0
    for index in range(len(books.limits)):
        limit, account = books.limits[index], books.accounts[slot, index]
        if limit.kind != TOTAL and books.covers[index, group, region]:
            room, price = (
                (limit.size - limit.used, limit.price) if limit.kind == TRADABLE else (account.held, account.price)
            )
            if room <= SPENT * limit.size:
                return False
            for cohort in range(len(books.charges)):
                counted = outlook.kept[group, region, cohort] * books.unit[index, cohort]
                if counted * kind.capacity > room:
                    return False
                books.charges[cohort] += price * counted
    return True


@internal
def appraise_quickly(
    kind: Record, outlook: Outlook, books: Books, fish: Floats, region: int, cell: int, km: float
) -> tuple[float, float]:
    """The two profits of `appraise`, in a region for which `list_charges` has just succeeded."""
    seen = worth = charge = 0.0
    for cohort in range(len(fish)):
        present = outlook.catchability[kind.group, cohort] * fish[cohort, cell]
        seen += present
        worth += outlook.value[kind.group, region, cohort] * present
        charge += books.charges[cohort] * present
    hauled = haul(kind, seen, km)
    if len(fish) == 1 or seen == 0.0:
        worth, charge, seen = outlook.value[kind.group, region, 0], books.charges[0], 1.0
    profit = hauled * (worth / seen) - cost(kind, km)
    return profit, profit - hauled * (charge / seen)
