"""The Kalman gain of an ensemble. It is kept in factors, so no covariance of states or of values is ever formed."""

import math
from dataclasses import dataclass

import numpy as np

from fishery_abm.core.arrays import Floats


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
    """C_zy (C_yy + R)^-1, from each member's misses as `Survey.misses` gives them, for which R is the identity."""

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
