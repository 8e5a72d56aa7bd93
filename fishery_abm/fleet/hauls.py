"""The day's hauls, compiled. Boats share what a limit has room for, and then what a cell can give, in proportion."""

from typing import Any

import numpy as np

from fishery_abm.analysis.record import CATCH, EFFORT, PROFIT
from fishery_abm.core.arrays import Floats, Ints, Record, Records
from fishery_abm.core.compiled import internal, kernel, subroutine
from fishery_abm.core.intrinsics import AHEAD, prefetch
from fishery_abm.fleet.economics import (
    all_fish,
    appraise,
    cost,
    fish_seen,
    haul,
    kind_of,
    on_the_ground,
    openness,
    use_of,
)
from fishery_abm.fleet.settling import book_use, close_books, end_day, sell
from fishery_abm.fleet.spreading import spread_hauls
from fishery_abm.fleet.state import DAYS, QUOTA, TOTAL, TRADABLE, Market, Regime
from fishery_abm.fleet.streams import branch
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.hauls import fates, room_left, share_with_room
from fishery_abm.management.yearly_entry import clear_sales
from fishery_abm.sea.update import Water, cut_to_what_stays


@kernel
def fish_the_sea(
    boats: Records, ports: Records, groups: Records, regime: Regime | None, market: Market | None, distance_km: Floats,
    port_catch: Floats, tally: Floats, fished: Ints, key: int, day: int, *fields: Any,
) -> tuple[float, float, bool]:  # fmt: skip
    """Returns the day's fines, the boats at sea, and whether any haul ran on into cells that `fished` does not list.

    `fished` lists every cell under an imposed harvest, and is otherwise filled in with the boats' cells. `fields` are
    those of a Water, which numba takes faster one by one.
    """
    water = Water(*fields)
    imposed, fish = water.imposed, water.fish
    for cohort in range(len(imposed)):
        for cell in range(imposed.shape[1]):
            water.wanted[cohort, cell] += imposed[cohort, cell] * fish[cohort, cell]
    if not len(imposed):
        for row in range(len(boats)):  # spare rows too: the list's order decides the last digit of the day's catch
            fished[row] = boats[row].cell
    _cast_nets(boats, ports, groups, regime, distance_km, water)
    has_spread = short = False
    if regime is not None and regime.track.shape[1]:
        has_spread, short = spread_hauls(boats, ports, groups, regime, distance_km, water)
    short |= cut_to_what_stays(water, fished)
    fines, at_sea = _land(boats, ports, groups, regime, market, water, short, port_catch, tally, key, day)
    if market is None or not market.holds.shape[2]:  # with trips, they close once the holds are unloaded
        close_books(boats, ports, groups, regime, market)
    for cohort in range(len(imposed)):
        for cell in range(imposed.shape[1]):
            taken = imposed[cohort, cell] * fish[cohort, cell] * water.granted[cohort, cell]
            tally[cell, CATCH + water.stocks[cohort].species] += taken
            if market is not None and len(market.caught_kg):
                market.caught_kg[water.stocks[cohort].species, cell] += taken * market.weight_kg[cohort]
    if short:
        water.granted[:] = 1.0
    return fines, at_sea, has_spread


@subroutine
def _cast_nets(
    boats: Records, ports: Records, groups: Records, regime: Regime | None, distance_km: Floats, water: Water
) -> None:
    """Work out each boat's haul, within its limits, and add what would die of it to what is wanted."""
    stocks, fish, wanted = water.stocks, water.fish, water.wanted
    if regime is not None:
        for limit in regime.limits:
            limit.use = 0.0
    for number in range(len(ports)):
        for row in range(ports[number].first_row, ports[number].first_row + ports[number].boats):
            boat, soon = boats[row], _cell_ahead(boats, row)
            prefetch(distance_km[number], soon)
            for cohort in range(len(fish)):
                prefetch(fish[cohort], soon)
                prefetch(wanted[cohort], soon)
            _wish(boat, kind_of(groups, boat, regime), regime, fish, distance_km[number])
    if regime is not None:
        for limit in regime.limits:
            is_shared = limit.kind in (TOTAL, TRADABLE)
            limit.granted = share_with_room(room_left(limit.size, limit.used), limit.use) if is_shared else 1.0
            limit.use = 0.0
    for number in range(len(ports)):
        for row in range(ports[number].first_row, ports[number].first_row + ports[number].boats):
            boat = boats[row]
            if boat.haul > 0.0:
                if regime is not None:
                    _share_the_room(boat, regime.crews[boat.slot], regime.accounts[boat.slot], regime.limits)
                seen = _seen_by(boat, regime, fish)
                for cohort in range(len(fish)):
                    landed, discarded = _fates(boat, regime, stocks, fish, seen, cohort)
                    wanted[cohort, boat.cell] += landed + discarded


@internal
def _cell_ahead(boats: Records, row: int) -> int:
    return int(boats[min(row + 2 * AHEAD, len(boats) - 1)].cell)


@internal
def _seen_by(boat: Record, regime: Regime | None, fish: Floats) -> float:
    if regime is None:
        return all_fish(fish, boat.cell)
    return fish_seen(regime.catchability[regime.crews[boat.slot].group], fish, boat.cell)


@internal
def _wish(boat: Record, kind: Record, regime: Regime | None, fish: Floats, distance: Floats) -> None:
    """What is caught in breach of a rule goes unreported, and counts against no limit."""
    cell, boat.haul, boat.cost = boat.cell, 0.0, kind.port_cost
    if regime is not None:
        crew, accounts = regime.crews[boat.slot], regime.accounts[boat.slot]
        crew.breaking = False
        for account in accounts:
            account.use = 0.0
        if kind.on_trips:
            _wish_on_trip(boat, kind, regime, fish, distance)
            return
    if cell == NO_CELL:
        return
    boat.cost, seen = cost(kind, distance[cell]), _seen_by(boat, regime, fish)
    if regime is None:
        boat.haul = haul(kind, seen, distance[cell])
        return
    profit, net, boat.haul, crew.breaking, _ = appraise(kind, regime, boat.slot, fish, cell, distance[cell])
    crew.held_back = net < profit
    for index in range(len(accounts)):
        if regime.covers[index, kind.group, regime.region[cell]] and not crew.breaking:
            accounts[index].use = use_of(regime, index, kind.group, fish, cell, boat.haul, seen)
            regime.limits[index].use += accounts[index].use


@internal
def _wish_on_trip(boat: Record, kind: Record, regime: Regime, fish: Floats, distance: Floats) -> None:
    """For its hours on the ground today. Its hours of steaming count as days at sea too."""
    cell, crew, accounts, seen = boat.cell, regime.crews[boat.slot], regime.accounts[boat.slot], 0.0
    boat.cost, region = crew.day_cost, regime.region[crew.trip_ground]
    if cell != NO_CELL:
        crew.breaking = kind.cheats and openness(kind, regime, boat.slot, fish, cell, distance[cell])[1]
        a_day, _, _, seen = on_the_ground(kind, regime, fish, cell)
        boat.haul = wished = a_day * crew.fishing_share
        for index in range(len(accounts)):
            limit = regime.limits[index]
            if limit.kind == QUOTA and regime.covers[index, kind.group, region] and not crew.breaking:
                use = use_of(regime, index, kind.group, fish, cell, boat.haul, seen)
                boat.haul *= share_with_room(accounts[index].held, use)
        crew.held_back |= boat.haul < wished
    for index in range(len(accounts) if crew.trip_ground != NO_CELL and not crew.breaking else 0):
        if regime.covers[index, kind.group, region]:
            if regime.limits[index].kind == DAYS:
                accounts[index].use = crew.sea_share
            elif cell != NO_CELL:
                accounts[index].use = use_of(regime, index, kind.group, fish, cell, boat.haul, seen)
            regime.limits[index].use += accounts[index].use


@internal
def _share_the_room(boat: Record, crew: Record, accounts: Records, limits: Records) -> None:
    share = 1.0
    for index in range(len(limits)):
        if accounts[index].use > 0.0 and not limits[index].discards:
            share = min(share, limits[index].granted)
    boat.haul *= share
    crew.held_back |= share < 1.0


@internal
def _fates(
    boat: Record, regime: Regime | None, stocks: Records, fish: Floats, seen: float, cohort: int
) -> tuple[float, float]:
    """The fish of a cohort that it lands, and those that it throws back dead."""
    if regime is None:
        return boat.haul if len(fish) == 1 else boat.haul * (fish[cohort, boat.cell] / seen), 0.0
    crew, region = regime.crews[boat.slot], regime.region[boat.cell]
    caught = boat.haul * (regime.catchability[crew.group, cohort] * fish[cohort, boat.cell] / seen)
    granted = 1.0
    for index in range(len(regime.limits)):
        counts = regime.covers[index, crew.group, region] and regime.unit[index, cohort] > 0.0 and not crew.breaking
        if regime.limits[index].discards and counts:
            granted = min(granted, regime.limits[index].granted)
    return fates(caught, regime.kept[crew.group, region, cohort] * granted, stocks[cohort].discard_survival)


@subroutine
def _land(
    boats: Records, ports: Records, groups: Records, regime: Regime | None, market: Market | None, water: Water,
    short: bool, port_catch: Floats, tally: Floats, key: int, day: int,
) -> tuple[float, float]:  # fmt: skip
    """Work out what each boat gets, earns and uses of its limits."""
    stocks, fish, granted, fines, at_sea = water.stocks, water.fish, water.granted, 0.0, 0.0
    port_catch[:] = 0.0
    if market is not None:
        for total in market.landings:
            total.landed = total.discarded = total.illegal = total.tax = 0.0
        clear_sales(market.sales)
    for number in range(len(ports)):
        port = ports[number]
        streams, earnings = branch(branch(np.uint64(key), day), number), 0.0
        for row in range(port.first_row, port.first_row + port.boats):
            boat, cell = boats[row], boats[row].cell
            prefetch(tally, _cell_ahead(boats, row))
            boat.catch = revenue = 0.0
            on_trips = regime is not None and groups[regime.crews[boat.slot].group].on_trips
            if regime is not None:
                for index in range(len(regime.limits)):
                    if regime.limits[index].kind != DAYS:
                        regime.accounts[boat.slot, index].use = 0.0
            if boat.haul > 0.0:
                seen = _seen_by(boat, regime, fish)
                for cohort in range(len(fish)):
                    landed, discarded = _fates(boat, regime, stocks, fish, seen, cohort)
                    if short:
                        landed, discarded = landed * granted[cohort, cell], discarded * granted[cohort, cell]
                    boat.catch += landed + discarded
                    port_catch[number, stocks[cohort].species] += landed + discarded
                    tally[cell, CATCH + stocks[cohort].species] += landed + discarded
                    if regime is None or market is None:
                        revenue += landed * stocks[cohort].value
                    else:
                        species = stocks[cohort].species
                        revenue += sell(boat, regime, market, cohort, species, landed, discarded, on_trips)
            boat.profit = revenue - boat.cost
            if regime is None:
                earnings += boat.profit
            else:
                fines += end_day(boat, groups, regime, branch(streams, boat.serial))
                earnings += regime.crews[boat.slot].result
            if regime is not None and on_trips:
                at_sea += regime.crews[boat.slot].sea_share
            elif cell != NO_CELL:
                at_sea += 1.0
                tally[cell, EFFORT] += 1.0
                tally[cell, PROFIT] += boat.profit
        port.mean_profit = earnings / max(1, port.boats)
    if regime is not None:
        for index in range(len(regime.limits)):
            book_use(boats, ports, regime.limits[index], regime.accounts[:, index])
    return fines, at_sea
