"""The report of an assessment."""

from typing import TYPE_CHECKING

from experiments.assessment import plots
from experiments.assessment.narrative import LEFT_OUT, interval_of, narrate_assessment
from fishery_abm.core.wording import amount
from fishery_abm.reporting.page import Exhibit, Page, Table, Tile

if TYPE_CHECKING:
    from experiments.assessment.result import Assessment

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


def _tile(fit: "Assessment", name: str) -> Tile:
    label = name if name == "MSY" else f"{name} in {fit.history.years[-2]}"
    if fit.objections:
        return Tile(label, "Unknown", "see the objections below")
    return Tile(label, amount(fit.estimates["mean"][name]), interval_of(fit, name))


def report_of_assessment(fit: "Assessment") -> Page:
    years, unit = fit.history.years, fit.history.unit
    estimates = [
        [f"{name} ({MEANINGS.get(name, 'catchability')})", *(amount(value) for value in values)]
        for name, *values in fit.estimates.itertuples()
    ]
    indices = [
        [str(name), str(len(rows)), f"{fit.sigma[str(name)]:.3f}", f"{rows['weight'].iloc[0]:.2f}"]
        for name, rows in fit.fitted.groupby("index", sort=False)
    ]
    return Page(
        f"Stock assessment, {years[0]} to {years[-2]}",
        f"A {fit.model.title()} surplus-production model. Biomass and yield are in the units of the catch"
        + (f" ({unit})." if unit else "."),
        tiles=[_tile(fit, name) for name in HEADLINES],
        sentences=list(narrate_assessment(fit)),
        notes=[*(f"Warning: {warning}" for warning in fit.cautions), *fit.notes],
        parts=[
            Exhibit(
                "Kobe plot",
                "The stock's path through the years. Grey marks where the last year may lie, within the 95% intervals.",
                plots.kobe(fit),
            ),
            Exhibit("Biomass and catch", f"Bands are 95% intervals. {LEFT_OUT}", plots.history(fit)),
            Exhibit("Fit to the indices", "The model's line is catchability times biomass.", plots.indices(fit)),
            Exhibit("Residuals", "Long runs on one side show what the model misses.", plots.residuals(fit)),
            Table(
                "The rejected fit" if fit.objections else "Estimates",
                f"Low and high bound the 95% profile-likelihood interval. {LEFT_OUT}"
                + (" Given the objections above, none of these is an estimate to use." if fit.objections else ""),
                ["Parameter", "Best fit", "sd", "Low", "High"],
                estimates,
            ),
            Table("Indices", "Sigma is the scatter of the logs.", ["Index", "Values", "Sigma", "Weight"], indices),
        ],
    )
