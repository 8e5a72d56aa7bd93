"""The report of a fit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from experiments.fitting import plots
from experiments.fitting.narrative import NOT_IN_FORECAST, filter_disagreements, narrate_fit, not_covered, to_precision
from fishery_abm.core.wording import amount, counted
from fishery_abm.reporting.page import Exhibit, Page, Table, Tile

if TYPE_CHECKING:
    from experiments.fitting.result import Fit


def report_of_fit(fit: "Fit") -> Page:
    model_noise = f"{100 * fit.model_noise:.2g}%" if fit.model_noise else "none"
    tiles = [
        Tile("Values used", f"{len(fit.rows):,}", f"at {counted(len(fit.filtered.updates), 'time')}"),
        Tile("Survey error", amount(fit.noise), f"{_origin(fit.noise_is_stated)}; {fit.settings.scale} scale"),
        Tile("Typical miss", f"{fit.miss:,.2f}", "errors; 1 is a good fit"),
        Tile("Model noise", model_noise, f"a month; {_origin(fit.settings.model_noise is not None)}"),
    ]
    return Page(
        f"{fit.scenario.name}, fitted to {fit.source}",
        fit.scenario.description,
        tiles,
        list(narrate_fit(fit)),
        [*(f"Warning: {warning}" for warning in fit.warnings), *fit.notes],
        [_estimates(fit), *_exhibits(fit)],
        scenario=fit.snapshot.toml,
    )


def _origin(is_stated: bool) -> str:
    return "as stated" if is_stated else "estimated"


def _estimates(fit: "Fit") -> Table:
    rows = []
    for each, found in zip(fit.filtered.problem.parameters, fit.estimates.to_dict("records"), strict=True):
        mean, low, high = (to_precision(found[name], found["sd"]) for name in ("mean", "low", "high"))
        bounds = f"{each.low:g} to {each.high:g}{', log' * each.log}"
        rows.append([each.key, mean, f"{found['sd']:.2g}", f"{low} to {high}", bounds])
    caption = "Before the data, every value between the bounds was taken as equally likely; with log, every ratio."
    return Table(
        "Estimates", f"{not_covered(fit)} {caption}", ["Parameter", "Mean", "sd", "95% interval", "Bounds"], rows
    )


def _exhibits(fit: "Fit") -> Iterator[Exhibit]:
    smoother = " The smoother's estimate and 95% interval use the whole record, and are the ones to quote."
    history = "What the filter made of the surveys up to each time." + smoother * bool(fit.smoothed)
    yield Exhibit(
        "Parameters through time",
        " ".join([history, not_covered(fit), *filter_disagreements(fit)]),
        plots.parameters_through_time(fit),
    )
    yield Exhibit(
        "The fit beside the data",
        "The fitted scenario, run from its start with no help from the surveys.",
        plots.fit_beside_data(fit),
    )
    if len(fit.scenario.grid.shape) == 1:
        yield Exhibit("First, middle and last surveys", "Lines are fitted, and dots are data.", plots.profiles(fit))
    yield Exhibit(
        "Residuals",
        "If the model fits, 95% lie in the band, with no pattern. A fan that opens to the right calls for a log scale.",
        plots.residuals(fit),
    )
    if len(fit.forecast):
        yield Exhibit(
            "Forecast",
            "The whole stock, from the last survey on, under the scenario's rules. The band covers doubt about the "
            f"parameters, the present state and model noise, but not {NOT_IN_FORECAST}.",
            plots.forecast(fit),
        )
