"""How far one series or map lies from another."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Norms(NamedTuple):
    """Each is a norm of the difference over the same norm of the reference; inf if only the reference is all 0."""

    l1: float
    l2: float
    largest: float


def relative_errors(values: ArrayLike, reference: ArrayLike) -> Norms:
    values, reference = np.asarray(values, dtype=float), np.asarray(reference, dtype=float)
    if values.shape != reference.shape:
        raise ValueError(f"values of shape {values.shape} cannot be held against a reference of {reference.shape}")
    gap, size = np.abs(values - reference), np.abs(reference)
    if not size.any():
        return Norms(*[math.inf if gap.any() else 0.0] * 3)
    # Scaled first, so that squares neither overflow nor vanish.
    gap, size = gap / size.max(), size / size.max()
    return Norms(float(gap.sum() / size.sum()), math.sqrt((gap**2).sum() / (size**2).sum()), float(gap.max()))
