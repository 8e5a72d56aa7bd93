"""Runs a fleet model and keeps its daily series and its maps."""

from collections.abc import Callable

import xarray as xr

from fishery_abm.analysis.record import FleetRecord
from fishery_abm.core.resumable import Simulation
from fishery_abm.fleet.hauls import CATCH, EFFORT, PROFIT
from fishery_abm.model import FleetModel


class Recorder(Simulation):
    """Only reads the model's state, so what is recorded never changes a run."""

    carried = ("model", "_record", "_frames_taken")

    def __init__(self, model: FleetModel) -> None:
        self.model = model
        self._record = record = FleetRecord(model.seascape, whole_boats=True)
        # Views that follow the model's state, each beside its log.
        stocks, port_state = model.sea.stocks, model.fleet.port_state
        self._daily = [
            (record.closed_km2, model.sea.closed_km2),
            (record.stock, stocks["total"]),
            (record.stock_in_reserves, stocks["in_reserves"]),
            (record.growth, stocks["growth"]),
            (record.catch, stocks["catch"]),
            (record.catch_born_inside, stocks["catch_born_inside"]),
            (record.port_boats, port_state["boats"]),
            (record.port_profit, port_state["profit"]),
            (record.port_catch, model.fleet.port_catch),
        ]
        self._frames_taken = 0
        self._take_down()

    @property
    def steps_done(self) -> int:
        return self.model.day

    def step(self) -> None:
        self.model.step()
        self._take_down()

    def run(self, on_step: Callable[[], None] = lambda: None) -> None:
        while self.model.running:
            self.step()
            on_step()

    def _take_down(self) -> None:
        day, frame, record = self.model.day, self._frames_taken, self._record
        for log, state in self._daily:
            log[day] = state
        if record.management:
            self.model.fleet.take_down(record.management, day)
        if day == record.frame_days[frame]:
            tally = self.model.fleet.tally.T
            record.fish[frame], record.closed[frame] = self.model.sea.fish, self.model.sea.closed
            record.effort[frame], record.cell_profit[frame] = tally[EFFORT], tally[PROFIT]
            record.cell_catch[frame] = tally[CATCH:]
            tally[:] = 0
            self._frames_taken += 1

    def dataset(self) -> xr.Dataset:
        return self._record.dataset(engine="agents").assign(self.model.fleet.boat_variables())
