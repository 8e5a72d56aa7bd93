"""Entry and exit: by the year, or by the day and, where rules cut a year short, by the trailing year."""

import math
from collections.abc import Callable, Sequence

from fishery_abm.core.arrays import Floats, Record, Records
from fishery_abm.core.compiled import internal, kernel
from fishery_abm.fleet.agents import Boat, Roster
from fishery_abm.fleet.state import NO_BOAT
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.tables import Group
from fishery_abm.management.trailing_year import boats_paid_for, book_day, profit_per_day
from fishery_abm.scenario.waiting import Waiting

NO_GROUP, AT_LARGE, EVERY_GROUP = -1, -2, -3
WHOLE = 1 - 1e-9  # ten tenths of a boat can add up to less than 1


def change_by_year(
    fleet: Roster, groups: Sequence[Group], growth: Floats, fractions: Floats, admits: Callable[[Group], bool]
) -> None:
    """Whole boats leave and then join, the group with most due first. What a cap or a floor stops is not carried."""
    ports = {port.name: port for port in fleet.ports}
    afloat = [sorted((b for b in ports[port]._boats if b.kind == kind), key=_mean_profit) for port, kind in groups]
    fractions += growth * [len(boats) for boats in afloat]
    while len(groups) and fractions[at := int(fractions.argmin())] <= -WHOLE:
        port = ports[groups[at].port]
        can_leave = bool(afloat[at]) and len(port._boats) > port.settings.min_boats
        if can_leave:
            afloat[at].pop(0).remove()
        fractions[at] = (fractions[at] + 1) * can_leave
    while len(groups) and fractions[at := int(fractions.argmax())] >= WHOLE:
        port = ports[groups[at].port]
        can_join = len(port._boats) < port.settings.max_boats and admits(groups[at])
        if can_join:
            port.add_boat(groups[at].kind)
        fractions[at] = (fractions[at] - 1) * can_join


def _mean_profit(boat: Boat) -> tuple[float, int]:
    career = boat._career()
    return career.profit / max(1, career.days), career.slot


@kernel
def review_ports(boats: Records, ports: Records, groups: Records, crews: Records | None) -> bool:
    """Mark the ports that a boat joins or leaves today, and say whether there are any."""
    changed = False
    for index in range(len(ports)):
        port = ports[index]
        port.joining, port.leaving_row = False, NO_BOAT
        if port.boats == 0:
            continue
        least_cleared, is_worth_staying = math.inf, False
        for row in range(port.first_row, port.first_row + port.boats):
            profit, cleared, held_back = _standing(boats[row], crews)
            is_worth_staying |= _pays_its_way(boats[row], groups, crews, profit) or held_back
            least_cleared = min(least_cleared, cleared)
        port.good_days = port.good_days + 1 if least_cleared >= port.entry_profit else 0
        if not is_worth_staying and port.boats > port.min_boats:
            port.leaving_row, changed = _poorest(boats, port, None, crews, EVERY_GROUP)[0], True
        elif port.good_days >= port.entry_days and port.boats < port.max_boats:
            port.joining = changed = True
    return changed


@internal
def _pays_its_way(boat: Record, groups: Records, crews: Records | None, profit: float) -> bool:
    """Where a loss is the normal return, that will do. One that has only rested, or not landed, is not yet judged."""
    if crews is None:
        return profit > 0.0
    crew = crews[boat.slot]
    kind = groups[crew.group]
    is_untried = (crew.rests or kind.on_trips) and crew.ground == NO_CELL and profit == 0.0
    overhead = crew.overhead if kind.on_trips else kind.overhead
    return bool(profit > overhead or (kind.normal_return < 0.0 and crew.surplus > 0.0) or is_untried)


@internal
def _standing(boat: Record, crews: Records | None) -> tuple[float, float, bool]:
    """What it is ranked by, what a newcomer would see it clear, and whether a limit held it back."""
    if crews is None:
        return boat.profit, boat.profit, False
    crew = crews[boat.slot]
    return crew.result, crew.surplus, crew.held_back


@internal
def _poorest(
    boats: Records, port: Record, groups: Records | None, crews: Records | None, among: int
) -> tuple[int, float]:
    """The row of the day's worst boat in a group, AT_LARGE or in EVERY_GROUP; and the best of their profits."""
    row_of_worst, worst, best = NO_BOAT, (math.inf, 0), -math.inf
    for row in range(port.first_row, port.first_row + port.boats):
        if groups is not None and crews is not None:
            group = crews[boats[row].slot].group
            if group // 2 != among and (among != AT_LARGE or groups[group].is_shut):
                continue
        # Of equally poor boats, the one that joined first leaves.
        rank = _standing(boats[row], crews)[0], int(boats[row].serial)
        best = max(best, rank[0])
        if rank < worst:
            row_of_worst, worst = row, rank
    return row_of_worst, best


@kernel
def review_years(
    boats: Records, ports: Records, groups: Records, crews: Records, waiting: Waiting, years: Records, today: Records,
    day: int,
) -> bool:  # fmt: skip
    """Book the day, and overrule `review_ports` where a port's year is judged. Says whether any port changes."""
    changed = False
    for index in range(len(ports)):
        port = ports[index]
        for group in range(port.first_group // 2, port.end_group // 2):
            takings = today[group]
            takings.revenue = takings.cost = takings.boats = 0.0
            takings.is_shut = False
        is_limited = is_shut = is_suspended = False
        for row in range(port.first_row, port.first_row + port.boats):
            boat, crew = boats[row], crews[boats[row].slot]
            kind, takings = groups[crew.group], today[crew.group // 2]
            waits = kind.is_shut and kind.waits_out_closures and not kind.is_stopped
            if waits and not waiting.recurs[crew.group // 2]:
                is_suspended = True
                continue
            takings.revenue += boat.profit + boat.cost
            takings.cost += boat.cost
            takings.boats += 1.0
            takings.is_shut |= waits
            is_shut |= waits
            is_limited |= not waits and (crew.held_back or kind.must_discard)
        for group in range(port.first_group // 2, port.end_group // 2):
            today[group].port_is_limited, today[group].port_is_shut = is_limited, is_shut
            book_day(years[group], day, today[group], waiting.cycle_years[group])
        if is_limited:
            port.leaving_row = NO_BOAT
        losing = _judge(port, years, today)
        # Boats that wait out a long closure do not keep the port's others at a loss.
        if losing == NO_GROUP and is_suspended and not (is_limited or is_shut):
            losing = AT_LARGE
        if losing != NO_GROUP and port.boats > port.min_boats:
            poorest, best_profit = _poorest(boats, port, groups, crews, losing)
            if losing != AT_LARGE or best_profit <= 0.0:
                port.leaving_row = poorest
        changed |= port.joining or port.leaving_row != NO_BOAT
    return changed


@internal
def _judge(port: Record, years: Records, today: Records) -> int:
    """Bar entry unless every kind's year paid. Returns the worst group with boats that it did not pay for."""
    losing, least = NO_GROUP, math.inf
    for group in range(port.first_group // 2, port.end_group // 2):
        year, afloat = years[group], today[group].boats
        if afloat > 0.0 and year.is_judged:
            profit = profit_per_day(year, afloat)
            port.joining &= profit >= port.entry_profit
            if afloat > boats_paid_for(year) and profit < least:
                losing, least = group, profit
    return losing
