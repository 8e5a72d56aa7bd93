"""Reference points of a logistic stock, N' = r N (1 - N / K) - h N."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishery_abm.core.errors import InputError


@dataclass(frozen=True)
class Equilibrium:
    """Where a stock settles under a steady harvest rate."""

    rate_per_year: float
    stock: float

    @property
    def catch_per_year(self) -> float:
        return self.rate_per_year * self.stock


def equilibrium(growth_per_year: float, capacity: float, rate_per_year: float) -> Equilibrium:
    """Where a logistic stock settles under a steady harvest rate."""
    if not (growth_per_year > 0 and 0 < capacity < np.inf and rate_per_year >= 0):
        raise InputError("an equilibrium needs growth and a finite capacity above 0, and a rate of at least 0.")
    return Equilibrium(rate_per_year, capacity * max(0.0, 1 - rate_per_year / growth_per_year))


def msy(growth_per_year: float, capacity: float) -> Equilibrium:
    """Maximum sustainable yield: h = r / 2."""
    return equilibrium(growth_per_year, capacity, growth_per_year / 2)


def mey_rate(growth_per_year: float, share_of_msy: ArrayLike) -> Any:
    """The lower of the two rates that yield a share of MSY. Called MEY by convention: no price enters it."""
    share = np.asarray(share_of_msy, dtype=float)
    if not ((share >= 0) & (share <= 1)).all():
        raise InputError("share_of_msy is out of range. Give a value from 0 to 1.")
    return growth_per_year * (1 - np.sqrt(1 - share)) / 2


def open_access(growth_per_year: float, capacity: float, *, price: float, cost_per_rate: float) -> Equilibrium:
    """Gordon-Schaefer: where revenue, price x h N, just meets the cost, cost_per_rate x h."""
    if not (price > 0 and cost_per_rate >= 0 and capacity > 0):
        raise InputError("the price and the capacity must be above 0, and the cost at least 0.")
    return equilibrium(growth_per_year, capacity, growth_per_year * max(0.0, 1 - cost_per_rate / (price * capacity)))


def economic_optimum(growth_per_year: float, capacity: float, *, price: float, cost_per_rate: float) -> Equilibrium:
    """Gordon-Schaefer: the greatest steady profit, at half the open-access rate."""
    rate = open_access(growth_per_year, capacity, price=price, cost_per_rate=cost_per_rate).rate_per_year / 2
    return equilibrium(growth_per_year, capacity, rate)
