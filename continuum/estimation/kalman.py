"""The augmented stochastic ensemble Kalman filter."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from continuum.estimation.ensemble import Ensemble
from continuum.estimation.problem import Problem, draw_scores, within_reach
from continuum.estimation.surveys import Survey
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError


class Gain:
    """C_zy (C_yy + R)^-1, from each member's misses as `Survey.misses` gives them, for which R is the identity.

    It is kept in factors, so no covariance of states or of values is ever formed.
    """

    def __init__(self, misses: Floats, inflation: float = 1.0) -> None:
        mean, self.count = misses.mean(axis=0), misses.shape[1]
        self._weight = math.sqrt(inflation / (len(misses) - 1))
        self._by_member, self._sd, self._directions = np.linalg.svd((mean - misses) * self._weight, full_matrices=False)
        along = self._directions @ mean
        outside = float(np.square(mean - along @ self._directions).sum())  # where the ensemble has no spread
        self.surprise = (float((along**2 / (1 + self._sd**2)).sum()) + outside) / self.count
        """Chi-squared for each value: about 1 when the forecast's spread and the survey's error are right."""
        self.log_determinant = float(np.log1p(self._sd**2).sum())

    def response(self, members: Floats) -> Floats:
        """How a quantity, given by member, answers a unit miss along each of the ensemble's directions."""
        weights = self._by_member * (self._weight * self._sd / (1 + self._sd**2))
        return np.tensordot(weights, members - members.mean(axis=0), (0, 0))

    def correction(self, response: Floats, misses: Floats) -> Floats:
        """What each row of `misses` adds to the quantity that has this response."""
        return np.tensordot(misses @ self._directions.T, response, 1)

    def standardised(self, misses: Floats) -> Floats:
        """Misses in units of the forecast's spread and the survey's error together."""
        shrink = 1 / np.sqrt(1 + self._sd**2) - 1
        return np.asarray(misses + (misses @ self._directions.T * shrink) @ self._directions)


USUAL_MEMBERS = 250
# Estimated model noise is raised, and the forecast made again, when a miss is less likely than this.
UNLIKELY = 1e-4
MOST_RETRIES = 6


@dataclass(frozen=True, eq=False)
class Update:
    """What one survey did."""

    survey: Survey
    surprise: float
    """Chi-squared for each value: about 1 when the model and both kinds of noise are right."""
    log_likelihood: float
    parameters: dict[str, Floats]
    """By member, afterwards."""
    noise_sd: float


class EnsembleFilter:
    """Each member is a state and its parameters. Surveys correct both, with perturbed observations.

    `inflation` multiplies the members' distances from their mean after each survey, though never so that a parameter
    spreads wider than its prior. `gain_inflation` multiplies the covariance in the gain only.
    """

    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        members: int = USUAL_MEMBERS,
        inflation: float = 1.0,
        gain_inflation: float = 1.0,
    ) -> None:
        if members < (fewest := len(problem.parameters) + 3):
            raise InputError(f"{members} members are too few. Use at least {fewest}, and better {USUAL_MEMBERS}.")
        if not (1 <= inflation < math.inf and 1 <= gain_inflation < math.inf):
            raise InputError("inflation must be a factor of at least 1, such as 1.02.")
        self.problem, self._rng, self._inflation, self._gain_inflation = problem, rng, inflation, gain_inflation
        self.prior = Ensemble.at_start(problem, draw_scores(members, len(problem.parameters), rng), rng)
        self.ensemble = self.prior
        """As it stands after the latest survey."""
        self.updates: list[Update] = []

    @property
    def log_likelihood(self) -> float:
        """Of the surveys so far, on their scales."""
        return sum(update.log_likelihood for update in self.updates)

    def run(self, on_survey: Callable[[Ensemble], object] = lambda _: None) -> "EnsembleFilter":
        """Take in the problem's surveys. `on_survey` is given the ensemble after each."""
        for survey in self.problem.timeline:
            on_survey(self.assimilate(survey))
        return self

    def assimilate(self, survey: Survey) -> Ensemble:
        """Advance to a survey, and correct the ensemble by it."""
        if not survey.seen.any():
            self.ensemble = self.ensemble.forecast(survey.year, self._rng)
            return self.ensemble
        forecast, misses, gain = self._forecast(survey)
        surprise, noise = gain.surprise, self.problem.noise
        log_likelihood = -0.5 * (gain.count * (surprise + math.log(2 * math.pi)) + gain.log_determinant)
        log_likelihood -= survey.log_determinant / 2
        if self._gain_inflation != 1:
            gain = Gain(misses, self._gain_inflation)
        misses = perturbed(misses, self._rng)
        corrected = forecast.moved(gain.correction(gain.response(forecast.scaled_states), misses))
        scores = within_reach(forecast.scores + gain.correction(gain.response(forecast.scores), misses))
        self.ensemble = self._inflated(replace(corrected, scores=scores))
        if noise and noise.most_sd and surprise < 1:
            self.ensemble = replace(self.ensemble, noise_sd=max(noise.sd, forecast.noise_sd * surprise**0.25))
        self.updates.append(Update(survey, surprise, log_likelihood, self.ensemble.parameters, forecast.noise_sd))
        return self.ensemble

    def _forecast(self, survey: Survey) -> tuple[Ensemble, Floats, Gain]:
        noise, before, count = self.problem.noise, self.ensemble, len(survey.observed)
        # A sampled covariance makes misses look larger than they are.
        allowed = chdtri(count, UNLIKELY) / count * (1 + min(1, count / len(before.states)))
        most = noise.most_sd if noise and noise.most_sd and survey.year > before.year else 0.0
        for _ in range(1 + MOST_RETRIES):
            forecast = before.forecast(survey.year, self._rng)
            misses = survey.misses(forecast.predict(survey))
            gain = Gain(misses)
            if gain.surprise <= allowed or before.noise_sd >= most:
                break
            raised = before.noise_sd * max(2, math.sqrt(gain.surprise))
            before = replace(before, noise_sd=min(most, raised))
        return forecast, misses, gain

    def _inflated(self, ensemble: Ensemble) -> Ensemble:
        if self._inflation == 1:
            return ensemble
        states, scores = ensemble.scaled_states, ensemble.scores
        factors = np.clip(1 / np.maximum(scores.std(axis=0), 1e-12), 1, self._inflation)
        scores = within_reach(scores + (factors - 1) * (scores - scores.mean(axis=0)))
        return replace(ensemble.moved((self._inflation - 1) * (states - states.mean(axis=0))), scores=scores)


def perturbed(misses: Floats, rng: np.random.Generator) -> Floats:
    """Each member sees the survey with an error of its own."""
    errors = rng.standard_normal(misses.shape)
    return np.asarray(misses + errors - errors.mean(axis=0))
