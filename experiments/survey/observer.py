"""How the model's state shows in one season's survey, as log(1 + mean catch) in each bin."""

import numpy as np
from scipy.special import ndtri

from continuum.estimation import Ensemble, Survey
from experiments.survey.catches import LEAST_CATCHES, CatchModel, Seen
from experiments.survey.model import SurveyedStocks
from fishery_abm.core.arrays import Floats, Ints

LOG_MEANS = np.arange(-8, 16.1, 0.5)
MOST_TOWS = 30  # more count as this many: by then the bin's own noise matters more
TABLE_DRAWS = 600
SURVEYS_PER_MEMBER = 3
# Where next to nothing is expected, one catch would otherwise move the state without limit.
LEAST_VARIANCE = 0.01


class Observer:
    """The mean of a few skewed tows is usually below the true mean, and its logarithm more so.

    So the mean and variance of log(1 + mean catch) are tabulated from the catch model, by true mean and number of tows.
    """

    def __init__(self, model: SurveyedStocks, season: int, seen: Seen, rng: np.random.Generator) -> None:
        self.model, self.season = model, season
        strata = np.broadcast_to((np.arange(TABLE_DRAWS) + 0.5) / TABLE_DRAWS, (1 + 2 * MOST_TOWS, TABLE_DRAWS))
        self._draws = rng.permuted(strata, axis=1)
        self.catch_models: dict[str, CatchModel] = {}
        self._tables: dict[str, Floats] = {}
        self.refit(seen)

    def refit(self, seen: Seen) -> None:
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
