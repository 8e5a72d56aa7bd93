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
from fishery_abm.core.compiled import internal, kernel
from fishery_abm.fleet.choice import BY_HABIT, set_out
from fishery_abm.fleet.economics import all_fish, appraise, kind_of, managed_day, mean_per_fish, on_the_ground
from fishery_abm.fleet.state import NO_BOAT, Regime
from fishery_abm.fleet.streams import ASIDE, branch, uniform
from fishery_abm.fleet.traits import take_off
from fishery_abm.fleet.trip_plan import hours_on_the_ground
from fishery_abm.geography.hexes import NO_CELL

REASONS = ("", "known ground", "new ground", "no known ground open")
KNOWN, NEW, NONE_KNOWN = range(1, len(REASONS))
REMEMBERED = 128  # trips
FROM_REGISTER = -2  # in place of a remembered cell: any of the grounds that it knew at the start
MOST_DRAWS = 64  # in search of an open ground
PROMISE_WEIGHT, MOST_PROMISE = 0.1, 10.0  # of the last look at its known grounds, in the running mean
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
        ("promise", float),  # its known grounds' odds now over their odds then, as a running mean
        ("last_known", np.int32),  # the known ground that it last settled on, and the new one
        ("last_new", np.int32),
        ("last_usual", float),
        ("cell", np.int32, (REMEMBERED,)),
        ("usual", float, (REMEMBERED,)),  # the share that it had of the sea's odds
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


@internal
def _share_of_odds(its_return: float, outlook: Record) -> float:
    return _to_power(min(1e3, its_return / outlook.sea_return), outlook.power)


@internal
def _gross_return(kind: Record, regime: Regime, fish: Floats, cell: int, km: float) -> float:
    """Before any limit or closure."""
    hauled, seen, cost, _ = managed_day(kind, regime, fish, cell, km)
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
                outlook, hours = outlooks[kind.group], 1.0
                ground.usual = _share_of_odds(paid, outlook) if outlook.sea_return else 0.0
                if ground.usual > 0.0:
                    if kind.on_trips:
                        _, kg_per_day, allowed, _ = on_the_ground(kind, regime, fish, ground.cell)
                        hours = hours_on_the_ground(kind, kg_per_day, allowed, km)[0]
                        hours = max(hours, LEAST_FISHING * min(kind.longest_hours, 2 * km / kind.speed_kmh))
                    total += ground.effort / hours
                ground.running = total
            if total > 0.0:
                memory.trips = REMEMBERED
                memory.cell[:] = FROM_REGISTER


class Pick(NamedTuple):
    cell: int
    profit: float
    net: float
    """-inf if the cell is not open."""
    weight: float
    gross_weight: float
    """Before the cost of its limits."""
    usual: float


@internal
def _weighed(
    kind: Record, regime: Regime, slot: int, fish: Floats, outlook: Record, cell: int, km: float, usual: float
) -> Pick:
    """By its share of the sea's odds, over the `usual` share."""
    if not km < kind.range_km:
        return Pick(cell, -math.inf, -math.inf, 0.0, 0.0, usual)
    profit, net, _, _, cost = appraise(kind, regime, slot, fish, cell, km)
    if not (usual > 0.0 and outlook.sea_return > 0.0):
        return Pick(cell, profit, net, 0.0, 0.0, usual)
    gross = _odds(profit, cost, outlook) / usual
    return Pick(cell, profit, net, gross if net == profit else _odds(net, cost, outlook) / usual, gross, usual)


@internal
def _odds(profit: float, cost: float, outlook: Record) -> float:
    return _share_of_odds((profit + cost) / max(cost, NO_COST), outlook) if profit > -cost else 0.0


@internal
def _known_ground(memory: Record, known: Records, draw: float) -> tuple[int, float]:
    place = draw * memory.trips
    if memory.cell[int(place)] != FROM_REGISTER:
        return np.int64(memory.cell[int(place)]), memory.usual[int(place)]  # type: ignore[return-value]
    low, high = memory.first_known, memory.end_known - 1
    target = (1.0 - place % 1.0) * known[high].running
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if known[middle].running < target else (low, middle)
    return known[low].cell, known[low].usual


@internal
def _new_ground(running: Floats, draw: float) -> tuple[int, float]:
    if not running[-1]:  # nothing was seen to pay
        return int(draw * len(running)), 0.0
    target, low, high = (1.0 - draw) * running[-1], 0, len(running) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if running[middle] < target else (low, middle)
    return low, _surveyed(running, low)


@internal
def _surveyed(running: Floats, cell: int) -> float:
    return float(running[cell] - (running[cell - 1] if cell else 0.0))


@internal
def _draw(
    kind: Record, regime: Regime, slot: int, fish: Floats, distance: Floats, outlook: Record, memory: Record,
    known: Records, running: Floats, is_known: bool, stream: np.uint64,
) -> tuple[Pick, float]:  # fmt: skip
    """A known ground or a new one, and the gross weight of the first that it thought of.

    It weighs an open one against the one that it settled on last time (Metropolis), so the odds are exact.
    """
    pick, first_weight = Pick(NO_CELL, -math.inf, -math.inf, 0.0, 0.0, 0.0), 0.0
    for draw in range(MOST_DRAWS + 1):
        is_last = pick.cell != NO_CELL or draw == MOST_DRAWS
        if is_last:
            cell = int(memory.last_known if is_known else memory.last_new)
            if cell == NO_CELL:
                break
            usual = memory.last_usual if is_known else _surveyed(running, cell)
        else:
            number = uniform(stream, draw + 1)
            cell, usual = _known_ground(memory, known, number) if is_known else _new_ground(running, number)
        other = _weighed(kind, regime, slot, fish, outlook, cell, distance[cell], usual)
        first_weight = first_weight if draw else other.gross_weight
        # Between grounds that bring nothing, it takes the lesser loss.
        is_better = other.weight > 0.0 or other.net > pick.net
        if uniform(stream, 0) * other.weight > pick.weight if pick.weight else is_better:
            pick = other
        if is_last:
            break
    if is_known:
        memory.last_known, memory.last_usual = pick.cell, pick.usual
    else:
        memory.last_new = pick.cell
    return pick, first_weight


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
            pick, row = Pick(NO_CELL, -math.inf, -math.inf, 0.0, 0.0, 0.0), running[outlook.row]
            new, old = curious * outlook.open_share, (1.0 - curious) * memory.promise
            reason = KNOWN if curious < 1.0 and uniform(stream, 0) * (new + old) >= new else NEW
            for attempt in range(2 if memory.trips else 1):  # if it finds none of one sort open, the other
                is_known = reason == KNOWN
                pick, promise = _draw(
                    kind,
                    regime,
                    slot,
                    fish,
                    distance,
                    outlook,
                    memory,
                    known,
                    row,
                    is_known,
                    branch(stream, 1 + attempt),
                )
                if is_known:
                    memory.promise += PROMISE_WEIGHT * (min(promise, MOST_PROMISE) - memory.promise)
                elif memory.promise < 1.0:  # or it would never look again at grounds that were once poor or closed
                    memory.promise += PROMISE_WEIGHT * curious * (1.0 - memory.promise)
                if pick.cell != NO_CELL:
                    break
                reason = NONE_KNOWN if is_known else KNOWN
            set_out(regime, boat, kind, pick.cell, pick.profit, pick.net)
            regime.crews[slot].reason, boat.exploring = reason, reason != KNOWN
            if boat.cell != NO_CELL and kind.explore_probability < 1.0 and pick.gross_weight > 0.0:
                _remember(memory, outlook, boat.cell, pick.gross_weight * pick.usual, day, branch(stream, 3))
