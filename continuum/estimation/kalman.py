"""The augmented stochastic ensemble Kalman filter."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from continuum.estimation.ensemble import Ensemble
from continuum.estimation.parameters import draw_scores, within_reach
from continuum.estimation.problem import Problem
from continuum.estimation.surveys import Survey
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError


@dataclass(frozen=True, eq=False)
class Innovation:
    """How far a forecast missed a survey, in units of the survey's error, along the ensemble's own directions."""

    squares: Floats
    """The squared miss along each direction."""
    spread: Floats
    """The ensemble's variance along each."""
    outside: float
    """The squared miss in the directions in which the ensemble has no spread."""
    count: int

    @property
    def surprise(self) -> float:
        """Chi-squared for each value: about 1 when the forecast's spread and the survey's error are right."""
        return (float((self.squares / (1 + self.spread)).sum()) + self.outside) / self.count

    @property
    def log_determinant(self) -> float:
        return float(np.log1p(self.spread).sum())

    @property
    def log_likelihood(self) -> float:
        return -0.5 * (self.count * (self.surprise + math.log(2 * math.pi)) + self.log_determinant)


class Gain:
    """C_zy (C_yy + R)^-1, from each member's misses as `Survey.misses` gives them, for which R is the identity.

    It is kept in factors, so no covariance of states or of values is ever formed.
    """

    def __init__(self, misses: Floats, inflation: float = 1.0) -> None:
        self._mean = misses.mean(axis=0)
        self._weight = math.sqrt(inflation / (len(misses) - 1))
        self._by_member, self._sd, self._directions = np.linalg.svd(
            (self._mean - misses) * self._weight, full_matrices=False
        )

    @property
    def innovation(self) -> Innovation:
        along = self._directions @ self._mean
        outside = float(np.square(self._mean - along @ self._directions).sum())
        return Innovation(along**2, self._sd**2, outside, len(self._mean))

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
        forecast, predicted, gain = self._forecast(survey)
        misses, innovation = survey.misses(predicted), gain.innovation
        if self._gain_inflation != 1:
            gain = Gain(misses, self._gain_inflation)
        misses = perturbed(misses, self._rng)
        corrected = forecast.moved(gain.correction(gain.response(forecast.scaled_states), misses))
        scores = within_reach(forecast.scores + gain.correction(gain.response(forecast.scores), misses))
        self.ensemble = self._inflated(replace(corrected, scores=scores))
        noise = self.problem.noise
        if noise and noise.most_sd and innovation.surprise < 1:
            eased = max(noise.sd, forecast.noise_sd * innovation.surprise**0.25)
            self.ensemble = replace(self.ensemble, noise_sd=eased)
        self.updates.append(
            Update(
                survey,
                innovation.surprise,
                innovation.log_likelihood - survey.log_determinant / 2,
                self.ensemble.parameters,
                forecast.noise_sd,
            )
        )
        return self.ensemble

    def _forecast(self, survey: Survey) -> tuple[Ensemble, Floats, Gain]:
        noise, before, count = self.problem.noise, self.ensemble, len(survey.observed)
        # A sampled covariance makes misses look larger than they are.
        allowed = chdtri(count, UNLIKELY) / count * (1 + min(1, count / len(before.states)))
        most = noise.most_sd if noise and noise.most_sd and survey.year > before.year else 0.0
        for _ in range(1 + MOST_RETRIES):
            forecast = before.forecast(survey.year, self._rng)
            predicted = forecast.predict(survey)
            gain = Gain(survey.misses(predicted))
            if gain.innovation.surprise <= allowed or before.noise_sd >= most:
                break
            raised = before.noise_sd * max(2, math.sqrt(gain.innovation.surprise))
            before = replace(before, noise_sd=min(most, raised))
        return forecast, predicted, gain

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
