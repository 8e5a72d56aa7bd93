"""Unknown parameters, and the unbounded scale on which an ensemble holds them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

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
