"""What a fit found: its sentences, its report and its files."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from experiments.fitting.posterior import Posterior, fit_warnings, keys_apart
from experiments.fitting.settings import FIT_FORMAT
from fishery_abm.core.errors import quoted
from fishery_abm.core.wording import amount, counted
from fishery_abm.io.output.contents import Contents
from fishery_abm.io.output.kinds import FIT, FIT_TABLES, SCENARIO
from fishery_abm.reporting.base import BaseResult
from fishery_abm.reporting.page import Page, Plot, Table, Tile

NOT_IN_FORECAST = "a wrong model, errors in keys held fixed, biased surveys, or changes that the scenario lacks"


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Posterior, BaseResult):
    """A scenario's parameters as estimated from surveys, with a forecast."""

    surveyed_stock: pd.DataFrame
    """The stock just after each survey, with the columns of `forecast`."""
    forecast: pd.DataFrame
    """A row per month and species from the last survey on: the mean stock, and a 95% interval."""
    notes: list[str]
    """What was left out, adjusted or assumed."""
    FORMAT, _outputs = FIT_FORMAT, FIT

    def __repr__(self) -> str:
        return "\n".join([self.estimates.to_string(index=False), not_covered(self), *self.warnings])

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons not to trust the estimates."""
        return list(fit_warnings(self))

    @property
    def cautions(self) -> list[str]:
        return self.warnings

    def narrate(self) -> Iterator[str]:
        yield (
            f"The ensemble Kalman filter{', and then the smoother,' * bool(self.smoothed)} fitted "
            f"{counted(len(self.estimates), 'parameter')} to {counted(len(self.rows), 'value')}, with "
            f"{self.settings.members:,} members and seed {self.scenario.seed}."
        )
        yield (
            f"The fitted scenario misses the data by {self.miss:,.2f} times the "
            f"{'stated' if self.noise_is_stated else 'estimated'} survey error of {amount(self.noise)}."
        )
        if self.smoothed and self.settings.model_noise is None:
            verb = "call for" if self.smoothed.fit.shows_noise else "hint at"
            yield (
                f"The data {verb} model noise of {100 * self.model_noise:.2g}% a month, which the intervals allow for."
                if self.model_noise
                else "The data show no sign of model noise."
            )
        if self.smoothed and self.model_noise and not self.noise_is_stated and self.settings.model_noise is None:
            yield (
                "Survey error and model noise are hard to tell apart, so both figures are rough. "
                "Give --noise if you can."
            )
            if not self.settings.start_noise:
                yield (
                    "A wrong start can pass for model noise, and would bias the estimates. If the start is in doubt, "
                    "estimate it too, or give --start-noise."
                )
        if self.smoothed and self.noise_is_stated and self.smoothed.widening > 1:
            yield f"The intervals are widened {amount(self.smoothed.widening)} times, for misses beyond the noise."
        yield from filter_disagreements(self)
        for end in self.forecast.groupby("species").tail(1).to_dict("records"):
            stock, low, high = (
                to_precision(end[key], (end["high"] - end["low"]) / 4) for key in ("stock", "low", "high")
            )
            name = quoted(end["species"])
            yield f"Forecast stock of {name} in year {end['year']:.4g}: {stock} (95%: {low} to {high})."
        if len(self.forecast):
            yield f"A forecast's interval does not cover {NOT_IN_FORECAST}."

    def _summary(self) -> dict[str, Any]:
        return {
            "name": self.scenario.name,
            "seed": self.scenario.seed,
            "data": self.source,
            "values": len(self.rows),
            "surveys": len(self.filtered.updates),
            "settings": asdict(self.settings),
            "bounds": {
                each.key: {"low": each.low, "high": each.high, "log": each.log}
                for each in self.filtered.problem.parameters
            },
            "estimates": self.estimates.set_index("parameter").to_dict("index"),
            "noise": self.noise,
            "model_noise": self.model_noise,
            "miss": self.miss,
            "warnings": self.warnings,
            "notes": self.notes,
            "filter_disagreements": list(filter_disagreements(self)),
        }

    def _files(self) -> Contents:
        tables = {f"{name}.csv": getattr(self, name) for name in FIT_TABLES}
        return {SCENARIO: self.snapshot.toml, **self.snapshot.files, **tables}

    def _page(self, *, is_saved: bool) -> Page:
        model_noise = f"{100 * self.model_noise:.2g}%" if self.model_noise else "none"
        tiles = [
            Tile("Values used", f"{len(self.rows):,}", f"at {counted(len(self.filtered.updates), 'time')}"),
            Tile("Survey error", amount(self.noise), f"{_origin(self.noise_is_stated)}; {self.settings.scale} scale"),
            Tile("Typical miss", f"{self.miss:,.2f}", "errors; 1 is a good fit"),
            Tile("Model noise", model_noise, f"a month; {_origin(self.settings.model_noise is not None)}"),
        ]
        return Page(
            f"{self.scenario.name}, fitted to {self.source}",
            self.scenario.description,
            tiles,
            parts=[_estimates(self), *_plots(self)],
            scenario=self.snapshot.toml,
        )


def to_precision(value: float, sd: float) -> str:
    """With as many digits as its sd warrants."""
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(sd)) + 2 if value and sd else 3
    return f"{float(f'{value:.{min(max(digits, 2), 9)}g}'):,.12g}"


def estimate_lines(fit: Fit) -> Iterator[str]:
    for found in fit.estimates.to_dict("records"):
        mean, low, high = (to_precision(found[name], found["sd"]) for name in ("mean", "low", "high"))
        yield f"{found['parameter']} = {mean} (95%: {low} to {high})"
    yield not_covered(fit)


def not_covered(fit: Fit) -> str:
    """What the estimates' intervals leave out."""
    start = "" if fit.settings.start_noise else " (the start among them, unless estimated)"
    narrow = "" if fit.smoothed else " Without the smoother they are often far too narrow."
    return f"The intervals do not cover a wrong model, errors in keys held fixed{start}, or biased surveys.{narrow}"


def filter_disagreements(fit: Fit) -> Iterator[str]:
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


def _origin(is_stated: bool) -> str:
    return "as stated" if is_stated else "estimated"


def _estimates(fit: Fit) -> Table:
    rows = []
    for each, found in zip(fit.filtered.problem.parameters, fit.estimates.to_dict("records"), strict=True):
        mean, low, high = (to_precision(found[name], found["sd"]) for name in ("mean", "low", "high"))
        bounds = f"{each.low:g} to {each.high:g}{', log' * each.log}"
        rows.append([each.key, mean, f"{found['sd']:.2g}", f"{low} to {high}", bounds])
    caption = "Before the data, every value between the bounds was taken as equally likely; with log, every ratio."
    return Table(
        "Estimates", f"{not_covered(fit)} {caption}", ["Parameter", "Mean", "sd", "95% interval", "Bounds"], rows
    )


def _plots(fit: Fit) -> Iterator[Plot]:
    from experiments.fitting import plots

    smoother = " The smoother's estimate and 95% interval use the whole record, and are the ones to quote."
    history = "What the filter made of the surveys up to each time." + smoother * bool(fit.smoothed)
    yield Plot(
        "Parameters through time",
        " ".join([history, not_covered(fit), *filter_disagreements(fit)]),
        plots.parameters_through_time(fit),
    )
    yield Plot(
        "The fit beside the data",
        "The fitted scenario, run from its start with no help from the surveys.",
        plots.fit_beside_data(fit),
    )
    if len(fit.scenario.grid.shape) == 1:
        yield Plot("First, middle and last surveys", "Lines are fitted, and dots are data.", plots.profiles(fit))
    yield Plot(
        "Residuals",
        "If the model fits, 95% lie in the band, with no pattern. A fan that opens to the right calls for a log scale.",
        plots.residuals(fit),
    )
    if len(fit.forecast):
        yield Plot(
            "Forecast",
            "The whole stock, from the last survey on, under the scenario's rules. The band covers doubt about the "
            f"parameters, the present state and model noise, but not {NOT_IN_FORECAST}.",
            plots.forecast(fit, fit.surveyed_stock, fit.forecast),
        )
