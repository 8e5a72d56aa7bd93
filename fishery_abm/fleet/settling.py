"""Settling a managed boat's day, compiled: its sales, what it learns, its use of limits, and its costs."""

import numpy as np

from fishery_abm.core.arrays import Record, Records
from fishery_abm.core.compiled import internal, subroutine
from fishery_abm.fleet.economics import quota_price
from fishery_abm.fleet.spreading import ONWARD
from fishery_abm.fleet.state import FRESH, QUOTA, TOTAL, TRADABLE, Market, Regime
from fishery_abm.fleet.streams import ASIDE, uniform
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.hauls import room_left
from fishery_abm.management.market import next_price, quota_bought
from fishery_abm.management.yearly_entry import book_sales

TRIP_WEIGHT = 0.1  # of the last trip, in the running mean that a boat expects of a cell that it has not seen


@internal
def sell(
    boat: Record, regime: Regime, market: Market, cohort: int, species: int, landed: float, discarded: float,
    stows: bool,
) -> float:  # fmt: skip
    """Count a cohort's fish against the limits, and return what they fetch after tax: nothing yet, if it stows them."""
    crew, region, total = regime.crews[boat.slot], regime.region[boat.cell], market.landings[cohort]
    due = market.tax[crew.group, region, cohort]
    sold, weight_kg = market.sales[crew.group // 2, species], market.weight_kg[cohort]
    sold.killed_kg += (landed + discarded) * weight_kg
    if len(market.caught_kg):
        market.caught_kg[species, boat.cell] += (landed + discarded) * weight_kg
    total.discarded += discarded
    for index in range(len(regime.limits)):
        if regime.covers[index, crew.group, region] and not crew.breaking:
            regime.accounts[boat.slot, index].use += landed * regime.unit[index, cohort]
    if stows:
        fresh = market.holds[boat.slot, FRESH, cohort]
        fresh.fish, fresh.kg, fresh.tax, fresh.illegal = (
            landed,
            landed * weight_kg,
            landed * due,
            landed * crew.breaking,
        )
        return 0.0
    book_landing(total, sold, landed, landed * weight_kg, landed * market.price[cohort], landed * due)
    total.illegal += landed * crew.breaking
    return float(landed * (market.price[cohort] - due))


@internal
def book_landing(total: Record, sold: Record, fish: float, kg: float, value: float, tax: float) -> None:
    total.landed, total.tax = total.landed + fish, total.tax + tax
    sold.landed_kg, sold.value = sold.landed_kg + kg, sold.value + value


@internal
def end_day(boat: Record, groups: Records, regime: Regime, stream: np.uint64) -> float:
    """It learns from its day, and pays any fine, which is returned."""
    crew, accounts = regime.crews[boat.slot], regime.accounts[boat.slot]
    kind = groups[crew.group]
    chance = kind.detection
    if kind.on_trips:  # it learns when it lands
        chance *= crew.fishing_share
        crew.day_surplus = boat.profit - crew.breaking * chance * kind.fine
        for index in range(len(accounts)):
            crew.day_surplus -= quota_price(regime.limits[index], accounts[index]) * accounts[index].use
    elif boat.cell == NO_CELL:
        crew.surplus = crew.surplus if crew.rests else boat.profit
    else:
        is_kept = learn(kind, crew, accounts, regime, boat.cell, boat.profit - crew.breaking * chance * kind.fine)
        if is_kept and kind.spreads and regime.track[ONWARD, boat.cell] != NO_CELL:
            crew.ground = regime.track[ONWARD, boat.cell]
    fine: float = kind.fine if crew.breaking and uniform(stream, ASIDE) < chance else 0.0
    boat.profit -= fine
    return fine


@internal
def learn(kind: Record, crew: Record, accounts: Records, regime: Regime, cell: int, profit: float) -> bool:
    """From a day's profit, and its use of limits. Says whether the cell is then its ground."""
    crew.surplus = crew.result = profit
    remembered = crew.memory
    crew.typical += TRIP_WEIGHT * (crew.result - crew.typical)
    for index in range(len(accounts)):
        account, price = accounts[index], quota_price(regime.limits[index], accounts[index])
        account.typical_use += TRIP_WEIGHT * (account.use - account.typical_use)
        crew.surplus -= price * account.use
        remembered -= price * account.usual_use
    # An imitator that has tried a worse cell keeps its old ground.
    is_trial = kind.imitates and crew.ground != NO_CELL and crew.ground != cell
    if is_trial and crew.surplus <= remembered:
        return False
    crew.ground, crew.memory = cell, crew.result
    for account in accounts:
        account.usual_use = account.use
    return True


@internal
def book_use(boats: Records, ports: Records, limit: Record, accounts: Records) -> None:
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


@internal
def close_books(boats: Records, ports: Records, groups: Records, regime: Regime | None, market: Market | None) -> None:
    if regime is not None and market is not None:
        _book_day(boats, ports, groups, regime, market)
    for number in range(len(ports)):
        port, profit = ports[number], 0.0
        for row in range(port.first_row, port.first_row + port.boats):
            boats[row].earned += boats[row].profit
            profit += boats[row].profit
        port.profit = profit


@subroutine
def _book_day(boats: Records, ports: Records, groups: Records, regime: Regime, market: Market) -> None:
    """Charge the fixed costs, which bear on no day's choice, and add the day to each group's accounts."""
    for port in ports:
        for boat in boats[port.first_row : port.first_row + port.boats]:
            crew = regime.crews[boat.slot]
            kind, accounts = groups[crew.group], market.accounts[crew.group // 2]
            accounts.revenue += boat.profit + boat.cost
            accounts.cost += boat.cost + kind.fixed_cost_per_day
            surplus = crew.day_surplus if kind.on_trips else boat.profit if crew.rests else crew.surplus
            accounts.surplus += surplus - kind.fixed_cost_per_day
            crew.gains += surplus - kind.fixed_cost_per_day
            if kind.on_trips:
                accounts.sea_days += crew.sea_share
            elif boat.cell != NO_CELL:
                accounts.sea_days += 1.0
                crew.surplus -= kind.overhead + kind.normal_return * (boat.cost + kind.overhead)
            boat.profit -= kind.fixed_cost_per_day
            boat.cost += kind.fixed_cost_per_day
    book_sales(market.sales, market.year_sales)
