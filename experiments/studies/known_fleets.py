"""Simulated fleets whose truth is known: what each shows before a closure, and what then happens to its ports.

They have the default behaviour and patchy habitat. A forecaster is told of neither.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from experiments.running import lay_out, run
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE, KM_PER_DEGREE
from fishery_abm.model import FleetModel
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.seascape import Seascape

YEARS_AFTER, CLOSED_SHARE, MOST_OF_A_PORT = 5, 0.2, 0.75
BBOX, CELL_KM = (-125.95, 48.05, -122.25, 49.95), 4.0
PORTS = {
    "Nanaimo": (-123.87, 49.21), "Powell River": (-124.58, 49.8), "Steveston": (-123.25, 49.12),
    "Ucluelet": (-125.53, 48.89), "Victoria": (-123.38, 48.38),
}  # fmt: skip
LIFESPAN_YEARS, PRICE, COST_SHARE, TRAVEL_SHARE = 8, 6.0, 0.85, 0.15
PATCH_KM, RASTER_KM = 10, 2


class Biology(NamedTuple):
    """What effort cannot tell."""

    net_growth_per_year: float
    diffusion_km2_per_year: float
    share_of_unfished: float


@dataclass(frozen=True, eq=False)
class KnownFleet:
    seed: int
    biology: Biology
    misjudgement: float
    boats: Mapping[str, int]
    folder: Path
    """Holds its habitat, and its effort and catch."""

    @classmethod
    def drawn(cls, seed: int, folder: Path) -> Self:
        rng = np.random.default_rng(seed)
        low, high = np.log([(0.25, 30, 0.25, 0.1), (0.6, 300, 0.5, 0.3)])
        *biology, misjudgement = np.exp(rng.uniform(low, high)).round(2).tolist()
        boats = dict(zip(PORTS, rng.integers(6, 21, len(PORTS)).tolist(), strict=True))
        _patchy_habitat(rng).to_csv(folder / "habitat.csv", index=False)
        return cls(seed, Biology(*biology), misjudgement, boats, folder)

    def draft(self, told: Biology, landings_tonnes: float) -> FleetScenario:
        """Today's figures, with the placeholder for habitat that `fishery new` gives."""
        today = {"landings_tonnes": landings_tonnes, "share_of_unfished": told.share_of_unfished}
        fish = {
            "growth_per_year": told.net_growth_per_year + 1 / LIFESPAN_YEARS, "lifespan_years": LIFESPAN_YEARS,
            "diffusion_km2_per_year": told.diffusion_km2_per_year, "weight_kg": 4, "price_per_kg": PRICE,
            "today": today,
        }  # fmt: skip
        costs = {"days_at_sea": 120, "cost_share": COST_SHARE, "travel_share": TRAVEL_SHARE}
        sea = {"cell_km": CELL_KM, "shoreline": "salish-sea", "bbox": BBOX, "fill_lakes": True}
        ports = {
            name: {"lonlat": PORTS[name], "boat": "longliner", "initial_boats": boats, "max_boats": boats}
            for name, boats in self.boats.items()
        }
        return FleetScenario.from_data({
            "years": YEARS_AFTER, "entry_and_exit": "none", "sea": sea | {"placeholder_habitat_km": 15},
            "species": {"fish": fish}, "ports": ports,
            "boats": {"longliner": {"speed_kmh": 15, "hours_per_day": 12, "trip_days": 2, "today": costs}},
        })  # fmt: skip

    @cached_property
    def scenario(self) -> FleetScenario:
        """The truth."""
        return self.draft(self.biology, 1500).with_values({
            "seed": self.seed, "sea.placeholder_habitat_km": None, "boats.longliner.misjudgement": self.misjudgement,
            "species.fish.habitat": {"raster": str(self.folder / "habitat.csv")},
        })  # fmt: skip

    @cached_property
    def seascape(self) -> Seascape:
        seascape = lay_out(self.scenario)
        assert isinstance(seascape, Seascape)
        return seascape

    @cached_property
    def record(self) -> Floats:
        """Days at sea and kg landed in the year before the closure, each by port and cell."""
        model = FleetModel(self.seascape, collect=False)
        record, weight_kg = np.zeros((2, *self.seascape.distance_km.shape)), self.scenario.species["fish"].weight_kg
        for _ in range(DAYS_PER_YEAR):
            model.step()
            for boat in model.fleet.boats:
                if boat.cell is not None:
                    record[:, list(PORTS).index(boat.port.name), boat.cell] += 1, boat.catch * weight_kg
        return record

    def write_record(self) -> Path:
        ports, cells = np.nonzero(self.record[0])
        lon, lat = self._lonlat[:, cells].round(5)
        days, kg = self.record[:, ports, cells]
        columns = {"port": np.array(list(PORTS))[ports], "lon": lon, "lat": lat, "days_at_sea": days, "catch_kg": kg}
        pd.DataFrame(columns).to_csv(file := self.folder / "effort.csv", index=False)
        return file

    @property
    def landings_tonnes(self) -> float:
        return float(self.record[1].sum() / KG_PER_TONNE)

    @cached_property
    def _lonlat(self) -> Floats:
        mesh = self.seascape.mesh
        assert mesh.projection
        return np.array(mesh.projection.to_lonlat(*mesh.centres_km.T))

    @cached_property
    def closure(self) -> dict[str, Any]:
        """A circle round a day's fishing that is drawn at random.

        It grows until it holds a fifth of all days, or three quarters of any port's.
        """
        days, places = self.record[0], self.seascape.mesh.centres_km
        centre = np.random.default_rng([self.seed, 1]).choice(len(places), p=days.sum(axis=0) / days.sum())
        km = np.hypot(*(places - places[centre]).T)
        within = days[:, np.argsort(km)].cumsum(axis=1)
        is_enough = (within.sum(axis=0) >= CLOSED_SHARE * days.sum()) | (within >= MOST_OF_A_PORT * within[:, -1:]).any(
            axis=0
        )
        radius_km = float(np.sort(km)[is_enough.argmax()])
        return {"kind": "reserve", "zone": {"centre_lonlat": self._lonlat[:, centre].tolist(), "radius_km": radius_km}}

    def after(self, seed: int) -> Floats:
        """What truly happens, with that luck. The closure follows the year of the record."""
        closure = self.closure | {"start_year": 1}
        return last_year(self.scenario.with_values({"seed": seed, "years": 1 + YEARS_AFTER, "rules.closure": closure}))

    def accounts(self, days: Floats) -> Floats:
        """Each port's catch and profit from days by port and cell, at the record's catch rates and today's costs."""
        before, kg = self.record
        km = np.where(before > 0, self.seascape.distance_km, 0)
        catch = (days * kg / np.maximum(before, 1)).sum(axis=1)
        share = TRAVEL_SHARE * days * km / (before * km).sum() + (1 - TRAVEL_SHARE) * days / before.sum()
        return np.array([catch, PRICE * (catch - COST_SHARE * kg.sum() * share.sum(axis=1))])

    def redistributed(self) -> Floats:
        """Each port's days, with those in the closure spread over its open cells in proportion."""
        days = self.record[0]
        left = days * ~self.closed
        return np.asarray(left * (days.sum(axis=1) / left.sum(axis=1))[:, None])

    @cached_property
    def closed(self) -> Bools:
        closing = self.seascape.amended(self.scenario.with_values({"rules.closure": self.closure}))
        return closing.regulations.closed_to_all(0.5)


def last_year(scenario: FleetScenario) -> Floats:
    """Each port's landings in kg and its profit."""
    year = run(scenario).data.isel(year=slice(-DAYS_PER_YEAR, None)).sel(port=list(PORTS))
    return np.array([year["port_landings_kg"].sum(["year", "species"]), year["port_profit"].sum("year")])


def _patchy_habitat(rng: np.random.Generator) -> pd.DataFrame:
    """Lognormal, with a factor of two for each standard deviation, and perfect from two of them up."""
    west, south, east, north = BBOX
    step = RASTER_KM / KM_PER_DEGREE
    lon_step = step / np.cos(np.radians((south + north) / 2))
    lon, lat = np.meshgrid(np.arange(west - 0.2, east + 0.2, lon_step), np.arange(south - 0.2, north + 0.2, step))
    field = gaussian_filter(rng.standard_normal(lon.shape), PATCH_KM / RASTER_KM, mode="wrap")
    habitat = np.minimum(1, 2 ** ((field - field.mean()) / field.std() - 2))
    return pd.DataFrame({"lon": lon.ravel(), "lat": lat.ravel(), "habitat": habitat.ravel()}).round(5)
