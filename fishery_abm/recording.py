"""Runs a fleet model and keeps its daily series and its maps."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from fishery_abm.common.mesh.storage import mesh_to_dataset
from fishery_abm.common.scenario.frames import frame_days, frame_interval_days
from fishery_abm.common.units import DAYS_PER_YEAR
from fishery_abm.common.variables import Variable, variable
from fishery_abm.fleet.hauls import CATCH, EFFORT, PROFIT
from fishery_abm.model import FleetModel


class Recorder:
    """Only reads the model's state, so what is recorded never changes a run."""

    def __init__(self, model: FleetModel) -> None:
        self.model = model
        scenario, (species, cells) = model.seascape.scenario, model.sea.fish.shape
        self.days = scenario.duration_days
        self._frame_days = frame_days(self.days, frame_interval_days(scenario, cells))
        rows, frames, ports = self.days + 1, len(self._frame_days), len(scenario.ports)
        # Views that follow the model's state, each beside its log.
        stocks, port_state = model.sea.stocks, model.fleet.port_state
        self._stocks = np.zeros((rows, species), dtype=stocks.dtype)
        self._port_boats = np.zeros((rows, ports), dtype=np.int32)
        self._port_profit = np.zeros((rows, ports))
        self._port_catch = np.zeros((rows, ports, species))
        self._closed_km2 = np.zeros(rows)
        self._daily = [
            (self._closed_km2, model.sea.closed_km2),
            (self._stocks.view(float), stocks.view(float)),
            (self._port_boats, port_state["boats"]),
            (self._port_profit, port_state["profit"]),
            (self._port_catch, model.fleet.port_catch),
        ]
        self._fish = np.zeros((frames, species, cells))
        self._tallies = np.zeros((frames, CATCH + species, cells))
        self._closed = np.zeros((frames, cells), dtype=bool)
        self._frames_taken = 0
        self._record()

    def run(self, on_day: Callable[[], None] = lambda: None) -> None:
        """Step the model to the end."""
        while self.model.running:
            self.model.step()
            self._record()
            on_day()

    def _record(self) -> None:
        day, frame = self.model.day, self._frames_taken
        for log, state in self._daily:
            log[day] = state
        if day == self._frame_days[frame]:
            self._fish[frame] = self.model.sea.fish
            self._closed[frame] = self.model.sea.closed
            self._tallies[frame] = self.model.fleet.tally.T
            self.model.fleet.tally[:] = 0
            self._frames_taken += 1

    def dataset(self) -> xr.Dataset:
        """The record of a finished run."""
        seascape = self.model.seascape
        day = np.arange(self.days + 1)
        coords = {
            "year": variable("year", day / DAYS_PER_YEAR, "year", "time from the start"),
            "day": variable("year", day, "1", "days from the start"),
            "time": variable("time", np.divide(self._frame_days, DAYS_PER_YEAR), "year", "time of each map"),
            "species": np.array(list(seascape.scenario.species), dtype=str),
            "port": np.array(list(seascape.scenario.ports), dtype=str),
        }
        return mesh_to_dataset(seascape.mesh).assign_coords(coords).assign({**self._series(), **self._maps()})

    def _series(self) -> dict[str, Variable]:
        def by_species(field: str, meaning: str) -> Variable:
            return variable("year species", self._stocks[field].copy(), "fish", meaning)

        series = {
            "stock": by_species("total", "fish in the sea"),
            "stock_in_reserves": by_species("in_reserves", "fish in closed cells"),
            "growth": by_species("growth", "births less natural deaths that day"),
            "catch": by_species("catch", "catch that day, imposed harvest included"),
            "closed_area": variable("year", self._closed_km2, "km2", "area of the closed cells"),
            "port_boats": variable("year port", self._port_boats, "boats", "boats after entry and exit"),
            "port_catch": variable("year port species", self._port_catch, "fish", "boats' catch that day"),
            "port_profit": variable("year port", self._port_profit, "$", "boats' profit that day"),
        }
        if self.model.sea.born_inside is not None:
            series["catch_born_inside"] = by_species("catch_born_inside", "catch that was born in a reserve")
        return series

    def _maps(self) -> dict[str, Variable]:
        seascape, since = self.model.seascape, "since the map before"
        harbours = np.array([harbour.cell for harbour in seascape.harbours.values()], dtype=np.int32)
        maps = {
            "fish": variable("time species cell", self._fish, "fish", "fish in the cell"),
            "effort": variable("time cell", self._tallies[:, EFFORT], "boat-day", f"fishing {since}"),
            "cell_catch": variable("time species cell", self._tallies[:, CATCH:], "fish", f"catch {since}"),
            "cell_profit": variable("time cell", self._tallies[:, PROFIT], "$", f"boats' profit {since}"),
            "closed": variable("time cell", self._closed, "1", "closed by a reserve on the map's day"),
            "habitat": variable("species cell", seascape.habitat, "1", "habitat suitability"),
            "port_cell": variable("port", harbours, "1", "the cell that the port's boats leave from"),
        }
        if cover := seascape.regulations.zone_cover:
            maps["zone"] = (("zone",), np.array(list(cover), dtype=str), {})
            maps["zone_cover"] = variable(
                "zone cell", np.array(list(cover.values())), "1", "share of the cell in the zone"
            )
        return maps
