"""The default behaviour, compiled: exploit the neighbourhood, or explore the whole sea."""

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints, Record, Records
from fishery_abm.core.compiled import inlined, kernel
from fishery_abm.core.intrinsics import AHEAD, prefetch
from fishery_abm.fleet.economics import expected_profit
from fishery_abm.fleet.exploring import draw_cell, plan_search
from fishery_abm.fleet.state import USUAL
from fishery_abm.fleet.streams import branch, uniform
from fishery_abm.geography.hexes import NO_CELL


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
    """Move each boat with the default behaviour to today's cell."""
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
            if kind.behaviour != USUAL:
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
    best, best_profit = here, expected_profit(kind, stocks, None, fish, here, distance[here])
    for side in range(6):
        cell = neighbours[here, side]
        if cell != NO_CELL and not closed[cell]:
            profit = expected_profit(kind, stocks, None, fish, cell, distance[cell])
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
    search, surveyed = plan_search(kind, stocks, None, distance, reachable), -1
    for row in range(len(fleet)):
        boat = fleet[row]
        if boat.kind == group and boat.exploring:
            stream = branch(streams, boat.serial)
            boat.cell, surveyed = draw_cell(
                kind, stocks, None, fish, closed, distance, reachable, search, cumulative, surveyed, stream
            )
