"""An explorer's draw of a cell, in proportion to profit.

It looks at random cells and accepts each with probability profit / ceiling. If its share of the looks runs out,
it draws from a survey of all cells, made once for its port and kind. Both ways give the same distribution.
"""

import math

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints, Record, Records
from fishery_abm.core.compiled import internal, subroutine
from fishery_abm.fleet.economics import expected_profit, is_barred, profit_ceiling
from fishery_abm.fleet.state import Regime
from fishery_abm.fleet.streams import uniform
from fishery_abm.geography.hexes import NO_CELL

# exp(-60) times every cell of the largest map is still below the resolution of a uniform draw.
NEGLIGIBLE_LOSS = 60.0
# A random look at a cell costs about this many cells of a survey.
CELLS_PER_LOOK = 3

Search = tuple[float, int, int]
"""The ceiling, the number of cells that may pay, and the looks that each explorer has."""


@internal
def plan_search(kind: Record, stocks: Records, regime: Regime | None, distance: Floats, reachable: Ints) -> Search:
    candidates = _count_that_may_pay(kind, stocks, regime, distance, reachable)
    return profit_ceiling(kind, stocks, regime, 0.0), candidates, candidates // (CELLS_PER_LOOK * kind.explorers)


@internal
def draw_cell(
    kind: Record, stocks: Records, regime: Regime | None, fish: Floats, closed: Bools, distance: Floats,
    reachable: Ints, search: Search, cumulative: Floats, surveyed: int, stream: np.uint64,
) -> tuple[int, int]:  # fmt: skip
    """The cell, or NO_CELL if none is open; and `surveyed`, which is -1 until `cumulative` holds the survey."""
    ceiling, candidates, looks = search
    for look in range(1, looks + 1):
        cell = reachable[int(uniform(stream, 2 * look) * candidates)]
        profit = expected_profit(kind, stocks, regime, fish, cell, distance[cell])
        if profit > uniform(stream, 2 * look + 1) * ceiling and not is_barred(kind, regime, closed, cell):
            return cell, surveyed
    if surveyed < 0:
        surveyed = _survey(kind, stocks, regime, fish, closed, distance, reachable, candidates, cumulative)
    if surveyed == 0:
        return NO_CELL, surveyed
    target = (1.0 - uniform(stream, 1)) * cumulative[surveyed - 1]
    return reachable[np.searchsorted(cumulative[:surveyed], target)], surveyed


@internal
def _count_that_may_pay(kind: Record, stocks: Records, regime: Regime | None, distance: Floats, reachable: Ints) -> int:
    """How many of the nearest cells are close enough that they could give a profit."""
    low, high = 0, len(reachable)
    while low < high:
        middle = (low + high) // 2
        if profit_ceiling(kind, stocks, regime, distance[reachable[middle]]) > 0.0:
            low = middle + 1
        else:
            high = middle
    return low


@subroutine
def _survey(
    kind: Record, stocks: Records, regime: Regime | None, fish: Floats, closed: Bools, distance: Floats,
    reachable: Ints, candidates: int, cumulative: Floats,
) -> int:  # fmt: skip
    """Fill in the running total of the cells' weights, and return how many it covers: 0 if none is open."""
    total = 0.0
    for index in range(candidates):
        cell = reachable[index]
        if not is_barred(kind, regime, closed, cell):
            total += max(0.0, expected_profit(kind, stocks, regime, fish, cell, distance[cell]))
        cumulative[index] = total
    if total > 0.0:
        return candidates

    # Nothing pays, so the weights are exp(profit - best profit).
    best, count = -math.inf, 0
    for cell in reachable:
        if profit_ceiling(kind, stocks, regime, distance[cell]) < best - NEGLIGIBLE_LOSS:
            break
        cumulative[count] = (
            -math.inf
            if is_barred(kind, regime, closed, cell)
            else expected_profit(kind, stocks, regime, fish, cell, distance[cell])
        )
        best = max(best, cumulative[count])
        count += 1
    if best == -math.inf:
        return 0
    for index in range(count):
        if cumulative[index] >= best - NEGLIGIBLE_LOSS:
            total += math.exp(cumulative[index] - best)
        cumulative[index] = total
    return count
