"""The fishery as a Gordon-Schaefer ODE."""

import numpy as np

from continuum.hexsea.ecology import Ecology
from continuum.hexsea.fleet_size import FleetSize
from continuum.hexsea.growth import CATCH, CATCH_BORN_INSIDE
from continuum.hexsea.hauls import CELL_CATCH, EFFORT, PROFIT
from continuum.hexsea.managed.fleet import ManagedFleet
from continuum.hexsea.managed.grounds import Access
from continuum.hexsea.model import Flows
from continuum.hexsea.periods import Period
from fishery_abm.biology.environment import Environment
from fishery_abm.core.arrays import Floats, Records, ratio
from fishery_abm.core.compiled import allocating_kernel
from fishery_abm.core.resumable import Resumable
from fishery_abm.scenario.seascape import Seascape


class WellMixedFishery(Resumable):
    """One stock B of each species, always spread in proportion to its habitat, and N boats in each group:

        dB/dt = r B (1 - B / (K sum H)) - mu B - h B - sum over groups of N min(m, q B)

    A group's catchability q and its cost are means over its grounds, which are fixed for as long as the rules are.
    """

    carried = (
        "_stock",
        "_marked",
        "_size",
        "_managed",
        "_tally",
        "_boat_days",
        "_fines",
        "_hauled",
        "_earned",
        "_imposed",
    )

    def __init__(self, seascape: Seascape, groups: int, managed: ManagedFleet | None) -> None:
        self._seascape, self._managed = seascape, managed
        self._environment = Environment(seascape.scenario)
        self._stock = seascape.initial_fish.sum(axis=1, keepdims=True)
        self._marked: Floats | None = None
        self._size = FleetSize(groups)
        self.boats = managed.boats if managed else self._size.boats
        self._tally = np.zeros((CELL_CATCH + len(self._stock), seascape.mesh.size))
        # What is not yet on the maps.
        self._boat_days, self._fines = np.zeros((2, groups))
        self._hauled, self._earned = np.zeros((2, groups, len(self._stock)))
        self._imposed = np.zeros_like(self._stock)

    @property
    def longest_step_days(self) -> float:
        return 1 if self._managed else min(self._ecology.longest_step_days, self._size.longest_step_days)

    def enter(self, period: Period) -> None:
        if period.first_day > 1:
            self._put_on_maps()
        self._period, self._habitat = period, period.habitat.sum(axis=1, keepdims=True)
        # Fish whose habitat is all gone stay where they used to be.
        lived_in = np.where(self._habitat > 0, period.habitat, self._seascape.habitat)
        self._spread = lived_in / lived_in.sum(axis=1, keepdims=True)
        self._closed = self._spread @ period.closed[:, None]
        if period.first_day == 1 and self._seascape.scenario.output.track_origin:
            self._marked = self._stock * self._closed
        self._imposed_rate = (self._spread * period.imposed_rate).sum(axis=1, keepdims=True)
        self._ecology = Ecology(period, self._environment, self._imposed_rate, self._closed, self._spread)
        cells = Access.to_cells(period)
        # By group and cell: the share of its boats, and what those cost and take of the cell's fish, per boat.
        self._grounds = np.zeros_like(cells.cost)
        for group in range(len(period.groups)):
            self._grounds[group] = self._grounds_of(group, cells)
        self._cell_cost, self._cell_take = self._grounds * cells.cost, self._grounds * cells.take
        self._catchability = self._cell_take @ self._spread.T
        has_grounds = np.asarray(self._grounds.any(axis=1, keepdims=True))
        cost = np.where(has_grounds, self._cell_cost.sum(axis=1, keepdims=True), period.groups["port_cost"][:, None])
        self._cost = cost[:, 0]
        if self._managed:
            # No rule but a closure has a zone here, so any cell of its grounds gives a group's terms.
            region = period.terms.region[self._grounds.argmax(axis=1)][:, None]
            catchability = self._catchability * cells.catchability
            self._managed.enter(
                period, Access(np.ones_like(cost), cost, has_grounds, has_grounds, region, catchability)
            )
        else:
            self._size.enter(period)

    def _grounds_of(self, group: int, cells: Access) -> Floats:
        """Where an explorer would go in a sea that is full; if nowhere pays, the cells that lose least."""
        period, terms = self._period, self._period.terms
        fishable = cells.reachable[group] & ~terms.barred[group, terms.region]
        unfished = [[species.capacity * species.unfished_share] for species in period.species] * self._habitat
        fish = self._spread * np.maximum(unfished, self._seascape.initial_fish.sum(axis=1, keepdims=True))
        fish *= cells.catchability[group][:, None]
        value = terms.kept[group] * (period.fish_value * (1 - terms.tax_share[group]) - terms.tax_per_fish[group])
        taken = np.minimum(cells.take[group], period.groups["capacity"][group] / np.maximum(fish.sum(axis=0), 1e-100))
        profit = np.where(fishable, taken * (value[terms.region].T * fish).sum(axis=0) - cells.cost[group], -np.inf)
        weight = np.maximum(profit, 0) if profit.max() > 0 else 1.0 * (fishable & (profit == profit.max()))
        return np.asarray(weight / (weight.sum() or 1))

    def advance(self, first_day: int, days: int) -> Flows:
        period, flows = self._period, Flows.empty(*self._hauled.shape)
        self._ecology.open_day(first_day)
        if self._managed:
            self._managed.open_day(first_day, self._stock)
        self._ecology.advance(self._stock, self._marked, days / 2, flows.totals, self._imposed)
        if self._managed:
            unmapped = np.zeros((len(self._tally), 1))
            work = self._managed.fish(self._stock, self._marked, flows, unmapped)
            self._boat_days += work.at_sea
            self._earned += work.earned
            self._fines += work.fines
        else:
            _fish(
                period.groups, self.boats, self._catchability, self._cost, period.fish_value, days, self._stock,
                self._marked, *flows,
            )  # fmt: skip
            self._boat_days += days * self.boats
            self._earned += flows.group_catch * period.fish_value
            self._size.respond(flows.group_profit, days)
        self._hauled += flows.group_catch
        self._ecology.advance(self._stock, self._marked, days / 2, flows.totals, self._imposed)
        return flows

    def census(self) -> tuple[Floats, Floats]:
        return self._stock[:, 0].copy(), (self._stock * self._closed)[:, 0]

    def maps(self) -> tuple[Floats, Floats]:
        self._put_on_maps()
        return self._stock * self._spread, self._tally.copy()

    def _put_on_maps(self) -> None:
        hauled, earned = (
            ratio(each, self._catchability).T @ self._cell_take * self._spread for each in (self._hauled, self._earned)
        )
        imposed = ratio(self._imposed, self._imposed_rate) * self._period.imposed_rate * self._spread
        self._tally[EFFORT] += self._boat_days @ self._grounds
        self._tally[PROFIT] += earned.sum(axis=0) - self._boat_days @ self._cell_cost - self._fines @ self._grounds
        self._tally[CELL_CATCH:] += hauled + imposed
        self._boat_days[:] = self._fines[:] = self._hauled[:] = self._earned[:] = self._imposed[:] = 0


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
