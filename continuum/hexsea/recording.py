"""Runs a fishery's equations, and keeps the daily series and the maps that an agent run has."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from continuum.hexsea.effort import EffortField, Replay, ReplayedEffort
from continuum.hexsea.growth import CATCH, CATCH_BORN_INSIDE, GROWTH
from continuum.hexsea.hauls import CELL_CATCH, EFFORT, PROFIT
from continuum.hexsea.managed.fleet import ManagedFleet
from continuum.hexsea.managed.steering import Choosing, Replaying
from continuum.hexsea.model import Fishery
from continuum.hexsea.periods import Period, periods
from continuum.hexsea.spatial import SpatialFishery
from continuum.hexsea.well_mixed import WellMixedFishery
from fishery_abm.analysis.record import FleetRecord
from fishery_abm.core.arrays import Floats
from fishery_abm.core.resumable import Simulation, State
from fishery_abm.scenario.seascape import Seascape


class HexRecorder(Simulation):
    """Runs the scenario's stand-in for the fleet. Replayed effort is the caller's to supply.

    Days and maps that fall within a step are interpolated, so what is recorded never changes a run.
    """

    carried = ("_record", "_fishery", "_step_ends", "_next_days", "_frames_taken", "_tally_at_frame")

    def __init__(self, seascape: Seascape, replay: Replay | None = None) -> None:
        self._seascape, self._record = seascape, FleetRecord(seascape, whole_boats=False)
        self._fishery = _fishery(self._record, replay)
        self._weight_kg = np.zeros_like(self._record.stock)
        self._step_ends = [0]
        self._levels: list[tuple[Floats, ...]] = []
        self._flows: list[tuple[Floats, ...]] = []
        self._frames_taken = 0
        self._next_days: int
        self._tally_at_frame: Floats = np.zeros(1)
        self._periods = iter(periods(seascape))
        self._enter_next_period()
        self._take_levels()
        self._take_frame(*self._fishery.maps(), self._period)

    @property
    def steps_done(self) -> int:
        return self._step_ends[-1]

    def run(self, on_step: Callable[[], None] = lambda: None) -> None:
        longest = self._seascape.scenario.continuum.longest_step_days
        while (day := self.steps_done) < self._record.days:
            if day == self._period.last_day:
                self._enter_next_period()
            days, period = self._next_days, self._period
            self._step(day, days, period)
            self._next_days = max(1, int(min(longest, self._fishery.longest_step_days, period.last_day - day - days)))
            for _ in range(days):
                on_step()

    def state(self) -> State:
        return super().state() | {"levels": _stacked(self._levels), "flows": _stacked(self._flows)}

    def restore(self, state: State) -> None:
        while self._period.last_day < state["step_ends"][-1]:
            self._enter_next_period()
        super().restore(state)
        self._levels, self._flows = (list(zip(*state[name], strict=True)) for name in ("levels", "flows"))

    def _enter_next_period(self) -> None:
        self._period = period = next(self._periods)
        self._fishery.enter(period)
        closed_km2 = period.closed.sum() * self._seascape.mesh.cell_area_km2
        rows = slice(period.first_day if period.first_day > 1 else 0, period.last_day + 1)
        self._record.closed_km2[rows], self._weight_kg[rows] = closed_km2, period.terms.cohorts.weight_kg
        # A period opens with a single day, so that no jump is smeared over a longer step.
        self._next_days = 1

    def _step(self, day: int, days: int, period: Period) -> None:
        frame_days = self._record.frame_days
        before = self._fishery.maps() if frame_days[self._frames_taken] <= day + days else None
        self._flows.append(self._fishery.advance(day + 1, days))
        self._step_ends.append(day + days)
        self._take_levels()
        if before:
            after = self._fishery.maps()
            while self._frames_taken < len(frame_days) and (left := day + days - frame_days[self._frames_taken]) >= 0:
                fish, tally = (end + (start - end) * (left / days) for start, end in zip(before, after, strict=True))
                self._take_frame(fish, tally, period)

    def _take_levels(self) -> None:
        self._levels.append((*self._fishery.census(), self._fishery.boats.copy()))

    def _take_frame(self, fish: Floats, tally: Floats, period: Period) -> None:
        record, frame, since = self._record, self._frames_taken, tally - self._tally_at_frame
        record.fish[frame], record.closed[frame] = fish, period.closed
        record.effort[frame], record.cell_profit[frame] = since[EFFORT], since[PROFIT]
        record.cell_catch[frame] = since[CELL_CATCH:]
        self._tally_at_frame = tally
        self._frames_taken += 1

    def dataset(self) -> xr.Dataset:
        record, scenario, lengths = self._record, self._seascape.scenario, np.diff(self._step_ends)
        ports = [port for port, _ in scenario.groups]
        # Each port's groups start here.
        firsts = np.array([ports.index(port) for port in scenario.ports], dtype=int)
        stock, in_reserves, boats = _stacked(self._levels)
        totals, catch, profit = _stacked(self._flows)
        boats, catch, profit = (np.add.reduceat(by_group, firsts, axis=1) for by_group in (boats, catch, profit))
        for log, levels in ((record.stock, stock), (record.stock_in_reserves, in_reserves), (record.port_boats, boats)):
            for column, values in zip(log.T, levels.T, strict=True):
                column[:] = np.interp(np.arange(len(log)), self._step_ends, values)
        for daily, flows in (
            (record.growth, totals[:, GROWTH]),
            (record.catch, totals[:, CATCH]),
            (record.catch_born_inside, totals[:, CATCH_BORN_INSIDE]),
            (record.port_catch, catch),
            (record.port_profit, profit),
        ):
            daily[1:] = np.repeat((flows.T / lengths).T, lengths, axis=0)
        if record.management:
            for name in ("biomass", "spawning_biomass"):  # without ages, every fish is mature
                record.management.series[name][:] = record.stock * self._weight_kg
        return record.dataset(engine="continuum", stand_in=scenario.continuum.fleet)


def _fishery(record: FleetRecord, replay: Replay | None) -> Fishery:
    seascape, managed = record.seascape, None
    stand_in, groups, cells = seascape.scenario.continuum.fleet, len(seascape.scenario.groups), seascape.mesh.size
    assert (stand_in == "replayed") == (replay is not None)
    if record.management:
        steering = Replaying(replay) if replay and groups else Choosing(groups)
        managed = ManagedFleet(seascape, steering, record.management)
    if stand_in == "well-mixed":
        return WellMixedFishery(seascape, groups, managed)
    effort = managed or (ReplayedEffort(replay, cells) if replay else EffortField(groups, cells))
    return SpatialFishery(seascape, effort)


def _stacked(steps: list[tuple[Floats, ...]]) -> list[Floats]:
    return [np.array(part) for part in zip(*steps, strict=True)]
