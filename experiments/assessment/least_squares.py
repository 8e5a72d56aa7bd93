"""The misfit of a production model to the indices, and its minimum."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares

from experiments.assessment.history import StockHistory
from experiments.assessment.production import Production
from fishery_abm.common.arrays import Bools, Floats

GROWTH_LIMITS = (0.005, 2.0)  # past 2, an unfished stock no longer settles at K
CAPACITY_LIMITS = (1.0, 1000.0)  # times the largest catch
START_LIMITS = (0.02, 2.0)  # of K
SHAPE_LIMITS = (-0.9, 5.0)  # BMSY from 8% to 70% of K
COLLAPSE_PENALTY = 1000.0
SCREENED_POINTS = 20_000
STARTS = 12
REWEIGHTINGS = 20
BORROWED_VALUES = 2
MOST_AUTOCORRELATION = 0.9
STEP = 1e-7


@dataclass(frozen=True, eq=False)
class Misfit:
    """A point holds those of log r, log K, log(B0 / K) and the shape that are free."""

    history: StockHistory
    start_share: float | None
    shape: float | None
    weights: Floats
    """By index."""

    @cached_property
    def free(self) -> Bools:
        return np.array([True, True, self.start_share is None, self.shape is None])

    @cached_property
    def limits(self) -> Floats:
        """The lowest point and the highest."""
        capacity = np.array(CAPACITY_LIMITS) * self.history.catch.max()
        return np.array([*np.log([GROWTH_LIMITS, capacity, START_LIMITS]), SHAPE_LIMITS])[self.free].T

    @cached_property
    def observed(self) -> Bools:
        return np.isfinite(self.history.indices)

    @property
    def unknowns(self) -> int:
        return int(self.free.sum()) + len(self.history.names)

    @property
    def degrees_of_freedom(self) -> int:
        return int(self.observed.sum()) - self.unknowns

    def production(self, points: Floats) -> Production:
        full = np.tile([0, 0, np.log(self.start_share or 1), self.shape or 0.0], (len(points), 1))
        full[:, self.free] = points
        return Production(np.exp(full[:, 0]), np.exp(full[:, 1]), np.exp(full[:, 2]), full[:, 3])

    def log_catchability(self, biomass: Floats) -> Floats:
        """By member and index: the value that fits best."""
        total = np.nansum(np.log(self.history.indices), axis=1) - np.log(biomass) @ self.observed.T
        return np.asarray(total / self.observed.sum(axis=1))

    def log_residuals(self, biomass: Floats) -> Floats:
        """By member and observed value."""
        index, year = np.nonzero(self.observed)
        predicted = self.log_catchability(biomass)[:, index] + np.log(biomass)[:, year]
        return np.asarray(np.log(self.history.indices[index, year]) - predicted)

    def residuals(self, points: Floats) -> Floats:
        """Weighted, and with one more for a stock that cannot yield the catches."""
        biomass, shortfall = self.production(points).project(self.history.catch)
        scale = np.sqrt(self.weights)[np.nonzero(self.observed)[0]]
        return np.column_stack([self.log_residuals(biomass) * scale, COLLAPSE_PENALTY * shortfall])

    def __call__(self, points: Floats) -> Floats:
        """The weighted sum of squares; infinite where the stock collapses."""
        residuals = self.residuals(points)
        return np.where(residuals[:, -1] > 0, np.inf, (residuals**2).sum(axis=1))

    def autocorrelation(self, point: Floats) -> float:
        """Of each index's residuals from one value to the next, pooled, and at least 0."""
        residuals, index = self.residuals(point[None])[0, :-1], np.nonzero(self.observed)[0]
        products = (residuals[1:] * residuals[:-1])[index[1:] == index[:-1]]
        # Fitting takes up part of any run, which lowers what is left by about unknowns / values.
        lag = products.sum() / (residuals @ residuals + 1e-20) + self.unknowns / len(residuals)
        return float(np.clip(lag, 0, MOST_AUTOCORRELATION))

    def jacobian(self, point: Floats) -> Floats:
        residuals = self.residuals(neighbours(point))
        return np.asarray((residuals[1:] - residuals[0]).T / STEP)

    def descend(self, start: Floats) -> Floats:
        def residuals(point: Floats) -> Floats:
            return np.asarray(self.residuals(point[None])[0])

        low, high = self.limits
        return least_squares(residuals, start, self.jacobian, (low, high), xtol=1e-12, ftol=1e-12, max_nfev=200).x


def neighbours(point: Floats) -> Floats:
    """The point, and then a small step from it along each axis."""
    return np.vstack([point, point + STEP * np.eye(len(point))])


def local_minima(misfit: Misfit, rng: np.random.Generator) -> Floats:
    """The best first. Descents start from the best of many random points in each band of r."""
    low, high = misfit.limits
    points = rng.uniform(low, high, (SCREENED_POINTS, len(low)))
    bands = np.array_split(points[np.argsort(points[:, 0])], STARTS)
    starts = np.array([band[np.argmin(misfit(band))] for band in bands])
    found = np.vstack([[misfit.descend(start) for start in starts], starts])
    return found[np.argsort(misfit(found))]


def weighted_by_fit(misfit: Misfit, point: Floats) -> tuple[Misfit, Floats]:
    """Weight each index by the inverse of its own variance, refitting until the weights settle.

    Each variance borrows a little from the pooled one, or a short index that the model can match would take over.
    """
    index, counts = np.nonzero(misfit.observed)[0], misfit.observed.sum(axis=1)
    for _ in range(REWEIGHTINGS):
        biomass, _ = misfit.production(point[None]).project(misfit.history.catch)
        squares = np.bincount(index, misfit.log_residuals(biomass)[0] ** 2) + 1e-20
        pooled = squares.sum() / misfit.degrees_of_freedom
        weights = pooled * (counts - 1 + BORROWED_VALUES) / (squares + BORROWED_VALUES * pooled)
        settled = np.allclose(weights, misfit.weights, rtol=1e-4)
        misfit = replace(misfit, weights=weights)
        point = misfit.descend(point)
        if settled:
            break
    return misfit, point
