"""The fishery as a PDE on the hex map, or as a Gordon-Schaefer ODE."""

from typing import ClassVar

import numpy as np

from continuum.hexsea.ecology import GROWTH, Dispersal, Ecology
from continuum.hexsea.fleet import Fleet
from continuum.hexsea.grounds import NO_WAY, Access
from continuum.hexsea.hauls import Flows
from continuum.hexsea.limits import refuse_poaching
from continuum.hexsea.periods import Period
from fishery_abm.analysis.record import CATCH, EFFORT, PROFIT
from fishery_abm.biology.ages import Recruitment
from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.biology.environment import Environment
from fishery_abm.core.arrays import Floats, lengthened, ratio
from fishery_abm.core.resumable import Resumable, State
from fishery_abm.core.units import DAYS_PER_YEAR

UNMAPPED = ("_boat_days", "_fines", "_hauled", "_earned", "_imposed")


class Fishery(Resumable):
    """For each cohort, with E boats in a cell:

    dp/dt = -div J + r p f(p / (K H)) - mu p - h p - sum over groups of E min(m, e p t)

    Arrays are by cohort and place.
    """

    carried: ClassVar[tuple[str, ...]] = ("fish", "marked", "_tally", "fleet", "_recruitments")
    optional = ("_recruitments",)

    def __init__(self, period: Period, fleet: Fleet, fish: Floats) -> None:
        seascape, self.cohorts = period.seascape, Cohorts.of(period.seascape.scenario)
        self.fleet, self.fish, self._environment = fleet, fish.copy(), Environment(seascape.scenario)
        self._tally = np.zeros((CATCH + len(fish), seascape.mesh.size))
        self._earned, self._ones = np.zeros((len(fleet.boats), len(fish))), np.ones(fish.shape[1])  # a sum is slower
        self._dispersals: list[Dispersal] = []
        self.enter(period)
        self.marked = self.fish * self._closed if seascape.scenario.output.track_origin else None
        """The fish that were born in a reserve."""
        self._recruitments = [
            Recruitment(seascape.mesh, species, index, self.cohorts, seascape.habitat[index])
            for index, species in enumerate(seascape.scenario.species.values())
            if species.ages
        ]
        self._spawn(self._by_cell(self.fish))

    @property
    def longest_step_days(self) -> float:
        return min(self._ecology.longest_step_days, self.fleet.longest_step_days)

    def enter(self, period: Period) -> None:
        seascape, species = period.seascape, self.cohorts.species
        if not self._dispersals or (period.habitat != self.period.habitat).any():
            self._dispersals = [
                Dispersal(seascape.mesh, habitat, usual, crowding=seascape.scenario.continuum.crowding)
                for habitat, usual in zip(period.habitat, seascape.habitat, strict=True)
            ]
        self.period: Period = period
        cell_km, by_species = seascape.mesh.cell_km, period.species
        self._moving = [
            (self._dispersals[at], by_species[at].cell_dispersal(cell_km), by_species[at].cell_crowd(cell_km, share))
            for at, share in zip(species, self.cohorts.unfished_share.tolist(), strict=True)
        ]
        self._closed = np.tile(period.closed.astype(float), (len(species), 1))
        self._ecology = Ecology(period, self._environment, period.imposed_rate[species], self._closed, None)
        self._imposed, self._fished = self._tally[CATCH:], self._tally
        self.fleet.enter(period, Access.to_cells(period), self.fish)

    def advance(self, first_day: int, days: int) -> Flows:
        fish, marked, groups = self.fish, self.marked, len(self.fleet.boats)
        flows = Flows(np.zeros((3, len(fish))), np.zeros((groups, len(fish))), np.zeros(groups))
        self._ecology.open_day(first_day)
        self.fleet.open_day(first_day, fish)
        self._ecology.advance(fish, marked, days / 2, flows.totals, self._imposed)
        self.fleet.fish(first_day, days, fish, marked, flows, self._fished, self._earned)
        for cohort, (dispersal, per_day, crowd) in enumerate(self._moving):
            dispersal.advance(fish[cohort], None if marked is None else marked[cohort], per_day, days, crowd)
        self._ecology.advance(fish, marked, days / 2, flows.totals, self._imposed)
        if self._recruitments and first_day % DAYS_PER_YEAR == 0:
            self._have_birthdays(first_day, flows.totals)
        return flows

    def _have_birthdays(self, day: int, totals: Floats) -> None:
        """As among the agents. Fish with ages take daily steps."""
        period, luck = self.period, self._environment.birth_factor(day)
        fish, marked = self._by_cell(self.fish), None if self.marked is None else self._by_cell(self.marked)
        for each in self._recruitments:
            capacity = period.capacities[each.index] * period.habitat[each.index]
            totals[GROWTH, each.rows.start] += each.grow_older(fish, marked, capacity, luck[each.index])
        for by_place, by_cell in ((self.fish, fish), (self.marked, marked)):
            if by_place is not None and by_cell is not None:
                by_place[:] = by_cell.reshape(*by_place.shape, -1).sum(axis=2)
        self._spawn(fish)

    def _spawn(self, by_cell: Floats) -> None:
        for each in self._recruitments:
            each.spawn(by_cell, self.period.terms.cohorts, None if self.marked is None else self.period.closed)

    def census(self) -> tuple[Floats, Floats, Floats]:
        """The stock of each cohort, the part of it that is in reserves, and the boats of each group."""
        return np.vecdot(self.fish, self._ones), np.vecdot(self.fish, self._closed), self.fleet.boats.copy()

    def maps(self) -> tuple[Floats, Floats]:
        """New arrays of the fish, and of the tally since the start, by cell. To be weighed, they keep their ages."""
        if not self._recruitments or self.period.scenario.in_real_units:  # summing cohorts is slow
            return self._by_cell(self.fish).copy(), self._tally.copy()
        by_species = self.cohorts.by_species
        return by_species(self._by_cell(self.fish)), np.vstack([self._tally[:CATCH], by_species(self._tally[CATCH:])])

    def _by_cell(self, fish: Floats) -> Floats:
        return fish

    def restore(self, state: State) -> None:
        """Earlier releases kept the fleet's state in parts, under other names."""
        fleet: State = {}
        parts = [state.get(name) for name in ("size", "managed", "fleet")]
        for part in parts:
            if part:
                fleet |= part
                parts += [part.get("steering"), part.get("size")]
        super().restore({"fish": state.get("stock")} | state | {"fleet": fleet})


class WellMixedFishery(Fishery):
    """One stock B of each cohort, always spread in proportion to its habitat, and N boats in each group:

        dB/dt = r B f(B / (K sum H)) - mu B - h B - sum over groups of N min(m, q B)

    A group's catchability q and its cost are means over its grounds, which are fixed for as long as the rules are.
    """

    carried = (*Fishery.carried, *UNMAPPED)

    def __init__(self, period: Period, fleet: Fleet, fish: Floats) -> None:
        stock, groups = fish.sum(axis=1, keepdims=True), len(fleet.boats)
        self._boat_days, self._fines = np.zeros((2, groups))
        self._hauled, self._imposed = np.zeros((groups, len(stock))), np.zeros_like(stock)
        self._fished = np.zeros((CATCH + len(stock), 1))
        super().__init__(period, fleet, stock)

    def enter(self, period: Period) -> None:
        refuse_poaching(period)
        if hasattr(self, "period"):
            self._put_on_maps()
        self.period, self._moving, species = period, [], self.cohorts.species
        # Fish whose habitat is all gone stay where they used to be.
        lived_in = np.where(period.habitat.any(axis=1, keepdims=True), period.habitat, period.seascape.habitat)
        self._spread = (lived_in / lived_in.sum(axis=1, keepdims=True))[species]
        self._closed = self._spread @ period.closed[:, None]
        self._imposed_rate = (self._spread * period.imposed_rate[species]).sum(axis=1, keepdims=True)
        self._ecology = Ecology(period, self._environment, self._imposed_rate, self._closed, self._spread)

        cells = Access.to_cells(period)
        groups, km = cells.groups, cells.distance_km
        take = groups["efficiency"][:, None] * np.maximum(0, 1 - km / groups["range_km"][:, None])
        cost = groups["cost_per_km"][:, None] * km + groups["daily_cost"][:, None]
        # By group and cell: the share of its boats, and what those cost and take of the cell's fish, per boat.
        self._grounds = np.zeros_like(km)
        for group in range(len(groups)):
            self._grounds[group] = self._grounds_of(group, cells, take[group], cost[group])
        self._cell_cost, self._cell_take = self._grounds * cost, self._grounds * take
        self._catchability = self._cell_take @ self._spread.T
        groups["efficiency"], groups["daily_cost"] = 1, self._cell_cost.sum(axis=1)
        # No rule but a closure has a zone here, so any cell of its grounds gives a group's terms.
        region = period.terms.region[self._grounds.argmax(axis=1)][:, None] if len(groups) else cells.region[:, :1]
        distance_km = np.where(self._grounds.any(axis=1, keepdims=True), 0.0, NO_WAY)
        access = Access(groups, self._catchability * cells.catchability, distance_km, region, is_mixed=True)
        self.fleet.enter(period, access, self.fish)
        totals, rows = {"boat_days": self._boat_days, "fines": self._fines}, self.fleet.rows
        self._worked = [(total, rows[key][::2], rows[key][1::2]) for key, total in totals.items()]

    def _grounds_of(self, group: int, cells: Access, take: Floats, cost: Floats) -> Floats:
        """Where an explorer would go in a sea that is full; if nowhere pays, the cells that lose least."""
        period, terms, cohorts = self.period, self.period.terms, self.cohorts
        fishable = (cells.distance_km[group] != NO_WAY) & ~terms.barred[group, terms.region]
        unfished = period.capacities * [each.unfished_share for each in period.species] * period.habitat.sum(axis=1)
        full = np.maximum(unfished, period.seascape.initial_fish.sum(axis=1))[cohorts.species] * cohorts.unfished_share
        fish = self._spread * (full * cells.catchability[group])[:, None]
        value = terms.kept[group] * (period.fish_value * (1 - terms.tax_share[group]) - terms.tax_per_fish[group])
        taken = np.minimum(take, cells.groups["capacity"][group] / np.maximum(fish.sum(axis=0), 1e-100))
        profit = np.where(fishable, taken * (value[terms.region].T * fish).sum(axis=0) - cost, -np.inf)
        weight = np.maximum(profit, 0) if profit.max() > 0 else 1.0 * (fishable & (profit == profit.max()))
        return np.asarray(weight / (weight.sum() or 1))

    def advance(self, first_day: int, days: int) -> Flows:
        flows = super().advance(first_day, days)
        self._hauled += flows.group_catch
        for total, complying, cheating in self._worked:
            total += complying + cheating
        return flows

    def maps(self) -> tuple[Floats, Floats]:
        self._put_on_maps()
        return super().maps()

    def _by_cell(self, fish: Floats) -> Floats:
        return np.asarray(fish * self._spread)

    def _put_on_maps(self) -> None:
        per_take = (ratio(each, self._catchability).T for each in (self._hauled, self._earned))
        hauled, earned = (each @ self._cell_take * self._spread for each in per_take)
        rate = self.period.imposed_rate[self.cohorts.species]
        self._tally[EFFORT] += self._boat_days @ self._grounds
        self._tally[PROFIT] += earned.sum(axis=0) - self._boat_days @ self._cell_cost - self._fines @ self._grounds
        self._tally[CATCH:] += hauled + ratio(self._imposed, self._imposed_rate) * rate * self._spread
        for name in UNMAPPED:
            getattr(self, name)[:] = 0

    def restore(self, state: State) -> None:
        super().restore(state | {name[1:]: lengthened(state[name[1:]], len(getattr(self, name))) for name in UNMAPPED})
