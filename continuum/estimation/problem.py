"""What is to be estimated, from what: unknown parameters, random error in a state, and the surveys."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from continuum.estimation.surveys import PLAIN, Scale, Survey
from continuum.model import ContinuumModel, EnsembleModel
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted

# Scores are kept within this, where a parameter is a millionth of its range from a bound and can still come back.
FARTHEST_SCORE = 4.75


@dataclass(frozen=True)
class Parameter:
    """An unknown with a uniform prior. It is held as a standard normal score, so no update can leave the bounds."""

    key: str
    low: float
    high: float
    log: bool = False
    """Uniform in its logarithm instead."""
    nuisance: bool = False
    """Only the surveys see it, as with a catchability. The model never does."""

    def __post_init__(self) -> None:
        bounds = f"the bounds of {quoted(self.key)}, {self.low:g} and {self.high:g},"
        if not math.isfinite(self.high - self.low):
            raise InputError(f"{bounds} are not both finite. Give the widest range that you believe.")
        if self.low >= self.high:
            fault = "equal" if self.low == self.high else "reversed"
            raise InputError(f"{bounds} are {fault}. Give the lower first, and then a higher one.")
        if self.log and self.low <= 0:
            raise InputError(f"{bounds} must be above 0 for a log scale.")

    def value(self, scores: Floats) -> Floats:
        share = ndtr(scores)
        values = self.low * (self.high / self.low) ** share if self.log else self.low + (self.high - self.low) * share
        return np.asarray(np.clip(values, self.low, self.high))

    def score(self, value: float) -> float:
        return float(within_reach(ndtri(np.clip(self.share(np.array(value)), 0, 1))))

    def share(self, values: Floats) -> Floats:
        """How much of the prior lies below each value."""
        if self.log:
            return np.asarray(np.log(values / self.low) / math.log(self.high / self.low))
        return (values - self.low) / (self.high - self.low)


def values_of(parameters: Sequence[Parameter], scores: Floats) -> dict[str, Floats]:
    """From scores by member and parameter."""
    return {each.key: each.value(column) for each, column in zip(parameters, scores.T, strict=True)}


def draw_scores(members: int, count: int, rng: np.random.Generator) -> Floats:
    """A Latin hypercube from the prior, by member and parameter."""
    strata = rng.permuted(np.tile(np.arange(members), (count, 1)), axis=1).T
    return within_reach(ndtri((strata + rng.random(strata.shape)) / members))


def within_reach(scores: Floats) -> Floats:
    return np.clip(scores, -FARTHEST_SCORE, FARTHEST_SCORE)


@dataclass(frozen=True, eq=False)
class Noise:
    """Normal noise, added to the state or to its logarithm."""

    sd: float
    relative: bool = False
    """Multiply by a lognormal factor with a mean of 1, instead of adding."""
    pattern: ArrayLike = 1.0
    """Multiples of sd, broadcast over one state: [[1], [3]] gives the second species three times as much."""
    lengths: tuple[float, ...] = ()
    """A correlation length L for each axis of the state, in points: exp(-d^2 / 2 L^2). 0 is none, and inf is total."""
    rough_share: float = 0.0
    """The share of the variance that stays independent from point to point."""
    most_sd: float | None = None
    """With this, model noise is estimated: from sd up to this in the filter, and from 0 up to this in the smoother."""

    def __post_init__(self) -> None:
        if not 0 <= self.sd < math.inf:
            raise InputError(f"noise cannot have an sd of {self.sd:g}. Give a number of at least 0.")
        if self.most_sd is not None and not 0 < self.sd <= self.most_sd:
            raise InputError("to be estimated, noise needs an sd above 0 to start from, and a most_sd no lower.")
        if not (0 <= self.rough_share <= 1 and all(length >= 0 for length in self.lengths)):
            raise InputError("noise needs lengths of at least 0, and a rough_share from 0 to 1.")

    def disturb(self, states: Floats, rng: np.random.Generator, times: float = 1.0) -> Floats:
        """New states, with `times` the sd."""
        sd = self.sd * times * np.asarray(self.pattern, dtype=float)
        draws = self._draw(states.shape, rng)
        draws -= draws.mean(axis=0)  # or the mean would wander by chance
        draws *= sd
        return np.asarray(states * np.exp(draws - sd**2 / 2) if self.relative else states + draws)

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        if not any(self.lengths):
            return rng.standard_normal(shape)
        if len(self.lengths) != len(shape) - 1:
            raise InputError(f"noise has {len(self.lengths)} lengths for a state of shape {shape[1:]}. Give one each.")
        roots = {axis: _root(shape[axis], length) for axis, length in enumerate(self.lengths, 1) if length}
        draws = rng.standard_normal([len(roots[axis]) if axis in roots else size for axis, size in enumerate(shape)])
        for axis, root in roots.items():
            draws = np.moveaxis(np.tensordot(draws, root, (axis, 0)), -1, axis)
        if self.rough_share:
            draws = math.sqrt(1 - self.rough_share) * draws + math.sqrt(self.rough_share) * rng.standard_normal(shape)
        return draws


@lru_cache(maxsize=16)
def _root(points: int, length: float) -> Floats:
    """Overlapping bumps, by bump and point, whose random sum has variance 1 and the wanted correlation."""
    if length == math.inf:
        return np.ones((1, points))
    length = max(length, 0.1)
    centres = np.arange(-3 * length, points - 1 + 3 * length, length / 2)
    bumps = np.exp(-np.minimum(((np.arange(points) - centres[:, None]) / length) ** 2, 200))
    return np.asarray(bumps / np.linalg.norm(bumps, axis=0))


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, its unknown parameters, and the surveys of it."""

    model: EnsembleModel
    parameters: Sequence[Parameter] = ()
    surveys: Sequence[Survey] = ()
    """In any order, at any times that the model can land on."""
    noise: Noise | None = None
    """Model noise, for each `step_years`. Its variance grows in proportion to time."""
    step_years: float = 1 / 12
    """The model is stopped at each multiple of this, to add noise."""
    start: Floats | None = None
    """One state at `start_year`. Without it, the model's own."""
    start_noise: Noise | None = None
    """Without it, the start is known."""
    start_year: float = 0.0
    update_scale: Scale = PLAIN
    """The scale on which surveys correct the state. A log scale suits relative noise."""
    floor: float | None = None
    """States are kept at or above this. Without it, 0 for the built-in models and no floor for others."""

    def __post_init__(self) -> None:
        if not all(isinstance(noise, Noise | None) for noise in (self.noise, self.start_noise)):
            raise InputError("noise and start_noise must each be a Noise, such as Noise(0.1), or None.")
        if not isinstance(self.update_scale, Scale):
            raise InputError("update_scale must be PLAIN, LOG or LOG1P from continuum.estimation.")
        keys = [each.key for each in self.parameters]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise InputError(f"{quoted(twice[0])} is given twice. Give each parameter once.")
        if not 0 < self.step_years < math.inf:
            raise InputError(f"step_years cannot be {self.step_years:g}. Give a time above 0.")
        if early := [each.year for each in self.surveys if each.year < self.start_year]:
            raise InputError(f"the survey of year {early[0]:g} is before the start, year {self.start_year:g}.")

    @property
    def timeline(self) -> list[Survey]:
        """The surveys that saw something, in order."""
        return sorted((each for each in self.surveys if each.seen.any()), key=lambda survey: survey.year)

    def model_values(self, scores: Floats) -> dict[str, Floats]:
        values = values_of(self.parameters, scores)
        return {each.key: values[each.key] for each in self.parameters if not each.nuisance}

    def starting_states(self, scores: Floats) -> Floats:
        """Before any noise."""
        if self.start is None and hasattr(self.model, "initial_states"):
            states = np.asarray(self.model.initial_states(self.model_values(scores), len(scores)), dtype=float)
            if states.ndim < 2 or len(states) != len(scores):
                raise InputError(f"initial_states gave shape {states.shape}. Give a row for each of the members.")
            return states
        state = self.model.initial_state() if self.start is None else self.start
        return np.repeat(np.array(state, dtype=float, ndmin=1)[None], len(scores), axis=0)

    def floored(self, states: Floats) -> Floats:
        floor = 0.0 if self.floor is None and isinstance(self.model, ContinuumModel) else self.floor
        return states if floor is None else np.maximum(states, floor)
