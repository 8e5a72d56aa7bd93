"""Settles managed hauls. Boats share what a limit has room for, and then what a cell can give, in proportion."""

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Record, Records
from fishery_abm.core.compiled import internal, kernel
from fishery_abm.core.intrinsics import prefetch
from fishery_abm.fleet.economics import Outlook, cost, fish_seen
from fishery_abm.fleet.hauls import CATCH, EFFORT, PROFIT, cell_ahead, share_granted
from fishery_abm.fleet.managed.appraisal import appraise, quota_price, use_of
from fishery_abm.fleet.managed.state import DAYS, TOTAL, TRADABLE, Books
from fishery_abm.fleet.state import IMITATE
from fishery_abm.fleet.streams import ASIDE, branch, uniform
from fishery_abm.geography.hexes import NO_CELL

TRIP_WEIGHT = 0.1  # of the last trip, in the running mean that a boat expects of a cell that it has not seen


@kernel
def plan_hauls(
    boats: Records, ports: Records, groups: Records, outlook: Outlook, books: Books, distance_km: Floats,
    stocks: Records, fish: Floats, wanted: Floats,
) -> None:  # fmt: skip
    """Cut each boat's haul to its limits, and add what would die of it to `wanted`."""
    limits = books.limits
    for index in range(len(limits)):
        limits[index].use = 0.0
    for number in range(len(ports)):
        for row in range(ports[number].first_row, ports[number].first_row + ports[number].boats):
            boat = boats[row]
            _fetch(fish, wanted, cell_ahead(boats, row))
            prefetch(distance_km[number], cell_ahead(boats, row))
            _wish(boat, groups[books.crews[boat.slot].group], outlook, books, fish, distance_km[number])
    for index in range(len(limits)):
        limit = limits[index]
        room = max(0.0, limit.size - limit.used)
        limit.granted = room / limit.use if limit.kind in (TOTAL, TRADABLE) and limit.use > room else 1.0
        limit.use = 0.0
    for number in range(len(ports)):
        for row in range(ports[number].first_row, ports[number].first_row + ports[number].boats):
            boat = boats[row]
            if boat.haul > 0.0:
                crew, share = books.crews[boat.slot], 1.0
                for index in range(len(limits)):
                    if books.accounts[boat.slot, index].use > 0.0 and not limits[index].discards:
                        share = min(share, limits[index].granted)
                boat.haul *= share
                crew.held_back |= share < 1.0
                seen = fish_seen(outlook.catchability[crew.group], fish, boat.cell)
                for cohort in range(len(fish)):
                    landed, discarded = _fates(boat, crew, outlook, books, stocks, fish, seen, cohort)
                    wanted[cohort, boat.cell] += landed + discarded


@internal
def _fetch(one: Floats, other: Floats, cell: int) -> None:
    for cohort in range(len(one)):
        prefetch(one[cohort], cell)
        prefetch(other[cohort], cell)


@internal
def _wish(boat: Record, kind: Record, outlook: Outlook, books: Books, fish: Floats, distance: Floats) -> None:
    """What is caught in breach of a rule goes unreported, and counts against no limit."""
    crew, cell = books.crews[boat.slot], boat.cell
    boat.haul, boat.cost, crew.breaking = 0.0, kind.port_cost, False
    for index in range(len(books.limits)):
        books.accounts[boat.slot, index].use = 0.0
    if cell == NO_CELL:
        return
    profit, net, boat.haul, crew.breaking = appraise(kind, outlook, books, boat.slot, fish, cell, distance[cell])
    boat.cost, crew.held_back = cost(kind, distance[cell]), net < profit
    seen = fish_seen(outlook.catchability[kind.group], fish, cell)
    for index in range(len(books.limits)):
        if books.covers[index, kind.group, outlook.region[cell]] and not crew.breaking:
            use = use_of(books, index, outlook, kind.group, fish, cell, boat.haul, seen)
            books.accounts[boat.slot, index].use = use
            books.limits[index].use += use


@internal
def _fates(
    boat: Record, crew: Record, outlook: Outlook, books: Books, stocks: Records, fish: Floats, seen: float, cohort: int
) -> tuple[float, float]:
    """The fish of a cohort that it lands, and those that it throws back dead."""
    region = outlook.region[boat.cell]
    caught = boat.haul * (outlook.catchability[crew.group, cohort] * fish[cohort, boat.cell] / seen)
    kept = outlook.kept[crew.group, region, cohort]
    for index in range(len(books.limits)):
        counts = books.covers[index, crew.group, region] and books.unit[index, cohort] > 0.0 and not crew.breaking
        if books.limits[index].discards and counts:
            kept = min(kept, books.limits[index].granted)
    return caught * kept, caught * (1.0 - kept) * (1.0 - stocks[cohort].discard_survival)


@kernel
def land_hauls(
    boats: Records, ports: Records, groups: Records, outlook: Outlook, books: Books, price: Floats, tax: Floats,
    stocks: Records, fish: Floats, habitat: Floats, can_leave: Bools, wanted: Floats, port_catch: Floats,
    tally: Floats, landings: Records, key: int, day: int,
) -> tuple[float, int]:  # fmt: skip
    """Work out what each boat gets, earns and uses of its limits. Returns the day's fines and boats at sea.

    `price` is that of one fish by cohort, and `tax` is on one landed fish by group, region and cohort.
    """
    fines, at_sea = 0.0, 0
    port_catch[:] = 0.0
    for cohort in range(len(landings)):
        total = landings[cohort]
        total.landed = total.discarded = total.illegal = total.tax = 0.0
    for number in range(len(ports)):
        port = ports[number]
        streams, results = branch(branch(np.uint64(key), day), number), 0.0
        for row in range(port.first_row, port.first_row + port.boats):
            boat = boats[row]
            _fetch(fish, habitat, cell_ahead(boats, row))
            prefetch(tally, cell_ahead(boats, row))
            crew, accounts, cell = books.crews[boat.slot], books.accounts[boat.slot], boat.cell
            kind = groups[crew.group]
            boat.catch = revenue = 0.0
            for index in range(len(accounts)):
                if books.limits[index].kind != DAYS:
                    accounts[index].use = 0.0
            if boat.haul > 0.0:
                region, seen = outlook.region[cell], fish_seen(outlook.catchability[crew.group], fish, cell)
                for cohort in range(len(fish)):
                    landed, discarded = _fates(boat, crew, outlook, books, stocks, fish, seen, cohort)
                    granted = share_granted(stocks, fish, habitat, can_leave, wanted, cohort, cell)
                    landed, discarded, due = landed * granted, discarded * granted, tax[crew.group, region, cohort]
                    revenue += landed * (price[cohort] - due)
                    boat.catch += landed + discarded
                    port_catch[number, stocks[cohort].species] += landed + discarded
                    tally[cell, CATCH + stocks[cohort].species] += landed + discarded
                    total = landings[cohort]
                    total.landed, total.discarded = total.landed + landed, total.discarded + discarded
                    total.tax, total.illegal = total.tax + landed * due, total.illegal + landed * crew.breaking
                    for index in range(len(accounts)):
                        if books.covers[index, crew.group, region] and not crew.breaking:
                            accounts[index].use += landed * books.unit[index, cohort]
            boat.profit = crew.surplus = revenue - boat.cost
            if cell != NO_CELL:
                at_sea += 1
                _learn(boat, crew, kind, books)
                if crew.breaking and uniform(branch(streams, boat.serial), ASIDE) < kind.detection:
                    boat.profit, fines = boat.profit - kind.fine, fines + kind.fine
                tally[cell, EFFORT] += 1.0
                tally[cell, PROFIT] += boat.profit
            results += crew.result
        port.mean_profit = results / max(1, port.boats)
    return fines, at_sea


@internal
def _learn(boat: Record, crew: Record, kind: Record, books: Books) -> None:
    """An imitator that has tried a worse cell keeps its old ground."""
    accounts = books.accounts[boat.slot]
    crew.surplus = crew.result = boat.profit - crew.breaking * kind.detection * kind.fine
    remembered = crew.memory
    crew.typical += TRIP_WEIGHT * (crew.result - crew.typical)
    for index in range(len(accounts)):
        accounts[index].typical_use += TRIP_WEIGHT * (accounts[index].use - accounts[index].typical_use)
        crew.surplus -= quota_price(books, boat.slot, index) * accounts[index].use
        remembered -= quota_price(books, boat.slot, index) * accounts[index].usual_use
    is_trial = kind.behaviour == IMITATE and crew.ground != NO_CELL and crew.ground != boat.cell
    if not is_trial or crew.surplus > remembered:
        crew.ground, crew.memory = boat.cell, crew.result
        for index in range(len(accounts)):
            accounts[index].usual_use = accounts[index].use
