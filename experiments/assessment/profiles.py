"""Profile-likelihood intervals: the extremes of a quantity over all parameters that fit nearly as well as the best."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.optimize import NonlinearConstraint, minimize

from experiments.assessment.least_squares import STEP, Fits, Misfit, neighbours
from experiments.assessment.search import Constraint, Shooting
from fishery_abm.core.arrays import Floats

WALKERS = 300
MOVES = 300
KEPT_MOVES = 10
NARROW = 1e-3  # in log K
FIRST_STRIDE = 0.02
LONGEST_STRIDE = 0.5
STRIDES = 40
HALVINGS = 7

Quantities = Callable[[Floats, Floats], Floats]
"""From points and their biomass, a column for each quantity."""


@dataclass(frozen=True, eq=False)
class ConfidenceRegion:
    misfit: Misfit
    ceiling: float
    fits: Fits
    """Spread through the region, the best first."""

    @classmethod
    def around(cls, misfit: Misfit, minima: Fits, level: float, rng: np.random.Generator) -> "ConfidenceRegion":
        """Walkers spread from the minima by steps that are differences of other walkers, which follow a ridge."""
        freedom = misfit.degrees_of_freedom
        # Residuals that come in runs are worth fewer independent values.
        lag = misfit.autocorrelation(minima)
        independent = max(1.0, freedom * (1 - lag) / (1 + lag))
        ceiling = float(minima.squares[0] * (1 + stats.f.ppf(level, 1, freedom) / independent)) + 1e-18
        seeds, (low, high) = minima.take(minima.squares <= ceiling), misfit.limits
        walkers, kept = seeds.points[np.arange(WALKERS) % len(seeds.points)], []
        for move in range(MOVES):
            spans = walkers[rng.permutation(WALKERS)] - walkers[rng.permutation(WALKERS)]
            jitter = 10 ** rng.uniform(-7, -1, (WALKERS, 1)) * rng.standard_normal(walkers.shape)
            trial = np.clip(walkers + 10 ** rng.uniform(-2, 0, (WALKERS, 1)) * spans + jitter, low, high)
            walkers = np.where((misfit.projected(trial).squares <= ceiling)[:, None], trial, walkers)
            if (move + 1) % (MOVES // KEPT_MOVES) == 0:
                kept.append(walkers)
        return cls(misfit, ceiling, seeds)._with(misfit.projected(np.vstack(kept)))

    def with_extremes(self, quantities: Quantities) -> "ConfidenceRegion":
        """Add the fits of the edge at which each of the quantities is least and greatest."""

        def projected(points: Floats) -> Floats:
            return quantities(points, self.misfit.projected(points).biomass)

        values = quantities(self.fits.points, self.fits.biomass)
        found = [
            self._push(projected, column, scale, self.fits.points[np.argmin(scale * values[:, column])])
            for column, spread in enumerate(np.ptp(values, axis=0))
            if spread > 0
            for scale in (1 / spread, -1 / spread)
        ]
        region = self._with(*(self.misfit.projected(point[None]) for point in found))
        return region._traced() if self._is_narrow() else region

    def _with(self, *more: Fits) -> "ConfidenceRegion":
        fits = self.fits.joined(*more)
        return ConfidenceRegion(self.misfit, self.ceiling, fits.take(fits.squares <= self.ceiling))

    def _is_narrow(self) -> bool:
        nudged = self.fits.points[:1] - NARROW * np.eye(self.fits.points.shape[1])[1]
        return bool(self.misfit.projected(nudged).squares[0] > self.ceiling)

    def _traced(self) -> "ConfidenceRegion":
        """Walkers cannot follow a thin, curved valley. Whole paths can, each pinned a little further along it."""
        shooting, found = Shooting(self.misfit), list[Fits]()
        places = shooting.places(self.fits)
        for direction in shooting.directions():
            for towards in (direction, -direction):
                found += self._trace(shooting, towards, places[np.argmax(places @ towards)])
        return self._with(*found)

    def _trace(self, shooting: Shooting, towards: Floats, place: Floats) -> Iterator[Fits]:
        stride, halvings = FIRST_STRIDE, 0
        for _ in range(STRIDES):
            further = shooting.settle(place, Constraint(towards, float(place @ towards) + stride))
            fit = shooting.fit(further)
            if fit.squares[0] <= self.ceiling and (further - place) @ towards > stride / 2:
                yield fit
                place, stride = further, min(stride * (1 if halvings else 2), LONGEST_STRIDE)
            elif (halvings := halvings + 1) > HALVINGS:
                return
            else:
                stride /= 2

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
        return np.asarray(end)
