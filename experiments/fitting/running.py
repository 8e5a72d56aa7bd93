"""The fit: the filter, then the smoother, then a forecast."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from continuum.building import build_model
from continuum.estimation import Ensemble, EnsembleFilter, Problem, Smoothed, smooth
from continuum.estimation.ensemble import BlownUp
from continuum.model import ContinuumModel
from continuum.scenario import MONTHS, ContinuumScenario
from experiments.fitting.observations import Data, Observations, read_observations
from experiments.fitting.posterior import FittedRun, keys_apart, stock_rows
from experiments.fitting.problem import Bounds, build_problem, continuum_scenario, guessed_error, unknowns
from experiments.fitting.result import Fit
from experiments.fitting.settings import FORECAST_YEARS, MAX_MEMBER_VALUES, MEMBERS, FitSettings
from experiments.progress import announce, progress_bar
from experiments.running import check
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.interrupts import interruptible
from fishery_abm.core.limits import MAX_YEARS
from fishery_abm.core.wording import counted
from fishery_abm.io.tables.format import TableFormat
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.snapshot import Snapshot

STOCK_COLUMNS = ["year", "species", "stock", "low", "high"]
GENTLER = 3  # times survey error


@interruptible()
def fit(
    scenario: Scenario | str | Path,
    data: Data | Sequence[Data],
    estimate: Mapping[str, Bounds],
    *,
    noise: float | None = None,
    scale: str = "plain",
    model_noise: float | None = None,
    start_noise: float = 0.0,
    first_year: float = 0.0,
    members: int = MEMBERS,
    inflation: float = 1.0,
    smoother: bool = True,
    forecast_years: float = FORECAST_YEARS,
    seed: int | None = None,
    saved_as: TableFormat | None = None,
    progress: bool = False,
) -> Fit:
    """Fit a continuum scenario to surveys.

    Args:
        data: A file or a DataFrame with `year, x, species, value`, and if you have it, `sd`; or a list of them.
        estimate: Bounds by dotted key, such as {"species.cod.capacity": (10, 40)}.
        noise: The sd of survey error, on `scale`. Without it, it is estimated.
        scale: "plain", "log" or "log1p": where survey errors are normal.
        model_noise: The model's relative error in a month, as an sd. Without it, it is estimated.
        start_noise: The relative error of the scenario's start, as an sd.
        first_year: The data's year at which the scenario starts.
        inflation: Widens the filter's ensemble by this factor after each survey.
        smoother: With False, stop after the filter.
        seed: Replaces the scenario's own.
        saved_as: How the file was saved, where that cannot be told from it.
    """
    settings = FitSettings(
        noise, scale, model_noise, start_noise, first_year, members, inflation, smoother, forecast_years
    )
    given = continuum_scenario(scenario)
    given = given if seed is None else given.with_values({"seed": seed})
    parameters = unknowns(build_model(given), estimate)
    observations = read_observations(data, given, settings, saved_as)
    rows, notes = observations.rows, list(observations.notes)
    _check_amounts(given, observations, len(parameters), settings)
    last = float(rows["year"].max())
    if last > given.duration_years + 1e-9:
        notes.append(f"The data go on past the scenario's {given.duration_years:g} years, so it was lengthened.")
        given = given.with_values({"years": math.ceil(last)})
    ahead = range(_month(last) + 1, _month(min(last + forecast_years, MAX_YEARS)) + 1)
    # Long enough that rules which draw a rate each year go on doing so in the forecast.
    model = build_model(given.with_values({"years": min(MAX_YEARS, math.ceil(last + forecast_years) + 1)}))

    rng, is_stated = np.random.default_rng(given.seed), "sd" in rows
    rows = rows if is_stated else rows.assign(sd=guessed_error(rows, scale))
    problem = build_problem(model, parameters, rows, settings)
    filtered, tracked = _filter(model, problem, settings, rng, progress)
    ensemble, smoothed = filtered.ensemble, None
    if smoother:
        announce("Smoothing over the whole record.", shown=progress)
        smoothed = smooth(problem, ensemble, rng, rescale_surveys=not is_stated)
        if not is_stated:  # so that the filter's history is not that of a guess
            rows = rows.assign(sd=rows["sd"] * smoothed.survey_factor)
            filtered = _refilter(model, smoothed, rows, settings, rng, progress, notes)
        tracked = []
        for ensemble in smoothed.track(rng):
            tracked += stock_rows(model, ensemble)

    forecast = stock_rows(model, ensemble) if ahead else []
    try:
        for later in ensemble.through((month / MONTHS for month in ahead), rng):
            forecast += stock_rows(model, later)
            ensemble = later
    except BlownUp:
        notes.append(f"The forecast stops at year {ensemble.year:.4g}, after which most members blow up.")
    if replaced := max(ensemble.replaced, filtered.ensemble.replaced):
        notes.append(f"{counted(replaced, 'member')} blew up, and copies of others took their place.")

    drawn = (smoothed or filtered.ensemble).parameters
    checked = check(given.with_values(_chosen_values(drawn, smoothed, notes)))
    return Fit(
        snapshot=Snapshot.take(checked.scenario),
        settings=settings,
        source=observations.source,
        row_word=observations.row_word,
        rows=rows,
        noise_is_stated=is_stated,
        filtered=filtered,
        smoothed=smoothed,
        run=FittedRun.of(build_model(checked.scenario), rows),
        surveyed_stock=pd.DataFrame(tracked, columns=STOCK_COLUMNS),
        forecast=pd.DataFrame(forecast, columns=STOCK_COLUMNS),
        notes=[*notes, *checked.notes],
    )


def _month(year: float) -> int:
    """How many whole months have passed."""
    return math.floor(year * MONTHS + 1e-6)


def _check_amounts(scenario: ContinuumScenario, observations: Observations, count: int, settings: FitSettings) -> None:
    rows, source = observations.rows, observations.source
    needed = count + (2 if "sd" in rows else 3)
    if (later := int((rows["year"] > 0).sum())) < needed:
        raise InputError(
            f"too few data: {source} has {counted(later, 'value')} after the start, and estimating "
            f"{counted(count, 'parameter')} takes at least {needed}. Give more, or estimate fewer. "
            f"{' '.join(observations.notes)}".strip()
        )
    if not settings.smoother and "sd" not in rows:
        raise InputError("the filter alone cannot estimate survey error. Give --noise, or let the smoother run.")
    values = math.prod(scenario.grid.shape) * len(scenario.species)
    if values * settings.members > MAX_MEMBER_VALUES:
        raise InputError(
            f"{settings.members:,} members of {values:,} values are past the limit of {MAX_MEMBER_VALUES:,} for "
            "their product. Use fewer points, or fewer members."
        )


def _filter(
    model: ContinuumModel, problem: Problem, settings: FitSettings, rng: np.random.Generator, progress: bool
) -> tuple[EnsembleFilter, list[tuple[float, str, float, float, float]]]:
    """The filter at the end of the record, and its stock at each survey."""
    tracked = []
    with progress_bar("filter", len(problem.surveys), shown=progress) as advance:

        def keep(ensemble: Ensemble) -> None:
            tracked.extend(stock_rows(model, ensemble))
            advance()

        return EnsembleFilter(problem, rng, settings.members, settings.inflation).run(keep), tracked


def _refilter(
    model: ContinuumModel,
    smoothed: Smoothed,
    rows: pd.DataFrame,
    settings: FitSettings,
    rng: np.random.Generator,
    progress: bool,
    notes: list[str],
) -> EnsembleFilter:
    """With a small survey error, linear updates across wide bounds can collapse on a wrong value."""

    def with_error(factor: float) -> EnsembleFilter:
        problem = build_problem(model, smoothed.problem.parameters, rows.assign(sd=factor * rows["sd"]), settings)
        return _filter(model, problem, settings, rng, progress)[0]

    first = with_error(1)
    if not keys_apart(first.ensemble.parameters, smoothed.parameters):
        return first
    gentler = with_error(GENTLER)
    if keys_apart(gentler.ensemble.parameters, smoothed.parameters):
        return first
    notes.append(
        f"With the estimated survey error the filter settled away from the final estimate, so its history is drawn "
        f"with {GENTLER} times that error. The estimates do not depend on this."
    )
    return gentler


def _chosen_values(drawn: Mapping[str, Floats], smoothed: Smoothed | None, notes: list[str]) -> dict[str, float]:
    """The means, unless members lie along a curve, where their mean is off it."""
    means = {key: float(values.mean()) for key, values in drawn.items()}
    if smoothed is None or smoothed.fits_like_the_best(means):
        return means
    notes.append("The parameters' means do not fit the data together, so the fitted scenario has the best fit instead.")
    return smoothed.best
