"""An assessment in sentences, for the terminal and the report."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fishery_abm.core.wording import amount

if TYPE_CHECKING:
    from experiments.assessment.result import Assessment

LEFT_OUT = (
    "The intervals cover noise in the indices alone: not good and bad years, errors in the catch, or a wrong model."
)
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


def narrate_assessment(fit: "Assessment") -> Iterator[str]:
    def stated(name: str) -> str:
        return f"{amount(fit.estimates['mean'][name])} ({interval_of(fit, name)})"

    year = fit.history.years[-2]
    if fit.objections:
        yield f"No verdict: the {fit.model.title()} model cannot tell MSY or the state of the stock from these data."
        yield from (f"Objection: {objection}" for objection in fit.objections)
        yield "The best fit is in estimates.csv and the report's figures, to help find the cause. It is not advice."
    else:
        yield f"The {fit.model.title()} model gives r = {stated('r')} and K = {stated('K')}, with 95% intervals."
        yield f"MSY is {stated('MSY')} a year. The catch of {year} was {amount(fit.history.catch[-1])}."
        yield f"In {year}, B/BMSY was {stated('B/BMSY')}: {STATES[fit.overfished]}."
        yield f"F/FMSY was {stated('F/FMSY')}: {PRESSURES[fit.overfishing]}."
        yield LEFT_OUT
    if "B0/K" not in fit.estimates.index:
        share = fit.production.start_share[0]
        yield f"This assumes that the stock was at {share:.0%} of K in {fit.history.years[0]}. --start changes that."


def interval_of(fit: "Assessment", name: str) -> str:
    return f"{amount(fit.estimates['low'][name])} to {amount(fit.estimates['high'][name])}"
