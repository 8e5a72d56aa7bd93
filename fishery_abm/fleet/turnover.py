"""Entry and exit, compiled."""

from fishery_abm.common.arrays import Records
from fishery_abm.common.compiled import kernel
from fishery_abm.fleet.state import NO_BOAT


@kernel
def review_ports(boats: Records, ports: Records) -> bool:
    """Mark the ports that a boat joins or leaves today, and say whether there are any."""
    changed = False
    for index in range(len(ports)):
        port = ports[index]
        port.joining, port.leaving_row = False, NO_BOAT
        if port.boats == 0:
            continue
        worst, anyone_profits = port.first_row, False
        for row in range(port.first_row, port.first_row + port.boats):
            anyone_profits |= boats[row].profit > 0.0
            # Of equally poor boats, the one that joined first leaves.
            if (boats[row].profit, boats[row].serial) < (boats[worst].profit, boats[worst].serial):
                worst = row
        port.good_days = port.good_days + 1 if boats[worst].profit >= port.entry_profit else 0
        if not anyone_profits and port.boats > port.min_boats:
            port.leaving_row, changed = worst, True
        elif port.good_days >= port.entry_days and port.boats < port.max_boats:
            port.joining = changed = True
    return changed
