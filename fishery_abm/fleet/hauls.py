"""The day's hauls, compiled. Boats share what a limit has room for, and then what a cell can give, in proportion."""

from typing import Any

import numpy as np

from fishery_abm.analysis.record import CATCH, EFFORT, PROFIT
from fishery_abm.core.arrays import Floats, Ints, Record, Records
from fishery_abm.core.compiled import internal, kernel, subroutine
from fishery_abm.core.intrinsics import AHEAD, prefetch
from fishery_abm.fleet.economics import all_fish, appraise, cost, fish_seen, group_of, haul, quota_price, use_of
from fishery_abm.fleet.spreading import ONWARD, spread_hauls
from fishery_abm.fleet.state import DAYS, QUOTA, TOTAL, TRADABLE, Market, Regime
from fishery_abm.fleet.streams import ASIDE, branch, uniform
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.hauls import fates, room_left, share_with_room
from fishery_abm.management.market import next_price, quota_bought
from fishery_abm.management.yearly_entry import book_sales, clear_sales
from fishery_abm.sea.update import Water, cut_to_what_stays

TRIP_WEIGHT = 0.1  # of the last trip, in the running mean that a boat expects of a cell that it has not seen


@kernel
def fish_the_sea(
    boats: Records, ports: Records, groups: Records, regime: Regime | None, market: Market | None, distance_km: Floats,
    port_catch: Floats, tally: Floats, fished: Ints, key: int, day: int, *fields: Any,
) -> tuple[float, int, bool]:  # fmt: skip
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
    if regime is not None and market is not None:
        _book_day(boats, ports, groups, regime, market)
    for number in range(len(ports)):
        port, profit = ports[number], 0.0
        for row in range(port.first_row, port.first_row + port.boats):
            boats[row].earned += boats[row].profit
            profit += boats[row].profit
        port.profit = profit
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
            _wish(boat, groups[group_of(boat, regime)], regime, fish, distance_km[number])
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
    if cell == NO_CELL:
        return
    boat.cost, seen = cost(kind, distance[cell]), _seen_by(boat, regime, fish)
    if regime is None:
        boat.haul = haul(kind, seen, distance[cell])
        return
    profit, net, boat.haul, crew.breaking = appraise(kind, regime, boat.slot, fish, cell, distance[cell])
    crew.held_back = net < profit
    for index in range(len(accounts)):
        if regime.covers[index, kind.group, regime.region[cell]] and not crew.breaking:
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
) -> tuple[float, int]:  # fmt: skip
    """Work out what each boat gets, earns and uses of its limits."""
    stocks, fish, granted, fines, at_sea = water.stocks, water.fish, water.granted, 0.0, 0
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
                        revenue += _sell(boat, regime, market, cohort, stocks[cohort].species, landed, discarded)
            boat.profit = revenue - boat.cost
            if regime is None:
                earnings += boat.profit
            else:
                fines += _end_trip(boat, groups, regime, branch(streams, boat.serial))
                earnings += regime.crews[boat.slot].result
            if cell != NO_CELL:
                at_sea += 1
                tally[cell, EFFORT] += 1.0
                tally[cell, PROFIT] += boat.profit
        port.mean_profit = earnings / max(1, port.boats)
    if regime is not None:
        for index in range(len(regime.limits)):
            _book_use(boats, ports, regime.limits[index], regime.accounts[:, index])
    return fines, at_sea


@subroutine
def _book_day(boats: Records, ports: Records, groups: Records, regime: Regime, market: Market) -> None:
    """Charge the fixed costs, which bear on no day's choice, and add the day to each group's accounts."""
    for port in ports:
        for boat in boats[port.first_row : port.first_row + port.boats]:
            crew = regime.crews[boat.slot]
            kind, accounts = groups[crew.group], market.accounts[crew.group // 2]
            accounts.revenue += boat.profit + boat.cost
            accounts.cost += boat.cost + kind.fixed_cost_per_day
            accounts.surplus += (boat.profit if crew.rests else crew.surplus) - kind.fixed_cost_per_day
            if boat.cell != NO_CELL:
                accounts.sea_days += 1.0
                crew.surplus -= kind.overhead + kind.normal_return * (boat.cost + kind.overhead)
            boat.profit -= kind.fixed_cost_per_day
            boat.cost += kind.fixed_cost_per_day
    book_sales(market.sales, market.year_sales)


@internal
def _sell(
    boat: Record, regime: Regime, market: Market, cohort: int, species: int, landed: float, discarded: float
) -> float:
    """Count a cohort's fish against the limits, and return what they fetch after tax."""
    crew, region, total = regime.crews[boat.slot], regime.region[boat.cell], market.landings[cohort]
    due = market.tax[crew.group, region, cohort]
    sold, weight_kg = market.sales[crew.group // 2, species], market.weight_kg[cohort]
    sold.landed_kg += landed * weight_kg
    sold.killed_kg += (landed + discarded) * weight_kg
    sold.value += landed * market.price[cohort]
    if len(market.caught_kg):
        market.caught_kg[species, boat.cell] += (landed + discarded) * weight_kg
    total.landed, total.discarded = total.landed + landed, total.discarded + discarded
    total.tax, total.illegal = total.tax + landed * due, total.illegal + landed * crew.breaking
    for index in range(len(regime.limits)):
        if regime.covers[index, crew.group, region] and not crew.breaking:
            regime.accounts[boat.slot, index].use += landed * regime.unit[index, cohort]
    return float(landed * (market.price[cohort] - due))


@internal
def _end_trip(boat: Record, groups: Records, regime: Regime, stream: np.uint64) -> float:
    """It learns from its day, and pays any fine, which is returned."""
    crew, accounts = regime.crews[boat.slot], regime.accounts[boat.slot]
    kind = groups[crew.group]
    if boat.cell == NO_CELL:
        crew.surplus = crew.surplus if crew.rests else boat.profit
        return 0.0
    crew.surplus = crew.result = boat.profit - crew.breaking * kind.detection * kind.fine
    remembered = crew.memory
    crew.typical += TRIP_WEIGHT * (crew.result - crew.typical)
    for index in range(len(accounts)):
        account, price = accounts[index], quota_price(regime.limits[index], accounts[index])
        account.typical_use += TRIP_WEIGHT * (account.use - account.typical_use)
        crew.surplus -= price * account.use
        remembered -= price * account.usual_use
    # An imitator that has tried a worse cell keeps its old ground.
    is_trial = kind.imitates and crew.ground != NO_CELL and crew.ground != boat.cell
    if not is_trial or crew.surplus > remembered:
        crew.ground, crew.memory = boat.cell, crew.result
        for account in accounts:
            account.usual_use = account.use
        if kind.spreads and regime.track[ONWARD, boat.cell] != NO_CELL:
            crew.ground = regime.track[ONWARD, boat.cell]
    fine: float = kind.fine if crew.breaking and uniform(stream, ASIDE) < kind.detection else 0.0
    boat.profit -= fine
    return fine


@internal
def _book_use(boats: Records, ports: Records, limit: Record, accounts: Records) -> None:
    """Take the day's use of a limit from those who hold it, trade it, and move its price."""
    short = spare = 0.0
    for number in range(len(ports)):
        for row in range(ports[number].first_row, ports[number].first_row + ports[number].boats):
            account = accounts[boats[row].slot]
            account.used += account.use
            limit.use += account.use
            if limit.kind == TRADABLE:
                account.held -= account.use
                short, spare = short + max(0.0, -account.held), spare + max(0.0, account.held)
            elif limit.kind != TOTAL:
                account.held = room_left(account.held, account.use)
            if limit.kind == QUOTA and limit.in_force:
                account.most_use = max(account.most_use, account.use)
                account.price = next_price(
                    account.price, limit.worth, account.use, account.most_use, account.held, limit.days_left
                )
    limit.used += limit.use
    for number in range(len(ports) if short > 0.0 else 0):
        for row in range(ports[number].first_row, ports[number].first_row + ports[number].boats):
            account = accounts[boats[row].slot]
            bought = quota_bought(account.held, short, spare)
            account.held = max(0.0, account.held + bought)
            account.bought += bought
            account.paid += bought * limit.price
            boats[row].profit -= bought * limit.price
    if limit.kind == TRADABLE and limit.in_force:
        limit.most_use, left = max(limit.most_use, limit.use), room_left(limit.size, limit.used)
        limit.price = next_price(limit.price, limit.worth, limit.use, limit.most_use, left, limit.days_left)
