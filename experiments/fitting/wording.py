"""A fit in sentences, for the terminal and the report."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from fishery_abm.common.analysis.wording import amount, counted
from fishery_abm.common.errors import quoted

if TYPE_CHECKING:
    from experiments.fitting.result import Fit


def to_precision(value: float, sd: float) -> str:
    """With as many digits as its sd warrants."""
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(sd)) + 2 if value and sd else 3
    return f"{float(f'{value:.{min(max(digits, 2), 9)}g}'):,.12g}"


def estimate_lines(fit: "Fit") -> Iterator[str]:
    for found in fit.estimates.to_dict("records"):
        mean, low, high = (to_precision(found[name], found["sd"]) for name in ("mean", "low", "high"))
        yield f"{found['parameter']} = {mean} (95%: {low} to {high})"


def describe(fit: "Fit") -> Iterator[str]:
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
    if fit.smoothed and fit.noise_is_stated and fit.smoothed.widening > 1:
        yield f"The intervals are widened {amount(fit.smoothed.widening)} times, for misses beyond the noise."
    for end in fit.forecast.groupby("species").tail(1).to_dict("records"):
        stock, low, high = (
            to_precision(end[name], (end["high"] - end["low"]) / 4) for name in ("stock", "low", "high")
        )
        yield f"Forecast stock of {quoted(end['species'])} in year {end['year']:.4g}: {stock} (95%: {low} to {high})."
