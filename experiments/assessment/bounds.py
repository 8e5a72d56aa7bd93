"""Columns that are the bounds or the errors of an index, told by their numbers."""

from collections.abc import Sequence
from itertools import permutations, product

import numpy as np

from experiments.assessment.roles import Role, spaced
from experiments.assessment.series import Series
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted

HOW = "Name each index with --index HEADING (in Python, indices=[...])."
LEAST_SHARED_YEARS = 5
MOST_LOPSIDED = 1.5
MOST_OWN_NOISE = 0.3


def without_bounds(chosen: Sequence[Series], notes: list[str]) -> list[Series]:
    """Surveys on three scales also bracket one another, but each has noise of its own."""
    brackets = []
    for index in chosen:
        beside = [each for each in chosen if each.rows.path == index.rows.path and each.part == index.part]
        gaps = {each: _shared(each, index) @ [1, -1] for each in beside}
        sides = (
            [each for each, gap in gaps.items() if (side * gap >= 0).all() and np.count_nonzero(gap) > len(gap) / 2]
            for side in (-1, 1)
        )
        for low, high in product(*sides):
            if len(values := _shared(low, index, high)) >= LEAST_SHARED_YEARS:
                width = np.mean((values[:, 2] - values[:, 0]) / values[:, 2].max())
                brackets.append((-width, _lopsidedness(*values.T), index, low, high))
    centres, bounds = set[Series](), set[Series]()
    # The widest first, since of two pairs of bounds the inner is itself bracketed.
    for _, lopsidedness, index, low, high in sorted(brackets, key=lambda each: each[:2]):
        if index in bounds or {low, high} & (centres | bounds):
            continue
        said = f"{quoted(low.name)} and {quoted(high.name)} bracket {quoted(index.name)} in every year"
        if lopsidedness < MOST_LOPSIDED:
            centres.add(index)
            bounds |= {low, high}
            notes.append(f"{said}, so they are taken as its bounds.")
        elif _is_named_after(low, index) and _is_named_after(high, index):
            raise InputError(f"{said}, so they may be its bounds. {HOW}")
    return [each for each in chosen if each not in bounds]


def _shared(*series: Series) -> Floats:
    """By row and series, for the rows of one table in which all have a value."""
    if len({len(each.rows) for each in series}) > 1:
        return np.empty((0, len(series)))
    values = np.column_stack([each.rows.numbers["value"] for each in series])
    return np.asarray(values[np.isfinite(values).all(axis=1)])


def _lopsidedness(low: Floats, index: Floats, high: Floats) -> float:
    """The factor between the index and the middle of the bracket; infinite unless the middle shares its noise."""
    factors = [np.inf]
    for middle in ((low + high) / 2, np.sqrt(np.abs(low * high))):
        if (middle > 0).all() and (index > 0).all():
            offset = np.log(middle / index)
            if np.diff(offset, 2).std() <= MOST_OWN_NOISE * np.diff(np.log(index), 2).std():
                factors.append(np.exp(abs(offset.mean())))
    return float(min(factors))


def _is_named_after(series: Series, index: Series) -> bool:
    """As "cpue_x" is after "cpue", and "cpue2" is not."""
    own, its = (set(spaced(each.heading).split()) for each in (series, index))
    return own > its and not all(word.isdigit() for word in own - its)


def refuse_errors(chosen: Sequence[Series]) -> None:
    for (at, index), (other_at, other) in permutations(enumerate(chosen), 2):
        apart, same_heading = index.rows.path != other.rows.path, index.name == other.name
        if apart and same_heading and other.role is Role.UNKNOWN:
            raise InputError(
                f"{index.file} and {other.file} both have {quoted(other.name)}, so one may hold standard errors. "
                f"Leave that file out, or name each index like --index {quoted(index.full_name)}."
            )
        named_after = not apart and _is_named_after(other, index)
        could_be = (other.role is Role.UNKNOWN and (apart or other_at == at + 1)) or same_heading or named_after
        if could_be and index.part == other.part and _looks_like_errors(other, index, any_size=named_after):
            raise InputError(
                f"{quoted(other.name)} in {other.file} may be the standard errors of {quoted(index.name)} in "
                f"{index.file}: it has the very same years, and does not follow it. {HOW}"
            )


def _looks_like_errors(series: Series, index: Series, *, any_size: bool) -> bool:
    errors, values = series.by_year(), index.by_year()
    if len(errors) < LEAST_SHARED_YEARS or not errors.index.equals(values.index):
        return False
    if errors.nunique() == 1 or values.nunique() == 1:
        return False
    is_small = errors.max() < 1 and (values.max() >= 1 or errors.std() / errors.mean() < values.std() / values.mean())
    return bool(errors.corr(values) < 0.5 and (any_size or is_small))
