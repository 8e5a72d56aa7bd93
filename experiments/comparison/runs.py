"""What a comparison keeps of each run, and the quantities on which runs are compared."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from fishery_abm.analysis.run_record import rent_of
from fishery_abm.analysis.smoothing import smoothed
from fishery_abm.core.arrays import Floats
from fishery_abm.scenario.engine import StandIn

HEADLINES = {
    "mean_stock": "mean stock",
    "total_catch": "total catch",
    "total_profit": "total profit",
    "total_rent": "total rent",
}


@dataclass(frozen=True, eq=False)
class Run:
    stock: Floats
    """By day from 0 and species, like the catch."""
    catch: Floats
    boats: Floats
    profit: Floats
    final_fish: Floats
    """By species and cell."""
    effort: Floats
    """Boat-days by cell."""
    seconds: float
    rent: float

    @classmethod
    def of(cls, data: xr.Dataset, seconds: float) -> "Run":
        boats, profit = (data[name].values.sum(axis=1, dtype=float) for name in ("port_boats", "port_profit"))
        fish, effort = data["fish"].values[-1].copy(), data["effort"].values.sum(axis=0)
        return cls(
            data["stock"].values,
            data["catch"].values,
            boats,
            profit,
            fish,
            effort,
            seconds,
            rent_of(data)["total_rent"],
        )

    @property
    def headlines(self) -> dict[str, float]:
        mean_stock = np.trapezoid(self.stock.sum(axis=1)) / (len(self.stock) - 1)
        return dict(
            zip(HEADLINES, map(float, (mean_stock, self.catch.sum(), self.profit.sum(), self.rent)), strict=True)
        )


class Quantity(NamedTuple):
    name: str
    field: str
    species: int | None
    units: str

    @property
    def is_flow(self) -> bool:
        return self.field in ("catch", "profit")

    @property
    def is_map(self) -> bool:
        return self.field in ("final_fish", "effort")

    def read(self, run: Run) -> Floats:
        values: Floats = getattr(run, self.field)
        if self.species is not None:
            values = values[self.species] if self.is_map else values[:, self.species]
        return smoothed(values) if self.is_flow else values

    def compared(self, run: Run) -> Floats:
        """Day 0 is given, not computed, so it does not count."""
        return self.read(run) if self.is_map else self.read(run)[1:]


def quantities(species: Sequence[str], runs: Sequence[Run]) -> list[Quantity]:
    """Each species counts alone, so that a common one cannot hide a rare one. What no run has is left out."""

    def by_species(name: str, field: str, units: str) -> list[Quantity]:
        return [
            Quantity(f"{name} of {each}" if len(species) > 1 else name, field, index, units)
            for index, each in enumerate(species)
        ]

    every = [
        *by_species("stock", "stock", "fish"),
        *by_species("catch", "catch", "fish a day"),
        Quantity("boats", "boats", None, "boats"),
        Quantity("profit", "profit", None, "$ a day"),
        *by_species("final map", "final_fish", "fish per cell"),
        Quantity("effort map", "effort", None, "boat-days per cell"),
    ]
    return [
        quantity
        for quantity in every
        if quantity.field in ("stock", "final_fish") or any(quantity.compared(run).any() for run in runs)
    ]


class Runs(NamedTuple):
    agents: list[Run]
    equations: dict[StandIn, Run]
    replayed_agents: Run
    """The agent run whose effort was replayed. It has the first replicate's seed."""

    @property
    def named(self) -> dict[str, Run]:
        agents = {f"agents-{number}": run for number, run in enumerate(self.agents, 1)}
        return agents | {str(name): run for name, run in self.equations.items()}

    @property
    def telling_headlines(self) -> list[str]:
        """Without tax or fines, rent would only repeat profit."""
        figures = [run.headlines for run in self.named.values()]
        is_repeat = all(math.isclose(each["total_rent"], each["total_profit"], abs_tol=1e-6) for each in figures)
        return [name for name in HEADLINES if not (is_repeat and name == "total_rent")]

    def reference(self, stand_in: StandIn) -> list[Run]:
        """The agent runs that a stand-in is held against."""
        return [self.replayed_agents] if stand_in == "replayed" else self.agents
