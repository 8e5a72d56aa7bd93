"""Where managed boats go, for each built-in behaviour, and whether they go at all."""

import math
from typing import NamedTuple

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints, Record, Records
from fishery_abm.core.compiled import internal, kernel, subroutine
from fishery_abm.core.intrinsics import AHEAD, prefetch
from fishery_abm.fleet.economics import Outlook, profit_ceiling
from fishery_abm.fleet.exploring import draw_cell, plan_search
from fishery_abm.fleet.managed.appraisal import (
    ANY_BOAT,
    Appraisal,
    appraise,
    appraise_quickly,
    list_charges,
    quota_price,
)
from fishery_abm.fleet.managed.state import TOTAL, TRADABLE, Books
from fishery_abm.fleet.state import IMITATE, NO_BOAT, PERFECT, RANDOM, USUAL
from fishery_abm.fleet.streams import ASIDE, branch, uniform
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.limits import SPENT
from fishery_abm.scenario.boats import RETRY_CHANCE

# An explorer passes over a cell in proportion to what its quota would cost there, at most this often.
MOST_DRAWS = 8
BLIND_DRAWS, TRIAL_STEPS = 32, 3


class Day(NamedTuple):
    """What the boats of one port choose from."""

    outlook: Outlook
    books: Books
    stocks: Records
    fish: Floats
    neighbours: Ints
    distance: Floats
    reachable: Ints
    """Nearest first."""


@kernel
def choose_managed(
    boats: Records, ports: Records, groups: Records, outlook: Outlook, books: Books, stocks: Records, fish: Floats,
    closed: Bools, neighbours: Ints, distance_km: Floats, nearest_first: Ints, scratch: Floats, key: int, day: int,
) -> None:  # fmt: skip
    for index in range(len(ports)):
        port = ports[index]
        fleet = boats[port.first_row : port.first_row + port.boats]
        today = Day(
            outlook, books, stocks, fish, neighbours, distance_km[index], nearest_first[index, : port.reachable]
        )
        streams = branch(branch(np.uint64(key), day), index)
        for group in range(port.first_group, port.end_group):
            groups[group].explorers = 0
        for row in range(len(fleet)):
            _look_ahead(today, fleet, row)
            boat = fleet[row]
            kind = groups[books.crews[boat.slot].group]
            _choose_nearby(today, boat, kind, port.mean_profit, branch(streams, boat.serial))
        for group in range(port.first_group, port.end_group):
            kind = groups[group]
            if kind.explorers and kind.behaviour == PERFECT:
                _go_to_the_best(today, fleet, kind)
            elif kind.explorers:
                _explore(today, fleet, kind, closed, scratch, streams)


@internal
def _look_ahead(today: Day, fleet: Records, row: int) -> None:
    """Fetch the neighbourhoods of the next boats while this one chooses."""
    if row + 2 * AHEAD < len(fleet):
        prefetch(today.neighbours, today.books.crews[fleet[row + 2 * AHEAD].slot].ground)
    if row + AHEAD < len(fleet):
        here = today.books.crews[fleet[row + AHEAD].slot].ground
        for side in (0, 1, 4):  # one in each row, which brings the rest of that row with it
            cell = today.neighbours[here, side]
            prefetch(today.distance, cell)
            prefetch(today.outlook.region, cell)
            for cohort in range(len(today.fish)):
                prefetch(today.fish[cohort], cell)


@subroutine
def _appraise(today: Day, kind: Record, slot: int, cell: int) -> Appraisal:
    if cell == NO_CELL:
        return -math.inf, -math.inf, 0.0, False
    return appraise(kind, today.outlook, today.books, slot, today.fish, cell, today.distance[cell])


@internal
def _choose_nearby(today: Day, boat: Record, kind: Record, port_mean: float, stream: np.uint64) -> None:
    """Boats that look over the whole sea are only counted here."""
    crew = today.books.crews[boat.slot]
    by_chance = uniform(stream, 0) < kind.explore_probability
    was_laid_up, crew.held_back, boat.exploring = crew.held_back and boat.cell == NO_CELL, False, False
    if kind.is_shut or kind.behaviour > RANDOM:
        _stay_in(today, boat, kind)
    elif kind.behaviour in (IMITATE, RANDOM):
        _choose_blindly(today, boat, kind, stream, by_chance)
    elif kind.behaviour == USUAL:
        cell, profit, net = _best_nearby(today, kind, boat.slot, crew.ground)
        is_poor = crew.result <= 0.0 or crew.result < kind.explore_below_share * port_mean
        # One that has already looked in vain for water that its limits allow does not look again each day.
        boat.exploring = by_chance or (not was_laid_up if cell == NO_CELL else is_poor)
        if boat.exploring:
            kind.explorers += 1
        else:
            _set_out(today, boat, kind, cell, profit, net)
    else:
        kind.explorers += 1


@internal
def _best_nearby(today: Day, kind: Record, slot: int, here: int) -> tuple[int, float, float]:
    """NO_CELL if its own ground is no longer open to it. Ties go as they do for the default boats."""
    best, best_profit, best_net = NO_CELL, -math.inf, -math.inf
    if here == NO_CELL:
        return best, best_profit, best_net
    outlook, books, region = today.outlook, today.books, today.outlook.region[here]
    is_simple = list_charges(kind, outlook, books, slot, region)
    for side in range(-1, 6):
        cell = here if side < 0 else today.neighbours[here, side]
        if cell == NO_CELL:
            continue
        if is_simple and outlook.region[cell] == region:
            profit, net = appraise_quickly(kind, outlook, books, today.fish, region, cell, today.distance[cell])
        else:
            profit, net, _, _ = _appraise(today, kind, slot, cell)
        if net > best_net:
            best, best_profit, best_net = cell, profit, net
        elif side < 0:
            break
    return best, best_profit, best_net


@internal
def _set_out(today: Day, boat: Record, kind: Record, cell: int, profit: float, net: float) -> None:
    """Any boat may stay in rather than waste its quota."""
    crew = today.books.crews[boat.slot]
    if net == -math.inf:
        _stay_in(today, boat, kind)
    elif net < -kind.port_cost and (kind.may_stay or net < profit):
        boat.cell, crew.ground, crew.result, crew.held_back = NO_CELL, cell, profit, net < profit
    else:
        boat.cell = cell


@subroutine
def _stay_in(today: Day, boat: Record, kind: Record) -> None:
    books, crew = today.books, today.books.crews[boat.slot]
    boat.cell, crew.result, crew.held_back = NO_CELL, -kind.port_cost, kind.is_stopped or (kind.is_shut and kind.waits)
    for index in range(len(books.limits)):
        limit = books.limits[index]
        room = limit.size - limit.used if limit.kind == TRADABLE else books.accounts[boat.slot, index].held
        if limit.kind != TOTAL and room <= SPENT * limit.size:
            for covered in books.covers[index, kind.group]:
                crew.held_back |= covered


@subroutine
def _explore(today: Day, fleet: Records, kind: Record, closed: Bools, cumulative: Floats, streams: np.uint64) -> None:
    """Draw cells in proportion to profit, and thin the draws to leave them in proportion to profit after quota."""
    stocks, fish, distance, reachable = today.stocks, today.fish, today.distance, today.reachable
    search, surveyed = plan_search(kind, stocks, today.outlook, distance, reachable), -1
    for row in range(len(fleet)):
        boat = fleet[row]
        if not boat.exploring or today.books.crews[boat.slot].group != kind.group:
            continue
        own = stream = branch(streams, boat.serial)
        best, best_profit, best_net = NO_CELL, -math.inf, -math.inf
        for attempt in range(MOST_DRAWS):
            cell, surveyed = draw_cell(
                kind, stocks, today.outlook, fish, closed, distance, reachable, search, cumulative, surveyed, stream
            )
            profit, net, _, _ = _appraise(today, kind, boat.slot, cell)
            stream = branch(own, ASIDE + 1 + attempt)
            accepted = net > -math.inf and (net == profit or (net > 0.0 and uniform(stream, 0) * profit < net))
            if accepted or net > best_net:
                best, best_profit, best_net = cell, profit, net
            if accepted or cell == NO_CELL:
                break
        _set_out(today, boat, kind, best, best_profit, best_net)


@subroutine
def _go_to_the_best(today: Day, fleet: Records, kind: Record) -> None:
    """Each boat takes the best, by its own limits, of the group's best cell in each region and those by its ground."""
    cells, nets = today.books.best[0], today.books.best[1]
    for region in range(len(cells)):
        cells[region], nets[region] = NO_CELL, math.inf if today.outlook.barred[kind.group, region] else -math.inf
    to_beat = -math.inf
    for cell in today.reachable:
        if profit_ceiling(kind, today.stocks, today.outlook, today.distance[cell]) <= to_beat:
            break
        net = appraise(kind, today.outlook, today.books, ANY_BOAT, today.fish, cell, today.distance[cell])[1]
        if net > nets[today.outlook.region[cell]]:
            cells[today.outlook.region[cell]], nets[today.outlook.region[cell]], to_beat = cell, net, math.inf
            for each in nets:
                to_beat = min(to_beat, each)
    for row in range(len(fleet)):
        boat = fleet[row]
        crew = today.books.crews[boat.slot]
        if crew.group == kind.group:
            best, best_profit, best_net = _best_nearby(today, kind, boat.slot, crew.ground)
            for candidate in cells:
                profit, net, _, _ = _appraise(today, kind, boat.slot, int(candidate))
                if net > best_net:
                    best, best_profit, best_net = int(candidate), profit, net
            _set_out(today, boat, kind, best, best_profit, best_net)


@subroutine
def _choose_blindly(today: Day, boat: Record, kind: Record, stream: np.uint64, by_chance: bool) -> None:
    """It knows the rules, and what it and its friends have earned, but not where the fish are."""
    books, crew = today.books, today.books.crews[boat.slot]
    cell, profit, net = NO_CELL, -math.inf, -math.inf
    if _is_allowed(today, kind, boat.slot, crew.ground):
        cell, profit, net = crew.ground, crew.memory, _remembered(books, boat.slot, boat.slot)
    else:
        crew.ground = NO_CELL
    for friend in books.friends[boat.slot]:
        if kind.behaviour == IMITATE and friend != NO_BOAT and _remembered(books, friend, boat.slot) > net:
            theirs = books.crews[friend]
            if _is_allowed(today, kind, boat.slot, theirs.ground):
                cell, profit, net = theirs.ground, theirs.memory, _remembered(books, friend, boat.slot)
    goes_anywhere = profit <= 0.0 or kind.behaviour == RANDOM
    if goes_anywhere:
        profit = net = crew.typical
        for index in range(len(books.limits)):
            net -= quota_price(books, boat.slot, index) * books.accounts[boat.slot, index].typical_use
    # Only by going can it learn that a loss is over. What quota costs, it knows.
    is_put_off = kind.may_stay and not by_chance and uniform(stream, ASIDE + 1) >= RETRY_CHANCE
    if net < -kind.port_cost and (is_put_off or net < profit):
        boat.cell, crew.result, crew.held_back = NO_CELL, profit, net < profit
        return
    boat.exploring = by_chance or goes_anywhere
    if goes_anywhere:
        cell = _anywhere(today, kind, boat.slot, stream)
    elif by_chance:
        for step in range(TRIAL_STEPS):
            onward = today.neighbours[cell, int(6 * uniform(stream, 1 + step))]
            cell = onward if _is_allowed(today, kind, boat.slot, onward) else cell
    boat.cell = cell
    if cell == NO_CELL:
        _stay_in(today, boat, kind)


@internal
def _is_allowed(today: Day, kind: Record, slot: int, cell: int) -> bool:
    return _appraise(today, kind, slot, cell)[1] > -math.inf


@internal
def _remembered(books: Books, teller: int, hearer: int) -> float:
    net: float = books.crews[teller].memory
    for index in range(len(books.limits)):
        net -= quota_price(books, hearer, index) * books.accounts[teller, index].usual_use
    return net


@internal
def _anywhere(today: Day, kind: Record, slot: int, stream: np.uint64) -> int:
    """Any allowed cell that leaves time to fish, each as likely. If draws keep missing, the next one outward."""
    low, high = 0, len(today.reachable)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if today.distance[today.reachable[middle]] < kind.range_km else (low, middle)
    place = 0
    for attempt in range(BLIND_DRAWS + low):
        place = int(uniform(stream, 1 + attempt) * low) if attempt < BLIND_DRAWS else (place + 1) % low
        if _is_allowed(today, kind, slot, today.reachable[place]):
            return int(today.reachable[place])
    return NO_CELL
