"""Reasons to distrust an assessment, in plain words."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
import pandas as pd

from experiments.assessment.least_squares import Misfit
from fishery_abm.common.analysis.wording import amount, listed
from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import quoted

WIDE_RATIO = 3
WIDE_SHAPE = 2
AT_LIMIT = 1e-3
LEAST_VALUES = 8
LEAST_EXPLAINED = 0.2


def assessment_warnings(misfit: Misfit, points: Floats, estimates: pd.DataFrame, fitted: pd.DataFrame) -> Iterator[str]:
    """`points` are those within the 95% intervals, the best fit first."""
    names = list(compress(["r", "K", "B0/K", "shape"], misfit.free))
    at_limit = np.abs(points[:, None] - misfit.limits).min(axis=1) < AT_LIMIT
    open_ended = list(compress(names, at_limit.any(axis=0)))
    low, high = estimates["low"], estimates["high"]
    poor = [
        name
        for name in (*names, "MSY")
        if name in open_ended
        or (high[name] - low[name] > WIDE_SHAPE if name == "shape" else high[name] > WIDE_RATIO * low[name])
    ]
    if poor:
        spans = [f"{name} from {amount(low[name])} to {amount(high[name])}" for name in poor]
        yield (
            f"{listed(poor)} {'are' if len(poor) > 1 else 'is'} poorly determined: the data fit nearly as well with "
            f"{listed(spans)}. Rely on the intervals, not on the best fit."
        )
    if stuck := list(compress(names, at_limit[0])):
        yield f"The best fit lies at the limit of the search for {listed(stuck)}, so it is not a true estimate."
    if open_ended:
        yield (
            f"The limit of the search, not the data, ends the interval of {listed(open_ended)}. "
            "Other intervals may be too narrow for that reason."
        )
    yield from _misfits(fitted)


def _misfits(fitted: pd.DataFrame) -> Iterator[str]:
    in_runs, unexplained = [], []
    for name, rows in fitted.groupby("index", sort=False):
        residuals, logs = rows["log_residual"].to_numpy(), np.log(rows["observed"].to_numpy())
        squares = residuals @ residuals
        if len(rows) >= LEAST_VALUES and squares > 1e-10:
            if residuals[1:] @ residuals[:-1] / squares > 2 / np.sqrt(len(rows)):
                in_runs.append(quoted(name))
            if squares > (1 - LEAST_EXPLAINED) * len(logs) * logs.var():
                unexplained.append(quoted(name))
    if unexplained:
        yield (
            f"The model explains under {LEAST_EXPLAINED:.0%} of the variation in {listed(unexplained)}. Such an index "
            "is flat or mostly noise, disagrees with the others, or moves for reasons other than fishing."
        )
    if in_runs:
        yield (
            f"The model does not fit {listed(in_runs)} well: the residuals come in runs above and below it. The "
            "intervals are widened for that, but still assume that the model is right."
        )
