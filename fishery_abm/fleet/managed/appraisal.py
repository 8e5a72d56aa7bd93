"""What a cell is worth to one boat, given what is left of its limits."""

import math

import numpy as np

from fishery_abm.common.arrays import Bools, Floats, Ints, Record, Records
from fishery_abm.common.compiled import allocating_kernel, internal
from fishery_abm.fleet.economics import Outlook, cost, managed_haul, mean_per_fish
from fishery_abm.fleet.managed.state import DAYS, SPENT, TOTAL, TRADABLE, Books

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
    profit = revenue - cost(kind, km) - kind.detection * kind.fine if kind.cheats else -math.inf
    return profit, profit, hauled, True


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
