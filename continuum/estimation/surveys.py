"""What was observed at one time, and how a state would show in it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted

Operator = Callable[[Floats, Mapping[str, Floats]], Floats]
"""From states, and each parameter's values by member, to what each member would observe: (members, values)."""

SMALLEST = 1e-12  # stands for 0 in a logarithm


@dataclass(frozen=True)
class Scale:
    """The plain scale, or with an offset, log(offset + x)."""

    offset: float | None = None

    def forward(self, values: Floats) -> Floats:
        return values if self.offset is None else np.log(np.maximum(values + self.offset, SMALLEST))

    def back(self, values: Floats) -> Floats:
        return values if self.offset is None else np.exp(np.minimum(values, 60)) - self.offset

    def moved(self, values: Floats, change: Floats) -> Floats:
        """With a change made on this scale. A change of 0 leaves even the smallest value as it is."""
        if self.offset is None:
            return values + change
        return values + (values + self.offset) * np.expm1(np.minimum(change, 30))


PLAIN, LOG, LOG1P = Scale(), Scale(0.0), Scale(1.0)


def whole_state(states: Floats, parameters: Mapping[str, Floats]) -> Floats:
    return states.reshape(len(states), -1)


class Survey:
    """Values seen at one time. NaN marks one that is missing.

    `values` and the operator's results are plain. They are compared on `scale`, on which the errors are normal with
    `variance`: one number, one for each value, or a covariance matrix.
    """

    def __init__(
        self,
        year: float,
        values: ArrayLike,
        variance: ArrayLike,
        operator: Operator = whole_state,
        scale: Scale = PLAIN,
    ) -> None:
        self.year, self.operator, self.scale = float(year), operator, scale
        if not isinstance(scale, Scale):
            raise InputError(f"{quoted(scale)} is not a scale. Give PLAIN, LOG or LOG1P from continuum.estimation.")
        self.values = np.array(values, dtype=float).ravel()
        self.seen = ~np.isnan(self.values)
        self._name = f"the survey of year {year:g}"
        if not np.isfinite(self.year) or np.isinf(self.values).any():
            raise InputError(f"{self._name} has an infinite value or no time. Give numbers, and NaN where missing.")
        if scale.offset is not None and (self.values <= -scale.offset).any():
            raise InputError(f"{self._name} has a value of {np.nanmin(self.values):g}, which has no logarithm.")
        self.observed = scale.forward(self.values[self.seen])
        """The values that are not missing, on the scale."""
        self._root = self._root_of(np.asarray(variance, dtype=float))

    @property
    def sd(self) -> Floats:
        """Of each observed value."""
        return self._root if self._root.ndim == 1 else np.asarray(np.linalg.norm(self._root, axis=1))

    @property
    def log_determinant(self) -> float:
        return 2 * float(np.log(self._root if self._root.ndim == 1 else self._root.diagonal()).sum())

    def predict(self, states: Floats, parameters: Mapping[str, Floats]) -> Floats:
        """What each member expects of the values that are not missing, on the scale, without survey error."""
        # A copy, as a user's operator may work in place.
        expected = np.asarray(self.operator(states.copy(), parameters), dtype=float)
        if expected.shape != (wanted := (len(states), len(self.values))):
            raise InputError(f"the operator of {self._name} gave shape {expected.shape}. It must give {wanted}.")
        expected = expected[:, self.seen]
        if not np.isfinite(expected).all():
            raise InputError(f"the operator of {self._name} gave a value that is not finite.")
        return self.scale.forward(expected)

    def misses(self, predicted: Floats) -> Floats:
        """Observed less predicted, by member, in units in which the errors are independent with variance 1."""
        gaps = self.observed - predicted
        return gaps / self._root if self._root.ndim == 1 else solve_triangular(self._root, gaps.T, lower=True).T

    def _root_of(self, variance: Floats) -> Floats:
        count = len(self.values)
        if variance.shape not in ((), (count,), (count, count)):
            raise InputError(f"{self._name} has {count} values but variances of shape {variance.shape}.")
        if variance.ndim < 2:
            kept = np.broadcast_to(variance, count)[self.seen]
            if not (np.isfinite(kept) & (kept > 0)).all():
                raise InputError(f"{self._name} needs a variance above 0 for each value that is not missing.")
            return np.asarray(np.sqrt(kept))
        matrix = variance[np.ix_(self.seen, self.seen)]
        if not (np.allclose(matrix, matrix.T, atol=0) and (np.linalg.eigvalsh(matrix) > 0).all()):
            raise InputError(f"the covariance of {self._name} is not symmetric and positive definite.")
        return np.linalg.cholesky(matrix)
