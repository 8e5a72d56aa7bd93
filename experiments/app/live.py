"""The agents' engine, watched as it runs: its record so far, and where it has lately fished."""

import weakref
from collections import deque
from collections.abc import Mapping

import numpy as np
import pandas as pd

from experiments.own_code.packing import fresh
from fishery_abm.analysis.record import CATCH, decisions
from fishery_abm.analysis.run_record import daily_rent
from fishery_abm.analysis.tables import series_table
from fishery_abm.core.arrays import Floats
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE, noon_of
from fishery_abm.core.wording import amount
from fishery_abm.geography.tracks import Tracks
from fishery_abm.model import FleetModel
from fishery_abm.recording import Recorder
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.seascape import Seascape

# Effort, catch and profit are mapped over the last 90 days or so, whatever the speed of play.
BLOCK_DAYS, BLOCKS = 15, 6
WEIGHED = {"biomass": "biomass", "spawning biomass": "spawning_biomass", "landings": "landings_kg"}


def _release(model: FleetModel) -> None:
    """A model and its agents refer to each other, so its maps would otherwise pile up until a rare full collection."""
    for part in (model.fleet.management, model.fleet, model):
        getattr(part, "__dict__", {}).clear()


class LiveRun:
    """Its memory is set by the map and the scenario's length, not by how long it is watched."""

    def __init__(self, engine: Recorder, earlier: "LiveRun | None" = None) -> None:
        self.engine, self.model, self.measures = engine, engine.model, Measures.of(engine.scenario)
        weakref.finalize(self, _release, self.model).atexit = False
        self.tracks: Tracks = earlier.tracks if earlier else Tracks(self.model.sea.mesh)
        self._reweighed_kg: Floats = earlier._reweighed_kg if earlier else np.zeros(self.model.sea.counts.shape)
        tallies = earlier._tallies if earlier else [(engine.tally(), self._caught_kg())]
        self._tallies: deque[tuple[Floats, Floats]] = deque(tallies, maxlen=BLOCKS + 1)

    @classmethod
    def start(cls, seascape: Seascape, behaviours: Mapping[str, Behaviour]) -> "LiveRun":
        return cls(Recorder(FleetModel(seascape, behaviours=fresh(behaviours), collect=False), maps=False))

    def copy(self) -> "LiveRun":
        return LiveRun(self.engine.copy(), self)

    @property
    def day(self) -> int:
        return self.engine.steps_done

    @property
    def decided(self) -> Seascape:
        """With its rules' keys as their callbacks have last set them."""
        return self.model.callbacks.seascape

    def step(self) -> None:
        if self.measures.in_real_units and not self.engine.record.has_ages:
            self._keep_past_weights()
        self.engine.advance(min((self.day + 1) / DAYS_PER_YEAR, self.engine.scenario.duration_years))
        if self.day % BLOCK_DAYS == 0:
            self._tallies.append((self.engine.tally(), self._caught_kg()))

    def daily(self) -> dict[str, Floats]:
        """From day 0: fish or tonnes by species, boats, profit, rent, and each key that a rule changed."""
        series = {name: values[: self.day + 1] for name, (_, values, _) in self.engine.record.series().items()}
        daily = {name: series[name] for name in ("stock", "catch")} | {"rent": daily_rent(series)}
        if self.measures.in_real_units:
            daily |= {name: series[kg] / KG_PER_TONNE for name, kg in WEIGHED.items()}
        daily |= {name: series[f"port_{name}"].sum(axis=1) for name in ("boats", "profit")}
        return daily | decisions(self.model.callbacks.steps(), self.day)

    @property
    def recent_days(self) -> int:
        return (len(self._tallies) - 1) * BLOCK_DAYS + self.day % BLOCK_DAYS

    def recent_tally(self, rows: int | slice, cells: int | slice = slice(None)) -> Floats:
        """Part of the tally by cell, summed over `recent_days`."""
        return np.asarray(self.engine.tally(rows, cells) - self._tallies[0][0][rows, cells])

    def recent_catch_kg(self, cells: int | slice = slice(None)) -> Floats:
        """By species and cell, summed over `recent_days`."""
        return np.asarray(self._caught_kg(cells) - self._tallies[0][1][:, cells])

    def _caught_kg(self, cells: int | slice = slice(None)) -> Floats:
        """Since the start. An engine keeps it only where there are ages, and the page needs it only in real units."""
        record, management = self.engine.record, self.model.fleet.management
        if not self.measures.in_real_units:
            return np.empty(0)
        if record.has_ages and management:
            return np.asarray(record.catch_kg_map[:, :, cells].sum(axis=0) + management.caught_kg[:, cells])
        caught = self.engine.tally(slice(CATCH, None), cells)
        return np.asarray((caught.T * self.model.sea.cohorts.weight_kg).T + self._reweighed_kg[:, cells])

    def _keep_past_weights(self) -> None:
        """Fish that were caught before a dated change of weight_kg keep the weight that they had."""
        species = self.engine.seascape.conditions(noon_of(self.day + 1)).scenario.species.values()
        if (fall := self.model.sea.cohorts.weight_kg - [each.weight_kg for each in species]).any():
            self._reweighed_kg = self._reweighed_kg + self.engine.tally(slice(CATCH, None)) * fall[:, None]

    def biomass_kg(self, cells: int | slice = slice(None)) -> Floats:
        """By species and cell."""
        sea = self.model.sea
        return sea.cohorts.by_species((sea.water.fish[:, cells].T * sea.cohorts.weight_kg).T)

    def caught(self, fish: float) -> str:
        """A boat's catch is kept as a count, which gives a weight only where all fish weigh the same."""
        if not self.measures.in_real_units:
            return f"caught {amount(fish)}, "
        weights = set(self.model.sea.cohorts.weight_kg.tolist())
        return f"caught {self.measures.weight(fish * min(weights))}, " * (len(weights) == 1)

    def series(self) -> pd.DataFrame:
        """The rows of series.csv so far."""
        return series_table(self.engine.dataset())
