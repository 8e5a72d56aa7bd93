"""The surplus-production model, its misfit to the indices, and the way down that misfit."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import exprel

from experiments.assessment.history import StockHistory
from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.compiled import kernel

COLLAPSED = 1e-4  # of K

GROWTH_LIMITS = (0.005, 2.0)  # past 2, an unfished stock no longer settles at K
CAPACITY_LIMITS = (1.0, 1000.0)  # times the largest catch
START_LIMITS = (0.02, 2.0)  # of K
SHAPE_LIMITS = (-0.9, 5.0)  # BMSY from 8% to 70% of K
COLLAPSE_PENALTY = 1000.0
MOST_AUTOCORRELATION = 0.9
STEP = 1e-7


class Production(NamedTuple):
    """B' = B + (r / p) B (1 - (B / K)^p) - C. The shape p is 1 for Schaefer, and tends to 0 for Fox."""

    r: Floats
    capacity: Floats
    start_share: Floats
    shape: Floats

    @property
    def msy_biomass(self) -> Floats:
        # K (1 + p)^(-1 / p), written so that it holds at p = 0.
        return np.asarray(self.capacity * np.exp(-1 / exprel(np.log1p(self.shape))))

    @property
    def msy_rate(self) -> Floats:
        return self.r / (1 + self.shape)

    @property
    def msy(self) -> Floats:
        return self.msy_rate * self.msy_biomass

    def surplus(self, share: Floats) -> Floats:
        """A year's production, where both it and the biomass are shares of K."""
        log = np.log(share)
        return np.asarray(-self.r * share * log * exprel(self.shape * log))

    def project(self, catch: Floats) -> tuple[Floats, Floats]:
        """Biomass by member at the start of each year, and the share of K by which it fell short of the catches."""
        shares, shortfall = np.empty((len(self.r), len(catch) + 1)), np.zeros(len(self.r))
        r, capacity, start, shape, taken = (np.array(values, dtype=float) for values in (*self, catch))
        _project(r, capacity, start, shape, taken, shares, shortfall)
        return shares * capacity[:, None], shortfall


@kernel
def _project(
    r: Floats, capacity: Floats, start: Floats, shape: Floats, catch: Floats, shares: Floats, shortfall: Floats
) -> None:
    for member in range(len(r)):
        share, p = start[member], shape[member]
        shares[member, 0] = share
        for year in range(len(catch)):
            if p == 1:
                crowding = share - 1
            elif p == 0:
                crowding = math.log(share)
            else:
                crowding = math.expm1(p * math.log(share)) / p
            left = share - r[member] * share * crowding - catch[year] / capacity[member]
            share = max(left, COLLAPSED)
            shares[member, year + 1] = share
            shortfall[member] += share - left


class Values(NamedTuple):
    """Each observed value, index by index."""

    series: Ints
    year: Ints
    """Counted from the first."""
    timing: Floats
    logs: Floats


class Fits(NamedTuple):
    """Points with their biomass, since rounding can spoil a second projection of a long-depleted stock."""

    points: Floats
    biomass: Floats
    squares: Floats

    def take(self, rows: slice | Ints | Bools) -> "Fits":
        return Fits(*(values[rows] for values in self))

    def joined(self, *others: "Fits") -> "Fits":
        return Fits(*map(np.concatenate, zip(self, *others, strict=True)))

    def best_first(self) -> "Fits":
        return self.take(np.argsort(self.squares, kind="stable"))

    def best(self) -> "Fits":
        return self.best_first().take(slice(1))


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

    @cached_property
    def values(self) -> Values:
        at = np.nonzero(self.observed)
        timing = np.broadcast_to(self.history.timing, self.observed.shape)
        return Values(at[0], at[1], timing[at], np.log(self.history.indices[at]))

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

    def log_ratios(self, biomass: Floats) -> Floats:
        """By member and observed value: the index over the biomass at its time in the year."""
        _, year, timing, logs = self.values
        stock = np.log(biomass)
        ratios = logs - stock[:, year]
        return ratios - timing * np.diff(stock, append=0)[:, year] if timing.any() else ratios

    def log_catchability(self, biomass: Floats) -> Floats:
        """By member and index: the value that fits best."""
        return self._by_index(self.log_ratios(biomass))

    def log_residuals(self, biomass: Floats) -> Floats:
        """By member and observed value."""
        ratios = self.log_ratios(biomass)
        return ratios - self._by_index(ratios)[:, self.values.series]

    def _by_index(self, ratios: Floats) -> Floats:
        counts = self.observed.sum(axis=1)
        return np.asarray(np.add.reduceat(ratios, np.cumsum(counts) - counts, axis=1) / counts)

    def weighted_residuals(self, biomass: Floats) -> Floats:
        return np.asarray(self.log_residuals(biomass) * np.sqrt(self.weights)[self.values.series])

    def residuals(self, points: Floats) -> Floats:
        """Weighted, and with one more for a stock that cannot yield the catches."""
        biomass, shortfall = self.production(points).project(self.history.catch)
        return np.column_stack([self.weighted_residuals(biomass), COLLAPSE_PENALTY * shortfall])

    def scored(self, points: Floats, biomass: Floats) -> Fits:
        return Fits(points, biomass, (self.weighted_residuals(biomass) ** 2).sum(axis=1))

    def projected(self, points: Floats) -> Fits:
        """The sum of squares is infinite where the stock collapses."""
        biomass, shortfall = self.production(points).project(self.history.catch)
        squares = np.full(len(points), np.inf)
        squares[shortfall == 0] = self.scored(points, biomass[shortfall == 0]).squares
        return Fits(points, biomass, squares)

    def autocorrelation(self, fit: Fits) -> float:
        """Of each index's residuals from one value to the next, pooled, and at least 0."""
        residuals, index = self.weighted_residuals(fit.biomass[:1])[0], self.values.series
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
