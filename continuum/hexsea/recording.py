"""Runs a fishery's equations, and keeps the daily series and the maps that an agent run has."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from continuum.hexsea.effort import EffortField, Replay, ReplayedEffort
from continuum.hexsea.growth import CATCH, CATCH_BORN_INSIDE, GROWTH
from continuum.hexsea.hauls import CELL_CATCH, EFFORT, PROFIT
from continuum.hexsea.managed.fleet import ManagedFleet
from continuum.hexsea.managed.steering import Choosing, Replaying
from continuum.hexsea.model import Fishery, Flows
from continuum.hexsea.periods import Period, periods
from continuum.hexsea.spatial import SpatialFishery
from continuum.hexsea.well_mixed import WellMixedFishery
from fishery_abm.common.arrays import Floats
from fishery_abm.common.fleet_record import FleetRecord
from fishery_abm.common.harvest.terms import groups_of
from fishery_abm.common.seascape import Seascape


def solve(seascape: Seascape, on_day: Callable[[], None] = lambda: None, replay: Replay | None = None) -> xr.Dataset:
    """Run with the scenario's stand-in for the fleet. Replayed effort is the caller's to supply."""
    stand_in, groups, cells = seascape.scenario.continuum.fleet, len(groups_of(seascape.scenario)), seascape.mesh.size
    assert (stand_in == "replayed") == (replay is not None)
    record, managed = FleetRecord(seascape, whole_boats=False), None
    if record.management:
        managed = ManagedFleet(
            seascape, Replaying(replay) if replay and groups else Choosing(groups), record.management
        )
    fishery: Fishery
    if stand_in == "well-mixed":
        fishery = WellMixedFishery(seascape, groups, managed)
    else:
        effort = managed or (ReplayedEffort(replay, cells) if replay else EffortField(groups, cells))
        fishery = SpatialFishery(seascape, effort)
    recorder = _Recorder(record, fishery)
    for period in periods(seascape):
        recorder.run(period, on_day)
    return recorder.finish().dataset(engine="continuum", stand_in=stand_in)


class _Recorder:
    """Days and maps that fall within a step are interpolated, so what is recorded never changes a run."""

    def __init__(self, record: FleetRecord, fishery: Fishery) -> None:
        self._record, self._seascape, self._fishery = record, record.seascape, fishery
        self._weight_kg = np.zeros_like(record.stock)
        self._step_ends = [0]
        self._levels: list[tuple[Floats, ...]] = []
        self._flows: list[Flows] = []
        self._frames_taken = 0
        self._tally_at_frame: Floats = np.zeros(1)

    def run(self, period: Period, on_day: Callable[[], None]) -> None:
        fishery, record, day = self._fishery, self._record, period.first_day - 1
        fishery.enter(period)
        closed_km2 = period.closed.sum() * self._seascape.mesh.cell_area_km2
        rows = slice(period.first_day if day else 0, period.last_day + 1)
        record.closed_km2[rows], self._weight_kg[rows] = closed_km2, period.terms.cohorts.weight_kg
        if day == 0:
            self._take_levels()
            self._take_frame(*fishery.maps(), period)
        # A period opens with a single day, so that no jump is smeared over a longer step.
        days, longest = 1, self._seascape.scenario.continuum.longest_step_days
        while day < period.last_day:
            self._step(day, days, period)
            day += days
            for _ in range(days):
                on_day()
            days = max(1, int(min(longest, fishery.longest_step_days, period.last_day - day)))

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

    def finish(self) -> FleetRecord:
        record, scenario, lengths = self._record, self._seascape.scenario, np.diff(self._step_ends)
        ports = [port for port, _ in groups_of(scenario)]
        # Each port's groups start here.
        firsts = np.array([ports.index(port) for port in scenario.ports], dtype=int)
        stock, in_reserves, boats = map(np.array, zip(*self._levels, strict=True))
        totals, catch, profit = map(np.array, zip(*self._flows, strict=True))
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
        return record
