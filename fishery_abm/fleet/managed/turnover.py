"""Entry and exit by the trailing year, where a yearly limit or a closed season cut it short."""

import math

from fishery_abm.common.arrays import Bools, Floats, Record, Records
from fishery_abm.common.compiled import internal, kernel
from fishery_abm.common.harvest.trailing_year import boats_paid_for, book_day, profit_per_day
from fishery_abm.fleet.state import NO_BOAT

# Columns of a scratch table, with a row for each group.
REVENUE, COST, BOATS = COLUMNS = range(3)


@kernel
def review_years(
    boats: Records, ports: Records, groups: Records, crews: Records, closed_season: Bools, years: Records,
    today: Floats, day: int,
) -> bool:  # fmt: skip
    """Book the day, and overrule `review_ports` where a port's year is judged. Says whether any port changes."""
    changed = False
    today[:] = 0.0
    for index in range(len(ports)):
        port, is_limited = ports[index], False
        for row in range(port.first_row, port.first_row + port.boats):
            boat, crew = boats[row], crews[boats[row].slot]
            kind, figures = groups[crew.group], today[crew.group // 2]
            # A closure that will not come round again says nothing of the years ahead, so such boats do not count.
            if not (kind.is_shut and kind.waits) or kind.is_stopped or closed_season[crew.group // 2]:
                figures[REVENUE] += boat.profit + boat.cost
                figures[COST] += boat.cost
                figures[BOATS] += 1.0
                is_limited |= crew.held_back or kind.must_discard
        for group in range(port.first_group // 2, port.end_group // 2):
            book_day(years[group], day, today[group, REVENUE], today[group, COST], today[group, BOATS], is_limited)
        if is_limited:
            port.leaving_row = NO_BOAT
        _judge(boats, port, crews, years, today)
        changed |= port.joining or port.leaving_row != NO_BOAT
    return changed


@internal
def _judge(boats: Records, port: Record, crews: Records, years: Records, today: Floats) -> None:
    losing, least = -1, math.inf
    for group in range(port.first_group // 2, port.end_group // 2):
        year, afloat = years[group], today[group, BOATS]
        if afloat > 0.0 and year.is_judged:
            profit = profit_per_day(year, afloat)
            port.joining &= profit >= port.entry_profit
            if afloat > boats_paid_for(year) and profit < least:
                losing, least = group, profit
    if losing >= 0 and port.boats > port.min_boats:
        poorest = (math.inf, 0)
        for row in range(port.first_row, port.first_row + port.boats):
            crew = crews[boats[row].slot]
            if crew.group // 2 == losing and (crew.result, int(boats[row].serial)) < poorest:
                port.leaving_row, poorest = row, (crew.result, int(boats[row].serial))
