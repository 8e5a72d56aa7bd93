"""The fishery as a Gordon-Schaefer ODE."""

import numpy as np

from continuum.hexsea.fleet_size import FleetSize
from continuum.hexsea.growth import CATCH, CATCH_BORN_INSIDE, Growth
from continuum.hexsea.hauls import CELL_CATCH, EFFORT, PROFIT
from continuum.hexsea.model import Flows
from continuum.hexsea.periods import Period
from fishery_abm.common.arrays import Floats, Record, Records
from fishery_abm.common.compiled import allocating_kernel
from fishery_abm.common.seascape import Seascape


class WellMixedFishery:
    """One stock B of each species, always spread in proportion to its habitat, and N boats in each group:

        dB/dt = r B (1 - B / (K sum H)) - mu B - h B - sum over groups of N min(m, q B)

    A group's catchability q and its cost are means over its grounds, which are fixed for as long as the rules are.
    """

    def __init__(self, seascape: Seascape, groups: int) -> None:
        self._seascape = seascape
        self._habitat = seascape.habitat.sum(axis=1, keepdims=True)
        self._spread = seascape.habitat / self._habitat
        self._stock = seascape.initial_fish.sum(axis=1, keepdims=True)
        self._marked: Floats | None = None
        self._size = FleetSize(groups)
        self.boats = self._size.boats
        self._tally = np.zeros((CELL_CATCH + len(self._stock), seascape.mesh.size))
        # What is not yet on the maps.
        self._boat_days, self._hauled = np.zeros(groups), np.zeros((groups, len(self._stock)))
        self._imposed = np.zeros_like(self._stock)

    @property
    def longest_step_days(self) -> float:
        return min(self._growth.longest_step_days, self._size.longest_step_days)

    def enter(self, period: Period) -> None:
        if period.first_day > 1:
            self._put_on_maps()
        self._period = period
        self._closed = self._spread @ period.closed[:, None]
        if period.first_day == 1 and self._seascape.scenario.output.track_origin:
            self._marked = self._stock * self._closed
        self._imposed_rate = (self._spread * period.imposed_rate).sum(axis=1, keepdims=True)
        self._growth = Growth(period.species, self._habitat, self._imposed_rate, self._closed)
        self._size.enter(period)
        # By group and cell: the share of its boats, and what those cost and take of the cell's fish, per boat.
        self._grounds, self._cell_cost, self._cell_take = np.zeros((3, len(period.groups), self._seascape.mesh.size))
        for index, group in enumerate(period.groups):
            self._grounds[index], self._cell_cost[index], self._cell_take[index] = self._grounds_of(group)
        self._catchability = self._cell_take @ self._spread.T
        self._cost = np.where(self._grounds.any(axis=1), self._cell_cost.sum(axis=1), period.groups["daily_cost"])

    def _grounds_of(self, group: Record) -> tuple[Floats, Floats, Floats]:
        """Where an explorer would go in a sea that is full; if nowhere pays, the cells that lose least."""
        period, seascape = self._period, self._seascape
        distance, fishable = period.distance_km[group["port"]], period.fishable[group["port"]]
        unfished = [[species.capacity * species.unfished_share] for species in period.species] * self._habitat
        fish = self._spread * np.maximum(unfished, seascape.initial_fish.sum(axis=1, keepdims=True))
        take = group["efficiency"] * np.maximum(0, 1 - distance * group["time_per_km"])
        cost = group["cost_per_km"] * distance + group["daily_cost"]
        taken = np.minimum(take, group["capacity"] / np.maximum(fish.sum(axis=0), 1e-100))
        profit = np.where(fishable, taken * (period.fish_value @ fish) - cost, -np.inf)
        weight = np.maximum(profit, 0) if profit.max() > 0 else (fishable & (profit == profit.max())).astype(float)
        grounds = weight / (weight.sum() or 1)
        return grounds, grounds * cost, grounds * take

    def advance(self, days: int) -> Flows:
        period, flows = self._period, Flows.empty(*self._hauled.shape)
        self._growth.advance(self._stock, self._marked, days / 2, flows.totals, self._imposed)
        _fish(
            period.groups, self.boats, self._catchability, self._cost, period.fish_value, days, self._stock,
            self._marked, *flows,
        )  # fmt: skip
        self._boat_days += days * self.boats
        self._hauled += flows.group_catch
        self._size.respond(flows.group_profit, days)
        self._growth.advance(self._stock, self._marked, days / 2, flows.totals, self._imposed)
        return flows

    def census(self) -> tuple[Floats, Floats]:
        return self._stock[:, 0].copy(), (self._stock * self._closed)[:, 0]

    def maps(self) -> tuple[Floats, Floats]:
        self._put_on_maps()
        return self._stock * self._spread, self._tally.copy()

    def _put_on_maps(self) -> None:
        hauled = _per(self._hauled, self._catchability).T @ self._cell_take * self._spread
        imposed = _per(self._imposed, self._imposed_rate) * self._period.imposed_rate * self._spread
        self._tally[EFFORT] += self._boat_days @ self._grounds
        self._tally[PROFIT] += self._period.fish_value @ hauled - self._boat_days @ self._cell_cost
        self._tally[CELL_CATCH:] += hauled + imposed
        self._boat_days[:] = self._hauled[:] = self._imposed[:] = 0


def _per(catch: Floats, rate: Floats) -> Floats:
    return np.asarray(np.divide(catch, rate, out=np.zeros_like(catch), where=rate > 0))


@allocating_kernel
def _fish(
    groups: Records,
    boats: Floats,
    catchability: Floats,
    cost: Floats,
    fish_value: Floats,
    days: int,
    stock: Floats,
    marked: Floats | None,
    totals: Floats,
    group_catch: Floats,
    group_profit: Floats,
) -> None:
    """A day's hauls at a time. Where more is wanted than there is, all share."""
    hauls = np.empty_like(catchability)
    for _ in range(days):
        for group in range(len(groups)):
            uncapped = 0.0
            for species in range(len(stock)):
                uncapped += catchability[group, species] * stock[species, 0]
            working = boats[group] * (groups[group].capacity / uncapped if uncapped > groups[group].capacity else 1.0)
            for species in range(len(stock)):
                hauls[group, species] = working * catchability[group, species]
            group_profit[group] -= boats[group] * cost[group]
        for species in range(len(stock)):
            wanted = hauls[:, species].sum()
            for group in range(len(groups)):
                caught = hauls[group, species] / max(1.0, wanted) * stock[species, 0]
                group_catch[group, species] += caught
                group_profit[group] += caught * fish_value[species]
            share = min(1.0, wanted)
            totals[CATCH, species] += share * stock[species, 0]
            stock[species, 0] *= 1.0 - share
            if marked is not None:
                totals[CATCH_BORN_INSIDE, species] += share * marked[species, 0]
                marked[species, 0] *= 1.0 - share
