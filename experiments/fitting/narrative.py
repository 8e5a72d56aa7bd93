"""A fit in sentences, for the terminal and the report."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from experiments.fitting.trajectories import keys_apart
from fishery_abm.core.errors import quoted
from fishery_abm.core.wording import amount, counted

if TYPE_CHECKING:
    from experiments.fitting.result import Fit

NOT_IN_FORECAST = "a wrong model, errors in keys held fixed, biased surveys, or changes that the scenario lacks"


def to_precision(value: float, sd: float) -> str:
    """With as many digits as its sd warrants."""
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(sd)) + 2 if value and sd else 3
    return f"{float(f'{value:.{min(max(digits, 2), 9)}g}'):,.12g}"


def estimate_lines(fit: "Fit") -> Iterator[str]:
    for found in fit.estimates.to_dict("records"):
        mean, low, high = (to_precision(found[name], found["sd"]) for name in ("mean", "low", "high"))
        yield f"{found['parameter']} = {mean} (95%: {low} to {high})"
    yield not_covered(fit)


def not_covered(fit: "Fit") -> str:
    """What the estimates' intervals leave out."""
    start = "" if fit.settings.start_noise else " (the start among them, unless estimated)"
    narrow = "" if fit.smoothed else " Without the smoother they are often far too narrow."
    return f"The intervals do not cover a wrong model, errors in keys held fixed{start}, or biased surveys.{narrow}"


def filter_disagreements(fit: "Fit") -> Iterator[str]:
    """Where the filter's history ends away from the estimate."""
    if fit.smoothed is None:
        return
    apart = keys_apart(fit.filtered.ensemble.parameters, fit.smoothed.parameters)
    for found in fit.estimates.to_dict("records"):
        drawn = fit.filtered.ensemble.parameters[found["parameter"]]
        mean, sd = float(drawn.mean()), float(drawn.std(ddof=1))
        if found["parameter"] in apart:
            yield (
                f"The filter ends with {found['parameter']} at {to_precision(mean, sd)} (sd {sd:.2g}), which disagrees "
                f"with the final estimate, {to_precision(found['mean'], found['sd'])}. The filter sees each survey "
                "once and can settle too early, so do not read its history as an estimate or as a change through time."
            )


def narrate_fit(fit: "Fit") -> Iterator[str]:
    yield (
        f"The ensemble Kalman filter{', and then the smoother,' * bool(fit.smoothed)} fitted "
        f"{counted(len(fit.estimates), 'parameter')} to {counted(len(fit.rows), 'value')}, with "
        f"{fit.settings.members:,} members and seed {fit.scenario.seed}."
    )
    yield (
        f"The fitted scenario misses the data by {fit.miss:,.2f} times the "
        f"{'stated' if fit.noise_is_stated else 'estimated'} survey error of {amount(fit.noise)}."
    )
    if fit.smoothed and fit.settings.model_noise is None:
        verb = "call for" if fit.smoothed.fit.shows_noise else "hint at"
        yield (
            f"The data {verb} model noise of {100 * fit.model_noise:.2g}% a month, which the intervals allow for."
            if fit.model_noise
            else "The data show no sign of model noise."
        )
    if fit.smoothed and fit.model_noise and not fit.noise_is_stated and fit.settings.model_noise is None:
        yield "Survey error and model noise are hard to tell apart, so both figures are rough. Give --noise if you can."
        if not fit.settings.start_noise:
            yield (
                "A wrong start can pass for model noise, and would bias the estimates. If the start is in doubt, "
                "estimate it too, or give --start-noise."
            )
    if fit.smoothed and fit.noise_is_stated and fit.smoothed.widening > 1:
        yield f"The intervals are widened {amount(fit.smoothed.widening)} times, for misses beyond the noise."
    yield from filter_disagreements(fit)
    for end in fit.forecast.groupby("species").tail(1).to_dict("records"):
        stock, low, high = (
            to_precision(end[name], (end["high"] - end["low"]) / 4) for name in ("stock", "low", "high")
        )
        yield f"Forecast stock of {quoted(end['species'])} in year {end['year']:.4g}: {stock} (95%: {low} to {high})."
    if len(fit.forecast):
        yield f"A forecast's interval does not cover {NOT_IN_FORECAST}."
