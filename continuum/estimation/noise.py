"""Random error in a state: what the model gets wrong, or what is not known of the start."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError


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
