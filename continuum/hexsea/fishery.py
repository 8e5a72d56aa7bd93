"""The fishery as a PDE on the hex map."""

import numpy as np

from continuum.hexsea.dispersal import Dispersal
from continuum.hexsea.ecology import Ecology
from continuum.hexsea.fleet import Fleet
from continuum.hexsea.grounds import Access
from continuum.hexsea.growth import GROWTH
from continuum.hexsea.hauls import Flows
from continuum.hexsea.periods import Period
from fishery_abm.analysis.record import CATCH
from fishery_abm.biology.ages import Recruitment
from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.biology.environment import Environment
from fishery_abm.core.arrays import Floats
from fishery_abm.core.resumable import Resumable, State
from fishery_abm.core.units import DAYS_PER_YEAR


class Fishery(Resumable):
    """For each cohort, with E boats in a cell:

    dp/dt = -div J + r p f(p / (K H)) - mu p - h p - sum over groups of E min(m, e p t)

    Arrays are by cohort and place.
    """

    carried = ("fish", "marked", "_tally", "fleet", "_recruitments")
    optional = ("_recruitments",)

    def __init__(self, period: Period, fleet: Fleet, fish: Floats) -> None:
        seascape, self.cohorts = period.seascape, Cohorts.of(period.seascape.scenario)
        self.fleet, self.fish, self._environment = fleet, fish.copy(), Environment(seascape.scenario)
        self._tally = np.zeros((CATCH + len(fish), seascape.mesh.size))
        self._earned = np.zeros((len(fleet.boats), len(fish)))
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
        self._moving = [(self._dispersals[index], period.species[index].dispersal_per_day) for index in species]
        self._closed = np.tile(period.closed.astype(float), (len(species), 1))
        self._ecology = Ecology(period, self._environment, period.imposed_rate[species], self._closed)
        self._imposed, self._fished = self._tally[CATCH:], self._tally
        self.fleet.enter(period, Access.to_cells(period), self.fish)

    def advance(self, first_day: int, days: int) -> Flows:
        fish, marked, groups = self.fish, self.marked, len(self.fleet.boats)
        flows = Flows(np.zeros((3, len(fish))), np.zeros((groups, len(fish))), np.zeros(groups))
        self._ecology.open_day(first_day)
        self.fleet.open_day(first_day, fish)
        self._ecology.advance(fish, marked, days / 2, flows.totals, self._imposed)
        self.fleet.fish(first_day, days, fish, marked, flows, self._fished, self._earned)
        for cohort, (dispersal, per_day) in enumerate(self._moving):
            dispersal.advance(fish[cohort], None if marked is None else marked[cohort], per_day, days)
        self._ecology.advance(fish, marked, days / 2, flows.totals, self._imposed)
        if self._recruitments and first_day % DAYS_PER_YEAR == 0:
            self._have_birthdays(first_day, flows.totals)
        return flows

    def _have_birthdays(self, day: int, totals: Floats) -> None:
        """As among the agents. Fish with ages take daily steps."""
        period, luck = self.period, self._environment.birth_factor(day)
        fish, marked = self._by_cell(self.fish), None if self.marked is None else self._by_cell(self.marked)
        for each in self._recruitments:
            capacity = period.species[each.index].capacity * period.habitat[each.index]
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
        return self.fish.sum(axis=1), np.vecdot(self.fish, self._closed), self.fleet.boats.copy()

    def maps(self) -> tuple[Floats, Floats]:
        """New arrays of the fish by species and cell, and of the tally by cell since the start."""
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
