"""The state of the fish, and the rules in force on the water."""

import bisect
import math
import weakref

import numpy as np
from numpy.typing import ArrayLike

from fishery_abm.biology.ages import Recruitment
from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.biology.community import RUNAWAY_STOCK, Interactions
from fishery_abm.biology.environment import Environment
from fishery_abm.core.arrays import Floats, Ints, Records, ratio
from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import MAX_YEARS
from fishery_abm.core.resumable import Resumable, State, restored
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.scenario.seascape import Conditions, Seascape
from fishery_abm.sea.update import (
    STOCK,
    Water,
    advance_fish,
    advance_origin,
    disperse,
    find_shares,
    plan_sweep,
    take_census,
)

SUMMED = ("total", "in_reserves", "growth", "catch", "catch_born_inside")


class Sea(Resumable):
    """`counts`, `habitat` and `stocks` are by species. Without ages they are the very arrays of `water`."""

    carried = ("born_inside", "_recruitments")

    def __init__(self, seascape: Seascape) -> None:
        scenario, self.mesh = seascape.scenario, seascape.mesh
        self.cohorts = cohorts = Cohorts.of(scenario)
        # One block, so that on a large map NumPy asks for huge pages, which are quicker to jump about in.
        habitat, fish, wanted = np.zeros((3, cohorts.size, self.mesh.size))
        fish[:] = seascape.initial_cohorts
        self._forms = [species.form for species in scenario.species.values()]
        self._shares = None if all(form.is_logistic for form in self._forms) else np.zeros(fish.shape)
        stocks, can_leave, no_rows = np.zeros(cohorts.size, dtype=STOCK), np.zeros(fish.shape, dtype=bool), fish[:0]
        stocks["species"], shares = cohorts.species, no_rows if self._shares is None else self._shares
        self.water = Water(stocks, fish, habitat, wanted, can_leave, np.ones(fish.shape), shares, no_rows)
        self._recruitments = [
            Recruitment(self.mesh, species, index, cohorts, seascape.habitat[index])
            for index, species in enumerate(scenario.species.values())
            if species.ages
        ]
        self._stocks: Records = self.water.stocks
        self.counts: Floats = fish
        """The fish, only to be read. See `fish`."""
        self._lent: Floats | None = None
        self.habitat: Floats = habitat
        if self._recruitments:
            self._stocks = np.zeros(len(scenario.species), dtype=STOCK)
            self.habitat, self.counts = np.zeros((2, *seascape.habitat.shape))
        # Past this, a day's update would overshoot the capacity.
        self._fastest_growth = np.array([1 / form.stiffness for form in self._forms])[cohorts.species]
        self.closed = np.zeros(self.mesh.size, dtype=bool)
        self.closed_km2 = np.zeros(())
        self.period = 0
        """Goes up whenever the rules or conditions may have changed."""
        self._environment = Environment(scenario)
        self._birth_factor: Floats = np.ones(len(scenario.species))
        self._sweep = plan_sweep(self.mesh)
        self._set_habitat(seascape.habitat)
        self.follow(seascape)
        self.apply_rules(day=1)
        # Fish that are there at the start count as born where they are.
        self.born_inside = fish * self.closed if scenario.output.track_origin else None
        self._spawn()
        self._count()
        self._day, self._is_midday = 0, False
        self.built_in = frozenset({"built_in", *vars(self)})
        """Any other attribute is a behaviour's own."""

    @property
    def fish(self) -> Floats:
        """By species and cell. Between two days, write to it or assign to it, and all else follows.

        The fish of a cell keep their mix of ages and of origins.
        """
        if self._is_midday:
            return self.counts
        # It is lent as a copy, so that a day need look for changes only while someone holds it.
        if self._lent is None:
            self._lent = self.counts.copy()
        return self._lent

    @fish.setter
    def fish(self, fish: ArrayLike) -> None:
        if self._is_midday:
            raise InputError("the fish cannot be changed in the middle of a day. Change them between two steps.")
        if np.shape(fish) != self.counts.shape:
            raise InputError(f"the fish have shape {np.shape(fish)}. Give {self.counts.shape}: by species and cell.")
        self.fish[:] = fish
        self._take_back()

    @property
    def stocks(self) -> Records:
        self._take_back()
        return self._stocks

    def follow(self, seascape: Seascape) -> None:
        """Take rules and conditions from this seascape, from the next day on."""
        self._seascape = seascape
        self._rule_changes = [*seascape.change_years(MAX_YEARS), math.inf]
        self._rules_hold_until = 0.0

    def apply_rules(self, day: int) -> None:
        """Open a day."""
        self._take_back()
        self._day, noon, self._is_midday = day, noon_of(day), True
        if noon >= self._rules_hold_until:
            self._rules_hold_until = self._rule_changes[bisect.bisect_right(self._rule_changes, noon)]
            self._enter_period(noon)
        if not self._environment.is_steady:
            self._birth_factor = self._environment.birth_factor(day)
            self.water.stocks["growth_rate"] = np.minimum(
                self._fastest_growth, self._growth_rate * self._birth_factor[self.cohorts.species]
            )
        if self._shares is not None:
            self._find_shares(self._shares)

    def advance(self, fished: Ints) -> None:
        """Grow, disperse, and remove what is wanted from the cells that are listed."""
        stocks, fish, habitat, wanted = self.water[:4]
        shares, others = self._shares, self._interactions
        by_others = others.factors(self.counts, self.habitat, self._birth_factor) if others.exist else None
        if self.born_inside is not None:
            advance_origin(stocks, self.born_inside, fish, habitat, wanted, shares, self.closed, self.mesh.neighbours)
        advance_fish(stocks, fish, habitat, wanted, shares, fished, self.closed, self._sweep)
        for row in self._fast_movers:
            self._disperse(row, self._fast_movers[row])
        if by_others is not None:
            self._scale(by_others[self.cohorts.species])
        if self._recruitments and self._day % DAYS_PER_YEAR == 0:
            self._have_birthdays()
        if self._recruitments or others.exist or self._fast_movers:
            self._count()
        self._close_day()

    @property
    def biomass_kg(self) -> Floats:
        """By species."""
        self._take_back()
        return self.cohorts.by_species(self.water.stocks["total"] * self.cohorts.weight_kg)

    def state(self) -> State:
        self._take_back()
        return super().state() | {"fish": self.water.fish, "stocks": self.water.stocks}

    def resume(self, state: State, day: int) -> None:
        self.apply_rules(max(day, 1))
        self._day = day
        self.restore(state)
        restored(self.water.fish, state["fish"])
        restored(self.water.stocks, state["stocks"])
        if self._recruitments:
            self._count()
        self._close_day()

    def _close_day(self) -> None:
        self._is_midday = False
        if self._lent is not None:
            self._lent[:] = self.counts

    def _take_back(self) -> None:
        """Follow whatever was written to `fish`."""
        if self._lent is None or self._is_midday:
            return
        if not np.array_equal(self._lent, self.counts):
            if not ((self._lent >= 0) & (self._lent < RUNAWAY_STOCK)).all():
                self._lent[:] = self.counts
                raise InputError("a number written to sea.fish was negative, NaN or huge. The fish are as they were.")
            self._restock(self._lent)
            self._lent[:] = self.counts
        held, self._lent = weakref.ref(self._lent), None
        self._lent = held()

    def _restock(self, counts: Floats) -> None:
        """Fish that are put in an empty cell have the ages of an unfished stock, and count as born there."""
        fish, species = self.water.fish, self.cohorts.species
        before, after = self.counts[species], counts[species]
        mix = np.where(before > 0, ratio(fish, before), self.cohorts.unfished_share[:, None])
        restocked = np.where(after == before, fish, mix * after)
        if self.born_inside is not None:
            inside = np.where(fish > 0, ratio(self.born_inside, fish), self.closed)
            np.copyto(self.born_inside, inside * restocked, where=after != before)
        fish[:] = restocked
        if not self._day:  # the first year's larvae are those of the starting fish
            self._spawn()
        self._count()

    def _find_shares(self, shares: Floats) -> None:
        for row, (index, age) in enumerate(zip(self.cohorts.species.tolist(), self.cohorts.age_years, strict=True)):
            if not age:
                crowd, capacity = self._interactions.crowd(index, self.counts), self.water.stocks["capacity"][row]
                find_shares(self._forms[index].address, crowd, capacity, self.habitat[index], shares[row])

    def _enter_period(self, noon: float) -> None:
        self.period += 1
        regulations = self._seascape.regulations
        self.conditions: Conditions = self._seascape.conditions(noon)
        scenario = self.conditions.scenario
        self.cohorts, self._interactions = Cohorts.of(scenario), Interactions(scenario, self._forms, in_births=True)
        all_species = list(scenario.species.values())
        self._fast_movers, self._moves = {}, np.zeros_like(self.water.stocks)
        for row, stock in enumerate(self.water.stocks):
            species, weight_kg = all_species[stock["species"]], self.cohorts.weight_kg[row]
            stock["growth_rate"] = species.growth_per_year / DAYS_PER_YEAR
            stock["death_rate"] = 1 / (species.lifespan_years * DAYS_PER_YEAR)
            stock["capacity"] = species.cell_capacity(self.mesh.cell_km)
            stock["dispersal"] = species.cell_dispersal(self.mesh.cell_km)
            stock["crowd"] = species.cell_crowd(self.mesh.cell_km, self.cohorts.unfished_share[row])
            if (steps := species.dispersal_steps(self.mesh.cell_km)) > 1:
                self._fast_movers[row], move = steps, self._moves[row]
                move["dispersal"], move["crowd"], stock["dispersal"] = stock["dispersal"] / steps, stock["crowd"], 0
            stock["value"] = weight_kg * species.price_per_kg
            stock["discard_survival"] = species.discard_survival
        self._growth_rate = self.water.stocks["growth_rate"].copy()
        self.closed = regulations.closed_to_all(noon)
        self.closed_km2[()] = self.closed.sum() * self.mesh.cell_area_km2
        share = regulations.harvest_rate(noon) / DAYS_PER_YEAR
        self.water = self.water._replace(imposed=share[self.cohorts.species if share.any() else []])
        if regulations.moves_habitat:
            self._set_habitat(self._seascape.habitat_at(noon))

    def _set_habitat(self, habitat: Floats) -> None:
        neighbours, species = self.mesh.neighbours, self.cohorts.species
        can_leave = np.array([((layer > 0)[neighbours] & (neighbours != NO_CELL)).any(axis=1) for layer in habitat])
        self.habitat[:], self.water.habitat[:], self.water.can_leave[:] = habitat, habitat[species], can_leave[species]

    def _disperse(self, row: int, steps: int) -> None:
        """On cells so small that a day's dispersal would overshoot, it follows the rest of the day in shorter steps."""
        move, fish, habitat, wanted = (each[row : row + 1] for each in (self._moves, *self.water[1:4]))
        for _ in range(1 if self.born_inside is None else steps):
            if self.born_inside is not None:
                marked = self.born_inside[row : row + 1]
                advance_origin(move, marked, fish, habitat, wanted, None, self.closed, self.mesh.neighbours)
            disperse(move[0], fish[0], habitat[0], steps if self.born_inside is None else 1, self._sweep)

    def _scale(self, factors: Floats) -> None:
        """What other species add or take is booked as growth."""
        stocks, fish = self.water.stocks, self.water.fish
        fish *= factors
        stocks["growth"] += fish.sum(axis=1) - stocks["total"]
        if self.born_inside is not None:
            self.born_inside *= factors

    def _have_birthdays(self) -> None:
        stocks = self.water.stocks
        for each in self._recruitments:
            capacity = stocks["capacity"][each.rows.start] * self.habitat[each.index]
            luck = float(self._birth_factor[each.index])
            stocks["growth"][each.rows.start] += each.grow_older(self.water.fish, self.born_inside, capacity, luck)
        self._spawn()

    def _spawn(self) -> None:
        for each in self._recruitments:
            each.spawn(self.water.fish, self.cohorts, None if self.born_inside is None else self.closed)

    def _count(self) -> None:
        take_census(self.water.stocks, self.water.fish, self.closed)
        if self._recruitments:
            for index, layer in enumerate(self.counts):
                self.water.fish[self.cohorts.rows(index)].sum(axis=0, out=layer)
            for name in SUMMED:
                self._stocks[name] = self.cohorts.by_species(self.water.stocks[name])
