"""Landing the holds of boats on trips, compiled. Their fish were counted against the limits as they were caught."""

from fishery_abm.analysis.record import EFFORT, PROFIT
from fishery_abm.core.arrays import Floats, Ints, Record, Records
from fishery_abm.core.compiled import internal, kernel
from fishery_abm.core.units import HOURS_PER_DAY
from fishery_abm.fleet import trip_plan
from fishery_abm.fleet.economics import kind_of
from fishery_abm.fleet.sailing import HOMEWARD, turn_home, write_up
from fishery_abm.fleet.settling import book_landing, close_books, learn
from fishery_abm.fleet.spreading import ONWARD
from fishery_abm.fleet.state import ABOARD, DAYS, FRESH, Market, Regime
from fishery_abm.geography.hexes import NO_CELL

STEPS_AN_HOUR = 4  # in the count of trips by length
SLOT, PORT_NUMBER, KIND_NUMBER = range(3)  # the columns of `leavers`


@kernel
def unload(
    boats: Records, ports: Records, groups: Records, regime: Regime, market: Market, stocks: Records, tally: Floats,
    voyages: Records, log: Records, lengths: Ints, entries: int, leavers: Ints, day: int,
) -> None:  # fmt: skip
    """And close the day's books. `leavers` left the fishery while at sea, and have the log's rows from `entries`."""
    for port in ports:
        for boat in boats[port.first_row : port.first_row + port.boats]:
            if groups[regime.crews[boat.slot].group].on_trips:
                _unload_boat(boat, groups, regime, market, stocks, tally, voyages[boat.slot], log, lengths)
    for index in range(len(leavers)):
        slot, entry = leavers[index, SLOT], log[entries + index]
        voyage, group = voyages[slot], regime.crews[slot].group
        if voyage.phase != HOMEWARD:
            turn_home(voyage, HOURS_PER_DAY * (day - 1.0), trip_plan.LEFT)
        write_up(entry, groups[group], voyage, HOURS_PER_DAY * (day - 1.0))
        entry.slot, entry.port, entry.kind = slot, leavers[index, PORT_NUMBER], leavers[index, KIND_NUMBER]
        _sell_hold(entry, group, market, stocks)
        market.accounts[group // 2].revenue += entry.revenue - entry.tax
        market.accounts[group // 2].surplus += entry.revenue - entry.tax
        tally[voyage.cell, PROFIT] += entry.revenue - entry.tax
    close_books(boats, ports, groups, regime, market)
    for entry in log[entries : entries + len(leavers)]:
        ports[entry.port].profit += entry.revenue - entry.tax


@internal
def _unload_boat(
    boat: Record, groups: Records, regime: Regime, market: Market, stocks: Records, tally: Floats, voyage: Record,
    log: Records, lengths: Ints,
) -> None:  # fmt: skip
    crew, hold = regime.crews[boat.slot], market.holds[boat.slot]
    kind, hours, unbooked = kind_of(groups, boat, regime), HOURS_PER_DAY * crew.fishing_share, boat.profit
    for entry in log[voyage.first_entry : voyage.first_entry + voyage.landings]:
        _stow(hold, min(1.0, entry.hours_today / hours) if voyage.hours_today or hours > entry.hours_today else 1.0)
        hours -= entry.hours_today
        _learn_from(entry, kind, crew, regime, hold[ABOARD])
        _sell_hold(entry, crew.group, market, stocks)
        proceeds, days = entry.revenue - entry.tax, (entry.landed_at - entry.left_at) / HOURS_PER_DAY
        boat.profit, crew.day_surplus = boat.profit + proceeds, crew.day_surplus + proceeds
        tally[entry.ground, PROFIT] += proceeds
        voyage.all_landed_kg += entry.landed_kg
        voyage.all_revenue += entry.revenue
        if entry.ending != trip_plan.STAGGERED:
            lengths[min(round(STEPS_AN_HOUR * (entry.landed_at - entry.left_at)), len(lengths) - 1)] += 1
        if entry.fishing_hours > 0.0 and entry.ending != trip_plan.STAGGERED:
            crew.last_cell, crew.last_profit = entry.ground, (proceeds - entry.cost) / days
            learn(kind, crew, regime.accounts[boat.slot], regime, entry.ground, crew.last_profit)
            resting = trip_plan.rest_after(kind, HOURS_PER_DAY * days) / (HOURS_PER_DAY * days)
            crew.overhead = kind.fixed_cost_per_day * (1.0 + resting) + kind.port_cost * resting
            crew.surplus -= crew.overhead + kind.normal_return * (entry.cost / days + crew.overhead)
    _stow(hold, 1.0)
    if crew.trip_ground != NO_CELL:
        tally[crew.trip_ground, PROFIT] += unbooked + kind.port_cost * (1.0 - crew.sea_share)
    if boat.cell != NO_CELL:
        tally[boat.cell, EFFORT] += crew.fishing_share
        voyage.onward = regime.track[ONWARD, boat.cell] if kind.spreads and boat.cell == voyage.cell else NO_CELL


@internal
def _stow(hold: Records, share: float) -> None:
    """Move a share of what is left of today's catch in with the rest."""
    for cohort in range(hold.shape[1]):
        old, new = hold[ABOARD, cohort], hold[FRESH, cohort]
        old.fish, new.fish = old.fish + share * new.fish, (1.0 - share) * new.fish
        old.kg, new.kg = old.kg + share * new.kg, (1.0 - share) * new.kg
        old.tax, new.tax = old.tax + share * new.tax, (1.0 - share) * new.tax
        old.illegal, new.illegal = old.illegal + share * new.illegal, (1.0 - share) * new.illegal


@internal
def _learn_from(entry: Record, kind: Record, crew: Record, regime: Regime, aboard: Records) -> None:
    """Note the trip's catch and its use of limits, for a mean day. Today's own use has been booked already."""
    days, accounts = max(entry.landed_at - entry.left_at, 1e-9) / HOURS_PER_DAY, regime.accounts[entry.slot]
    crew.last_catch = 0.0
    for held in aboard:
        crew.last_catch += held.fish / days
    for index in range(len(accounts)):
        use = 0.0
        for cohort in range(len(aboard)):
            use += (aboard[cohort].fish - aboard[cohort].illegal) * regime.unit[index, cohort] / days
        is_counted = regime.covers[index, kind.group, regime.region[entry.ground]]
        accounts[index].use = is_counted * (1.0 if regime.limits[index].kind == DAYS else use)


@internal
def _sell_hold(entry: Record, group: int, market: Market, stocks: Records) -> None:
    """At today's prices. The tax is that of the place and day of the catch."""
    for cohort in range(len(stocks)):
        held, total = market.holds[entry.slot, ABOARD, cohort], market.landings[cohort]
        value = held.fish * market.price[cohort]
        book_landing(total, market.sales[group // 2, stocks[cohort].species], held.fish, held.kg, value, held.tax)
        total.illegal += held.illegal
        entry.landed_kg, entry.revenue, entry.tax = (
            entry.landed_kg + held.kg,
            entry.revenue + value,
            entry.tax + held.tax,
        )
        held.fish = held.kg = held.tax = held.illegal = 0.0
