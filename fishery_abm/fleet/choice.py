"""What every behaviour is built from, compiled: appraising cells, and carrying out a boat's choice."""

import math

import numpy as np

from fishery_abm.core.arrays import Floats, Record, Records
from fishery_abm.core.compiled import internal, subroutine
from fishery_abm.core.intrinsics import AHEAD, prefetch
from fishery_abm.fleet.economics import (
    ANY_BOAT,
    appraise,
    appraise_quickly,
    cost,
    expected_profit,
    group_of,
    list_charges,
    profit_ceiling,
    room_in,
)
from fishery_abm.fleet.exploring import draw_cell, plan_search
from fishery_abm.fleet.state import TOTAL, Regime, Waters
from fishery_abm.fleet.streams import ASIDE, branch, uniform
from fishery_abm.fleet.traits import take_off, take_on
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.hauls import cost_covered, is_spent

# Choices other than a cell, far from any slip of arithmetic. Some stand in a boat's cell until its
# whole port has chosen, because a search of the sea is shared.
EXPLORE, EXPLORE_AFRESH, BEST_IN_THE_SEA, PASS_UP, NOT_WHOLE, BY_HABIT = range(-(2**30), 6 - 2**30)
# An explorer passes over a cell in proportion to what its quota would cost there, at most this often.
MOST_DRAWS = 8
LOOKS = 8  # a day, for a boat with misjudgement


@internal
def ground_of(boat: Record, regime: Regime | None) -> int:
    if regime is None:
        return int(boat.cell)
    return int(regime.crews[boat.slot].ground)


@internal
def look_ahead(waters: Waters, regime: Regime | None, fleet: Records, row: int) -> None:
    """Fetch the neighbourhoods of the next boats while this one chooses."""
    if row + 2 * AHEAD < len(fleet):
        prefetch(waters.neighbours, ground_of(fleet[row + 2 * AHEAD], regime))
    if row + AHEAD < len(fleet):
        here = ground_of(fleet[row + AHEAD], regime)
        for side in (0, 1, 4):  # one in each row, which brings the rest of that row with it
            cell = waters.neighbours[here, side]
            prefetch(waters.distance, cell)
            if regime is None:
                prefetch(waters.closed, cell)
            else:
                prefetch(regime.region, cell)
            for cohort in range(len(waters.fish)):
                prefetch(waters.fish[cohort], cell)


@internal
def profits_in(waters: Waters, regime: Regime | None, kind: Record, slot: int, cell: int) -> tuple[float, float]:
    """Before and after the cost of its limits, in a cell that it can reach. Both are -inf where it will not go."""
    if cell == NO_CELL:
        return -math.inf, -math.inf
    if regime is not None:
        return _managed_profits(kind, regime, slot, waters.fish, cell, waters.distance[cell])
    if waters.closed[cell]:
        return -math.inf, -math.inf
    profit = expected_profit(kind, waters.stocks, None, waters.fish, cell, waters.distance[cell])
    return profit, profit


@subroutine
def _managed_profits(
    kind: Record, regime: Regime, slot: int, fish: Floats, cell: int, km: float
) -> tuple[float, float]:
    return appraise(kind, regime, slot, fish, cell, km)[:2]


@internal
def can_reach(distance: Floats, cell: int) -> bool:
    return 0 <= cell < len(distance) and distance[cell] < math.inf


@internal
def finds_open(waters: Waters, regime: Regime | None, kind: Record, slot: int, cell: int) -> bool:
    """For any number. An open cell is noted in `kind`, so that choosing it costs no second appraisal."""
    if not can_reach(waters.distance, cell):
        return False
    if cell != kind.found:
        profit, net = profits_in(waters, regime, kind, slot, cell)
        if net == -math.inf:
            return False
        kind.found, kind.found_profit, kind.found_net = cell, profit, net
    return True


@internal
def best_nearby(waters: Waters, regime: Regime | None, kind: Record, slot: int, here: int) -> tuple[int, float, float]:
    """NO_CELL if `here` is not open to it. Ties go to `here`, then to the first neighbour anticlockwise from east."""
    best, best_profit, best_net = NO_CELL, -math.inf, -math.inf
    if not can_reach(waters.distance, here):
        return best, best_profit, best_net
    if regime is not None:
        region = regime.region[here]
        is_simple = list_charges(kind, regime, slot, region)
    for side in range(-1, 6):
        cell = here if side < 0 else waters.neighbours[here, side]
        if cell == NO_CELL:
            continue
        if regime is not None and is_simple and regime.region[cell] == region:
            profit, net = appraise_quickly(kind, regime, waters.fish, region, cell, waters.distance[cell])
        else:
            profit, net = profits_in(waters, regime, kind, slot, cell)
        if net > best_net:
            best, best_profit, best_net = cell, profit, net
        elif side < 0:
            break
    return best, best_profit, best_net


@internal
def cells_in_range(waters: Waters, kind: Record) -> int:
    """How many of the nearest leave it time to fish."""
    low, high = 0, len(waters.reachable)
    while low < high:
        middle = (low + high) // 2
        in_range = waters.distance[waters.reachable[middle]] < kind.range_km
        low, high = (middle + 1, high) if in_range else (low, middle)
    return low


@subroutine
def _by_judgement(
    waters: Waters, regime: Regime, kind: Record, slot: int, here: int, stream: np.uint64
) -> tuple[int, float, float]:
    """It weighs places near and far against its own in turn (Metropolis), so its odds are a logit on any grid."""
    profit, net = profits_in(waters, regime, kind, slot, here)
    if net == -math.inf:
        return NO_CELL, profit, net
    in_range = cells_in_range(waters, kind)
    for look in range(LOOKS):
        draw = uniform(stream, 2 * look)
        cell = waters.neighbours[here, int(6 * draw)] if look % 2 else waters.reachable[int(in_range * draw)]
        its_profit, its_net = profits_in(waters, regime, kind, slot, cell)
        if its_net > -math.inf:
            paid, its_paid = cost(kind, waters.distance[here]), cost(kind, waters.distance[cell])
            odds = uniform(stream, 2 * look + 1) * cost_covered(profit, paid) / cost_covered(its_profit, its_paid)
            if its_net - net >= kind.misjudgement * max(profit + paid, its_profit + its_paid, 0.0) * math.log(odds):
                here, profit, net = cell, its_profit, its_net
    return here, profit, net


@internal
def next_ground(
    waters: Waters, regime: Regime | None, kind: Record, slot: int, here: int, stream: np.uint64
) -> tuple[int, float, float]:
    if regime is not None and kind.misjudgement > 0.0 and can_reach(waters.distance, here):
        return _by_judgement(waters, regime, kind, slot, here, branch(stream, 3 * ASIDE))
    return best_nearby(waters, regime, kind, slot, here)


@internal
def start_day(waters: Waters, regime: Regime | None, boat: Record, kind: Record) -> bool:
    """Before its behaviour is asked. Says whether a limit kept it in port yesterday."""
    kind.draws, kind.found, boat.exploring = 0, NO_CELL, False
    if regime is None:
        return False
    crew = regime.crews[boat.slot]
    was_laid_up, crew.held_back = crew.held_back and boat.cell == NO_CELL, False
    if kind.is_blind and not kind.is_shut and not finds_open(waters, regime, kind, boat.slot, crew.ground):
        crew.ground = NO_CELL
    return bool(was_laid_up)


@internal
def carry_out(waters: Waters, regime: Regime | None, boat: Record, kind: Record, choice: int) -> bool:
    """False if the choice is not open to it."""
    if choice == EXPLORE:
        # A search draws the boat's numbers from the second on, unless its behaviour has used those.
        boat.cell, boat.exploring = EXPLORE if kind.draws <= 1 else EXPLORE_AFRESH, True
        kind.explorers += 1
    elif choice == NO_CELL:
        _stay_in(regime, boat, kind)
    elif choice == BEST_IN_THE_SEA and kind.sees_all:
        boat.cell = BEST_IN_THE_SEA
        kind.seekers += 1
    elif choice == BY_HABIT and kind.has_habits:
        boat.cell = BY_HABIT
    elif choice == PASS_UP:
        boat.cell = NO_CELL
    elif choice != kind.found and not finds_open(waters, regime, kind, boat.slot, choice):
        return False
    elif kind.is_blind:
        boat.cell = choice
    else:
        set_out(regime, boat, kind, choice, kind.found_profit, kind.found_net)
    return True


@internal
def set_out(regime: Regime | None, boat: Record, kind: Record, cell: int, profit: float, net: float) -> None:
    """Any boat may stay in rather than waste its quota, or than make a trip that would not pay for its fuel."""
    boat.cell = cell
    if regime is not None:
        # Such a boat would lose least in empty water, where its hold never fills. Habit is not drawn there.
        crew, is_futile = regime.crews[boat.slot], kind.on_trips and not kind.has_habits and net <= -kind.daily_cost
        if net == -math.inf:
            _stay_in(regime, boat, kind)
        elif (net < -kind.port_cost and (kind.may_stay_in_port or net < profit)) or is_futile:
            boat.cell, crew.ground, crew.result, crew.held_back = NO_CELL, cell, profit, net < profit


@subroutine
def _stay_in(regime: Regime | None, boat: Record, kind: Record) -> None:
    boat.cell = NO_CELL
    if regime is not None:
        crew = regime.crews[boat.slot]
        crew.result, crew.held_back = -kind.port_cost, kind.is_stopped or (kind.is_shut and kind.waits_out_closures)
        for index in range(len(regime.limits)):
            limit = regime.limits[index]
            if limit.kind != TOTAL and is_spent(room_in(limit, regime.accounts[boat.slot, index]), limit.size):
                for covered in regime.covers[index, kind.group]:
                    crew.held_back |= covered


@subroutine
def explore(
    waters: Waters, regime: Regime | None, fleet: Records, group: int, kind: Record, running: Floats,
    streams: np.uint64,
) -> None:  # fmt: skip
    """Draw cells in proportion to profit, and thin the draws to leave them in proportion to profit after quota."""
    take_off(kind)
    search, surveyed = plan_search(waters, regime, kind), -1
    for row in range(len(fleet)):
        boat = fleet[row]
        if not EXPLORE <= boat.cell <= EXPLORE_AFRESH or group_of(boat, regime) != group:
            continue
        own = branch(streams, boat.serial)
        own = stream = own if boat.cell == EXPLORE else branch(own, 2 * ASIDE)
        best, best_profit, best_net = NO_CELL, -math.inf, -math.inf
        for attempt in range(MOST_DRAWS):
            take_off(kind)  # the search is that of the kind's usual boat
            cell, surveyed = draw_cell(waters, regime, kind, search, running, surveyed, stream)
            if regime is not None and kind.is_personal:
                take_on(kind, regime.crews[boat.slot])
            profit, net = profits_in(waters, regime, kind, boat.slot, cell)
            stream = branch(own, ASIDE + 1 + attempt)
            accepted = net > -math.inf and (net == profit or (net > 0.0 and uniform(stream, 0) * profit < net))
            if accepted or net > best_net:
                best, best_profit, best_net = cell, profit, net
            if accepted or cell == NO_CELL:
                break
        set_out(regime, boat, kind, best, best_profit, best_net)


@subroutine
def go_to_the_best(waters: Waters, regime: Regime, fleet: Records, kind: Record) -> None:
    """Each boat takes the best, by its own limits, of the group's best cell in each region and those by its ground."""
    cells, nets = regime.best[0], regime.best[1]
    for region in range(len(cells)):
        cells[region], nets[region] = NO_CELL, math.inf if regime.barred[kind.group, region] else -math.inf
    to_beat = -math.inf
    take_off(kind)
    for cell in waters.reachable:
        if profit_ceiling(kind, waters.stocks, regime, waters.distance[cell]) <= to_beat:
            break
        net = appraise(kind, regime, ANY_BOAT, waters.fish, cell, waters.distance[cell])[1]
        if net > nets[regime.region[cell]]:
            cells[regime.region[cell]], nets[regime.region[cell]], to_beat = cell, net, math.inf
            for each in nets:
                to_beat = min(to_beat, each)
    for row in range(len(fleet)):
        boat = fleet[row]
        crew = regime.crews[boat.slot]
        if boat.cell == BEST_IN_THE_SEA and crew.group == kind.group:
            if kind.is_personal:
                take_on(kind, crew)
            best, best_profit, best_net = best_nearby(waters, regime, kind, boat.slot, crew.ground)
            for candidate in cells:
                profit, net = profits_in(waters, regime, kind, boat.slot, int(candidate))
                if net > best_net:
                    best, best_profit, best_net = int(candidate), profit, net
            set_out(regime, boat, kind, best, best_profit, best_net)
