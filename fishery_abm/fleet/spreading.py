"""A day's fishing that is too much for its cell runs on into the cells around, so that small cells cost no catch."""

import math

from fishery_abm.core.arrays import Floats, Record, Records
from fishery_abm.core.compiled import internal, subroutine
from fishery_abm.fleet.economics import expected_profit
from fishery_abm.fleet.state import Regime
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.hauls import MOST_TAKEN
from fishery_abm.sea.update import Water, most_given

QUEUE, IS_QUEUED, ONWARD = range(3)  # the rows of `Regime.track`
WIDEST = 4  # times the cells that would do if they were as rich as the first
ROUNDING = 1 + 1e-12


@subroutine
def spread_hauls(
    boats: Records, ports: Records, groups: Records, regime: Regime, distance_km: Floats, water: Water
) -> tuple[bool, bool]:
    """Says whether any haul ran on, and whether any found too few fish. Only for those is `granted` written."""
    has_spread = is_short = False
    for boat in boats:
        if boat.cell != NO_CELL:
            regime.track[ONWARD, boat.cell] = NO_CELL
    for number in range(len(ports)):
        for row in range(ports[number].first_row, ports[number].first_row + ports[number].boats):
            boat = boats[row]
            kind = groups[regime.crews[boat.slot].group]
            cells = _cells_needed(water, boat.cell) if boat.haul > 0.0 and kind.spreads else 0.0
            if cells > ROUNDING:
                has_spread = True
                is_short |= _spread(kind, regime, water, distance_km[number], boat.cell, WIDEST * cells + 6)
    return has_spread, is_short


@internal
def _cells_needed(water: Water, cell: int) -> float:
    cells = 0.0
    for cohort in range(len(water.fish)):
        if water.wanted[cohort, cell] > 0.0:
            cells = max(cells, water.wanted[cohort, cell] / (MOST_TAKEN * water.fish[cohort, cell]))
    return cells


@internal
def _room(water: Water, cohort: int, cell: int) -> float:
    """Negative where too much is wanted."""
    return float(
        min(MOST_TAKEN * water.fish[cohort, cell], most_given(water, cohort, cell)) - water.wanted[cohort, cell]
    )


@subroutine
def _spread(kind: Record, regime: Regime, water: Water, distance_km: Floats, first: int, most_cells: float) -> bool:
    """Nearest first, through water under the same rules. Its boats go on tomorrow from the best cell just beyond."""
    queue, is_queued, excess, region = regime.track[QUEUE], regime.track[IS_QUEUED], regime.charges, regime.region
    for cohort in range(len(excess)):
        excess[cohort] = max(0.0, -_room(water, cohort, first))
        water.granted[cohort, first] = water.wanted[cohort, first]  # until it is known what is found
        water.wanted[cohort, first] -= excess[cohort]
    queue[0], is_queued[first], fished, queued, is_short = first, True, 0, 1, True
    while is_short and fished < min(queued, most_cells):
        cell, fished, is_short = queue[fished], fished + 1, False
        for cohort in range(len(excess)):
            taken = min(excess[cohort], max(0.0, _room(water, cohort, cell)))
            water.wanted[cohort, cell] += taken
            excess[cohort] -= taken
            is_short |= excess[cohort] > 0.0
        for side in range(6):
            beyond = regime.neighbours[cell, side]
            if beyond != NO_CELL and region[beyond] == region[first] and not is_queued[beyond]:
                queue[queued], is_queued[beyond], queued = beyond, True, queued + 1
    for cohort in range(len(excess)):
        water.granted[cohort, first] = 1.0 - excess[cohort] / water.granted[cohort, first] if excess[cohort] else 1.0
    best = -math.inf
    for place in range(queued):
        cell = queue[place]
        is_queued[cell] = False
        if place >= fished:
            profit = expected_profit(kind, water.stocks, regime, water.fish, cell, distance_km[cell])
            if profit > best:
                best, regime.track[ONWARD, first] = profit, cell
    return is_short
