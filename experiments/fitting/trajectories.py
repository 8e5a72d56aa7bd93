"""The fitted scenario's own run beside the data, and the ensemble's stock before and after the last survey."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from continuum.estimation import Ensemble
from continuum.model import ContinuumModel
from continuum.scenario import MONTHS
from experiments.fitting.problem import Sampler
from experiments.fitting.simulating import states_through
from fishery_abm.core.arrays import Floats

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
                at_rows[surveys[year].index] = Sampler(model, surveys[year])(state[None], {})[0]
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
