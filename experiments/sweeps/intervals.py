"""Means over replicates, with confidence intervals. Replicates are the only independent draws in a sweep."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from fishery_abm.core.arrays import Floats, Ints

CONFIDENCE = 0.95
INTERVALS = "95% intervals for chance alone, not for doubt about the parameters or the model"
LEFT_OUT = (
    "The intervals cover only chance within the model, from seed to seed. They leave out doubt about its parameters, "
    "its starting state and the model itself, which is usually far larger."
)


class Estimate(NamedTuple):
    runs: Ints
    mean: Floats
    low: Floats
    high: Floats


def estimate(values: Floats) -> Estimate:
    """Student's t interval along the last axis. NaN is a missing run, and one run alone gives no interval."""
    present = ~np.isnan(values)
    runs = present.sum(axis=-1)
    # Measured from one of the values, so that runs that agree give exactly that value and no spread.
    origin = np.take_along_axis(values, present.argmax(axis=-1)[..., None], axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        shift = np.nansum(values - origin, axis=-1) / runs
        variance = np.nansum((values - origin - shift[..., None]) ** 2, axis=-1) / (runs - 1)
        half = np.where(runs > 1, stdtrit(runs - 1, 0.5 + CONFIDENCE / 2) * np.sqrt(variance / runs), np.nan)
    mean = origin[..., 0] + shift
    return Estimate(runs, mean, mean - half, mean + half)


def paired(values: Floats, baseline: int = 0) -> Estimate:
    """Each row less the baseline's, seed by seed, which cancels the luck that they share."""
    return estimate(values - values[baseline])


def pooled(values: Floats, groups: Ints, count: int) -> Floats:
    """By group and replicate: the mean over the group's points. One missing run makes it NaN, not lopsided."""
    totals = np.zeros((count, values.shape[1]))
    np.add.at(totals, groups, values)
    with np.errstate(invalid="ignore"):
        return np.asarray(totals / np.bincount(groups, minlength=count)[:, None])
