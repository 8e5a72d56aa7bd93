"""A boat's choice by habit, compiled.

A ground's return is a day's revenue there over the day's cost, and its odds are that to the power 1 / misjudgement.
A new ground is drawn from the whole sea by its odds. A known one is drawn from the trips that the boat remembers, each
weighed by the ground's odds now over its odds then. Both are taken against the sea's total, so a change that is the
same everywhere moves no boat.
"""

import math
from typing import NamedTuple

import numpy as np

from fishery_abm.core.arrays import Floats, Record, Records
from fishery_abm.core.compiled import internal, kernel, subroutine
from fishery_abm.fleet.choice import BY_HABIT, set_out
from fishery_abm.fleet.economics import all_fish, appraise, kept_kg, kind_of, managed_day, managed_haul, mean_per_fish
from fishery_abm.fleet.state import NO_BOAT, Regime
from fishery_abm.fleet.streams import ASIDE, branch, uniform
from fishery_abm.fleet.traits import take_off
from fishery_abm.fleet.trip_plan import fishing_hours
from fishery_abm.geography.hexes import NO_CELL

REASONS = ("", "known ground", "new ground", "no known ground open")
KNOWN, NEW, NONE_KNOWN = range(1, len(REASONS))
REMEMBERED = 128  # trips
FROM_REGISTER = -2  # in place of a remembered cell: any of the grounds that it knew at the start
WEIGHED, MOST_DRAWS = 8, 64  # grounds, for one choice
CURIOSITY = 8.0  # a boat that remembers n trips explores with at least the chance CURIOSITY / (CURIOSITY + n)
LONGEST_GAP_DAYS = 60  # of forgetting, between two choices
LEAST_FISHING = 0.1  # of the longest trip, in turning a known ground's hours into trips
NO_COST = 1e-30

MEMORY = np.dtype(
    [
        ("trips", np.int64),
        ("last_day", np.int64),
        ("first_known", np.int64),  # its span of the known grounds
        ("end_known", np.int64),
        ("cell", np.int32, (REMEMBERED,)),
        ("usual", float, (REMEMBERED,)),  # the return that it had, over the sea's
    ],
    align=True,
)
KNOWN_GROUND = np.dtype([("cell", np.int64), ("effort", float), ("running", float), ("usual", float)], align=True)
# By row of the groups.
OUTLOOK = np.dtype(
    [
        ("power", float),  # 1 / misjudgement
        ("forgetting", float),  # the rate at which it forgets a trip, a day
        ("row", np.int64),  # of the running odds
        ("sea_return", float),  # that whose odds are those of the whole sea, open or not
        ("open_share", float),  # of those odds
    ],
    align=True,
)


@internal
def _to_power(ratio: float, power: float) -> float:
    if power == 5.0:  # the usual one, for which a general power would be most of the work
        return ratio * (ratio * ratio) * (ratio * ratio)
    return float(ratio**power)


@subroutine
def _gross_return(kind: Record, regime: Regime, fish: Floats, cell: int, km: float) -> float:
    """Before any limit or closure."""
    hauled, seen, cost = managed_day(kind, regime, fish, cell, km)
    value = regime.value[kind.group, regime.region[cell]]
    revenue = hauled * mean_per_fish(value, regime.catchability[kind.group], fish, cell, seen)
    return max(0.0, revenue) / max(cost, NO_COST)


@kernel
def survey(
    ports: Records, groups: Records, regime: Regime, fish: Floats, distance_km: Floats, outlooks: Records,
    running: Floats,
) -> None:  # fmt: skip
    """The running total of the open cells' odds, for the usual boat of each group. The whole sea's come to 1."""
    for number in range(len(ports)):
        for group in range(ports[number].first_group, ports[number].end_group):
            kind, outlook = groups[group], outlooks[group]
            if outlook.row == NO_BOAT:
                continue
            if group % 2 and outlook.row == outlooks[group - 1].row:
                outlook.sea_return, outlook.open_share = outlooks[group - 1].sea_return, outlooks[group - 1].open_share
                continue
            take_off(kind)
            row, distance, best, total, open_total = running[outlook.row], distance_km[number], 0.0, 0.0, 0.0
            for cell in range(len(row)):
                may_pay = distance[cell] < kind.range_km and all_fish(fish, cell) > 0.0
                row[cell] = _gross_return(kind, regime, fish, cell, distance[cell]) if may_pay else 0.0
                best = max(best, row[cell])
            for cell in range(len(row)):
                odds = _to_power(row[cell] / best, outlook.power) if row[cell] else 0.0
                total, open_total = total + odds, open_total + odds * (not regime.barred[group, regime.region[cell]])
                row[cell] = open_total
            outlook.sea_return = best * total ** (1.0 / outlook.power)
            outlook.open_share = open_total / total if total else 0.0
            for cell in range(len(row) if total else 0):
                row[cell] /= total


@kernel
def learn_known_grounds(
    boats: Records, ports: Records, groups: Records, regime: Regime, fish: Floats, distance_km: Floats,
    outlooks: Records, memories: Records, known: Records,
) -> None:  # fmt: skip
    """What each pays today, and how many trips its effort stands for. One that is out of reach gets none."""
    for number in range(len(ports)):
        for boat in boats[ports[number].first_row : ports[number].first_row + ports[number].boats]:
            kind, memory, total = kind_of(groups, boat, regime), memories[boat.slot], 0.0
            for ground in known[memory.first_known : memory.end_known]:
                km = distance_km[number, ground.cell]
                paid = _gross_return(kind, regime, fish, ground.cell, km) if km < kind.range_km else 0.0
                if paid > 0.0 and outlooks[kind.group].sea_return > 0.0:
                    ground.usual, hours = paid / outlooks[kind.group].sea_return, 1.0
                    if kind.on_trips:
                        hauled, seen = managed_haul(kind, regime, fish, ground.cell, 0.0)
                        hours = fishing_hours(kind, kept_kg(kind, regime, fish, ground.cell, hauled, seen), km)
                        hours = max(hours, LEAST_FISHING * min(kind.longest_hours, 2 * km / kind.speed_kmh))
                    total += ground.effort / hours
                ground.running = total
            if total > 0.0:
                memory.trips = REMEMBERED
                memory.cell[:] = FROM_REGISTER


class Pick(NamedTuple):
    """One of some grounds, drawn as they come in proportion to their weights."""

    cell: int
    profit: float
    net: float
    weights: float
    """Their sum, in units of the largest."""
    largest: float
    """As a ratio of returns."""


@internal
def _weigh(pick: Pick, cell: int, profit: float, net: float, ratio: float, power: float, draw: float) -> Pick:
    if ratio <= 0.0:  # among grounds that bring nothing, it takes the least loss
        return Pick(cell, profit, net, 0.0, 0.0) if not pick.weights and net > pick.net else pick
    largest = max(pick.largest, ratio)
    weight = _to_power(ratio / largest, power)
    weights = weight + (
        pick.weights if largest == pick.largest else pick.weights * _to_power(pick.largest / largest, power)
    )
    if draw * weights < weight:
        return Pick(cell, profit, net, weights, largest)
    return Pick(pick.cell, pick.profit, pick.net, weights, largest)


@subroutine
def _returns(
    kind: Record, regime: Regime, slot: int, fish: Floats, cell: int, km: float
) -> tuple[float, float, float, float]:
    """Its profit and its return, each before and after the cost of its limits. Profits are -inf if it is closed."""
    if not km < kind.range_km:
        return -math.inf, -math.inf, 0.0, 0.0
    profit, net, _, _, cost = appraise(kind, regime, slot, fish, cell, km)
    if net == -math.inf:
        return profit, net, 0.0, 0.0
    return profit, net, max(0.0, profit + cost) / max(cost, NO_COST), max(0.0, net + cost) / max(cost, NO_COST)


@internal
def _recall(
    kind: Record, regime: Regime, slot: int, fish: Floats, distance: Floats, outlook: Record, memory: Record,
    known: Records, stream: np.uint64,
) -> tuple[Pick, float]:  # fmt: skip
    """A known ground, and the mean over its memory of the odds now over the odds then."""
    pick, found, draws, odds = Pick(NO_CELL, -math.inf, -math.inf, 0.0, 0.0), 0, 0, 0.0
    while memory.trips and outlook.sea_return and (draws < WEIGHED or (not found and draws < MOST_DRAWS)):
        place = uniform(stream, 2 * draws) * memory.trips
        cell, usual = np.int64(memory.cell[int(place)]), memory.usual[int(place)]
        if cell == FROM_REGISTER:
            low, high = memory.first_known, memory.end_known - 1
            target = (1.0 - place % 1.0) * known[high].running
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if known[middle].running < target else (low, middle)
            cell, usual = known[low].cell, known[low].usual
        profit, net, gross, after = _returns(kind, regime, slot, fish, cell, distance[cell])
        if net > -math.inf:
            odds, found = odds + _to_power(min(1e3, gross / outlook.sea_return / usual), outlook.power), found + 1
            pick = _weigh(pick, cell, profit, net, after / usual, outlook.power, uniform(stream, 2 * draws + 1))
        draws += 1
    return pick, odds / max(1, draws)


@internal
def _scout(
    kind: Record, regime: Regime, slot: int, fish: Floats, distance: Floats, power: float, running: Floats,
    stream: np.uint64,
) -> Pick:  # fmt: skip
    """A new ground. Those drawn from the last survey are weighed by how they look to this boat today."""
    pick, draws = Pick(NO_CELL, -math.inf, -math.inf, 0.0, 0.0), 0
    while draws < WEIGHED or (pick.cell == NO_CELL and draws < MOST_DRAWS):
        target, low, high = (1.0 - uniform(stream, 2 * draws)) * running[-1], 0, len(running) - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if running[middle] < target else (low, middle)
        if not running[-1]:  # nothing was seen to pay
            low = int(uniform(stream, 2 * draws) * len(running))
        profit, net, _, after = _returns(kind, regime, slot, fish, low, distance[low])
        surveyed = (running[low] - (running[low - 1] if low else 0.0)) ** (1.0 / power) or 1.0
        if net > -math.inf:
            pick = _weigh(pick, low, profit, net, after / surveyed, power, uniform(stream, 2 * draws + 1))
        draws += 1
    return pick


@internal
def _remember(memory: Record, outlook: Record, cell: int, usual: float, day: int, stream: np.uint64) -> None:
    """Once its memory is full, the trip replaces others at random, as many as the time since the last calls for."""
    if memory.trips < REMEMBERED:
        memory.cell[memory.trips], memory.usual[memory.trips] = cell, usual
        memory.trips += 1
    else:
        share = 1.0 - math.exp(-min(day - memory.last_day, LONGEST_GAP_DAYS) * outlook.forgetting)
        first = int(uniform(stream, 1) * REMEMBERED)
        for step in range(int(share * REMEMBERED + uniform(stream, 0))):
            place = (first + 37 * step) % REMEMBERED  # a stride that comes to every place once
            memory.cell[place], memory.usual[place] = cell, usual
    memory.last_day = day


@kernel
def choose_by_habit(
    boats: Records, ports: Records, groups: Records, regime: Regime, fish: Floats, distance_km: Floats,
    outlooks: Records, running: Floats, memories: Records, known: Records, key: int, day: int,
) -> None:  # fmt: skip
    for number in range(len(ports)):
        streams, distance = branch(branch(np.uint64(key), day), number), distance_km[number]
        for boat in boats[ports[number].first_row : ports[number].first_row + ports[number].boats]:
            if boat.cell != BY_HABIT:
                continue
            kind, memory, slot = kind_of(groups, boat, regime), memories[boat.slot], boat.slot
            outlook, stream = outlooks[kind.group], branch(branch(streams, boat.serial), 4 * ASIDE)
            curious = kind.explore_probability
            if memory.trips < REMEMBERED and (curious or not memory.trips):
                curious = max(curious, CURIOSITY / (CURIOSITY + memory.trips))
            pick, reason = Pick(NO_CELL, -math.inf, -math.inf, 0.0, 0.0), NEW
            if curious < 1.0:
                pick, odds = _recall(kind, regime, slot, fish, distance, outlook, memory, known, branch(stream, 1))
                new, old = curious * outlook.open_share, (1.0 - curious) * odds
                reason = (
                    NONE_KNOWN if pick.cell == NO_CELL else NEW if uniform(stream, 0) * (new + old) < new else KNOWN
                )
            if reason != KNOWN:
                found = _scout(
                    kind, regime, slot, fish, distance, outlook.power, running[outlook.row], branch(stream, 2)
                )
                pick, reason = (pick, KNOWN) if found.cell == NO_CELL else (found, reason)
            set_out(regime, boat, kind, pick.cell, pick.profit, pick.net)
            regime.crews[slot].reason, boat.exploring = reason, reason != KNOWN
            if boat.cell != NO_CELL and kind.explore_probability < 1.0 and outlook.sea_return:
                usual = _gross_return(kind, regime, fish, boat.cell, distance[boat.cell]) / outlook.sea_return
                if usual > 0.0:
                    _remember(memory, outlook, boat.cell, usual, day, branch(stream, 3))
