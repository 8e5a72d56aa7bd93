"""How well trial parameters explain the whole record of surveys."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from continuum.estimation.ensemble import BlownUp, Ensemble
from continuum.estimation.kalman import Gain, perturbed
from continuum.estimation.problem import Problem
from fishery_abm.core.arrays import Floats

KEPT_GAIN_VALUES = 20_000_000
Steering = tuple[Gain, Floats]
"""A survey's gain, and the response of the states."""


class Record:
    """The surveys, with fixed levels of model noise and survey error.

    A perfect model is simply run, and its misses are independent. Under model noise, or from an uncertain start, one
    error shows in many surveys. So each trial run is steered toward the surveys by the gains of a filter of the state
    alone, run once at `centre`, and its misses are measured against that filter's spread. That makes them independent.
    """

    def __init__(
        self, problem: Problem, centre: Floats, noise_sd: float, survey_factor: float, members: int, seed: int
    ) -> None:
        self.problem, self.noise_sd, self.survey_factor = problem, noise_sd, survey_factor
        self._centre, self._members, self._seed = centre, members, seed
        self._surveys = problem.timeline
        self.size = sum(len(survey.observed) for survey in self._surveys)
        self.is_steered = bool(noise_sd or problem.start_noise)
        self.log_determinant = 2 * self.size * float(np.log(survey_factor))
        self._kept: list[Steering] | None = None
        if self.is_steered:
            kept, values = [], 0
            for gain, response in self._filter():
                self.log_determinant += gain.log_determinant
                values += response.size + len(response) * (gain.count + members)
                kept += [(gain, response)] if values <= KEPT_GAIN_VALUES else []
            self._kept = kept if values <= KEPT_GAIN_VALUES else None

    def misses(self, scores: Floats, probe: tuple[float, np.random.Generator] | None = None) -> Floats:
        """By row of scores and value, in units that make them standard normal. NaN for a run that blows up.

        `probe` disturbs the runs with model noise of that sd.
        """
        noise_sd, rng = probe or (0.0, None)
        start = replace(Ensemble.at_start(self.problem, scores, None), noise_sd=noise_sd)
        result, filled = np.empty((len(scores), self.size)), 0
        try:
            for ensemble, misses in self._follow(start, rng, perturb=False):
                result[:, filled : filled + misses.shape[1]] = misses
                filled += misses.shape[1]
                result[(ensemble.scores != scores).any(axis=1)] = np.nan  # it was replaced by a copy of another
        except BlownUp:
            if len(scores) == 1:
                return np.full_like(result, np.nan)
            return np.concatenate([self.misses(half, probe) for half in np.array_split(scores, 2)])
        return result

    def track(self, scores: Floats, rng: np.random.Generator) -> Iterator[Ensemble]:
        """The ensemble after each survey, with noise. Each member keeps its parameters throughout."""
        start = replace(Ensemble.at_start(self.problem, scores, rng), noise_sd=self.noise_sd)
        return (ensemble for ensemble, _ in self._follow(start, rng, perturb=True))

    def _follow(
        self, ensemble: Ensemble, rng: np.random.Generator | None, *, perturb: bool
    ) -> Iterator[tuple[Ensemble, Floats]]:
        steerings = iter(self._kept or self._filter())
        for survey in self._surveys:
            ensemble = ensemble.forecast(survey.year, rng)
            misses = survey.misses(ensemble.predict(survey)) / self.survey_factor
            if self.is_steered:
                gain, response = next(steerings)
                seen = perturbed(misses, rng) if rng and perturb else misses
                ensemble, misses = ensemble.moved(gain.correction(response, seen)), gain.standardised(misses)
            yield ensemble, misses

    def _filter(self) -> Iterator[Steering]:
        """The same each time, so that gains too large to keep can be worked out again."""
        rng = np.random.default_rng(self._seed)
        ensemble = Ensemble.at_start(self.problem, np.tile(self._centre, (self._members, 1)), rng)
        ensemble = replace(ensemble, noise_sd=self.noise_sd)
        for survey in self._surveys:
            ensemble = ensemble.forecast(survey.year, rng)
            misses = survey.misses(ensemble.predict(survey)) / self.survey_factor
            gain = Gain(misses)
            response = gain.response(ensemble.scaled_states)
            ensemble = ensemble.moved(gain.correction(response, perturbed(misses, rng)))
            yield gain, response
