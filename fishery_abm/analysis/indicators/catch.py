"""The size of the catch, and how steady it is."""

import numpy as np

from fishery_abm.analysis.indicator import Run, indicator
from fishery_abm.core.arrays import Floats

CATCH, WEIGHT = ("year", "catch"), ("year", "catch_kg")
SAME_TIME_YEARS = 1e-6


def _yearly(year: Floats, catch: Floats) -> Floats:
    """Empty without two whole years, and a row at the end of each."""
    ends = np.arange(int(year[-1] + SAME_TIME_YEARS) + 1)
    rows = np.searchsorted(year, ends - SAME_TIME_YEARS)
    if len(ends) > 2 and (year[rows] - ends < SAME_TIME_YEARS).all():
        return np.asarray(np.add.reduceat(catch.sum(axis=1)[: rows[-1] + 1], rows[:-1] + 1))
    return np.zeros(0)


def _variability(yearly: Floats) -> float | None:
    return float(yearly.std(ddof=1) / yearly.mean()) if yearly.any() else None


def _change(yearly: Floats) -> float | None:
    return float(np.abs(np.diff(yearly)).mean() / yearly.mean()) if yearly.any() else None


@indicator("catch_per_year", needs=CATCH, label="Catch a year", better="more", hide_zero=True)
def catch_per_year(run: Run) -> float:
    """The mean over the run."""
    return float(run.catch.sum(axis=1).sum() / run.year[-1])


@indicator("catch_cv", needs=CATCH, label="Variability of the catch", unit="share", better="less")
def catch_cv(run: Run) -> float | None:
    """Standard deviation of whole years, over their mean."""
    return _variability(_yearly(run.year, run.catch))


@indicator("catch_yearly_change", needs=CATCH, label="Change in catch from year to year", unit="share", better="less")
def catch_yearly_change(run: Run) -> float | None:
    """Its mean size, over the mean catch."""
    return _change(_yearly(run.year, run.catch))


@indicator("catch_weight_cv", needs=WEIGHT, label="Variability of the catch by weight", unit="share", better="less")
def catch_weight_cv(run: Run) -> float | None:
    """Standard deviation of whole years, over their mean."""
    return _variability(_yearly(run.year, run.catch_kg))


@indicator(
    "catch_weight_yearly_change",
    needs=WEIGHT,
    label="Yearly change in the catch by weight",
    unit="share",
    better="less",
)
def catch_weight_yearly_change(run: Run) -> float | None:
    """Its mean size, over the mean catch."""
    return _change(_yearly(run.year, run.catch_kg))
