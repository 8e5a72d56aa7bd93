"""Reasons to distrust an assessment, in plain words and in order of weight."""

from collections.abc import Iterator
from itertools import combinations, compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from experiments.assessment.history import StockHistory
from experiments.assessment.least_squares import MOST_AUTOCORRELATION, Misfit
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import quoted
from fishery_abm.core.wording import amount, listed

WIDE_RATIO = 3
UNKNOWN_RATIO = 10
WIDE_SHAPE = 2
AT_LIMIT = 1e-3
NEAR_LIMIT = 0.1  # in logs, so a tenth
SAME_END = 0.02
CLOSE_END = 0.1
LEAST_VALUES = 8
LEAST_EXPLAINED = 0.2
LEAST_SHARED_YEARS = 6
CONFLICTING_DRIFT = 1.5
FALSE_CONFLICTS = 0.01
MOST_CONFLICTS_NAMED = 3


class Diagnostics(NamedTuple):
    objections: list[str]
    """Each one rules out a verdict and a headline MSY."""
    cautions: list[str]
    remarks: list[str]


def diagnose(misfit: Misfit, points: Floats, estimates: pd.DataFrame, fitted: pd.DataFrame) -> Diagnostics:
    """`points` are those within the 95% intervals, the best fit first."""
    found = Diagnostics([], [], [])
    if conflicts := sorted(_conflicts(misfit.history), reverse=True):
        pairs = [pair for _, pair in conflicts[:MOST_CONFLICTS_NAMED]]
        found.objections.append(
            f"The indices conflict, so they cannot all follow one stock: {'; '.join(pairs)}. Choose those that you "
            "trust with --index."
        )
    _diagnose_residuals(misfit, fitted, found)
    _diagnose_intervals(misfit, points, estimates, found)
    return found


def _diagnose_intervals(misfit: Misfit, points: Floats, estimates: pd.DataFrame, found: Diagnostics) -> None:
    names = list(compress(["r", "K", "B0/K", "shape"], misfit.free))
    room = np.abs(points[:, None] - misfit.limits).min(axis=1)
    at_limit = room < AT_LIMIT
    if stuck := list(compress(names, room[0] < NEAR_LIMIT)):
        found.objections.append(
            f"The best fit lies at or beside the limit of the search for {listed(stuck)}, so it is not a true "
            f"estimate. {_remedy(stuck, 'Check --start and the data.')}"
        )
    cutting = list(compress(names, _limits_that_end(misfit.production(points).msy, at_limit)))
    open_ended = list(compress(names, at_limit.any(axis=0)))
    low, high = estimates["low"], estimates["high"]
    poor = [
        name
        for name in (*names, "MSY")
        if name in open_ended
        or (high[name] - low[name] > WIDE_SHAPE if name == "shape" else high[name] > WIDE_RATIO * low[name])
    ]
    if not poor:
        return
    spans = [f"{name} from {amount(low[name])} to {amount(high[name])}" for name in poor]
    text = f"{listed(poor)} {'are' if len(poor) > 1 else 'is'} poorly determined: the data fit nearly as well with "
    text += f"{listed(spans)}."
    if open_ended:
        text += f" The limit of the search, not the data, ends the interval of {listed(open_ended)}."
    if cutting:
        text += " It also sets an end of the interval of MSY."
    if cutting or high["MSY"] > UNKNOWN_RATIO * low["MSY"]:
        contrast = "To settle MSY, an index must show the stock both falling and recovering."
        found.objections.append(f"{text} {_remedy(cutting, contrast)}")
    elif "MSY" in poor or open_ended:
        found.cautions.append(f"{text} Rely on the intervals, not on the best fit.")
    else:
        found.remarks.append(f"{text} MSY is better known.")


def _limits_that_end(msy: Floats, at_limit: Bools) -> Bools:
    """By parameter: whether MSY is least or greatest at its limit. An end close to the best fit is held by the data."""
    logs = np.log(msy / msy[0])
    ends = np.array([end for end in (logs.min(), logs.max()) if abs(end) > CLOSE_END])
    return np.asarray(at_limit[(np.abs(logs[:, None] - ends) < SAME_END).any(axis=1)].any(axis=0))


def _remedy(names: list[str], otherwise: str) -> str:
    return "Fix it with --shape or --start." if names and set(names) <= {"B0/K", "shape"} else otherwise


def _diagnose_residuals(misfit: Misfit, fitted: pd.DataFrame, found: Diagnostics) -> None:
    explained, unexplained, in_runs = [], [], []
    for name, rows in fitted.groupby("index", sort=False):
        residuals, logs = rows["log_residual"].to_numpy(), np.log(rows["observed"].to_numpy())
        squares = residuals @ residuals
        # Any curve explains a little, so each index is charged its share of the fitted parameters.
        freedom = (len(rows) - 1) * misfit.degrees_of_freedom / (len(fitted) - len(misfit.history.names))
        if squares / freedom < (1 - LEAST_EXPLAINED) * logs.var(ddof=1) and np.ptp(logs) > 0:
            explained.append(quoted(name))
        elif len(rows) >= LEAST_VALUES:
            unexplained.append(quoted(name))
        if len(rows) >= LEAST_VALUES and squares > 1e-10 and _lag(residuals) > 2 / np.sqrt(len(rows)):
            in_runs.append(quoted(name))
    why = "Such an index is flat or mostly noise, disagrees with the others, or moves for reasons other than fishing."
    if not explained:
        found.objections.append(
            f"The model explains no index: it accounts for under {LEAST_EXPLAINED:.0%} of the variation in "
            f"{listed([quoted(name) for name in misfit.history.names])}. {why}"
        )
    elif unexplained:
        found.cautions.append(
            f"The model explains under {LEAST_EXPLAINED:.0%} of the variation in {listed(unexplained)}. {why}"
        )
    if in_runs:
        found.remarks.append(
            f"The residuals of {listed(in_runs)} come in runs above and below the model. The intervals are widened "
            "for that, but still assume that the model is right."
        )


def _lag(residuals: Floats) -> float:
    return float(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-20))


def _conflicts(history: StockHistory) -> Iterator[tuple[float, str]]:
    """Whatever the model, two indices of one stock keep their ratio. These drift apart, by more than noise explains."""
    times = history.years + np.broadcast_to(history.timing, history.indices.shape)
    series = [
        (name, when[np.isfinite(values)], np.log(values[np.isfinite(values)]))
        for name, when, values in zip(history.names, times, history.indices, strict=True)
    ]
    pairs = list(combinations(sorted(series, key=lambda each: len(each[1])), 2))
    for (name, when, logs), (other, other_when, other_logs) in pairs:
        shared = (when >= other_when[0]) & (when <= other_when[-1])
        shared &= np.isin(when // 1, other_when // 1 + [[-1], [0], [1]])
        if shared.sum() >= LEAST_SHARED_YEARS:
            drift, chance = _drift(when[shared], (logs - np.interp(when, other_when, other_logs))[shared])
            if drift > CONFLICTING_DRIFT and chance < FALSE_CONFLICTS / len(pairs):
                span = f"between {int(when[shared][0])} and {int(when[shared][-1])}"
                yield drift, f"{quoted(name)} and {quoted(other)} drift {drift:.1f}-fold apart {span}"


def _drift(times: Floats, log_ratio: Floats) -> tuple[float, float]:
    """The range of a smooth trend in the ratio, and the chance of so clear a trend in noise that comes in runs."""
    degree = 2 if len(times) < 30 else 4
    trend = np.polynomial.Polynomial.fit(times, log_ratio, degree)(times)
    noise, freedom = log_ratio - trend, len(times) - degree - 1
    lag = np.clip(_lag(noise), 0, MOST_AUTOCORRELATION)
    clarity = trend.var() / degree / (noise.var() / freedom + 1e-20) * (1 - lag) / (1 + lag)
    return float(np.exp(np.ptp(trend))), float(stats.f.sf(clarity, degree, freedom))
