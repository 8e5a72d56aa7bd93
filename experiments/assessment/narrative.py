"""An assessment in sentences, for the terminal and the report."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fishery_abm.common.analysis.wording import amount

if TYPE_CHECKING:
    from experiments.assessment.result import Assessment


def narrate_assessment(fit: "Assessment") -> Iterator[str]:
    def stated(name: str) -> str:
        return f"{amount(fit.estimates['mean'][name])} ({interval_of(fit, name)})"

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


def interval_of(fit: "Assessment", name: str) -> str:
    return f"{amount(fit.estimates['low'][name])} to {amount(fit.estimates['high'][name])}"
