"""An assessment in sentences, and as a page."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from experiments.assessment import figures
from fishery_abm.common.analysis.wording import amount
from fishery_abm.common.report.page import Exhibit, Page, Table, Tile

if TYPE_CHECKING:
    from experiments.assessment.result import Assessment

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


def describe(fit: "Assessment") -> Iterator[str]:
    def stated(name: str) -> str:
        return f"{amount(fit.estimates['mean'][name])} ({_interval(fit, name)})"

    def verdict(name: str, if_below: str, if_above: str, question: str) -> str:
        if fit.estimates["high"][name] < 1:
            return if_below
        return if_above if fit.estimates["low"][name] > 1 else f"the data cannot tell whether {question}"

    year = fit.history.years[-2]
    yield f"The {fit.model.title()} model gives r = {stated('r')} and K = {stated('K')}, with 95% intervals."
    yield f"MSY is {stated('MSY')} a year. The catch of {year} was {amount(fit.history.catch[-1])}."
    state = verdict("B/BMSY", "the stock was overfished", "the stock was not overfished", "the stock was overfished")
    yield f"In {year}, B/BMSY was {stated('B/BMSY')}: {state}."
    pressure = verdict("F/FMSY", "there was no overfishing", "there was overfishing", "there was overfishing")
    yield f"F/FMSY was {stated('F/FMSY')}: {pressure}."
    if "B0/K" not in fit.estimates.index:
        share = fit.production.start_share[0]
        yield f"This assumes that the stock was at {share:.0%} of K in {fit.history.years[0]}. --start changes that."


def report(fit: "Assessment") -> Page:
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
        tiles=[
            Tile(label, amount(fit.estimates["mean"][name]), _interval(fit, name))
            for name, label in (("MSY", "MSY"), *((n, f"{n} in {years[-2]}") for n in ("B/BMSY", "F/FMSY")))
        ],
        sentences=fit.describe(),
        notes=fit.notes,
        parts=[
            Exhibit(
                "Kobe plot",
                "The stock's path through the years. Grey marks where the last year may lie, within the 95% intervals.",
                figures.kobe(fit),
            ),
            Exhibit("Biomass and catch", "Bands are 95% intervals.", figures.history(fit)),
            Exhibit("Fit to the indices", "The model's line is catchability times biomass.", figures.indices(fit)),
            Exhibit("Residuals", "Long runs on one side show what the model misses.", figures.residuals(fit)),
            Table(
                "Estimates",
                "Low and high bound the 95% profile-likelihood interval.",
                ["Parameter", "Best fit", "sd", "Low", "High"],
                estimates,
            ),
            Table("Indices", "Sigma is the scatter of the logs.", ["Index", "Values", "Sigma", "Weight"], indices),
        ],
    )


def _interval(fit: "Assessment", name: str) -> str:
    return f"{amount(fit.estimates['low'][name])} to {amount(fit.estimates['high'][name])}"
