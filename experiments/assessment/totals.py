"""Totals and subtotals that stand beside their parts, told by their numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear

from experiments.assessment.selection import some_of
from experiments.assessment.series import Series
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, quoted

THREE_FIGURES = 0.005
LEAST_YEARS = 4
MOST_ODD_YEARS = 0.1
NEGLIGIBLE = 0.005
LARGEST_TRIED = 100


class Part(NamedTuple):
    name: str
    series: Sequence[Series]
    says_total: bool = False


def falls_short(total: Sequence[Series], parts: Sequence[Sequence[Series]]) -> bool:
    """Whether a stated total is less than its parts, in more than the odd year."""
    values = _side_by_side([total, *parts])
    shared = values[np.isfinite(values[:, 0]) & np.isfinite(values[:, 1:]).any(axis=1)]
    short = np.nansum(shared[:, 1:], axis=1) > shared[:, 0] + _slack(shared[:, 0], _steps(values).sum())
    return bool(short.sum() > MOST_ODD_YEARS * len(short))


def counted_once(parts: Sequence[Part], how: str, notes: list[str]) -> list[Part]:
    """Without those that are the sum of others. `how` is the remedy where the numbers leave a doubt."""
    if len(parts) < 2:
        return list(parts)
    values = _side_by_side([part.series for part in parts])
    amounts, steps = np.nan_to_num(values), _steps(values)
    kept = np.ones(len(parts), dtype=bool)
    # Subtotals go first, so that a grand total is left with one set of parts.
    for at in np.argsort(amounts.sum(axis=0), kind="stable")[-LARGEST_TRIED:]:
        name, says_total, years = quoted(parts[at].name), parts[at].says_total, np.isfinite(values[:, at])
        total, others = amounts[years, at], kept & (np.arange(len(parts)) != at)
        exceeds = np.greater(amounts[years].T, total + _slack(total, steps[at] + steps[:, None]))
        within = others & amounts[years].any(axis=0) & (exceeds.sum(axis=1) <= MOST_ODD_YEARS * len(total))
        added = _likeliest_parts(total, amounts[years], within)
        slack, summed = _slack(total, steps[at] + steps[added].sum()), amounts[years][:, added].sum(axis=1)
        agrees, telling = np.abs(summed - total) <= slack, summed > 5 * slack
        is_sum = added.sum() > (not says_total) and (agrees & telling).sum() >= max(LEAST_YEARS, telling.sum() / 2)
        names = some_of([part.name for part, is_added in zip(parts, added, strict=True) if is_added])
        if is_sum and not agrees.all():
            if total.sum() < NEGLIGIBLE * amounts.sum():  # small whole numbers often agree by chance
                continue
            raise InputError(f"{name} is the sum of {names} in some years, but not in all. {how}")
        if is_sum and not says_total and _are_fixed_shares(amounts, steps):
            raise InputError(f"{name} may be the total of {names}, or a part that is as large. {how}")
        if is_sum:
            kept[at] = False
            notes.append(f"{name} is the sum of {names} in every year, so it is not added to them.")
        elif says_total and (
            held := [p.name for p, fits in zip(parts, within, strict=True) if fits and not p.says_total]
        ):
            raise InputError(f"{name} may or may not include {some_of(held)}. {how}")
    return [part for part, is_kept in zip(parts, kept, strict=True) if is_kept]


def _side_by_side(groups: Sequence[Sequence[Series]]) -> Floats:
    """By year and group. A fault in a series matters only once it is used, so here it is blank."""
    columns = []
    for group in groups:
        years = np.concatenate([each.rows.numbers["year"] // 1 for each in group])
        values = np.concatenate([each.rows.numbers["value"] * (np.nan if each.fault else 1) for each in group])
        columns.append(pd.Series(values).groupby(years).sum(min_count=1))
    return pd.concat(columns, axis=1).to_numpy(dtype=float)


def _steps(values: Floats) -> Floats:
    """By column: the power of ten to which it seems to be rounded."""
    steps, amounts = np.zeros(values.shape[1]), np.nan_to_num(values)
    for step in 10.0 ** np.arange(-6, 4):
        is_whole = (np.abs(amounts / step - np.round(amounts / step)) < 1e-6).all(axis=0)
        steps[is_whole & (np.abs(amounts).max(axis=0, initial=0) >= 10 * step)] = step
    return steps


def _slack(total: Floats, steps: Floats | float) -> Floats:
    return np.asarray(THREE_FIGURES * np.abs(total) + steps / 2)


def _likeliest_parts(total: Floats, amounts: Floats, within: Bools) -> Bools:
    """Least squares finds a true sum, where trying every subset of many parts would find one by chance."""
    added, sums = within.copy(), amounts[:, within].sum(axis=1)
    if total.any() and (sums > total * (1 + THREE_FIGURES)).any():
        scale = np.abs(total) + np.abs(total).mean()
        added[within] = lsq_linear(amounts[:, within] / scale[:, None], total / scale, (0, 1), "bvls").x > 0.5
    return added


def _are_fixed_shares(amounts: Floats, steps: Floats) -> bool:
    """Shares of 50%, 30% and 20% look like a total and its two parts."""
    expected = np.outer(amounts.sum(axis=1), amounts.sum(axis=0)) / amounts.sum()
    return bool((np.abs(amounts - expected) <= _slack(expected, 2 * steps)).all())
