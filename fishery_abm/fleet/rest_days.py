"""Days in port, for storms or by habit. Each boat's days at sea are spread evenly, and the boats take turns."""

import math

from fishery_abm.core.arrays import Records
from fishery_abm.core.compiled import kernel

GOLDEN_RATIO = (1 + math.sqrt(5)) / 2  # its multiples spread most evenly over a cycle


@kernel
def take_rest_days(boats: Records, ports: Records, groups: Records, crews: Records, day: int, wave_m: float) -> None:
    """A boat that goes back to work is as it was after its last working day, so no behaviour need know of rest."""
    for port in ports:
        for boat in boats[port.first_row : port.first_row + port.boats]:
            crew = crews[boat.slot]
            kind = groups[crew.group]
            crew.is_stormbound = wave_m > kind.max_wave_m * (crew.max_wave if kind.is_personal else 1.0)
            if kind.on_trips:
                continue
            share = min(1.0, kind.usual_sailing_share * crew.activity) if kind.is_personal else kind.sailing_share
            turn = (boat.slot + 1) * GOLDEN_RATIO % 1.0
            rests = crew.is_stormbound or math.floor(day * share + turn) == math.floor((day - 1) * share + turn)
            if rests and not crew.rests:
                crew.last_cell, crew.last_catch, crew.last_profit = boat.cell, boat.catch, boat.profit
            elif crew.rests and not rests:
                boat.cell, boat.catch, boat.profit = crew.last_cell, crew.last_catch, crew.last_profit
            crew.rests = rests
