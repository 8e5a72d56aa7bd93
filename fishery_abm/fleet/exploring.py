"""An explorer's draw of a cell, in proportion to profit.

It looks at random cells and accepts each with probability profit / ceiling. If its share of the looks runs out,
it draws from a survey of all cells, made once for its port and kind. Both ways give the same distribution.
"""

import math

import numpy as np

from fishery_abm.core.arrays import Floats, Record
from fishery_abm.core.compiled import internal, subroutine
from fishery_abm.fleet.economics import expected_profit, is_barred, profit_ceiling
from fishery_abm.fleet.state import Regime, Waters
from fishery_abm.fleet.streams import uniform
from fishery_abm.geography.hexes import NO_CELL

# exp(-60) times every cell of the largest map is still below the resolution of a uniform draw.
NEGLIGIBLE_LOSS = 60.0
# A random look at a cell costs about this many cells of a survey.
CELLS_PER_LOOK = 3

Search = tuple[float, int, int]
"""The ceiling, the number of cells that may pay, and the looks that each explorer has."""


@internal
def plan_search(waters: Waters, regime: Regime | None, kind: Record) -> Search:
    """Only the nearest cells are close enough that they could give a profit."""
    low, high = 0, len(waters.reachable)
    while low < high:
        middle = (low + high) // 2
        may_pay = profit_ceiling(kind, waters.stocks, regime, waters.distance[waters.reachable[middle]]) > 0.0
        low, high = (middle + 1, high) if may_pay else (low, middle)
    return profit_ceiling(kind, waters.stocks, regime, 0.0), low, low // (CELLS_PER_LOOK * kind.explorers)


@internal
def draw_cell(
    waters: Waters, regime: Regime | None, kind: Record, search: Search, running: Floats, surveyed: int, key: np.uint64
) -> tuple[int, int]:
    """The cell, or NO_CELL if none is open; and `surveyed`, which is -1 until `running` holds the survey."""
    ceiling, candidates, looks = search
    for look in range(1, looks + 1):
        cell = waters.reachable[int(uniform(key, 2 * look) * candidates)]
        if _profit_if_open(waters, regime, kind, cell) > uniform(key, 2 * look + 1) * ceiling:
            return cell, surveyed
    if surveyed < 0:
        surveyed = _survey(waters, regime, kind, candidates, running)
    if surveyed == 0:
        return NO_CELL, surveyed
    target, low, high = (1.0 - uniform(key, 1)) * running[surveyed - 1], 0, surveyed - 1
    while low < high:  # np.searchsorted takes over a second to compile
        middle = (low + high) // 2
        low, high = (middle + 1, high) if running[middle] < target else (low, middle)
    return waters.reachable[low], surveyed


@internal
def _profit_if_open(waters: Waters, regime: Regime | None, kind: Record, cell: int) -> float:
    if is_barred(kind, regime, waters.closed, cell):
        return -math.inf
    return expected_profit(kind, waters.stocks, regime, waters.fish, cell, waters.distance[cell])


@subroutine
def _survey(waters: Waters, regime: Regime | None, kind: Record, candidates: int, running: Floats) -> int:
    """Fill in the running total of the cells' weights, and return how many it covers: 0 if none is open."""
    total = 0.0
    for index in range(candidates):
        total += max(0.0, _profit_if_open(waters, regime, kind, waters.reachable[index]))
        running[index] = total
    if total > 0.0:
        return candidates

    # Nothing pays, so the weights are exp(profit - best profit).
    best, count, negligible = -math.inf, 0, NEGLIGIBLE_LOSS * kind.loss_scale
    for cell in waters.reachable:
        if profit_ceiling(kind, waters.stocks, regime, waters.distance[cell]) < best - negligible:
            break
        running[count] = _profit_if_open(waters, regime, kind, cell)
        best = max(best, running[count])
        count += 1
    if best == -math.inf:
        return 0
    for index in range(count):
        if running[index] >= best - negligible:
            total += math.exp((running[index] - best) / kind.loss_scale)
        running[index] = total
    return count
