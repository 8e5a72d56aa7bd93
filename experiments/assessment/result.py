"""A fitted surplus-production model, and its files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.assessment import plots
from experiments.assessment.history import StockHistory
from experiments.assessment.production import Production
from experiments.assessment.report import HEADLINES, report_of_assessment
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.formats import provenance
from fishery_abm.core.interrupts import interruptible
from fishery_abm.io.output.folder import INPUTS_FOLDER
from fishery_abm.io.output.outputs import Contents, Outputs
from fishery_abm.reporting.page import Page
from fishery_abm.reporting.plots.style import Picture
from fishery_abm.scenario.base import Scenario

ASSESSMENT_FORMAT = 1
OUTPUTS = Outputs(
    "an assessment",
    ("estimates.csv", "biomass.csv", "indices.csv", "summary.json", "report.html"),
    marker="biomass.csv",
)
FLEET_FILE = "fleet.toml"
OUTPUTS_WITH_FLEET = OUTPUTS._replace(names=(*OUTPUTS.names, FLEET_FILE, INPUTS_FOLDER))


@dataclass(frozen=True, eq=False)
class Assessment:
    """A surplus-production model fitted to a stock's catch and indices."""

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
    """The objections, and then the reasons to take care over a fit that stands."""
    objections: tuple[str, ...] = ()
    """Why the fit gives no verdict and no MSY. Where there are any, `estimates` serves only to find the cause."""
    remarks: tuple[str, ...] = ()
    """What is worth knowing of the fit, but no reason to doubt it."""

    @property
    def cautions(self) -> tuple[str, ...]:
        """The warnings that are not objections."""
        return tuple(warning for warning in self.warnings if warning not in self.objections)

    @property
    def overfished(self) -> bool | None:
        """Whether B/BMSY was under 1 in the last year of catch. None where the fit cannot tell."""
        above = self._is_above_one("B/BMSY")
        return None if above is None else not above

    @property
    def overfishing(self) -> bool | None:
        """Whether F/FMSY was over 1 in that year. None where the fit cannot tell."""
        return self._is_above_one("F/FMSY")

    def _is_above_one(self, name: str) -> bool | None:
        low, high = self.estimates["low"][name], self.estimates["high"][name]
        return None if self.objections or low <= 1 <= high else bool(low > 1)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was left out or assumed in reading the data, and then the remarks."""
        return self.history.notes + self.remarks

    @property
    def sigma(self) -> dict[str, float]:
        """The root mean square of each index's log residuals."""
        residuals = self.fitted.groupby("index", sort=False)["log_residual"]
        return {str(name): float(np.sqrt((values**2).mean())) for name, values in residuals}

    @property
    def summary(self) -> dict[str, Any]:
        return {
            **provenance(ASSESSMENT_FORMAT),
            "model": self.model,
            "years": [int(self.history.years[0]), int(self.history.years[-2])],
            "unit": self.history.unit,
            "B0/K": float(self.production.start_share[0]),
            "shape": float(self.production.shape[0]),
            **self.estimates["mean"].to_dict(),  # type: ignore[dict-item]
            **dict.fromkeys(HEADLINES if self.objections else ()),
            "overfished": self.overfished,
            "overfishing": self.overfishing,
            "sigma": self.sigma,
            "objections": list(self.objections),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def report(self) -> Page:
        return report_of_assessment(self)

    def kobe_plot(self) -> Picture:
        return plots.kobe(self)

    def start_fleet(
        self,
        scenario: Scenario | str | Path,
        *,
        kg_per_unit: float,
        species: str | None = None,
        despite_objections: bool = False,
    ) -> Scenario:
        """The fleet scenario, with a logistic stock of this K and MSY at its latest biomass.

        `kg_per_unit` is the weight of one unit of catch: 1000 for tonnes. A fit with objections is refused, unless
        `despite_objections`.
        """
        from experiments.assessment.fleet import fleet_species, with_stock
        from experiments.catalogue import load_scenario

        loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        suited = fleet_species(loaded, species, kg_per_unit)
        if self.objections and not despite_objections:
            raise InputError(
                f"this fit gives no MSY to start a fleet from. {self.objections[0]} To use its best fit all the same, "
                "give --despite-objections (in Python, despite_objections=True)."
            )
        capacity = float(self.production.capacity[0])
        return with_stock(
            *suited,
            net_growth=4 * float(self.production.msy[0]) / capacity,
            unfished_kg=capacity * kg_per_unit,
            present_kg=float(self.series["biomass"].iloc[-1]) * kg_per_unit,
        )

    @interruptible()
    def save(self, folder: str | Path, *, fleet: Scenario | None = None, overwrite: bool = False) -> Path:
        """Write the files, all of them or none. A scenario from `start_fleet` is written as fleet.toml."""
        contents: Contents = {
            "summary.json": self.summary,
            "report.html": self.report().to_html(),
            "estimates.csv": self.estimates.reset_index(),
            "biomass.csv": self.series,
            "indices.csv": self.fitted,
        }
        if fleet is None:
            return OUTPUTS.save(folder, contents, overwrite=overwrite)
        from fishery_abm.scenario.snapshot import Snapshot

        snapshot = Snapshot.take(fleet)
        contents = {**contents, FLEET_FILE: snapshot.toml, **snapshot.files}
        return OUTPUTS_WITH_FLEET.save(folder, contents, overwrite=overwrite)
