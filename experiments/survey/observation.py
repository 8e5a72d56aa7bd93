"""The observation model: what a tow catches where the mean catch is known, and so what a survey of a bin shows."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.optimize import minimize
from scipy.special import logsumexp, ndtri

from continuum.estimation import Ensemble, Survey
from experiments.survey.model import SurveyedStocks
from fishery_abm.core.arrays import Floats, Ints

LEAST_CATCHES = 20
LEVELS = np.linspace(-4, 4, 81)  # standard scores at which an unknown log mean is tried

LOG_MEANS = np.arange(-8, 16.1, 0.5)
MOST_TOWS = 30  # more count as this many: by then the bin's own noise matters more
TABLE_DRAWS = 600
SURVEYS_PER_MEMBER = 3
# Where next to nothing is expected, one catch would otherwise move the state without limit.
LEAST_VARIANCE = 0.01


class TowStatistics(NamedTuple):
    """The tows of some bins. The logs are of the catches above 0, and are 0 where there are none."""

    tows: Ints
    catches: Ints
    log_mean: Floats
    log_variance: Floats

    @classmethod
    def of(cls, data: xr.Dataset) -> "TowStatistics":
        return cls(*(np.nan_to_num(data[name].to_numpy()) for name in cls._fields))

    def pick(self, index: Any) -> "TowStatistics":
        return TowStatistics(*(values[index] for values in self))


@dataclass(frozen=True)
class CatchModel:
    """Where the mean catch is m, a tow meets fish with probability 1 - exp(-(m / scale)^power).

    The catch is then lognormal, with `sigma` and whatever median makes the mean of all tows m.
    """

    log_scale: float
    power: float
    sigma: float

    @classmethod
    def fitted(cls, seen: TowStatistics) -> "CatchModel":
        """By maximum likelihood, with each bin's unknown log mean drawn from one normal distribution."""
        seen = seen.pick(seen.tows > 0)
        centre = float(np.average(seen.log_mean, weights=seen.catches))

        def misfit(values: Floats) -> float:
            likelihood = cls(*values[:3]).log_likelihood(seen, values[3] + values[4] * LEVELS)
            return -float(logsumexp(likelihood - LEVELS**2 / 2, axis=1).mean())

        limits = [(centre - 20, centre + 20), (0.1, 1), (0.1, 3), (centre - 20, centre + 20), (0.05, 5)]
        return cls(*map(float, minimize(misfit, [centre, 0.5, 1, centre, 1], bounds=limits).x[:3]))

    def log_likelihood(self, seen: TowStatistics, log_means: Floats) -> Floats:
        """By bin and by candidate for its log mean."""
        tows, catches, log_mean, log_variance = (values[:, None] for values in seen)
        encounters, chance, log_median = self._parts(log_means)
        squares = log_variance + (log_mean - log_median) ** 2
        caught = np.log(chance / self.sigma) - squares / (2 * self.sigma**2)
        return np.asarray(catches * caught - (tows - catches) * encounters)

    def catches(self, log_means: Floats, luck: Floats, size: Floats) -> Floats:
        """Tows' catches, from uniform draws of `luck` and standard normal draws of `size`."""
        _, chance, log_median = self._parts(log_means)
        return np.asarray(np.exp(log_median) * np.exp(self.sigma * size) * (luck < chance))

    def _parts(self, log_means: Floats) -> tuple[Floats, Floats, Floats]:
        encounters = np.exp(np.clip(self.power * (log_means - self.log_scale), -100, 30))
        chance = -np.expm1(-encounters)
        return encounters, chance, log_means - np.log(chance) - self.sigma**2 / 2


class ObservationModel:
    """The mean of a few skewed tows is usually below the true mean, and its logarithm more so.

    So the mean and variance of log(1 + mean catch) are tabulated from the catch model, by true mean and number of tows.
    """

    def __init__(self, model: SurveyedStocks, season: int, seen: TowStatistics, rng: np.random.Generator) -> None:
        self.model, self.season = model, season
        strata = np.broadcast_to((np.arange(TABLE_DRAWS) + 0.5) / TABLE_DRAWS, (1 + 2 * MOST_TOWS, TABLE_DRAWS))
        self._draws = rng.permuted(strata, axis=1)
        self.catch_models: dict[str, CatchModel] = {}
        self._tables: dict[str, Floats] = {}
        self.refit(seen)

    def refit(self, seen: TowStatistics) -> None:
        """To tows by year, species and bin. A species that they seldom caught keeps its catch model."""
        noise, luck, size = ndtri(self._draws[0]), self._draws[1::2, None], ndtri(self._draws[2::2, None])
        for row, (name, stock) in enumerate(self.model.stocks.items()):
            if (own := seen.pick((slice(None), row))).catches.sum() >= LEAST_CATCHES:
                self.catch_models[name] = CatchModel.fitted(own)
                catches = self.catch_models[name].catches(LOG_MEANS[:, None] + stock.bin_sd * noise, luck, size)
                logs = np.log1p(catches.cumsum(axis=0) / np.arange(1, MOST_TOWS + 1)[:, None, None])
                self._tables[name] = np.stack([logs.mean(axis=2), logs.var(axis=2)])

    def expected(self, states: Floats, tows: Ints) -> Floats:
        """By member, species and bin, with `tows` by species and bin."""
        return self._moment(0, states, tows)

    def survey(self, forecast: Ensemble, observed: Floats, tows: Ints) -> Survey:
        """Its error comes from the forecast, as a bin's own scatter is 0 whenever its tows are all empty."""

        def operator(states: Floats, _parameters: object) -> Floats:
            return self.expected(states, tows).reshape(len(states), -1)

        variance = self._moment(1, forecast.states, tows).mean(axis=0) + LEAST_VARIANCE
        return Survey(forecast.year, observed, variance.ravel(), operator)

    def simulate(self, states: Floats, tows: Ints, rng: np.random.Generator) -> Floats:
        """Surveys that might be made, by species and bin."""
        values = np.repeat(self.model.log_mean_catch(states, self.season), SURVEYS_PER_MEMBER, axis=0)
        for row, (name, stock) in enumerate(self.model.stocks.items()):
            for at, count in enumerate(np.clip(tows[row], 1, MOST_TOWS)):
                shape, log_means = (count, len(values)), rng.normal(values[:, row, at], stock.bin_sd)
                catches = self.catch_models[name].catches(log_means, rng.random(shape), rng.standard_normal(shape))
                values[:, row, at] = np.log1p(catches.mean(axis=0))
        return values

    def _moment(self, moment: int, states: Floats, tows: Ints) -> Floats:
        values = self.model.log_mean_catch(states, self.season)
        for row, name in enumerate(self.model.stocks):
            for at, count in enumerate(np.clip(tows[row], 1, MOST_TOWS)):
                values[:, row, at] = np.interp(values[:, row, at], LOG_MEANS, self._tables[name][moment, count - 1])
        return values
