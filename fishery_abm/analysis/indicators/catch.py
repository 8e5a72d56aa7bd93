"""The size of the catch, and how steady it is."""

import numpy as np

from fishery_abm.analysis.indicator import Run, indicator
from fishery_abm.core.arrays import Floats

CATCH = ("year", "catch")
SAME_TIME_YEARS = 1e-6


def _yearly(run: Run) -> Floats:
    """Empty without two whole years, and a row at the end of each."""
    ends = np.arange(int(run.year[-1] + SAME_TIME_YEARS) + 1)
    rows = np.searchsorted(run.year, ends - SAME_TIME_YEARS)
    if len(ends) > 2 and (run.year[rows] - ends < SAME_TIME_YEARS).all():
        return np.asarray(np.add.reduceat(run.catch.sum(axis=1)[: rows[-1] + 1], rows[:-1] + 1))
    return np.zeros(0)


@indicator("catch_per_year", needs=CATCH, label="Catch a year", better="more", hide_zero=True)
def catch_per_year(run: Run) -> float:
    """The mean over the run."""
    return float(run.catch.sum(axis=1).sum() / run.year[-1])


@indicator("catch_cv", needs=CATCH, label="Variability of the catch", unit="share", better="less")
def catch_cv(run: Run) -> float | None:
    """Standard deviation of whole years, over their mean."""
    return float(yearly.std(ddof=1) / yearly.mean()) if (yearly := _yearly(run)).any() else None


@indicator("catch_yearly_change", needs=CATCH, label="Change in catch from year to year", unit="share", better="less")
def catch_yearly_change(run: Run) -> float | None:
    """Its mean size, over the mean catch."""
    return float(np.abs(np.diff(yearly)).mean() / yearly.mean()) if (yearly := _yearly(run)).any() else None
