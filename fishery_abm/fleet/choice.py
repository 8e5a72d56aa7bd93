"""The built-in behaviour, compiled: exploit the neighbourhood, or explore the whole sea."""

import math

import numpy as np

from fishery_abm.common.arrays import Bools, Floats, Ints, Record, Records
from fishery_abm.common.compiled import inlined, kernel
from fishery_abm.common.mesh.hexes import NO_CELL
from fishery_abm.common.prefetch import AHEAD, prefetch
from fishery_abm.fleet.economics import expected_profit, profit_ceiling
from fishery_abm.fleet.streams import branch, uniform

# exp(-60) times every cell of the largest map is still below the resolution of a uniform draw.
NEGLIGIBLE_LOSS = 60.0
# A random look at a cell costs about this many cells of a survey.
CELLS_PER_LOOK = 3


@kernel
def choose_cells(
    boats: Records,
    ports: Records,
    kinds: Records,
    stocks: Records,
    fish: Floats,
    closed: Bools,
    neighbours: Ints,
    distance_km: Floats,
    nearest_first: Ints,
    scratch: Floats,
    key: int,
    day: int,
) -> None:
    """Move each boat with the built-in behaviour to today's cell."""
    for index in range(len(ports)):
        port = ports[index]
        fleet = boats[port.first_row : port.first_row + port.boats]
        distance = distance_km[index]
        streams = branch(branch(np.uint64(key), day), index)
        for group in range(len(kinds)):
            kinds[group].explorers = 0
        for row in range(len(fleet)):
            _look_ahead(fleet, row, fish, closed, neighbours, distance)
            boat = fleet[row]
            kind = kinds[boat.kind]
            if not kind.built_in:
                continue
            boat.exploring = (
                boat.profit <= 0.0
                or boat.profit < kind.explore_below_share * port.mean_profit
                or uniform(branch(streams, boat.serial), 0) < kind.explore_probability
                or closed[boat.cell]
            )
            if boat.exploring:
                kind.explorers += 1
            else:
                boat.cell = _best_nearby(kind, stocks, fish, closed, neighbours, distance, boat.cell)
        reachable = nearest_first[index, : port.reachable]
        for group in range(len(kinds)):
            if kinds[group].explorers:
                _explore(fleet, group, kinds[group], stocks, fish, closed, distance, reachable, scratch, streams)


@inlined
def _look_ahead(fleet: Records, row: int, fish: Floats, closed: Bools, neighbours: Ints, distance: Floats) -> None:
    """Fetch the neighbourhoods of the next boats while this one chooses."""
    if row + 2 * AHEAD < len(fleet):
        prefetch(neighbours, fleet[row + 2 * AHEAD].cell)
    if row + AHEAD < len(fleet):
        here = fleet[row + AHEAD].cell
        for side in range(6):
            cell = neighbours[here, side]
            prefetch(fish[0], cell)
            prefetch(distance, cell)
            prefetch(closed, cell)


@inlined
def _best_nearby(
    kind: Record, stocks: Records, fish: Floats, closed: Bools, neighbours: Ints, distance: Floats, here: int
) -> int:
    """Ties go to the present cell, and then to the first neighbour anticlockwise from east."""
    best, best_profit = here, expected_profit(kind, stocks, fish, here, distance[here])
    for side in range(6):
        cell = neighbours[here, side]
        if cell != NO_CELL and not closed[cell]:
            profit = expected_profit(kind, stocks, fish, cell, distance[cell])
            if profit > best_profit:
                best, best_profit = cell, profit
    return best


@kernel
def _explore(
    fleet: Records,
    group: int,
    kind: Record,
    stocks: Records,
    fish: Floats,
    closed: Bools,
    distance: Floats,
    reachable: Ints,
    cumulative: Floats,
    streams: np.uint64,
) -> None:
    """Draw a cell in proportion to profit for each exploring boat of one kind.

    A boat looks at random cells and accepts each with probability profit / ceiling. If its share of the
    looks runs out, it draws from a survey of all cells, made once. Both ways give the same distribution.
    """
    ceiling = profit_ceiling(kind, stocks, 0.0)
    candidates = _count_that_may_pay(kind, stocks, distance, reachable)
    looks = candidates // (CELLS_PER_LOOK * kind.explorers)
    surveyed = -1
    for row in range(len(fleet)):
        boat = fleet[row]
        if boat.kind != group or not boat.exploring:
            continue
        stream = branch(streams, boat.serial)
        boat.cell = NO_CELL
        for look in range(1, looks + 1):
            cell = reachable[int(uniform(stream, 2 * look) * candidates)]
            threshold = uniform(stream, 2 * look + 1) * ceiling
            if expected_profit(kind, stocks, fish, cell, distance[cell]) > threshold and not closed[cell]:
                boat.cell = cell
                break
        if boat.cell == NO_CELL:
            if surveyed < 0:
                surveyed = _survey(kind, stocks, fish, closed, distance, reachable, candidates, cumulative)
            if surveyed:
                target = (1.0 - uniform(stream, 1)) * cumulative[surveyed - 1]
                boat.cell = reachable[np.searchsorted(cumulative[:surveyed], target)]


@inlined
def _count_that_may_pay(kind: Record, stocks: Records, distance: Floats, reachable: Ints) -> int:
    """How many of the nearest cells are close enough that they could give a profit."""
    low, high = 0, len(reachable)
    while low < high:
        middle = (low + high) // 2
        if profit_ceiling(kind, stocks, distance[reachable[middle]]) > 0.0:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _survey(
    kind: Record,
    stocks: Records,
    fish: Floats,
    closed: Bools,
    distance: Floats,
    reachable: Ints,
    candidates: int,
    cumulative: Floats,
) -> int:
    """Fill in the running total of the cells' weights, and return how many it covers: 0 if none is open."""
    total = 0.0
    for index in range(candidates):
        cell = reachable[index]
        if not closed[cell]:
            total += max(0.0, expected_profit(kind, stocks, fish, cell, distance[cell]))
        cumulative[index] = total
    if total > 0.0:
        return candidates

    # Nothing pays, so the weights are exp(profit - best profit).
    best, count = -math.inf, 0
    for cell in reachable:
        if profit_ceiling(kind, stocks, distance[cell]) < best - NEGLIGIBLE_LOSS:
            break
        cumulative[count] = -math.inf if closed[cell] else expected_profit(kind, stocks, fish, cell, distance[cell])
        best = max(best, cumulative[count])
        count += 1
    if best == -math.inf:
        return 0
    for index in range(count):
        if cumulative[index] >= best - NEGLIGIBLE_LOSS:
            total += math.exp(cumulative[index] - best)
        cumulative[index] = total
    return count
