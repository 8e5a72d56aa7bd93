"""The fitted ensemble as tables, the fitted scenario's own run beside the data, and reasons not to trust them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtrc

from continuum.building import build_model
from continuum.estimation import Ensemble, EnsembleFilter, Smoothed
from continuum.estimation.best_fit import SIGNIFICANT
from continuum.model import ContinuumModel
from continuum.scenario import MONTHS, ContinuumScenario
from experiments.fitting.problem import SCALE_OF_NAME, ObservationOperator, states_through, typical_value
from experiments.fitting.settings import FitSettings
from fishery_abm.core.arrays import Floats
from fishery_abm.core.wording import amount, counted
from fishery_abm.scenario.keys import split_key
from fishery_abm.scenario.snapshot import Snapshot

MOST_DRAWN_POINTS = 400

PRIOR_SD = math.sqrt(1 / 12)  # as a share of its range
UNDETERMINED = 0.5  # of the prior's sd
TIED = 0.8  # a rank correlation
POOR_FIT = 1.25  # times survey error
UNLIKELY = 1e-3
NEGLIGIBLE = 1e-3  # of a typical value: solvers differ by about this much
OUTLYING = 8


@dataclass(frozen=True, eq=False)
class FittedRun:
    """Month by month to the last survey, with no noise and no help from the data."""

    years: Floats
    stock: Floats
    """By time and species."""
    x: Floats
    profiles: Floats
    """By time, species and x. On a plane, the mean along the shore."""
    last_state: Floats
    at_rows: Floats

    @classmethod
    def of(cls, model: ContinuumModel, rows: pd.DataFrame) -> "FittedRun":
        surveys = {group["year"].iloc[0]: group for _, group in rows.groupby("year")}
        years = np.union1d(np.arange(math.floor(max(surveys) * MONTHS) + 1) / MONTHS, list(surveys))
        grid, at_rows, stock, profiles = model.grid, np.empty(len(rows)), [], []
        drawn = np.linspace(0, grid.points - 1, min(grid.points, MOST_DRAWN_POINTS)).round().astype(int)
        for year, state in zip(years, states_through(model, years), strict=True):
            stock.append(stocks(model, state[None])[0])
            profiles.append(state.reshape(-1, grid.points, grid.rows)[: len(model.species), drawn].mean(axis=2))
            if year in surveys:
                at_rows[surveys[year].index] = ObservationOperator(model, surveys[year])(state[None], {})[0]
        return cls(years, np.array(stock), grid.x[drawn], np.array(profiles), state, at_rows)


def stocks(model: ContinuumModel, states: Floats) -> Floats:
    """By member and species."""
    grid = model.grid
    fields = states.reshape(len(states), -1, grid.points, grid.rows)[:, : len(model.species)]
    return np.asarray(fields.sum(axis=3) @ grid.x_weights * grid.dy)


def interval(values: Floats) -> Floats:
    """The central 95% along the member axis. These quantiles hold a new draw that often, whatever the members."""
    return np.asarray(np.quantile(values, [0.025, 0.975], axis=0, method="weibull"))


def stock_rows(model: ContinuumModel, ensemble: Ensemble) -> list[tuple[float, str, float, float, float]]:
    """Year, species, mean, low and high."""
    values = stocks(model, ensemble.states)
    columns = zip(model.species, values.mean(axis=0), *interval(values), strict=True)
    return [(ensemble.year, *each) for each in columns]


def keys_apart(one: Mapping[str, Floats], other: Mapping[str, Floats]) -> list[str]:
    """Where two ensembles' means differ by over two sds of the wider."""
    return [
        key
        for key, drawn in one.items()
        if abs(drawn.mean() - other[key].mean()) > 2 * max(drawn.std(ddof=1), other[key].std(ddof=1))
    ]


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """The ensemble after all the surveys, and how the fitted scenario meets them."""

    snapshot: Snapshot
    settings: FitSettings
    source: str
    row_word: str
    rows: pd.DataFrame
    """The values that were used, with their errors as stated or as estimated."""
    noise_is_stated: bool
    filtered: EnsembleFilter
    smoothed: Smoothed | None
    run: FittedRun

    @property
    def scenario(self) -> ContinuumScenario:
        """With the fitted values."""
        assert isinstance(self.snapshot.scenario, ContinuumScenario)
        return self.snapshot.scenario

    @cached_property
    def ensemble(self) -> pd.DataFrame:
        """A row per member and a column per key."""
        return pd.DataFrame((self.smoothed or self.filtered.ensemble).parameters)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """A row per parameter, with a 95% interval."""
        values = self.ensemble.to_numpy()
        low, high = interval(values)
        spread = {"mean": values.mean(axis=0), "sd": values.std(axis=0, ddof=1), "low": low, "high": high}
        return pd.DataFrame({"parameter": list(self.ensemble), **spread})

    @cached_property
    def history(self) -> pd.DataFrame:
        """The filter's parameters at the start, and after each survey."""
        moments = [
            (0.0, self.filtered.prior.parameters),
            *((u.survey.year, u.parameters) for u in self.filtered.updates),
        ]
        rows = [(year, key, each.mean(), each.std(ddof=1)) for year, drawn in moments for key, each in drawn.items()]
        return pd.DataFrame(rows, columns=["year", "parameter", "mean", "sd"])

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """The data beside the fitted scenario's run. `residual` is data less fit, on the scale, in units of `sd`."""
        scale = SCALE_OF_NAME[self.settings.scale]
        gaps = scale.forward(self.rows["value"].to_numpy()) - scale.forward(self.run.at_rows)
        return self.rows.assign(fitted=self.run.at_rows, residual=gaps / self.rows["sd"])

    @property
    def miss(self) -> float:
        """The root mean square of the residuals: about 1 for a model that fits."""
        return float((self.residuals["residual"] ** 2).mean() ** 0.5)

    @property
    def noise(self) -> float:
        """The sd of survey error; the median if rows have their own."""
        return float(self.rows["sd"].median())

    @property
    def model_noise(self) -> float:
        """The model's relative error in a month."""
        return (self.smoothed or self.filtered.ensemble).noise_sd


def fit_warnings(fit: Posterior) -> Iterator[str]:
    yield from _on_the_model(fit)
    yield from _on_parameters(fit)
    yield from _on_outliers(fit)
    if fit.smoothed is None:
        yield "These are the filter's intervals, which are often far too narrow. The smoother gives honest ones."
    elif fit.smoothed.unsettled > 0.1 * fit.settings.members:
        yield (
            f"The smoother did not settle for {fit.smoothed.unsettled} of {fit.settings.members} members, so the "
            "intervals are rough. Narrow the bounds, or estimate fewer parameters."
        )


def _on_the_model(fit: Posterior) -> Iterator[str]:
    rows = fit.residuals
    chi_squared, freedom = fit.miss**2 * len(rows), len(rows) - len(fit.estimates)
    gap = float(np.sqrt(np.mean(np.square(rows["value"] - rows["fitted"])))) / typical_value(rows)
    # Only stated noise excuses misses: estimated model noise also soaks up a wrong start.
    is_declared = bool(fit.settings.model_noise or fit.settings.start_noise)
    is_allowed = is_declared and fit.smoothed and not (fit.smoothed.fit.is_too_far or fit.smoothed.fit.shows_noise)
    # An estimated survey error has already grown to cover part of any misfit.
    chance = UNLIKELY if fit.noise_is_stated else SIGNIFICANT
    is_far = fit.miss > POOR_FIT and chdtrc(freedom, chi_squared) < chance
    if is_far and not is_allowed and (fit.noise_is_stated or gap > NEGLIGIBLE):
        yield (
            f"The model does not fit: run by itself, it misses the data by {amount(fit.miss)} times the survey "
            f"error, or {amount(100 * gap)}% of a typical value. A process may be missing, a fixed key or the start "
            "may be wrong, or the survey error may be larger. The estimates make up for that, so neither they nor "
            "the forecast can be taken at face value. If the start is in doubt, estimate it too"
            f"{_start_example(fit)}, or give --start-noise."
        )
    elif not fit.noise_is_stated and _is_worse_than_a_constant(fit):
        yield "The model does not fit: each species' plain average is nearer to the data. Check units, and the start."
    elif fit.noise_is_stated and fit.miss < 1 / 2 and chdtr(freedom, chi_squared) < UNLIKELY:
        yield (
            f"The data lie only {fit.miss:.2g} times the stated survey error from the fit, so that error looks too "
            "large, and the intervals too wide. Leave it out to have it estimated."
        )


def _start_example(fit: Posterior) -> str:
    keys = [key for key in build_model(fit.scenario).parameters if "initial" in split_key(key)[2:]]
    free = [key for key in keys if key not in fit.ensemble]
    return f", as with --estimate {free[0].removesuffix('.density')}=LOW:HIGH" if free else ""


def _is_worse_than_a_constant(fit: Posterior) -> bool:
    rows = fit.residuals
    scaled = rows.assign(value=SCALE_OF_NAME[fit.settings.scale].forward(rows["value"].to_numpy()))
    about_mean = (scaled["value"] - scaled.groupby("species")["value"].transform("mean")) / rows["sd"]
    return bool(fit.miss > POOR_FIT * math.sqrt((about_mean**2).mean()) and rows["species"].duplicated().sum() > 5)


def _on_parameters(fit: Posterior) -> Iterator[str]:
    parameters, estimates = fit.filtered.problem.parameters, fit.estimates.set_index("parameter")
    shares = {each.key: each.share(fit.ensemble[each.key].to_numpy()) for each in parameters}
    undetermined = [key for key, share in shares.items() if share.std() > UNDETERMINED * PRIOR_SD]
    held_back = fit.smoothed.held_back if fit.smoothed else []
    ties = fit.ensemble.corr("spearman").abs()
    for each in parameters:
        key, share = each.key, shares[each.key]
        mean, low, high = (float(estimates[name][key]) for name in ("mean", "low", "high"))
        span = f"{amount(low)} to {amount(high)}"
        partners = [other for other in shares if other != key and ties[key][other] > TIED]
        middle = float(np.median(share))
        if key in undetermined:
            trade = f" It trades off against {partners[0]}: fix one of the two." if partners else ""
            yield f"The data do not determine {key}: its interval, {span}, owes much to its bounds.{trade}"
        elif loose := [other for other in partners if other in undetermined]:
            yield f"The data do not determine {key} by itself: its interval, {span}, rests on the bounds of {loose[0]}."
        elif key in held_back or min(middle, 1 - middle) < max(2 * float(share.std()), 2e-6):
            side, bound = ("lower", each.low) if middle < 0.5 else ("upper", each.high)
            yield (
                f"{key} is at its {side} bound, {bound:g}. If it could lie beyond, widen the bounds: until then, the "
                "other estimates may be making up for it."
            )
        elif high - low > abs(mean):
            yield f"The data determine {key} only roughly: it may be anywhere from {span}."


def _on_outliers(fit: Posterior) -> Iterator[str]:
    rows = fit.residuals
    size = rows["residual"].abs()
    far = size > OUTLYING * max(1, float(size.quantile(0.9)))
    if far.any():
        worst = rows.iloc[int(size.argmax())]
        yield (
            f"Found {counted(int(far.sum()), 'value')} much farther from the fit than the rest. The farthest is on "
            f"{fit.row_word} {worst['line']} of {worst.get('file', fit.source)}: {worst['value']:g}, "
            f"against {worst['fitted']:.4g} fitted."
        )
