"""Two ways to put effort on the map: a field that follows profit, and the days of an agent run."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from continuum.hexsea.fleet_size import FleetSize
from continuum.hexsea.hauls import daily_cost, daily_haul, gear_of, survey
from continuum.hexsea.periods import Period
from fishery_abm.core.arrays import Bools, Floats, Ints, Records
from fishery_abm.core.compiled import add_in_any_order, kernel
from fishery_abm.core.resumable import Resumable
from fishery_abm.geography.hexes import NO_CELL

# A cell this many times the resolution below the best draws no settled boat.
OUT_OF_THE_RUNNING = 16.0
FINEST_RESOLUTION = 1e-12
NEGLIGIBLE_SHARE = 1e-30
# The field and its resolution depend on each other. This many days on a frozen sea settle both.
SETTLING_DAYS = 8


class Effort(Protocol):
    @property
    def boats(self) -> Floats:
        """By group, in port or at sea."""

    @property
    def longest_step_days(self) -> float: ...

    def enter(self, period: Period, fish: Floats) -> None: ...

    def deploy(self, fish: Floats, days: int) -> Floats:
        """The boats by group and cell for the coming days."""

    def respond(self, group_profit: Floats, days: int) -> None: ...


class EffortField(Resumable):
    """Each group's boats are spread over its fishable cells in shares s, which move toward profit pi:

        ds/dt = (e max(pi, 0) / Z1 + (1 - e) exp(pi / delta) / Z2 - s) per day

    e is the chance of exploring, and Z1 and Z2 make each term sum to 1. The resolution delta is the profit that
    a day's fishing takes off a boat's own cell: its own tracks hide from it any difference that is much smaller.
    """

    carried = ("_size", "_shares", "_effort", "_stable_days")

    def __init__(self, groups: int, cells: int) -> None:
        self._size = FleetSize(groups)
        self.boats = self._size.boats
        self._shares, self._effort = np.zeros((2, groups, cells))
        self._work = np.zeros((5, cells))
        self._stable_days = math.inf

    @property
    def longest_step_days(self) -> float:
        return min(self._stable_days, self._size.longest_step_days)

    def enter(self, period: Period, fish: Floats) -> None:
        self._period = period
        self._size.enter(period)
        self._shares[:] = period.fishable[period.groups["port"]]
        self._shares /= np.maximum(1, self._shares.sum(axis=1, keepdims=True))
        self._effort[:] = self._shares * self.boats[:, None]
        for _ in range(SETTLING_DAYS):
            self.deploy(fish, 1)

    def deploy(self, fish: Floats, days: int) -> Floats:
        period = self._period
        self._stable_days = _follow_profit(
            period.groups, self.boats, period.distance_km, period.fishable, period.fish_value, fish,
            -math.expm1(-days), self._shares, self._effort, self._work,
        )  # fmt: skip
        return self._effort

    def respond(self, group_profit: Floats, days: int) -> None:
        self._size.respond(group_profit, days)


class DayOfEffort(NamedTuple):
    """The group and cell of each boat that worked a day, and each group's boats after entry and exit."""

    groups: Ints
    cells: Ints
    """NO_CELL in port."""
    may_cheat: Bools
    boats_after: Floats


class Replay(NamedTuple):
    boats: Floats
    """By group, at the start."""
    days: Iterator[DayOfEffort]


class ReplayedEffort(Resumable):
    """Boats go where they went in another run, and catch what this sea holds there."""

    carried = ("boats",)
    longest_step_days = 1

    def __init__(self, replay: Replay, cells: int) -> None:
        self.boats, self._days = replay
        self._effort = np.zeros((len(self.boats), cells))

    def enter(self, period: Period, fish: Floats) -> None:
        """The run that is replayed has followed the rules already."""

    def deploy(self, fish: Floats, days: int) -> Floats:
        groups, cells, _, self._boats_after = next(self._days)
        self.boats = np.bincount(groups, minlength=len(self.boats)).astype(float)
        self._effort[:] = 0
        np.add.at(self._effort, (groups[cells != NO_CELL], cells[cells != NO_CELL]), 1.0)
        return self._effort

    def respond(self, group_profit: Floats, days: int) -> None:
        self.boats = self._boats_after


@kernel
def _follow_profit(
    groups: Records,
    boats: Floats,
    distance_km: Floats,
    fishable: Bools,
    fish_value: Floats,
    fish: Floats,
    moving: float,
    shares: Floats,
    effort: Floats,
    work: Floats,
) -> float:
    """Move a part of each group's shares to their target. Returns the days for which the new field may be held."""
    count, price, wear, profit, weight = work[0], work[1], work[2], work[3], work[4]
    cells = len(count)
    survey(fish, fish_value, count, price)
    _all_groups(effort, wear)
    for cell in range(cells):
        # A boat shares its cell with the field's mean number of others.
        wear[cell] = (1.0 + wear[cell]) * price[cell] / count[cell] if count[cell] > 1e-100 else 0.0

    for index in range(len(groups)):
        group, share = groups[index], shares[index]
        gear, distance, allowed = gear_of(group), distance_km[group.port], fishable[group.port]
        resolution = gains = 0.0
        for cell in range(cells):
            haul = daily_haul(gear, count[cell], distance[cell])
            earned = haul * price[cell] - daily_cost(gear, distance[cell])
            profit[cell] = earned if allowed[cell] else -math.inf
            gains = add_in_any_order(gains, max(profit[cell], 0.0))
            resolution = add_in_any_order(resolution, share[cell] * haul * haul * wear[cell])
        best = -math.inf
        for cell in range(cells):
            if profit[cell] > best:
                best = profit[cell]
        if best == -math.inf:
            continue
        sharpness, weights = 1.0 / max(resolution, FINEST_RESOLUTION), 0.0
        for cell in range(cells):
            behind = (best - profit[cell]) * sharpness
            weight[cell] = math.exp(-behind) if behind < OUT_OF_THE_RUNNING else 0.0
            weights += weight[cell]
        exploring = group.exploring if gains > 0.0 else 0.0
        per_gain, per_weight = exploring / max(gains, 1e-300), (1.0 - exploring) / weights
        fleet = boats[index]
        for cell in range(cells):
            moved = share[cell] + moving * (per_gain * max(profit[cell], 0.0) + per_weight * weight[cell] - share[cell])
            share[cell] = moved if moved > NEGLIGIBLE_SHARE else 0.0
            effort[index, cell] = fleet * share[cell]

    # Held longer, the busiest cell would lose more profit than the resolution, and the field would flicker.
    _all_groups(effort, wear)
    total = squares = busiest = 0.0
    for cell in range(cells):
        total += wear[cell]
        squares += wear[cell] * wear[cell]
        busiest = max(busiest, wear[cell])
    return (1.0 + squares / total) / busiest if total > 0.0 else math.inf


@kernel
def _all_groups(effort: Floats, total: Floats) -> None:
    total[:] = 0.0
    for group in range(len(effort)):
        for cell in range(len(total)):
            total[cell] += effort[group, cell]
