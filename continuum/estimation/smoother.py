"""The iterative ensemble smoother: every member is fitted to the whole record at once."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from continuum.estimation.best_fit import BestFit, Search
from continuum.estimation.ensemble import Ensemble
from continuum.estimation.gauss_newton import Goals, aim, descend
from continuum.estimation.problem import Problem, draw_scores, values_of
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError

VALUES_AT_ONCE = 8_000_000
# A member whose misses differ from the linear forecast of them by more than this, squared, finds its own slopes.
MOST_BEND = 0.5


@dataclass(frozen=True, eq=False)
class Smoothed:
    """Draws from the parameters' posterior."""

    problem: Problem
    scores: Floats
    fit: BestFit
    widening: float
    """The factor by which the misses exceed what the noise explains. The ensemble's spread includes it."""
    unsettled: int
    """Members that were still moving after the last pass."""

    @property
    def parameters(self) -> dict[str, Floats]:
        """By member."""
        return values_of(self.problem.parameters, self.scores)

    @property
    def best(self) -> dict[str, float]:
        """The single likeliest set."""
        return {key: float(one[0]) for key, one in values_of(self.problem.parameters, self.fit.scores[None]).items()}

    @property
    def noise_sd(self) -> float:
        """The model noise: 0 if it was estimated and the data show none."""
        return self.fit.record.noise_sd

    @property
    def survey_factor(self) -> float:
        """How many times their stated sd the surveys' errors were taken to be."""
        return self.fit.record.survey_factor * self.widening

    @property
    def held_back(self) -> list[str]:
        """The keys that the data would push past a bound."""
        slopes, shares = self.fit.slopes / self.widening, ndtr(self.fit.scores)
        # The prior's precision, 12, keeps what the data leave open from running off.
        curvature = slopes @ slopes.T + 12 * np.eye(len(shares))
        step = np.linalg.lstsq(curvature, slopes @ self.fit.misses / self.widening)[0]
        return [each.key for each, free in zip(self.problem.parameters, shares - step, strict=True) if not 0 < free < 1]

    def track(self, rng: np.random.Generator) -> Iterator[Ensemble]:
        """The members' states after each survey, under their fitted parameters. Forecast from the last."""
        return self.fit.record.track(self.scores, rng)

    def fits_like_the_best(self, values: Mapping[str, float]) -> bool:
        """Whether these parameters explain the data no worse than a typical member does."""
        scores = [each.score(values[each.key]) for each in self.problem.parameters]
        misses = self.fit.record.misses(np.array([scores]))[0]
        return bool(misses @ misses - self.fit.chi_squared <= (len(scores) + 1) * self.widening**2)


def smooth(
    problem: Problem,
    start: Ensemble,
    rng: np.random.Generator,
    *,
    rescale_surveys: bool = False,
    on_pass: Callable[[], object] = lambda: None,
) -> Smoothed:
    """Refine a filter's ensemble by Gauss-Newton passes over the whole record.

    Each member is fitted to its own draw from the prior and its own perturbed surveys (randomised maximum
    likelihood), so the data count once, however wrong or overconfident `start` is.

    Args:
        rescale_surveys: Estimate a common factor on the surveys' stated errors.
    """
    members, count = start.scores.shape
    size = sum(len(survey.observed) for survey in problem.timeline)
    if not count or count != len(problem.parameters):
        raise InputError("the smoother needs at least one parameter, and a start with the problem's parameters.")
    if size <= count:
        raise InputError(f"{size} values are too few to estimate {count} parameters. Give more, or estimate fewer.")
    search = Search(problem, members, int(rng.integers(2**63)), rescale_surveys, on_pass)
    fit = search.run(np.array([start.scores.mean(axis=0), np.zeros(count)]), start.noise_sd)

    is_measured = rescale_surveys or fit.is_too_far
    widening = max(1e-3, math.sqrt(fit.chi_squared / fit.freedom)) if is_measured else 1.0
    # An error that is measured from few values is itself uncertain, as in Student's t.
    doubt = rng.chisquare(fit.freedom, members) / fit.freedom if is_measured else np.ones(members)
    anchors, weights = draw_scores(members, count, rng), np.sqrt(doubt)[:, None] / widening
    at_once = max(1, VALUES_AT_ONCE // ((count + 1) * max(size, start.states[0].size)))
    scores, settled = np.empty((members, count)), np.empty(members, dtype=bool)
    for batch in np.array_split(np.arange(members), math.ceil(members / at_once)):
        goals = Goals(anchors[batch], weights[batch], rng.standard_normal((len(batch), size)))
        scores[batch], settled[batch] = _fit_members(fit, goals, on_pass)
    return Smoothed(problem, scores, fit, widening, int((~settled).sum()) if fit.settled else members)


def _fit_members(fit: BestFit, goals: Goals, on_pass: Callable[[], object]) -> tuple[Floats, Bools]:
    """All start with the slopes at the best fit, which serve for as long as the model is nearly linear."""
    centre, slopes = np.tile(fit.scores, (len(goals.anchors), 1)), fit.slopes[None]
    scores, _ = aim(centre, fit.misses[None], slopes, goals)
    misses = fit.record.misses(scores)
    on_pass()
    expected = fit.misses + (ndtr(scores) - ndtr(centre)) @ fit.slopes
    settled = np.square(goals.weights * (misses - expected)).sum(axis=1) < MOST_BEND
    if settled.any():
        scores[settled], _ = aim(scores[settled], misses[settled], slopes, goals.of(settled))
    if (bent := ~settled).any():
        starts = np.where(np.isfinite(misses).all(axis=1, keepdims=True), scores, centre)[bent]
        scores[bent], _, settled[bent] = descend(fit.record, starts, goals.of(bent), on_pass)
    return scores, settled
