"""Entry and exit, by the year or as a daily flow. With m a port's mean profit over its `entry_profit_per_day`:

    dN/dt = min(m, 1) / entry_days  where m > 0,     max(m, -1)  where m < 0

These are the agents' two top speeds. Unlike their thresholds, the flow rests only where profit is zero.
"""

import math
from typing import NamedTuple

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Record, Records, ratio
from fishery_abm.core.compiled import internal, kernel, subroutine
from fishery_abm.management.limits import SPENT
from fishery_abm.management.trailing_year import boats_paid_for, book_day, profit_per_day
from fishery_abm.management.yearly_entry import book_sales

# In one step, a port's fleet may change by this many boats and this share.
STEP_BOATS, STEP_SHARE = 0.2, 0.01


class Register(NamedTuple):
    """The fleet. Plain arrays are by group."""

    ports: Records
    groups: Records
    rows: Records
    boats: Floats
    profit_per_boat: Floats
    caps: Floats
    """By licence rule."""
    is_capped: Bools
    """By licence rule and group."""


def retire_surplus(register: Register) -> None:
    """The least profitable leave first, and equals in proportion. A port's last min_boats go only if they must."""
    boats, profit, port = register.boats, register.profit_per_boat, register.groups["port"]
    for cap, bound in zip(register.caps, register.is_capped, strict=True):
        for floor in (register.ports["min_boats"], 0):
            for level in np.unique(profit[bound]):
                candidates = boats * (bound & (profit == level))
                spare = np.maximum(0, np.bincount(port, boats) - floor)
                candidates *= np.minimum(1, ratio(spare, np.bincount(port, candidates).astype(float)))[port]
                if (surplus := boats[bound].sum() - cap) > 0 and candidates.any():
                    boats -= candidates * min(1, surplus / candidates.sum())


def change_by_year(register: Register, growth: Floats) -> None:
    """Boats leave down to their port's floor, and then join up to its cap, each kind in proportion."""
    boats, ports, port = register.boats, register.ports, register.groups["port"]

    def within(change: Floats, room: Floats) -> Floats:
        wanted = np.bincount(port, change, len(ports)).astype(float)
        return np.asarray(change * np.minimum(1, ratio(np.maximum(0, room), wanted))[port])

    leaving, joining = boats * np.maximum(0, -growth), boats * np.maximum(0, growth)
    boats -= within(leaving, np.bincount(port, boats, len(ports)) - ports["min_boats"])
    joining = within(joining, ports["max_boats"] - np.bincount(port, boats, len(ports)))
    for cap, bound in zip(register.caps, register.is_capped, strict=True):
        joining[bound] *= np.clip(ratio(cap - boats[bound].sum(), joining[bound].sum()), 0, 1)
    boats += joining


@kernel
def keep_accounts(register: Register, accounts: Records, sales: Records, year_sales: Records) -> None:
    book_sales(sales, year_sales)
    register.profit_per_boat[:] = 0.0
    for row in register.rows[: len(register.rows) // 2]:
        books, profit = accounts[row.group], row.revenue - row.cost - row.fines
        books.revenue += row.revenue - row.fines - row.quota_paid
        books.cost += row.cost
        books.surplus += profit - row.quota_used
        books.sea_days += row.boat_days
        register.profit_per_boat[row.group] += profit / register.boats[row.group] if row.boats > 0.0 else 0.0


@kernel
def muster(register: Register) -> None:
    """Start a day. An empty port sees no profit to draw a boat, so one that licences emptied gets one when it can."""
    boats, is_missing = register.boats, False
    for port in register.ports:
        missing = max(0.0, 1.0 - boats[port.first_group : port.end_group].sum()) * port.has_launched
        is_missing |= missing > 0.0
        for index in range(port.first_group, port.end_group):
            register.groups[index].before = boats[index]
            boats[index] += missing * register.groups[index].share
    if is_missing:
        _limit_entry(register)
    for row in register.rows:
        row.boats, row.held_back = boats[row.group] * row.fleet_share, False
        row.laid_up = row.passed_up = row.log_all_pay = row.quota_used = row.quota_paid = 0.0
        row.boat_days = row.revenue = row.cost = row.fines = 0.0


@subroutine
def _limit_entry(register: Register) -> None:
    """Ports share the free licences in proportion. A kind that is refused leaves its turn to the port's others."""
    groups, boats, caps = register.groups, register.boats, len(register.caps)
    for group in groups:
        group.turn = group.share
    # A turn that is passed on may fill another cap.
    for step in range(caps * caps):
        is_capped, cap, held, asking = register.is_capped[step % caps], register.caps[step % caps], 0.0, 0.0
        for index, group in enumerate(groups):
            if is_capped[index]:
                held, asking = held + boats[index], asking + max(0.0, boats[index] - group.before)
        if held <= cap or asking == 0.0:
            continue
        for port in register.ports:
            refused = turns = 0.0
            for index in range(port.first_group, port.end_group):
                if is_capped[index]:
                    cut = max(0.0, boats[index] - groups[index].before) * min(1.0, (held - cap) / asking)
                    boats[index], refused, groups[index].turn = boats[index] - cut, refused + cut, 0.0
                turns += groups[index].turn
            for index in range(port.first_group, port.end_group):
                boats[index] += refused * (groups[index].turn / turns) if turns > 0.0 else 0.0


@kernel
def enter_and_leave(register: Register, years: Records, takings: Records, day: int, days: int) -> float:
    """Respond to the profit of some days. Returns the longest step that the present rates allow."""
    groups, boats, longest = register.groups, register.boats, math.inf
    for port in register.ports:
        pace, fleet = _review_day(register, port, takings), boats[port.first_group : port.end_group].sum()
        if len(years):
            _review_year(register, port, years, takings, day)
        pull = groups["pull"][port.first_group : port.end_group].sum()
        pull = pull / (fleet * days * port.entry_profit) if fleet > 0.0 else 0.0
        if pull > 0.0:
            change = min(days * min(pull, 1.0) / port.entry_days, max(0.0, port.max_boats - fleet))
            for index in range(port.first_group, port.end_group):
                boats[index] += change * groups[index].share * pace
        else:
            change = min(days * min(-pull, 1.0), max(0.0, fleet - port.min_boats))
            _retire(port, groups, boats, change)
        if change > 0.0:
            longest = min(longest, days * (STEP_BOATS + STEP_SHARE * fleet) / change)
    _limit_entry(register)
    for index, group in enumerate(groups):
        boats[index] -= group.leaving
    return longest


@internal
def _review_day(register: Register, port: Record, takings: Records) -> float:
    """Set each group's pull on the fleet, and its takings. Returns the port's pace of entry.

    Newcomers go by profit less the value of quota. Leavers go by profit, unless a limit holds their port back.
    Entry waits for a run of days on which every boat pays: one that is laid up does not, and a random draw may not.
    """
    rows, groups, own_rows = register.rows, register.groups, len(register.rows) // 2
    surplus = results = laid_up = log_all_pay = 0.0
    is_limited = is_shut = is_suspended = False
    for row in rows[2 * port.first_group : 2 * port.end_group]:
        twin, waits = rows[own_rows + row.own], _waits(groups[row.group], row) and row.boats > 0.0
        staying = 1.0 - twin.at_sea / twin.boats if twin.is_used else 1.0
        idle = row.laid_up * staying if staying > SPENT else 0.0
        surplus += row.revenue - row.cost - row.fines - row.quota_used - groups[row.group].normal_return * row.cost
        laid_up, log_all_pay = laid_up + (idle if row.has_grounds else row.boats), log_all_pay + row.log_all_pay
        is_limited |= row.boats > 0.0 and (row.held_back or idle > 0.0 or (row.is_stopped and not row.has_grounds))
        is_shut |= waits and groups[row.group].recurs
        is_suspended |= waits and not groups[row.group].recurs
    for index in range(port.first_group, port.end_group):
        group, today, result, boats, is_out = groups[index], takings[index], 0.0, register.boats[index], False
        today.revenue = today.cost = today.boats = group.pull = group.leaving = 0.0
        today.is_shut, today.port_is_shut, today.port_is_limited = False, is_shut, is_limited
        for row in rows[2 * index : 2 * index + 2]:
            profit, waits = row.revenue - row.cost - row.fines, _waits(group, row)
            group.pull, result = group.pull + profit - row.quota_used, result + profit + row.passed_up
            group.pull -= group.normal_return * row.cost
            result -= min(0.0, group.normal_return) * row.cost
            today.revenue, today.cost = today.revenue + profit - row.quota_paid + row.cost, today.cost + row.cost
            today.boats += 0.0 if waits and not group.recurs else row.boats
            today.is_shut |= waits and group.recurs and row.boats > 0.0
            is_out |= row.has_grounds and row.boats > 0.0
        group.before, register.profit_per_boat[index] = boats, result / boats if boats > 0.0 else 0.0
        if surplus <= 0.0:
            # Boats that wait out a long closure do not keep the port's others at a loss.
            group.pull = result if is_out or not is_suspended else 0.0
            results += group.pull
    if surplus <= 0.0 and (results >= 0.0 or is_limited or is_shut):
        for group in groups[port.first_group : port.end_group]:
            group.pull = 0.0
    if laid_up >= 1.0 or log_all_pay == 0.0:
        return 0.0 if laid_up >= 1.0 else 1.0
    # The fewest days that such a run takes, over the mean wait for one.
    log_run = port.entry_days * log_all_pay
    return float(math.exp(log_run) * port.entry_days * math.expm1(log_all_pay) / math.expm1(log_run))


@internal
def _waits(group: Record, row: Record) -> bool:
    return bool(group.waits and not row.has_grounds and not row.is_stopped)


@internal
def _review_year(register: Register, port: Record, years: Records, takings: Records, day: int) -> None:
    """Book the day. A judged year slows entry to its own profit, and sends away boats that it did not pay for."""
    groups, today, over_the_year, spare = register.groups, 0.0, 0.0, 0.0
    for index in range(port.first_group, port.end_group):
        group, year, afloat = groups[index], years[index], takings[index].boats
        book_day(year, day, takings[index], group.cycle_years)
        is_judged = afloat > 0.0 and year.is_judged
        over_the_year += profit_per_day(year, afloat) * group.before if is_judged else group.pull
        group.leaving = max(0.0, afloat - boats_paid_for(year)) if is_judged else 0.0
        today, spare = today + group.pull, spare + group.leaving
    most = min(1.0, max(0.0, register.boats[port.first_group : port.end_group].sum() - port.min_boats))
    for group in groups[port.first_group : port.end_group]:
        group.pull *= min(1.0, max(0.0, over_the_year / today)) if today > 0.0 else 1.0
        # Where the day's loss already sends boats away, it is left to do so.
        group.leaving *= min(1.0, most / spare) if today >= 0.0 and spare > 0.0 else 0.0


@internal
def _retire(port: Record, groups: Records, boats: Floats, leaving: float) -> None:
    """The least profitable kind leaves first."""
    for _ in range(port.first_group, port.end_group):
        worst, least = port.first_group, math.inf
        for index in range(port.first_group, port.end_group):
            if boats[index] > 0.0 and groups[index].pull / boats[index] < least:
                worst, least = index, groups[index].pull / boats[index]
        gone = min(leaving, boats[worst])
        boats[worst], leaving = boats[worst] - gone, leaving - gone
