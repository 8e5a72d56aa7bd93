"""Exact results, to hold the solver against."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from fishery_abm.common.arrays import Floats


def logistic_solution(
    years: ArrayLike, initial: float, growth_per_year: float, capacity: float, rate_per_year: float = 0
) -> Floats:
    """N(t) for N' = r N (1 - N / K) - h N. It holds at h = r too."""
    time, net = np.asarray(years, dtype=float), growth_per_year - rate_per_year
    # Written with a decaying exponential for either sign of the net rate, so that nothing overflows.
    decay = np.exp(-abs(net) * time)
    crowding = growth_per_year * initial / capacity * time * exprel(-abs(net) * time)
    return np.asarray(initial / (decay + crowding) if net > 0 and initial else initial * decay / (1 + crowding))


def predator_prey_invariant(
    prey: ArrayLike, predators: ArrayLike, *, growth: float, rate: float, conversion: float, death: float
) -> Floats:
    """e c F - h ln F + c P - r ln P, which stays constant when there is no capacity, harvest or remedy."""
    fish, fishers = np.asarray(prey), np.asarray(predators)
    return np.asarray(conversion * rate * fish - death * np.log(fish) + rate * fishers - growth * np.log(fishers))
