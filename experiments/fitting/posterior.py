"""The fitted ensemble as tables, and the fitted scenario's own run beside the data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from continuum.estimation import Ensemble, EnsembleFilter, Smoothed
from continuum.model import ContinuumModel
from continuum.scenario import MONTHS, ContinuumScenario
from experiments.fitting.problem import SCALE_OF_NAME, ObservationOperator, states_through
from experiments.fitting.settings import FitSettings
from fishery_abm.core.arrays import Floats
from fishery_abm.scenario.snapshot import Snapshot

MOST_DRAWN_POINTS = 400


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
