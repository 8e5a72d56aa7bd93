"""Where effort goes. Each row's boats are spread over its places in shares s, which move toward profit pi:

    ds/dt = (e max(pi, 0) / Z1 + (1 - e) exp(pi / delta) / Z2 - s) per day

e is the chance of exploring, and Z1 and Z2 make each term sum to 1. The resolution delta is the profit that a day's
fishing takes off a boat's own place: its own tracks hide from it any difference that is much smaller. With
misjudgement, that share of its revenue stands in for its own tracks, whatever the size of a cell.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from continuum.hexsea.appraisal import higher
from continuum.hexsea.grounds import Field, Grounds
from fishery_abm.core.arrays import Bools, Floats, Ints, Record, Records
from fishery_abm.core.compiled import add_in_any_order, internal, kernel, subroutine, summing_kernel
from fishery_abm.core.intrinsics import float_of
from fishery_abm.management.hauls import cost_covered, trip_cost
from fishery_abm.scenario.boats import RETRY_CHANCE

# A place this many times the resolution below the best draws no settled boat.
OUT_OF_THE_RUNNING = 16.0
FINEST_RESOLUTION = 1e-12
LARGEST_EXPONENT = 709.78  # of a float
TAYLOR_TERMS = tuple(1 / math.factorial(power) for power in range(14, -1, -1))


class DayOfEffort(NamedTuple):
    """The group and cell of each boat that worked a day, and each group's boats after entry and exit."""

    groups: Ints
    cells: Ints
    """NO_CELL in port."""
    may_cheat: Bools
    boats_after: Floats
    wave_m: float = 0.0


class Replay(NamedTuple):
    boats: Floats
    """By group, at the start."""
    days: Iterator[DayOfEffort]


@summing_kernel
def bounded_exp(x: float) -> float:
    """exp of x, held from -40 to 40, to 13 digits. Unlike math.exp, it vectorises."""
    small, power = (40.0 if x > 40.0 else -40.0 if x < -40.0 else x) / 64.0, 0.0
    for term in range(len(TAYLOR_TERMS)):
        power = power * small + TAYLOR_TERMS[term]
    for _ in range(6):
        power *= power
    return power


@kernel
def steer(
    grounds: Grounds, field: Field, ports: Records, rows: Records, crowd: Floats, others: Floats, days: int,
    settling_days: int,
) -> float:  # fmt: skip
    """Move the shares on by some days, and send the boats out. Returns the days for which that effort may be held.

    `crowd` is the boats at sea by patch and position, and `others` is the part of it that is not from these rows.
    The field and its resolution depend on each other, so where a row has no field yet, all settle on a frozen sea.
    """
    turns = 0
    for row in rows:
        if row.is_used:
            _gauge(grounds, field, row, crowd)
            if row.has_grounds and row.held == 0.0:
                field.shares[row.slot], turns = 1.0, settling_days
    for turn in range(turns + 1):
        for row in rows:
            if row.is_used and turns and row.has_grounds:
                _gauge(grounds, field, row, crowd)
        for patch in range(len(crowd)):
            for at in range(grounds.sizes[patch]):
                crowd[patch, at] = others[patch, at]
        for row in rows:
            if row.is_used:
                _follow_profit(grounds, field, row, 0.0 if turns and not turn else -math.expm1(-days))
                _go_out(grounds, field, ports, row, crowd, turn < turns)

    # Held longer, the busiest place would lose more profit than the resolution, and the field would flicker.
    total, squares, busiest = 0.0, 0.0, 0
    for patch in range(len(crowd)):
        for at in range(grounds.sizes[patch]):
            boats = crowd[patch, at]
            total, squares = add_in_any_order(total, boats), add_in_any_order(squares, boats * boats)
            busiest = higher(busiest, boats)
    return (1.0 + squares / total) / float_of(busiest) if total > 0.0 and not grounds.is_mixed else math.inf


@subroutine
def _gauge(grounds: Grounds, field: Field, row: Record, crowd: Floats) -> None:
    """A boat shares its place with the field's mean number of others."""
    slot, held, worn, gear = row.slot, 0.0, 0.0, grounds.groups[row.group]
    own = 0.0 if gear.misjudgement else 1.0
    for patch in range(len(crowd)):
        for at in range(grounds.sizes[patch]):
            share = field.shares[slot, patch, at] * (field.net[slot, patch, at] > -math.inf)
            held = add_in_any_order(held, share)
            worn = add_in_any_order(worn, share * field.wear[slot, patch, at] * (own + crowd[patch, at]))
        for at in range(grounds.sizes[patch] if gear.misjudgement else 0):
            if field.net[slot, patch, at] > -math.inf:
                profit, cost = _profit_and_cost(grounds, field, row, patch, at)
                worn += field.shares[slot, patch, at] * gear.misjudgement * max(0.0, profit + cost)
    is_blurred = held > 0.0 and not grounds.groups[row.group].is_knowing
    row.held, row.resolution = held, max(worn / held if is_blurred else 0.0, FINEST_RESOLUTION)


@internal
def _profit_and_cost(grounds: Grounds, field: Field, row: Record, patch: int, at: int) -> tuple[float, float]:
    gear, profits = grounds.groups[row.group], field.profit if row.forgone > -math.inf else field.net
    km = grounds.distance_km[row.group, patch, at]
    return profits[row.slot, patch, at], trip_cost(gear.cost_per_km, gear.daily_cost, km)


@internal
def _follow_profit(grounds: Grounds, field: Field, row: Record, moving: float) -> None:
    """Boats with perfect knowledge are all in the best place at once."""
    gear, net, shares, weight = grounds.groups[row.group], field.net[row.slot], field.shares[row.slot], field.effort
    if not row.has_grounds:
        shares[:] = 0.0
        return
    slot, best, held, sharpness, weights = row.slot, row.best, row.held, 1.0 / row.resolution, 0.0
    exploring = gear.exploring if best > 0.0 else 0.0
    if gear.is_knowing:
        sharpness, exploring, moving = 1e300, 0.0, 1.0 if moving else 0.0
    for patch in range(len(net)):
        is_running = moving > 0.0 and (best - field.best[slot, patch]) * sharpness < OUT_OF_THE_RUNNING
        for at in range(0 if is_running else grounds.sizes[patch]):
            weight[slot, patch, at] = 0.0
        for at in range(grounds.sizes[patch] if is_running else 0):
            behind = (best - net[patch, at]) * sharpness
            pull = bounded_exp(-behind)
            weight[slot, patch, at] = pull = pull if behind < OUT_OF_THE_RUNNING else 0.0
            weights = add_in_any_order(weights, pull * (not gear.misjudgement))
        for at in range(grounds.sizes[patch] if is_running and gear.misjudgement else 0):
            if weight[slot, patch, at] > 0.0:
                profit, cost = _profit_and_cost(grounds, field, row, patch, at)
                weight[slot, patch, at] *= cost_covered(profit, cost)
                weights += weight[slot, patch, at]
    per_gain, per_weight = exploring / row.gains if exploring else 0.0, (1.0 - exploring) / (weights or 1.0)
    for patch in range(len(net)):
        for at in range(grounds.sizes[patch]):
            share = shares[patch, at] / held
            target = per_gain * max(net[patch, at], 0.0) + per_weight * weight[slot, patch, at]
            shares[patch, at] = share + moving * (target - share) if net[patch, at] > -math.inf else 0.0


@internal
def _go_out(grounds: Grounds, field: Field, ports: Records, row: Record, crowd: Floats, is_settling: bool) -> None:
    gear, slot, at_sea = grounds.groups[row.group], row.slot, 0.0
    boats = _sailing(gear, row)
    draws, staying = field.scratch[0], field.scratch[1]
    is_drawn = gear.is_random and not is_settling
    each, going = _draw(grounds, field, ports[gear.port], row) if is_drawn else (0.0, 1.0)
    some_stay = not is_settling and (gear.may_stay or row.forgone > -math.inf or going < 1.0)
    for patch in range(len(crowd)):
        size, shares, present = grounds.sizes[patch], draws if is_drawn else field.shares[slot, patch], 0.0
        if is_drawn:
            for at in range(size):
                draws[at] = each * _can_draw(grounds, field, row, patch, at)
        if row.has_grounds:
            if some_stay:
                _stay_in(field, gear, row, patch, size, shares, 1.0 - going)
            for at in range(size):
                effort = boats * (shares[at] * (1.0 - staying[at] if some_stay else 1.0))
                field.effort[slot, patch, at], present = effort, add_in_any_order(present, effort)
                crowd[patch, at] += effort
        field.is_fished[slot, patch], at_sea = present > 0.0, at_sea + present
    row.at_sea = at_sea


@internal
def _sailing(gear: Record, row: Record) -> float:
    """Its boats that do not rest today. A twin has only such."""
    return float(row.boats if row.is_twin else row.boats * gear.sailing_share)


@internal
def _can_draw(grounds: Grounds, field: Field, row: Record, patch: int, at: int) -> bool:
    in_range = grounds.distance_km[row.group, patch, at] < grounds.groups[row.group].range_km
    return bool(in_range & (field.net[row.slot, patch, at] > -math.inf))


@internal
def _draw(grounds: Grounds, field: Field, port: Record, row: Record) -> tuple[float, float]:
    """For random boats: the share in each place, and the share that goes out.

    They go by the mean of their trips. If that is a loss, they try now and then, unless quota is the cause.
    """
    gear, places, paying, total = grounds.groups[row.group], 0, 0, 0.0
    charged, has_profit = 0, row.forgone > -math.inf
    for patch in range(len(grounds.sizes)):
        for at in range(grounds.sizes[patch]):
            net, is_in = field.net[row.slot, patch, at], _can_draw(grounds, field, row, patch, at)
            places, paying = places + is_in, paying + (is_in & (net >= port.entry_profit))
            total = add_in_any_order(total, net if is_in else 0.0)
            charged += is_in & has_profit & (net < field.profit[row.slot, patch, at])
    each, trying = 1.0 / places if places else 0.0, 1.0 - (1.0 - gear.exploring) * (1.0 - RETRY_CHANCE)
    going = 1.0 if total * each >= -gear.port_cost else 0.0 if charged else trying if gear.may_stay else 1.0
    row.log_all_pay = row.boats * math.log(max(1e-300, going * paying / max(1, places)))
    return each, going


@internal
def _stay_in(field: Field, gear: Record, row: Record, patch: int, size: int, shares: Floats, if_random: float) -> None:
    """Put the share that stays in port in the second row of scratch.

    Any boat may, where quota costs it something, or where it would be only because quota costs too much elsewhere.
    """
    net, staying, forgone = field.net[row.slot, patch], field.scratch[1], row.forgone
    profit = field.profit[row.slot, patch] if forgone > -math.inf else net
    port_cost, may_stay, sharpness = gear.port_cost, gear.may_stay, 1.0 / row.resolution
    is_set, passed_up, held_back = gear.is_random and not row.is_twin, 0.0, 0
    for at in range(size):
        lead, is_there = (net[at] + port_cost) * sharpness, shares[at] > 0.0
        is_charged, is_second_best = net[at] < profit[at], profit[at] < forgone
        may = (may_stay | is_charged | is_second_best) & (lead != 0.0) & (lead < LARGEST_EXPONENT)
        odds = 1.0 / (1.0 + bounded_exp(lead))
        staying[at] = stays = if_random if is_set else odds if may else 0.0
        passed_up = add_in_any_order(passed_up, shares[at] * stays * (profit[at] + port_cost) if is_there else 0.0)
        held_back |= is_there & (is_charged | (is_second_best & (stays > 0.0)))
    row.passed_up += _sailing(gear, row) * passed_up
    row.held_back |= held_back > 0
