"""The agents' engine, watched as it runs: its record so far, and where it has lately fished."""

import weakref
from collections import deque
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from experiments.own_code.packing import fresh
from fishery_abm.analysis.record import decisions
from fishery_abm.analysis.run_record import daily_rent
from fishery_abm.analysis.tables import series_table
from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.model import FleetModel
from fishery_abm.recording import Recorder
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

    def __init__(self, engine: Recorder, tallies: Iterable[Floats] = ()) -> None:
        self.engine, self.model = engine, engine.model
        weakref.finalize(self, _release, self.model).atexit = False
        self._tallies = deque(tallies or [engine.tally()], maxlen=BLOCKS + 1)

    @classmethod
    def start(cls, seascape: Seascape, behaviours: Mapping[str, Behaviour]) -> "LiveRun":
        return cls(Recorder(FleetModel(seascape, behaviours=fresh(behaviours), collect=False), maps=False))

    def copy(self) -> "LiveRun":
        return LiveRun(self.engine.copy(), self._tallies)

    @property
    def day(self) -> int:
        return self.engine.steps_done

    @property
    def decided(self) -> Seascape:
        """With its rules' keys as their callbacks have last set them."""
        return self.model.callbacks.seascape

    def step(self) -> None:
        self.engine.advance(min((self.day + 1) / DAYS_PER_YEAR, self.engine.scenario.duration_years))
        if self.day % BLOCK_DAYS == 0:
            self._tallies.append(self.engine.tally())

    def daily(self) -> dict[str, Floats]:
        """From day 0: stock and catch by species, boats and profit by port, rent, and each key that a rule changed."""
        series = {name: values[: self.day + 1] for name, (_, values, _) in self.engine.record.series().items()}
        daily = {name: series[name] for name in ("stock", "catch")} | {"rent": daily_rent(series)}
        daily |= {name: series[f"port_{name}"].sum(axis=1) for name in ("boats", "profit")}
        return daily | decisions(self.model.callbacks.steps(), self.day)

    @property
    def recent_days(self) -> int:
        return (len(self._tallies) - 1) * BLOCK_DAYS + self.day % BLOCK_DAYS

    def recent_tally(self, rows: int | slice, cells: int | slice = slice(None)) -> Floats:
        """Part of the tally by cell, summed over `recent_days`."""
        return np.asarray(self.engine.tally(rows, cells) - self._tallies[0][rows, cells])

    def series(self) -> pd.DataFrame:
        """The rows of series.csv so far."""
        return series_table(self.engine.dataset())
