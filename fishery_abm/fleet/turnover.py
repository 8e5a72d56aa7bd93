"""Entry and exit, compiled."""

import math

from fishery_abm.core.arrays import Record, Records
from fishery_abm.core.compiled import inlined, kernel
from fishery_abm.fleet.state import NO_BOAT


@inlined
def _standing(boat: Record, crews: Records | None) -> tuple[float, float, bool]:
    """What it is ranked by, what a newcomer would see it clear, and whether a limit held it back."""
    if crews is None:
        return boat.profit, boat.profit, False
    crew = crews[boat.slot]
    return crew.result, crew.surplus, crew.held_back


@kernel
def review_ports(boats: Records, ports: Records, crews: Records | None) -> bool:
    """Mark the ports that a boat joins or leaves today, and say whether there are any."""
    changed = False
    for index in range(len(ports)):
        port = ports[index]
        port.joining, port.leaving_row = False, NO_BOAT
        if port.boats == 0:
            continue
        worst, least, least_cleared, is_worth_staying = port.first_row, math.inf, math.inf, False
        for row in range(port.first_row, port.first_row + port.boats):
            profit, cleared, held_back = _standing(boats[row], crews)
            is_worth_staying |= profit > 0.0 or held_back
            least_cleared = min(least_cleared, cleared)
            # Of equally poor boats, the one that joined first leaves.
            if (profit, boats[row].serial) < (least, boats[worst].serial):
                worst, least = row, profit
        port.good_days = port.good_days + 1 if least_cleared >= port.entry_profit else 0
        if not is_worth_staying and port.boats > port.min_boats:
            port.leaving_row, changed = worst, True
        elif port.good_days >= port.entry_days and port.boats < port.max_boats:
            port.joining = changed = True
    return changed
