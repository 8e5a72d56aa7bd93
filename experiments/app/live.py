"""A fleet model that is watched as it runs: its daily series, and where it has lately fished."""

import weakref
from collections import deque
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from experiments.own_code.packing import fresh
from fishery_abm.analysis.tables import series_table
from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.model import FleetModel
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.seascape import Seascape

# Effort, catch and profit are mapped over the last 90 days or so, whatever the speed of play.
BLOCK_DAYS, BLOCKS = 15, 6


def _release(model: FleetModel) -> None:
    """A model and its agents refer to each other, so its maps would otherwise pile up until a rare full collection."""
    for part in (model.fleet.management, model.fleet, model):
        getattr(part, "__dict__", {}).clear()


class LiveRun:
    """Its memory is set by the map and the scenario's length, not by how long it is watched."""

    def __init__(self, seascape: Seascape, behaviours: Mapping[str, Behaviour]) -> None:
        self.model = FleetModel(seascape, behaviours=fresh(behaviours), collect=False)
        weakref.finalize(self, _release, self.model).atexit = False
        species = len(seascape.scenario.species)
        self._log = np.zeros((seascape.scenario.duration_days + 1, 2 * species + 3))
        self._blocks: deque[Floats] = deque(maxlen=BLOCKS)
        self._in_blocks: Floats | None = None
        self.day = 0
        self._record()

    def step(self) -> None:
        self.model.step()
        self.day += 1
        self._record()
        if self.day % BLOCK_DAYS == 0:
            self._blocks.append(self.model.fleet.tally.copy())
            self.model.fleet.tally[:] = 0
            self._in_blocks = None

    def amend(self, seascape: Seascape) -> None:
        self.model.amend(seascape)
        more_days = seascape.scenario.duration_days + 1 - len(self._log)
        if more_days > 0:
            self._log = np.pad(self._log, ((0, more_days), (0, 0)))

    def daily(self) -> dict[str, Floats]:
        """Stock and catch by day and species, and boats, profit and rent by day, each from day 0."""
        log, species = self._log[: self.day + 1], len(self.model.sea.stocks)
        totals = dict(zip(("boats", "profit", "rent"), log[:, -3:].T, strict=True))
        return {"stock": log[:, :species], "catch": log[:, species:-3], **totals}

    @property
    def recent_days(self) -> int:
        return len(self._blocks) * BLOCK_DAYS + self.day % BLOCK_DAYS

    def recent_tally(self, columns: int | slice, cells: int | slice = slice(None)) -> Floats:
        """Part of the fleet's tally by cell, summed over `recent_days`."""
        tally = self.model.fleet.tally
        if self._in_blocks is None:
            self._in_blocks = sum(self._blocks, np.zeros_like(tally))
        return np.asarray(self._in_blocks[cells, columns] + tally[cells, columns])

    def series(self) -> pd.DataFrame:
        """The rows of series.csv so far."""
        daily, day = self.daily(), np.arange(self.day + 1)
        variables = {
            "stock": (("year", "species"), daily["stock"]),
            "catch": (("year", "species"), daily["catch"]),
            "port_boats": (("year", "port"), daily["boats"][:, None].astype(int)),
            "port_profit": (("year", "port"), daily["profit"][:, None]),
        }
        species = list(self.model.seascape.scenario.species)
        return series_table(
            xr.Dataset(variables, {"year": day / DAYS_PER_YEAR, "day": ("year", day), "species": species})
        )

    def _record(self) -> None:
        stocks, row = self.model.sea.stocks, self._log[self.day]
        row[: len(stocks)], row[len(stocks) : -3] = stocks["total"], stocks["catch"]
        management, profit = self.model.fleet.management, self.model.profit
        charges = management.fines + management.landings["tax"].sum() if management else 0
        row[-3:] = self.model.boat_count, profit, profit + charges
