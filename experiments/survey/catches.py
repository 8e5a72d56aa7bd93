"""What a tow catches where the mean catch is known: often nothing, and now and then a great deal."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.optimize import minimize
from scipy.special import logsumexp

from fishery_abm.core.arrays import Floats, Ints

LEAST_CATCHES = 20
LEVELS = np.linspace(-4, 4, 81)  # standard scores at which an unknown log mean is tried


class Seen(NamedTuple):
    """The tows of some bins. The logs are of the catches above 0, and are 0 where there are none."""

    tows: Ints
    catches: Ints
    log_mean: Floats
    log_variance: Floats

    @classmethod
    def of(cls, data: xr.Dataset) -> "Seen":
        return cls(*(np.nan_to_num(data[name].to_numpy()) for name in cls._fields))

    def pick(self, index: Any) -> "Seen":
        return Seen(*(values[index] for values in self))


@dataclass(frozen=True)
class CatchModel:
    """Where the mean catch is m, a tow meets fish with probability 1 - exp(-(m / scale)^power).

    The catch is then lognormal, with `sigma` and whatever median makes the mean of all tows m.
    """

    log_scale: float
    power: float
    sigma: float

    @classmethod
    def fitted(cls, seen: Seen) -> "CatchModel":
        """By maximum likelihood, with each bin's unknown log mean drawn from one normal distribution."""
        seen = seen.pick(seen.tows > 0)
        centre = float(np.average(seen.log_mean, weights=seen.catches))

        def misfit(values: Floats) -> float:
            likelihood = cls(*values[:3]).log_likelihood(seen, values[3] + values[4] * LEVELS)
            return -float(logsumexp(likelihood - LEVELS**2 / 2, axis=1).mean())

        limits = [(centre - 20, centre + 20), (0.1, 1), (0.1, 3), (centre - 20, centre + 20), (0.05, 5)]
        return cls(*map(float, minimize(misfit, [centre, 0.5, 1, centre, 1], bounds=limits).x[:3]))

    def log_likelihood(self, seen: Seen, log_means: Floats) -> Floats:
        """By bin and by candidate for its log mean."""
        tows, catches, log_mean, log_variance = (values[:, None] for values in seen)
        encounters, chance, log_median = self._parts(log_means)
        squares = log_variance + (log_mean - log_median) ** 2
        caught = np.log(chance / self.sigma) - squares / (2 * self.sigma**2)
        return np.asarray(catches * caught - (tows - catches) * encounters)

    def catches(self, log_means: Floats, luck: Floats, size: Floats) -> Floats:
        """Tows' catches, from uniform draws of `luck` and standard normal draws of `size`."""
        _, chance, log_median = self._parts(log_means)
        return np.asarray(np.exp(log_median) * np.exp(self.sigma * size) * (luck < chance))

    def _parts(self, log_means: Floats) -> tuple[Floats, Floats, Floats]:
        encounters = np.exp(np.clip(self.power * (log_means - self.log_scale), -100, 30))
        chance = -np.expm1(-encounters)
        return encounters, chance, log_means - np.log(chance) - self.sigma**2 / 2
