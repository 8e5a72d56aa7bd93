"""The agents as an engine: a fleet model, with its daily series and its maps."""

from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np
import xarray as xr

from fishery_abm.analysis.record import FleetRecord
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.resumable import State
from fishery_abm.engine import FleetEngine
from fishery_abm.fleet.logbook import logbook_variables, trip_lengths
from fishery_abm.fleet.series import take_down
from fishery_abm.model import FleetModel
from fishery_abm.scenario.seascape import Seascape


class Recorder(FleetEngine):
    """What is recorded never changes a run. Without `maps` it keeps only the first and the last."""

    carried = ("model", "record", "_frames_taken")

    def __init__(self, model: FleetModel, *, maps: bool = True) -> None:
        self.model, self.seascape = model, model.seascape
        self.record = FleetRecord(model.seascape, whole_boats=True, maps=maps)
        self._daily: list[tuple[Any, Any]] = []
        self._day = self._frames_taken = 0
        self._take_down()

    @property
    def steps_done(self) -> int:
        return self._day

    @property
    def stock(self) -> Floats:
        return np.array(self.model.sea.stocks["total"])

    def step(self) -> None:
        self.model.step()
        self._take_down()

    def amend(self, seascape: Seascape) -> None:
        if seascape.scenario.duration_days < self._day:
            raise InputError(f"this run has reached day {self._day:,}, so it cannot end sooner.")
        self.record.amend(seascape, self._day)
        self.model.amend(seascape)
        self.seascape, self._daily = seascape, []

    def restore(self, state: State) -> None:
        super().restore(state)
        self._day, self._daily = self.model.day, []

    def tally(self, rows: int | slice = slice(None), cells: int | slice = slice(None)) -> Floats:
        """Effort, profit and catch by cell, summed since the start."""
        record, tally = self.record, np.array(self.model.fleet.tally.T[rows, cells])
        for frame in range(1, self._frames_taken):
            tally += np.vstack([record.effort[frame], record.cell_profit[frame], record.cell_catch[frame]])[rows, cells]
        return tally

    def so_far(self) -> FleetRecord:
        """The record, as that of a run that ended today."""
        sea, fleet = self.model.sea, self.model.fleet
        steps = self.model.callbacks.steps()
        record = self.record.until(self._day, sea.counts, sea.closed, fleet.tally.T, steps, *self._weights())
        record.added |= fleet.boat_variables() | (trip_lengths(fleet.voyages) if fleet.voyages else {})
        return record

    def dataset(self) -> xr.Dataset:
        record, fleet = self.so_far(), self.model.fleet
        if fleet.voyages and self.scenario.output.logbook:
            record.added |= logbook_variables(fleet, fleet.voyages, self.seascape)
        return record.dataset(engine="agents")

    def notes(self) -> Iterator[str]:
        yield from super().notes()
        for name, species in self.scenario.species.items():
            if self.scenario.output.track_origin and any(species.competition.values()) and not species.form.is_logistic:
                yield (
                    f"Competitors cut the births of {quoted(name)}, where under the logistic form they add deaths. So "
                    "the share of its catch that was born in reserves cannot be compared with a logistic run's."
                )

    def _advance_to_day(self, day: int, on_step: Callable[[], None]) -> None:
        # A behaviour may end the run, as in any Mesa model.
        while self._day < day and self.model.running:
            self.step()
            on_step()

    def _built_on(self, seascape: Seascape) -> Self:
        return type(self)(self.model.at_start(seascape), maps=self.record.has_maps)

    def _fish(self) -> Floats:
        return self.model.sea.fish

    def _set_fish(self, fish: Floats) -> None:
        """Today's row and map show them, so that a run from new starting fish reports those."""
        sea, record, day = self.model.sea, self.record, self._day
        sea.fish = fish
        record.stock[day], record.stock_in_reserves[day] = sea.stocks["total"], sea.stocks["in_reserves"]
        if day in record.frame_days:
            record.fish[self._frames_taken - 1] = sea.counts
            if record.has_ages:
                record.biomass_map[self._frames_taken - 1] = self._weights()[0]
        if record.management:
            mature_kg = sea.water.stocks["total"] * sea.cohorts.weight_kg * sea.cohorts.is_mature
            series = record.management.series
            series["biomass"][day], series["spawning_biomass"][day] = sea.biomass_kg, sea.cohorts.by_species(mature_kg)

    def _take_down(self) -> None:
        model, frame, record = self.model, self._frames_taken, self.record
        self._day = day = model.day
        self._daily = self._daily or self._views()
        for log, state in self._daily:
            log[day] = state
        if record.management and model.fleet.management:
            take_down(model.fleet, model.fleet.management, record, day)
        if day == record.frame_days[frame]:
            record.take_maps(frame, model.sea.counts, model.sea.closed, model.fleet.tally.T, *self._weights())
            model.fleet.tally[:] = 0
            if model.fleet.management:
                model.fleet.management.caught_kg[:] = 0
            self._frames_taken += 1

    def _weights(self) -> tuple[Floats, Floats] | tuple[None, None]:
        """By species and cell, where there are ages: the fish, and the catch since the last map."""
        sea, management = self.model.sea, self.model.fleet.management
        if not (management and self.record.has_ages):
            return None, None
        return sea.cohorts.by_species(sea.water.fish * sea.cohorts.weight_kg[:, None]), management.caught_kg

    def _views(self) -> list[tuple[Any, Any]]:
        """Each log, beside a view that follows the model's state."""
        record, sea, fleet = self.record, self.model.sea, self.model.fleet
        return [
            (record.closed_km2, sea.closed_km2),
            (record.stock, sea.stocks["total"]),
            (record.stock_in_reserves, sea.stocks["in_reserves"]),
            (record.growth, sea.stocks["growth"]),
            (record.catch, sea.stocks["catch"]),
            (record.catch_born_inside, sea.stocks["catch_born_inside"]),
            (record.port_boats, fleet.port_state["boats"]),
            (record.port_profit, fleet.port_state["profit"]),
            (record.port_catch, fleet.port_catch),
        ]
