"""A fitted surplus-production model: what it says of the stock, its report, and a fleet started from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.assessment import plots
from experiments.assessment.history import StockHistory
from experiments.assessment.least_squares import Production
from experiments.assessment.supplying import AssessedStock, Supplied, fleet_species
from experiments.catalogue import load_scenario
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.wording import amount
from fishery_abm.io.output.contents import Contents
from fishery_abm.io.output.kinds import ASSESSMENT, ASSESSMENT_WITH_FLEET, FLEET_FILE
from fishery_abm.reporting.base import BaseResult
from fishery_abm.reporting.page import Page, Plot, Table, Tile
from fishery_abm.reporting.plots.style import Picture
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.snapshot import Snapshot

LEFT_OUT = (
    "The intervals cover noise in the indices alone: not good and bad years, errors in the catch, or a wrong model."
)
PLAUSIBLE = "Grey marks where the last year may lie, within the 95% intervals."
STATES = {
    True: "the stock was overfished",
    False: "the stock was not overfished",
    None: "the data cannot tell whether the stock was overfished",
}
PRESSURES = {
    True: "there was overfishing",
    False: "there was no overfishing",
    None: "the data cannot tell whether there was overfishing",
}


HEADLINES = ("MSY", "B/BMSY", "F/FMSY")
MEANINGS = {
    "r": "growth rate, a year",
    "K": "unfished biomass",
    "B0/K": "first biomass, as a share of K",
    "shape": "p: 1 is Schaefer, 0 is Fox",
    "MSY": "maximum sustainable yield, a year",
    "BMSY": "biomass that gives MSY",
    "FMSY": "yearly catch over biomass, at MSY",
    "biomass": "at the start of the last year of catch",
    "B/BMSY": "in that year; under 1 is overfished",
    "F/FMSY": "in that year; over 1 is overfishing",
}


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(BaseResult):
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
    _outputs = ASSESSMENT

    def __repr__(self) -> str:
        return f"<Assessment of {self.history.years[0]} to {self.history.years[-2]} by the {self.model.title()} model>"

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
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """What was left out or assumed in reading the data, and then the remarks."""
        return self.history.notes + self.remarks

    @property
    def sigma(self) -> dict[str, float]:
        """The root mean square of each index's log residuals."""
        residuals = self.fitted.groupby("index", sort=False)["log_residual"]
        return {str(name): float(np.sqrt((values**2).mean())) for name, values in residuals}

    def _summary(self) -> dict[str, Any]:
        return {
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
        }

    def narrate(self) -> Iterator[str]:
        def stated(name: str) -> str:
            return f"{amount(self.estimates['mean'][name])} ({self._interval(name)})"

        first, year, model = self.history.years[0], self.history.years[-2], self.model.title()
        if self.objections:
            yield f"No verdict: the {model} model cannot tell MSY or the state of the stock from these data."
            yield from (f"Objection: {objection}" for objection in self.objections)
            yield "The best fit is in estimates.csv and the report's figures, to help find the cause. It is not advice."
        else:
            yield f"The {model} model gives r = {stated('r')} and K = {stated('K')}, with 95% intervals."
            yield f"MSY is {stated('MSY')} a year. The catch of {year} was {amount(self.history.catch[-1])}."
            yield f"In {year}, B/BMSY was {stated('B/BMSY')}: {STATES[self.overfished]}."
            yield f"F/FMSY was {stated('F/FMSY')}: {PRESSURES[self.overfishing]}."
            yield LEFT_OUT
        if "B0/K" not in self.estimates.index:
            share = self.production.start_share[0]
            yield f"This assumes that the stock was at {share:.0%} of K in {first}. --start changes that."

    def kobe_plot(self) -> Picture:
        return plots.kobe(self.series, self.plausible_status, is_rejected=bool(self.objections))

    def start_fleet(
        self,
        scenario: Scenario | str | Path,
        *,
        kg_per_unit: float,
        species: str | None = None,
        despite_objections: bool = False,
    ) -> Scenario:
        """The scenario that `supply` gives, without its notes."""
        given = self.supply(scenario, kg_per_unit=kg_per_unit, species=species, despite_objections=despite_objections)
        return given.scenario

    def supply(
        self,
        scenario: Scenario | str | Path,
        *,
        kg_per_unit: float,
        species: str | None = None,
        despite_objections: bool = False,
    ) -> Supplied:
        """The fleet scenario, with a logistic stock of this K and MSY at its latest biomass, and notes on it.

        In real units it also gets the species' `today` table, `first_year`, and ranges from the fit's intervals.
        `kg_per_unit` is the weight of one unit of catch: 1000 for tonnes. A fit with objections is refused, unless
        `despite_objections`.
        """
        suited = fleet_species(load_scenario(scenario), species, kg_per_unit)
        if self.objections and not despite_objections:
            raise InputError(
                f"this fit gives no MSY to start a fleet from. {self.objections[0]} To use its best fit all the same, "
                "give --despite-objections (in Python, despite_objections=True)."
            )
        fit = (self.history, self.production, self.estimates, self.series)
        return AssessedStock(*fit, kg_per_unit, is_rejected=bool(self.objections)).supply(*suited)

    def save(
        self, folder: str | Path, *, fleet: Scenario | None = None, overwrite: bool = False, report: bool = True
    ) -> Path:
        """Write the files, all of them or none. A scenario from `start_fleet` is written as fleet.toml."""
        if fleet is None:
            return super().save(folder, overwrite=overwrite, report=report)
        snapshot = Snapshot.take(fleet)
        more: Contents = {FLEET_FILE: snapshot.toml, **snapshot.files}
        return self._save(ASSESSMENT_WITH_FLEET, folder, more, overwrite=overwrite, report=report)

    def _files(self) -> Contents:
        return {"estimates.csv": self.estimates.reset_index(), "biomass.csv": self.series, "indices.csv": self.fitted}

    def _page(self, *, is_saved: bool) -> Page:
        years, unit = self.history.years, self.history.unit
        estimates = [
            [f"{name} ({MEANINGS.get(name, 'catchability')})", *(amount(value) for value in values)]
            for name, *values in self.estimates.itertuples()
        ]
        indices = [
            [str(name), str(len(rows)), f"{self.sigma[str(name)]:.3f}", f"{rows['weight'].iloc[0]:.2f}"]
            for name, rows in self.fitted.groupby("index", sort=False)
        ]
        trajectory = plots.trajectory(
            self.series, self.estimates, self.production, unit, is_rejected=bool(self.objections)
        )
        fits = plots.indices(self.history, self.series, self.fitted, self.estimates)
        return Page(
            f"Stock assessment, {years[0]} to {years[-2]}",
            f"A {self.model.title()} surplus-production model. Biomass and yield are in the units of the catch"
            + (f" ({unit})." if unit else "."),
            tiles=[self._tile(name) for name in HEADLINES],
            parts=[
                Plot("Kobe plot", f"The stock's path through the years. {PLAUSIBLE}", self.kobe_plot()),
                Plot("Biomass and catch", f"Bands are 95% intervals. {LEFT_OUT}", trajectory),
                Plot("Fit to the indices", "The model's line is catchability times biomass.", fits),
                Plot("Residuals", "Long runs on one side show what the model misses.", plots.residuals(self.fitted)),
                Table(
                    "The rejected fit" if self.objections else "Estimates",
                    f"Low and high bound the 95% profile-likelihood interval. {LEFT_OUT}"
                    + (" Given the objections above, none of these is an estimate to use." if self.objections else ""),
                    ["Parameter", "Best fit", "sd", "Low", "High"],
                    estimates,
                ),
                Table("Indices", "Sigma is the scatter of the logs.", ["Index", "Values", "Sigma", "Weight"], indices),
            ],
        )

    def _tile(self, name: str) -> Tile:
        label = name if name == "MSY" else f"{name} in {self.history.years[-2]}"
        if self.objections:
            return Tile(label, "Unknown", "see the objections below")
        return Tile(label, amount(self.estimates["mean"][name]), self._interval(name))

    def _interval(self, name: str) -> str:
        return f"{amount(self.estimates['low'][name])} to {amount(self.estimates['high'][name])}"
