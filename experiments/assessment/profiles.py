"""Profile-likelihood intervals: the extremes of a quantity over all parameters that fit nearly as well as the best."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.optimize import NonlinearConstraint, minimize

from experiments.assessment.least_squares import STEP, Misfit, neighbours
from fishery_abm.common.arrays import Floats

WALKERS = 300
MOVES = 300
KEPT_MOVES = 10


@dataclass(frozen=True, eq=False)
class Region:
    misfit: Misfit
    ceiling: float
    points: Floats
    """Spread through the region."""

    @classmethod
    def around(cls, misfit: Misfit, minima: Floats, level: float, rng: np.random.Generator) -> "Region":
        """Walkers spread from the minima by steps that are differences of other walkers, which follow a ridge."""
        freedom, squares = misfit.degrees_of_freedom, misfit(minima)
        # Residuals that come in runs are worth fewer independent values.
        lag = misfit.autocorrelation(minima[0])
        independent = max(1.0, freedom * (1 - lag) / (1 + lag))
        ceiling = float(squares[0] * (1 + stats.f.ppf(level, 1, freedom) / independent)) + 1e-18
        seeds, (low, high) = minima[squares <= ceiling], misfit.limits
        walkers, kept = seeds[np.arange(WALKERS) % len(seeds)], [seeds]
        for move in range(MOVES):
            spans = walkers[rng.permutation(WALKERS)] - walkers[rng.permutation(WALKERS)]
            jitter = 10 ** rng.uniform(-7, -1, (WALKERS, 1)) * rng.standard_normal(walkers.shape)
            trial = np.clip(walkers + 10 ** rng.uniform(-2, 0, (WALKERS, 1)) * spans + jitter, low, high)
            walkers = np.where((misfit(trial) <= ceiling)[:, None], trial, walkers)
            if (move + 1) % (MOVES // KEPT_MOVES) == 0:
                kept.append(walkers)
        return cls(misfit, ceiling, np.vstack(kept))

    def with_extremes(self, quantities: Callable[[Floats], Floats]) -> "Region":
        """Add the points of the edge at which each of the quantities, given by point, is least and greatest."""
        values = quantities(self.points)
        found = [
            self._push(quantities, column, scale, self.points[np.argmin(scale * values[:, column])])
            for column, spread in enumerate(np.ptp(values, axis=0))
            if spread > 0
            for scale in (1 / spread, -1 / spread)
        ]
        return Region(self.misfit, self.ceiling, np.vstack([self.points, *found]))

    def _push(self, quantities: Callable[[Floats], Floats], column: int, scale: float, start: Floats) -> Floats:
        def objective(point: Floats) -> tuple[float, Floats]:
            values = scale * quantities(neighbours(point))[:, column]
            return float(values[0]), (values[1:] - values[0]) / STEP

        def room(points: Floats) -> Floats:
            return np.asarray(1 - (self.misfit.residuals(points) ** 2).sum(axis=1) / self.ceiling)

        def room_slope(point: Floats) -> Floats:
            values = room(neighbours(point))
            return np.asarray((values[None, 1:] - values[0]) / STEP)

        low, high = self.misfit.limits
        end = minimize(
            objective,
            start,
            jac=True,
            method="SLSQP",
            bounds=list(zip(low, high, strict=True)),
            constraints=NonlinearConstraint(lambda point: room(point[None]), 1e-5, np.inf, jac=room_slope),
            options={"maxiter": 200, "ftol": 1e-5},
        ).x
        return end if self.misfit(end[None])[0] <= self.ceiling else start
