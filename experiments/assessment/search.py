"""The search for the best fit and the weights of the indices, with multiple shooting over whole paths of biomass.

Below BMSY a projection magnifies any change in r or K year after year, so a long-depleted stock fits only in a valley
too thin to find or follow. Here each year's biomass is an unknown of its own. The model's equation may at first be
broken, and is tightened until it holds. Each year touches only the next, so a step's time grows with the years.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded
from scipy.special import exprel

from experiments.assessment.least_squares import COLLAPSED, Fits, Misfit
from fishery_abm.core.arrays import Floats

STIFFEST = 1e11  # the weight of a defect in the equation, where an index's is about 1
TIGHTENING = 10
STEPS = 25
SETTLING_STEPS = 12
LARGEST_DEFECT = 1e-7  # of a year's biomass
LONGEST_STEP = 1.0
CONSTRAINT_WEIGHT = 1e6
SHARE_LIMITS = (COLLAPSED, 3.0)

SCREENED_POINTS = 20_000
STARTS = 12
PATH_STARTS = ((0.1, 0.6, 1), (0.3, 0.15, 1), (0.8, 0.3, 1), (0.6, 0.1, 1e2), (0.4, 0.25, 1e4), (0.7, 0.35, 1e5))
"""r, the stock's share of K, and the first stiffness. A stiff start keeps a steady stock on its own side of BMSY."""
REFINING_STIFFNESS = 1e3
REWEIGHTINGS = 20
BORROWED_VALUES = 2


class Constraint(NamedTuple):
    """Holds `place @ direction` at `value`. The direction may involve the point and the last year of catch."""

    direction: Floats
    value: float


class Defects(NamedTuple):
    """By year, the log of the biomass over what the equation gives, and its slopes."""

    sizes: Floats
    by_own_year: Floats
    by_year_before: Floats
    by_point: Floats


@dataclass(frozen=True, eq=False)
class Shooting:
    """A place holds a point of the misfit, and then log(B / K) by year."""

    misfit: Misfit

    @cached_property
    def width(self) -> int:
        return int(self.misfit.free.sum())

    @cached_property
    def limits(self) -> Floats:
        shares = np.tile(np.log(SHARE_LIMITS)[:, None], len(self.misfit.history.years))
        return np.hstack([self.misfit.limits, shares])

    def places(self, fits: Fits) -> Floats:
        return np.hstack([fits.points, np.log(fits.biomass) - fits.points[:, 1:2]])

    def fit(self, place: Floats) -> Fits:
        """The sum of squares is infinite unless the equation holds."""
        fit = self.misfit.scored(place[None, : self.width], np.exp(place[None, self.width :] + place[1]))
        holds = np.abs(self._defects(place).sizes).max() < LARGEST_DEFECT
        return fit if holds else fit._replace(squares=np.array([np.inf]))

    def directions(self) -> Floats:
        """Those in which each parameter, MSY, and the last year's share of K, biomass and F/FMSY grow."""
        r, capacity, *others, share = np.eye(len(self.limits[0]))[[*range(self.width), -2]]
        return np.array([r, capacity, *others, r + capacity, share, capacity + share, -r - capacity - share])

    def tighten(self, place: Floats, stiffness: float) -> Floats:
        """From a place that may break the equation, to a minimum that does not."""
        while stiffness < STIFFEST:
            place = self._descend(place, stiffness)
            stiffness *= TIGHTENING
        return self.settle(place)

    def settle(self, place: Floats, constraint: Constraint | None = None) -> Floats:
        """Full steps to a minimum nearby. Carrying each defect into the next step takes it to 0."""
        carried = np.zeros(len(place) - self.width)
        for _ in range(SETTLING_STEPS):
            defects = self._defects(place)
            step = self._step(place, defects._replace(sizes=defects.sizes + carried), STIFFEST, constraint)
            point, shares = step[: self.width], step[self.width :]
            carried += defects.sizes + defects.by_point @ point + defects.by_own_year * shares
            carried[1:] += defects.by_year_before * shares[:-1]
            place = np.clip(place + step, *self.limits)
            if not 1e-9 < np.abs(step).max() < 2 * LONGEST_STEP:
                break
        return place

    def _descend(self, place: Floats, stiffness: float) -> Floats:
        def scored(place: Floats) -> tuple[float, Defects]:
            defects, residuals = self._defects(place), self.misfit.weighted_residuals(np.exp(place[None, self.width :]))
            return float((residuals**2).sum() + stiffness * defects.sizes @ defects.sizes), defects

        cost, defects = scored(place)
        for _ in range(STEPS):
            step = self._step(place, defects, stiffness)
            step /= max(1, np.abs(step).max() / LONGEST_STEP)
            for share in 0.4 ** np.arange(8):
                trial = np.clip(place + share * step, *self.limits)
                lower, trial_defects = scored(trial)
                if lower < cost:
                    break
            else:
                break
            place, defects, gain, cost = trial, trial_defects, cost - lower, lower
            if gain < 1e-5 * cost:
                break
        return place

    def _defects(self, place: Floats) -> Defects:
        r, capacity, start, shape = (values[0] for values in self.misfit.production(place[None, : self.width]))
        logs = place[self.width :]
        before, after, caught = logs[:-1], np.exp(logs[1:]), self.misfit.history.catch / capacity
        crowding = before * exprel(shape * before)
        growth = np.maximum(1 - r * crowding, 1e-3)
        by_point = np.zeros((len(logs), 4))
        by_point[0, 2] = -1
        by_point[1:, 0] = r * crowding / growth
        by_point[1:, 1] = -caught / (after + caught)
        if self.misfit.shape is None:
            by_point[1:, 3] = r * before * (exprel((shape + 1e-5) * before) - exprel((shape - 1e-5) * before))
            by_point[1:, 3] /= 2e-5 * growth
        return Defects(
            np.append(logs[0] - np.log(start), np.log((after + caught) / growth) - before),
            np.append(1, after / (after + caught)),
            r * np.exp(shape * before) / growth - 1,
            by_point[:, self.misfit.free],
        )

    @cached_property
    def _index_terms(self) -> tuple[Floats, Floats, Floats]:
        """The indices' part of the normal equations: two bands among the years, years by log q, and log q."""
        series, year, timing, _ = self.misfit.values
        weights, years = self.misfit.weights[series], len(self.misfit.history.years)
        bands, by_q = np.zeros((2, years + 1)), np.zeros((years + 1, len(self.misfit.weights)))
        for at, share in ((year, 1 - timing), (year + 1, timing)):
            np.add.at(bands[0], at, weights * share**2)
            np.add.at(by_q, (at, series), weights * share)
        np.add.at(bands[1], year, weights * timing * (1 - timing))
        return bands[:, :-1], by_q[:-1], np.bincount(series, weights).astype(float)

    def _step(self, place: Floats, defects: Defects, stiffness: float, constraint: Constraint | None = None) -> Floats:
        """Gauss-Newton. The years are solved as a band, which leaves a few equations for the point and each log q."""
        width, (_, year, timing, _) = self.width, self.misfit.values
        index_bands, by_q, q_terms = self._index_terms
        own, before = defects.by_own_year, np.append(defects.by_year_before, 0)
        bands = index_bands + stiffness * np.array([own**2 + before**2, before * np.append(own[1:], 0)])
        bands[0] += 1e-9 + 1e-14 * np.maximum(bands[0], stiffness)

        # The last column is the right-hand side.
        columns = np.column_stack([defects.by_point, np.zeros_like(by_q), -defects.sizes])
        border = stiffness * own[:, None] * columns
        border[:-1] += stiffness * before[:-1, None] * columns[1:]
        corner = stiffness * columns[:, :-1].T @ columns
        border[:, width:-1] = by_q
        corner[width:, width:-1] = np.diag(q_terms)
        pull = (
            self.misfit.log_residuals(np.exp(place[None, width:]))[0] * self.misfit.weights[self.misfit.values.series]
        )
        for at, share in ((year, 1 - timing), (year + 1, timing)):
            border[:, -1] += np.bincount(at, pull * share, len(own) + 1)[:-1]
        if constraint:
            row = np.concatenate(
                [
                    constraint.direction[:width],
                    np.zeros_like(q_terms),
                    [constraint.value - place @ constraint.direction],
                ]
            )
            bands[0, -2] += CONSTRAINT_WEIGHT * constraint.direction[-2] ** 2
            border[-2] += CONSTRAINT_WEIGHT * constraint.direction[-2] * row
            corner += CONSTRAINT_WEIGHT * np.outer(row[:-1], row)

        solved = solveh_banded(bands, border, lower=True, check_finite=False)
        corner -= border[:, :-1].T @ solved
        corner[:, :-1] += (1e-9 + 1e-14 * stiffness) * np.eye(len(corner))
        change = self._within_limits(place[:width], corner[:, :-1], corner[:, -1])
        return np.append(change[:width], solved[:, -1] - solved[:, :-1] @ change)

    def _within_limits(self, point: Floats, matrix: Floats, wanted: Floats) -> Floats:
        """The solution, with any parameter that would pass a limit held at it."""
        change, free = np.zeros(len(wanted)), np.ones(len(wanted), dtype=bool)
        while True:
            change[free] = np.linalg.solve(matrix[np.ix_(free, free)], (wanted - matrix @ (change * ~free))[free])
            allowed = np.clip(change[: self.width], *(self.misfit.limits - point))
            if not (passed := np.abs(allowed - change[: self.width]) > 0).any():
                return change
            change[: self.width] = allowed
            free[: self.width] &= ~passed


def local_minima(misfit: Misfit, rng: np.random.Generator) -> Fits:
    """The best first. Descents start from the best of many random points in each band of r, and from whole paths."""
    low, high = misfit.limits
    points = rng.uniform(low, high, (SCREENED_POINTS, len(low)))
    bands = np.array_split(points[np.argsort(points[:, 0])], STARTS)
    starts = np.array([band[np.argmin(misfit.projected(band).squares)] for band in bands])
    found = misfit.projected(np.vstack([[misfit.descend(start) for start in starts], starts]))
    shooting, history = Shooting(misfit), misfit.history
    from_paths = [_refined(misfit, found.best())]
    for r, share, stiffness in PATH_STARTS:
        point = np.array([np.log(r), np.log(history.catch.mean() / (r * share * (1 - share))), np.log(share), 1])
        place = np.append(point[misfit.free], np.full(len(history.years), np.log(share)))
        fit = shooting.fit(shooting.tighten(np.clip(place, *shooting.limits), stiffness))
        from_paths += [fit, misfit.projected(misfit.descend(fit.points[0])[None])]
    return found.joined(*from_paths).best_first()


def weighted_by_fit(misfit: Misfit, fit: Fits) -> tuple[Misfit, Fits]:
    """Weight each index by the inverse of its own variance, refitting until the weights settle.

    Each variance borrows a little from the pooled one, or a short index that the model can match would take over.
    """
    counts = misfit.observed.sum(axis=1)
    for _ in range(REWEIGHTINGS):
        squares = np.bincount(misfit.values.series, misfit.log_residuals(fit.biomass)[0] ** 2) + 1e-20
        pooled = squares.sum() / misfit.degrees_of_freedom
        weights = pooled * (counts - 1 + BORROWED_VALUES) / (squares + BORROWED_VALUES * pooled)
        settled = np.allclose(weights, misfit.weights, rtol=1e-4)
        misfit = replace(misfit, weights=weights)
        fit = _refined(misfit, fit).joined(misfit.scored(fit.points, fit.biomass)).best()
        if settled:
            break
    return misfit, fit


def _refined(misfit: Misfit, fit: Fits) -> Fits:
    shooting = Shooting(misfit)
    along_path = shooting.fit(shooting.tighten(shooting.places(fit)[0], REFINING_STIFFNESS))
    return misfit.projected(misfit.descend(fit.points[0])[None]).joined(along_path).best()
