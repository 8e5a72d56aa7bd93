"""The search for the best fit, and for the weights of the indices."""

from dataclasses import replace

import numpy as np

from experiments.assessment.least_squares import Fits, Misfit
from experiments.assessment.paths import Paths

SCREENED_POINTS = 20_000
STARTS = 12
PATH_STARTS = ((0.1, 0.6, 1), (0.3, 0.15, 1), (0.8, 0.3, 1), (0.6, 0.1, 1e2), (0.4, 0.25, 1e4), (0.7, 0.35, 1e5))
"""r, the stock's share of K, and the first stiffness. A stiff start keeps a steady stock on its own side of BMSY."""
REFINING_STIFFNESS = 1e3
REWEIGHTINGS = 20
BORROWED_VALUES = 2


def local_minima(misfit: Misfit, rng: np.random.Generator) -> Fits:
    """The best first. Descents start from the best of many random points in each band of r, and from whole paths."""
    low, high = misfit.limits
    points = rng.uniform(low, high, (SCREENED_POINTS, len(low)))
    bands = np.array_split(points[np.argsort(points[:, 0])], STARTS)
    starts = np.array([band[np.argmin(misfit.projected(band).squares)] for band in bands])
    found = misfit.projected(np.vstack([[misfit.descend(start) for start in starts], starts]))
    paths, history = Paths(misfit), misfit.history
    from_paths = [_refined(misfit, found.best())]
    for r, share, stiffness in PATH_STARTS:
        point = np.array([np.log(r), np.log(history.catch.mean() / (r * share * (1 - share))), np.log(share), 1])
        place = np.append(point[misfit.free], np.full(len(history.years), np.log(share)))
        fit = paths.fit(paths.tighten(np.clip(place, *paths.limits), stiffness))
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
    paths = Paths(misfit)
    along_path = paths.fit(paths.tighten(paths.places(fit)[0], REFINING_STIFFNESS))
    return misfit.projected(misfit.descend(fit.points[0])[None]).joined(along_path).best()
