"""A fleet's equations as an engine, with the daily series and the maps that an agent run has."""

import bisect
from collections.abc import Callable
from copy import deepcopy
from itertools import pairwise
from typing import Self

import numpy as np
import xarray as xr

from continuum.hexsea.ecology import CATCH as CAUGHT
from continuum.hexsea.effort import Replay
from continuum.hexsea.fishery import Fishery, WellMixedFishery
from continuum.hexsea.fleet import Fleet
from continuum.hexsea.limits import check_size, refuse_unmet
from continuum.hexsea.periods import Period, first_days
from fishery_abm.analysis.record import CATCH, FleetRecord
from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.errors import InputError
from fishery_abm.core.resumable import State
from fishery_abm.core.units import noon_of
from fishery_abm.engine import FleetEngine
from fishery_abm.scenario.callbacks import Callbacks
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.today.trials import Outcome


class HexRecorder(FleetEngine):
    """Runs the scenario's stand-in for the fleet. Replayed effort is the caller's to supply.

    Days and maps that fall within a step are interpolated, so what is recorded never changes a run. Nor does a stop: a
    step that it cuts short is taken again in full, unless the fish or the scenario are changed there.
    """

    carried = ("_record", "_step_ends", "_next_days", "_frames_taken", "_tally_at_frame", "_before_cut")
    optional = ("_before_cut",)

    def __init__(self, seascape: Seascape, replay: Replay | None = None) -> None:
        assert (seascape.scenario.continuum.fleet == "replayed") == (replay is not None)
        assert not seascape.awaits_start, "lay_out solves it"
        self.seascape, self._replay, self._callbacks = seascape, replay, Callbacks(seascape)
        self._record, self._cohorts = FleetRecord(seascape, whole_boats=False), Cohorts.of(seascape.scenario)
        self._before_cut: State | None = None
        self._begin(seascape.initial_cohorts)

    def _begin(self, fish: Floats) -> None:
        self._step_ends, self._next_days, self._frames_taken = [0], 1, 0
        self._tally_at_frame: Floats = np.zeros(1)
        self._build(fish)
        self._levels: list[tuple[Floats, ...]] = [self._fishery.census()]
        self._flows: list[tuple[Floats, ...]] = []
        self._take_frame(*self._fishery.maps())

    def _build(self, fish: Floats) -> None:
        """A new fishery, under the rules of the last day that was run."""
        self._first_days, day = first_days(self.seascape), max(1, self.steps_done)
        kind = WellMixedFishery if self.scenario.continuum.fleet == "well-mixed" else Fishery
        fleet = Fleet(self.seascape, self._record, self._replay)
        self._fishery: Fishery = kind(self._open_period(day), fleet, fish)

    def _open_period(self, day: int) -> Period:
        period = Period.starting(day, self._callbacks.seascape)
        self._last_day = self._first_days[bisect.bisect(self._first_days, day)] - 1
        closed_km2 = period.closed.sum() * self.seascape.mesh.cell_area_km2
        self._record.closed_km2[day if day > 1 else 0 : self._last_day + 1] = closed_km2
        return period

    @property
    def steps_done(self) -> int:
        return self._step_ends[-1]

    @property
    def stock(self) -> Floats:
        return self._cohorts.by_species(self._fishery.fish.sum(axis=1))

    def _fish(self) -> Floats:
        return self._cohorts.by_species(self._fishery.fish)

    def _set_fish(self, fish: Floats) -> None:
        """Each place keeps its make-up by age and origin. An empty one takes the unfished ages. Today's row follows."""
        fishery, cohorts = self._fishery, self._cohorts
        total = self._fish()[cohorts.species]
        make_up = np.where(total > 0, ratio(fishery.fish, total), cohorts.unfished_share[:, None])
        by_cohort = fish[cohorts.species] * make_up
        if not self.steps_done:
            return self._begin(by_cohort)
        if fishery.marked is not None:
            fishery.marked[:] = by_cohort * ratio(fishery.marked, fishery.fish)
        fishery.fish[:], self._next_days, self._before_cut = by_cohort, 1, None
        self._write_series()
        self._step_ends, self._levels, self._flows = [day := self.steps_done], [fishery.census()], []
        self._write_series(anew=True)
        if self._record.frame_days[self._frames_taken - 1] == day:
            self._record.fish[self._frames_taken - 1], _, weights = self._by_species(*fishery.maps())
            if weights:
                self._record.biomass_map[self._frames_taken - 1] = weights[0]

    def amend(self, seascape: Seascape) -> None:
        if seascape.scenario.duration_days < (day := self.steps_done):
            raise InputError(f"this run has reached day {day:,}, so it cannot end sooner.")
        refuse_unmet(seascape.scenario, self.scenario.continuum.fleet)
        check_size(seascape)
        self._write_series()
        self._record.amend(seascape, day)
        self._callbacks.follow(seascape)
        self.seascape, self._before_cut, fishery = seascape, None, self._fishery
        if not day:
            return self._begin(fishery.fish)
        self._build(fishery.fish)
        self._fishery.restore(fishery.state())
        self._step_ends, self._levels, self._flows = [day], [self._fishery.census()], []
        self._next_days = 1 if self._record.management else self._next_days

    def state(self) -> State:
        steps = {"levels": _stacked(self._levels), "flows": _stacked(self._flows)}
        return super().state() | steps | {"fishery": self._fishery.state(), "callbacks": self._callbacks.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._callbacks.restore(state.get("callbacks", {"decisions": []}))
        self._build(self._fishery.fish)
        self._fishery.restore(state["fishery"])
        self._levels, self._flows = (list(zip(*state[name], strict=True)) for name in ("levels", "flows"))

    def _built_on(self, seascape: Seascape) -> Self:
        if self._replay:
            raise InputError("replayed effort cannot be copied without the run that it comes from.")
        return type(self)(seascape)

    def _advance_to_day(self, last_day: int, on_step: Callable[[], None]) -> None:
        longest, fishery, callbacks = self.scenario.continuum.longest_step_days, self._fishery, self._callbacks
        while (reached := self.steps_done) < last_day:
            if self._before_cut:
                self._take_back(self._before_cut)
            elif callbacks.review(reached + 1, self._biomass_kg) or reached == self._last_day:
                fishery.enter(self._open_period(reached + 1))
                # A period opens with a single day, so that no jump is smeared over a longer step.
                self._next_days = 1
            day = self.steps_done
            days = int(min(self._next_days, self._last_day - day, callbacks.next_day(day + 1) - 1 - day))
            if day + days > last_day:
                frames = {"frames_taken": self._frames_taken, "tally_at_frame": self._tally_at_frame}
                self._before_cut = deepcopy(frames | {"fishery": fishery.state(), "days": days})
            self._step(day, min(days, last_day - day))
            self._next_days = max(1, int(min(longest, fishery.longest_step_days)))
            for _ in range(self.steps_done - reached):
                on_step()

    def _take_back(self, before: State) -> None:
        self._fishery.restore(before["fishery"])
        self._frames_taken, self._tally_at_frame = before["frames_taken"], before["tally_at_frame"]
        self._next_days, self._before_cut = before["days"], None
        del self._step_ends[-1], self._levels[-1], self._flows[-1]

    def _biomass_kg(self) -> Floats:
        cohorts = self._fishery.period.terms.cohorts
        return cohorts.by_species(self._fishery.fish.sum(axis=1) * cohorts.weight_kg)

    def _step(self, day: int, days: int) -> None:
        fishery, frame_days = self._fishery, self._record.frame_days
        before = fishery.maps() if frame_days[self._frames_taken] < day + days else None
        self._flows.append(fishery.advance(day + 1, days))
        if self._record.has_ages:  # which take daily steps
            cohorts = fishery.period.terms.cohorts
            self._record.catch_kg[day + 1] = cohorts.by_species(self._flows[-1][0][CAUGHT] * cohorts.weight_kg)
        self._step_ends.append(day + days)
        self._levels.append(fishery.census())
        after = None
        while self._frames_taken < len(frame_days) and (left := day + days - frame_days[self._frames_taken]) >= 0:
            after = after or fishery.maps()
            ends = zip(before or after, after, strict=True)
            self._take_frame(*(end + (start - end) * (left / days) for start, end in ends))

    def _take_frame(self, fish: Floats, tally: Floats) -> None:
        fish, since, weights = self._by_species(fish, tally)
        self._record.take_maps(self._frames_taken, fish, self._fishery.period.closed, since, *weights)
        self._tally_at_frame = tally
        self._frames_taken += 1

    def _by_species(self, fish: Floats, tally: Floats) -> tuple[Floats, Floats, tuple[Floats, ...]]:
        """The fish, the tally since the last map, and if they come by age, the weights of the fish and the catch."""
        cohorts, since = self._fishery.period.terms.cohorts, tally - self._tally_at_frame
        if len(fish) == len(self.scenario.species):
            return fish, since, ()
        weights = tuple(cohorts.by_species(each * cohorts.weight_kg[:, None]) for each in (fish, since[CATCH:]))
        return cohorts.by_species(fish), np.vstack([since[:CATCH], cohorts.by_species(since[CATCH:])]), weights

    def _write_series(self, *, anew: bool = False) -> None:
        """Spread the steps since the last amendment over their days. `anew` rewrites that day's levels too."""
        record, ends, by_species = self._record, self._step_ends, self._cohorts.by_species
        days = np.arange(ends[0] + (ends[0] > 0 and not anew), ends[-1] + 1)
        ports = [port for port, _ in self.scenario.groups]
        first_groups = np.array([ports.index(port) for port in self.scenario.ports], dtype=int)
        stock, in_reserves, boats = (
            np.reshape([np.interp(days, ends, each) for each in levels.T], (levels.shape[1], len(days)))
            for levels in _stacked(self._levels)
        )
        record.stock[days], record.stock_in_reserves[days] = by_species(stock).T, by_species(in_reserves).T
        record.port_boats[days] = np.add.reduceat(boats, first_groups).T
        series = record.management.series if record.management else {}
        for start, end in pairwise([0, *self._first_days[1:]] if series else ()):
            cohorts = Cohorts.of(self.seascape.conditions(noon_of(max(1, start))).scenario)
            within = (start <= days) & (days < end)
            for name, counts in (("biomass", 1), ("spawning_biomass", cohorts.is_mature)):
                weights = (cohorts.weight_kg * counts)[:, None]
                series[name][days[within]] = by_species(stock[:, within] * weights).T
        if self._flows:
            lengths, rows = np.diff(ends), slice(ends[0] + 1, ends[-1] + 1)
            totals, catch, profit = (np.repeat(each.T / lengths, lengths, axis=-1) for each in _stacked(self._flows))
            by_day = by_species(totals).transpose(1, 2, 0)
            record.growth[rows], record.catch[rows], record.catch_born_inside[rows] = by_day
            record.port_catch[rows] = np.add.reduceat(by_species(catch), first_groups, axis=1).T
            record.port_profit[rows] = np.add.reduceat(profit, first_groups).T

    def so_far(self) -> FleetRecord:
        """The record, as that of a run that ended today."""
        self._write_series()
        fish, since, weights = self._by_species(*self._fishery.maps())
        closed, decisions = self._fishery.period.closed, self._callbacks.steps()
        return self._record.until(self.steps_done, fish, closed, since, decisions, *weights)

    def dataset(self) -> xr.Dataset:
        return self.so_far().dataset(engine="continuum", stand_in=self.scenario.continuum.fleet)


def trial_of_equations(seascape: Seascape) -> Outcome:
    engine = HexRecorder(seascape)
    engine.advance()
    fishery = engine._fishery
    accounts = fishery.fleet.accounts if seascape.scenario.is_managed else None
    return Outcome(fishery._by_cell(fishery.fish), fishery.fleet.boats, accounts)


def _stacked(steps: list[tuple[Floats, ...]]) -> list[Floats]:
    return [np.array(part) for part in zip(*steps, strict=True)]
