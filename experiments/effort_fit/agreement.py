"""What the fitted agents do without any new rule, beside the effort that they were fitted to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from experiments.effort_fit.lattice import Lattice, schoener_d, shares
from experiments.effort_fit.pooling import Mapper, pool, runs_of
from experiments.effort_fit.result import Estimate, Maps
from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.io.effort.records import Effort
from fishery_abm.scenario.seascape import Seascape

SAMPLING_COST = 0.005  # more than a score may lose, as nothing is ranked by this overlap
Sample = tuple[Floats, Floats]
"""Values, and their weights."""


@dataclass(frozen=True, eq=False)
class Agreement:
    maps: Maps
    agents: Floats
    """By port and cell of `maps`, with the same total as the observed effort."""
    runs: int
    trips: pd.DataFrame
    """The agents' trips in all runs, with the boat and its hours_at_sea."""
    observed_trip_hours: Floats
    """One for each trip, or for each boat. It is empty if the data have none."""
    trips_are_by_boat: bool
    """Whether the data give only each boat's usual length."""

    @classmethod
    def of(cls, estimate: Estimate, seascape: Seascape) -> "Agreement":
        """From the first year of runs under only the existing rules."""
        maps, stated = estimate.maps, seascape.stated
        today = seascape.amended(stated.with_values({"rules": {k: r for k, r in stated.rules.items() if r.existing}}))
        mapper = Mapper(today, Lattice(maps.lon, maps.lat, maps.cell_degrees))
        order = [list(today.harbours).index(port) for port in maps.ports]
        runs, trips = runs_of(today, range(1, DAYS_PER_YEAR + 1), estimate.effort), list[pd.DataFrame]()
        by_port, observed = np.zeros(maps.observed.shape), np.nan_to_num(maps.observed).sum(axis=0) * maps.known

        def draw() -> Floats:
            run = next(runs)
            drawn = mapper.by_port(run.effort)[order] * maps.known
            by_port[:] += drawn
            trips.append(run.trips)
            return np.asarray(drawn.sum(axis=0, keepdims=True))

        _, count, _ = pool(draw, observed[None], SAMPLING_COST)
        return cls(maps, shares(by_port) * observed.sum(), count, pd.concat(trips), *_trip_hours(estimate.effort))

    @property
    def cells(self) -> Lattice:
        return Lattice(self.maps.lon, self.maps.lat, self.maps.cell_degrees)

    @cached_property
    def observed(self) -> Floats:
        """By port and cell, where it is known."""
        return np.asarray(np.nan_to_num(self.maps.observed) * self.maps.known)

    @property
    def overlap(self) -> float:
        return schoener_d(self.agents.sum(axis=0), self.observed.sum(axis=0))

    @cached_property
    def distances_km(self) -> dict[str, Sample]:
        """By sea from the boat's own port, or from the nearest if the data name none."""
        km = self.maps.distance_km
        km = km if self.maps.ports_are_known else np.broadcast_to(km.min(axis=0), km.shape)
        reached = np.isfinite(km)
        return {"observed": (km[reached], self.observed[reached]), "fitted": (km[reached], self.agents[reached])}

    @cached_property
    def trip_hours(self) -> dict[str, Sample]:
        """Like for like: each boat's median, where that is what the data give. One that has none is left out."""
        fitted = self.trips["hours_at_sea"]
        if self.trips_are_by_boat and (named := self.trips["boat"] != "").any():
            fitted = self.trips[named].groupby("boat", observed=True)["hours_at_sea"].median()
        both = {"observed": self.observed_trip_hours, "fitted": fitted.to_numpy()}
        return {name: (hours, np.ones(len(hours))) for name, hours in both.items() if len(hours)}

    def by_cell(self) -> pd.DataFrame:
        maps = self.maps
        efforts = {"observed": self.observed.sum(axis=0), "fitted": self.agents.sum(axis=0)}
        known = {name: np.where(maps.known, values, np.nan) for name, values in efforts.items()}
        return pd.DataFrame({**places(self.cells), **known, "attraction": maps.attraction})

    def by_port(self) -> pd.DataFrame:
        """What is observed of one port is blank if the data name none."""
        table = pd.DataFrame({"port": self.maps.ports})
        for name, effort in (("observed", self.observed), ("fitted", self.agents)):
            table[f"{name}_share"] = shares(effort.sum(axis=1))
            table[f"{name}_median_km"] = [median(pair) for pair in zip(self.maps.distance_km, effort, strict=True)]
        table["overlap"] = [schoener_d(*pair) for pair in zip(self.observed, self.agents, strict=True)]
        if not self.maps.ports_are_known:
            table[["observed_share", "observed_median_km", "overlap"]] = np.nan
        return table


def places(cells: Lattice) -> dict[str, Floats]:
    return {"lon": ((cells.lon + 180) % 360 - 180).round(6), "lat": cells.lat.round(6)}


def median(sample: Sample) -> float:
    values, weights = sample
    counted = np.isfinite(values) & (weights > 0)
    if not counted.any():
        return np.nan
    return float(np.quantile(values[counted], 0.5, weights=weights[counted], method="inverted_cdf"))


def _trip_hours(effort: Effort) -> tuple[Floats, bool]:
    if effort.trip_hours is None:
        return np.empty(0), False
    known, unit = np.isfinite(effort.trip_hours), effort.trip or effort.boat
    first = np.unique(unit.codes[known], return_index=True)[1] if unit else slice(None)
    return effort.trip_hours[known][first], effort.trip is None and effort.boat is not None
