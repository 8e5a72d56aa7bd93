"""Runs a fleet model and keeps its daily series and its maps."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from fishery_abm.common.fleet_record import FleetRecord
from fishery_abm.common.resumable import Simulation
from fishery_abm.common.variables import Variable, variable
from fishery_abm.fleet.hauls import CATCH, EFFORT, PROFIT
from fishery_abm.fleet.managed import daily_figures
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
        if record.management and (management := self.model.fleet.management):
            daily_figures.take_down(record.management, day, management, self.model.sea)
        if day == record.frame_days[frame]:
            tally = self.model.fleet.tally.T
            record.fish[frame], record.closed[frame] = self.model.sea.fish, self.model.sea.closed
            record.effort[frame], record.cell_profit[frame] = tally[EFFORT], tally[PROFIT]
            record.cell_catch[frame] = tally[CATCH:]
            tally[:] = 0
            self._frames_taken += 1

    def dataset(self) -> xr.Dataset:
        return self._record.dataset(engine="agents").assign(self._boats())

    def _boats(self) -> dict[str, Variable]:
        """Every boat that worked, those that left included."""
        fleet = self.model.fleet
        careers = fleet.careers()
        boats = {
            "boat_port": variable("boat", np.array([each.port for each in careers], dtype=str), "1", "its port"),
            "boat_kind": variable("boat", np.array([each.kind for each in careers], dtype=str), "1", "its kind"),
            "boat_days": variable(
                "boat", np.array([each.days for each in careers], dtype=int), "day", "in the fishery"
            ),
            "boat_profit": variable("boat", np.array([each.profit for each in careers], dtype=float), "$", "in all"),
        }
        if fleet.management and fleet.management.ledger.names:
            accounts = fleet.management.ledger.accounts[[each.slot for each in careers]]
            for name, units, meaning in (
                ("used", "see limit_unit", "its use of the limit, in all"),
                ("bought", "see limit_unit", "quota bought less quota sold"),
                ("paid", "$", "paid for quota, less received"),
            ):
                boats[f"boat_{name}"] = variable("boat limit", accounts[name].copy(), units, meaning)
        return boats
