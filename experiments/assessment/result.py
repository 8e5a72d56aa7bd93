"""A fitted surplus-production model, and its files."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.assessment import figures
from experiments.assessment.history import StockHistory
from experiments.assessment.production import Production
from experiments.assessment.report import describe, report
from fishery_abm.common.arrays import Floats
from fishery_abm.common.files.csv_output import write_csv
from fishery_abm.common.files.folder import staged
from fishery_abm.common.plots.style import Picture
from fishery_abm.common.scenario.base import Scenario

FILES = ("estimates.csv", "biomass.csv", "indices.csv", "summary.json", "report.html")
FLEET_FILE = "fleet.toml"


@dataclass(frozen=True, eq=False)
class Assessment:
    model: str
    history: StockHistory
    production: Production
    """The best fit, as a batch of one."""
    estimates: pd.DataFrame
    """By parameter: the best fit as `mean`, and `sd`, `low` and `high`."""
    series: pd.DataFrame
    """By year: catch, and biomass at its start, B/BMSY and F/FMSY with their intervals."""
    fitted: pd.DataFrame
    """Each value of each index, beside the model's."""
    plausible_status: Floats
    """The last year's B/BMSY and F/FMSY, for parameters throughout the 95% intervals."""
    warnings: tuple[str, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings, and what was left out or assumed in reading the data."""
        return (*self.warnings, *self.history.notes)

    @property
    def sigma(self) -> dict[str, float]:
        """The root mean square of each index's log residuals."""
        residuals = self.fitted.groupby("index", sort=False)["log_residual"]
        return {str(name): float(np.sqrt((values**2).mean())) for name, values in residuals}

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "years": [int(self.history.years[0]), int(self.history.years[-2])],
            "unit": self.history.unit,
            "B0/K": float(self.production.start_share[0]),
            "shape": float(self.production.shape[0]),
            **self.estimates["mean"].to_dict(),  # type: ignore[dict-item]
            "sigma": self.sigma,
            "notes": list(self.notes),
        }

    def describe(self) -> list[str]:
        return list(describe(self))

    def kobe_plot(self) -> Picture:
        return figures.kobe(self)

    def start_fleet(
        self, scenario: Scenario | str | Path, *, kg_per_unit: float, species: str | None = None
    ) -> Scenario:
        """The fleet scenario, with a logistic stock of this K and MSY at its latest biomass.

        `kg_per_unit` is the weight of one unit of catch: 1000 for tonnes.
        """
        from experiments.assessment.fleet import fleet_species, with_stock
        from experiments.catalogue import load_scenario

        loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        capacity = float(self.production.capacity[0])
        return with_stock(
            *fleet_species(loaded, species, kg_per_unit),
            net_growth=4 * float(self.production.msy[0]) / capacity,
            unfished_kg=capacity * kg_per_unit,
            present_kg=float(self.series["biomass"].iloc[-1]) * kg_per_unit,
        )

    def save(self, folder: str | Path, *, fleet: Scenario | None = None, overwrite: bool = False) -> Path:
        """Write the files, all of them or none. A scenario from `start_fleet` is written as fleet.toml."""
        texts = {
            "summary.json": json.dumps(self.summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n",
            "report.html": report(self).to_html(),
        }
        if fleet is not None:
            texts[FLEET_FILE] = fleet.to_toml(lambda path: path.resolve().as_posix())
        with staged(Path(folder), {*FILES, *texts}, overwrite=overwrite) as scratch:
            for name, text in texts.items():
                (scratch / name).write_text(text, encoding="utf-8")
            write_csv(self.estimates.reset_index(), scratch / "estimates.csv")
            write_csv(self.series, scratch / "biomass.csv")
            write_csv(self.fitted, scratch / "indices.csv")
        return Path(folder)
