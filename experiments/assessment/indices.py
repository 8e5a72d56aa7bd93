"""Which series are indices of abundance, and not their bounds or errors; and their values in the years of catch."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pandas as pd

from experiments.assessment.catches import Catch
from experiments.assessment.history import MAX_INDICES
from experiments.assessment.roles import SPAWNERS, SURVEY_LABEL, Role, role_of, short_name, spaced
from experiments.assessment.rows import some_of
from experiments.assessment.series import Series
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import InputError, quoted

HOW = "Name each index with --index HEADING (in Python, indices=[...])."
LEAST_SHARED_YEARS = 5
MOST_LOPSIDED = 1.5
MOST_OWN_NOISE = 0.3

PLAIN_EFFORT = ("effort", "totaleffort", "fishingeffort", "obse")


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


def recognised_indices(
    series: Sequence[Series], catch: Catch, effort: Sequence[Series]
) -> tuple[list[Series], list[str]]:
    """`effort` is that which the user named. Beside the catch or a named index, a heading must say that it is one."""
    with_catch, chosen, notes = {each.rows.path for each in catch.used}, list[Series](), list[str]()
    spare = [each for each in series if each not in catch.used and each not in effort]
    estimates = []
    for path in dict.fromkeys(each.rows.path for each in spare):
        own = [each for each in spare if each.rows.path == path]
        named = [each for each in own if each.role is Role.INDEX]
        estimate = _one_estimate([each for each in own if each.role is Role.ESTIMATE])
        estimates += estimate
        chosen += named + [each for each in estimate if named and "biomass" in spaced(each.heading).split()]
        if not named and path not in with_catch:
            chosen += estimate or [each for each in own if each.role is Role.UNKNOWN]
    plain_effort = [each for each in spare if each.role is Role.EFFORT and short_name(each.heading) in PLAIN_EFFORT]
    if len(by_file_name := [s for s in spare if s.role is Role.EFFORT and role_of(s.heading) is Role.UNKNOWN]) == 1:
        plain_effort += by_file_name
    chosen = chosen or list(effort) or estimates or plain_effort or _last_resort(spare, catch)
    if len(chosen) > MAX_INDICES:
        raise InputError(f"{len(chosen):,} series could be indices, and the limit is {MAX_INDICES}. {HOW}")
    chosen = without_bounds(chosen, notes)
    _refuse_doubtful(chosen)
    if guessed := [each.name for each in chosen if each.role is Role.UNKNOWN and each not in effort]:
        notes.append(f"Taken as indices of abundance: {some_of(guessed)}. Choose with --index.")
    if modelled := [each.name for each in chosen if each.role is Role.ESTIMATE]:
        notes.append(
            f"The index {some_of(modelled)} looks like another assessment's estimate of biomass. If so, this fit is "
            "no check on that assessment, and its intervals leave out that one's errors."
        )
    return [replace(each, role=Role.EFFORT) if each in effort else each for each in chosen], notes


def _one_estimate(estimates: Sequence[Series]) -> list[Series]:
    """An assessment's series are not independent. Total biomass is nearest to the model's."""

    def distance(series: Series) -> tuple[bool, bool, bool]:
        name = short_name(series.heading)
        return name == "tn", bool(SPAWNERS.search(spaced(series.heading))), name != "tbbest"

    nearest = [each for each in estimates if distance(each) == min(map(distance, estimates))]
    if len({each.heading for each in nearest}) > 1:
        raise InputError(f"{some_of([each.heading for each in nearest])} could each be the stock's biomass. {HOW}")
    return nearest


def _last_resort(spare: Sequence[Series], catch: Catch) -> list[Series]:
    unknown = [each for each in spare if each.role is Role.UNKNOWN and not is_constant(each.rows.numbers["value"])]
    if len({each.heading for each in unknown}) > 1 or any(short_name(each.heading) == "value" for each in unknown):
        raise InputError(f"the headings do not say which of {some_of([s.heading for s in unknown])} is an index. {HOW}")
    if not unknown:
        found = [
            f"{quoted(each.heading)} looks like {each.role.value}" for each in spare if each.role is not Role.UNKNOWN
        ]
        efforts = [each.heading for each in spare if each.role is Role.EFFORT]
        how = (
            f"If the whole catch took that effort, give --column {quoted('effort=' + efforts[0])}." if efforts else HOW
        )
        seen = f" {'; '.join(list(dict.fromkeys(found))[:10])}. {how}" if found else ""
        raise InputError(
            f"there is no index of abundance, only the catch of {catch.by_year.index[0]} to {catch.by_year.index[-1]}. "
            f"Add a column or a file of catch per unit effort, of a survey, or of effort.{seen}"
        )
    return unknown


def _refuse_doubtful(chosen: Sequence[Series]) -> None:
    for each in chosen:
        for label in each.part:
            if not SURVEY_LABEL.search(spaced(label)):
                raise InputError(
                    f"{each.rows.path} has several rows a year of {quoted(each.heading)}, by {quoted(label)}: "
                    f"{some_of([s.part[label] for s in chosen if label in s.part])}. Pick one with "
                    f"--where {quoted(label + '=LABEL')}, or use them all with --index {quoted(each.heading)}."
                )
    refuse_errors(chosen)


def is_constant(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 1 and bool((known == known[0]).all())


def per_effort(effort: Series, catch: Catch) -> Series:
    """A fleet's effort goes with that fleet's catch."""
    rows = effort.checked()
    own = [each.by_year() for each in catch.used if each.part == effort.part] if effort.part else [catch.by_year]
    if not own:
        raise InputError(f"{quoted(effort.name)} has no catch of its own. Give a column of catch per unit effort.")
    caught = pd.concat(own, axis=1).sum(axis=1).reindex(rows.numbers["year"].astype(int)).to_numpy()
    spent = rows.numbers["value"]
    rows.refuse((spent < 0) | ((spent == 0) & (caught > 0)), "has no positive effort. Correct it, or leave it blank.")
    rates = replace(rows, numbers={**rows.numbers, "value": caught / np.where(spent > 0, spent, np.nan)})
    return replace(effort, heading="catch per unit effort", role=Role.INDEX, rows=rates)


def in_years(index: Series, years: Ints, timing: float | str | None) -> tuple[Floats, Floats, list[str]]:
    """The values and their times in the year. `timing` is a share of the year, or the heading of a column of times."""
    rows = index.checked()
    values, times = rows.numbers["value"], rows.numbers["year"]
    rows.refuse(values <= 0, f"has 0 or less for {quoted(index.heading)}, which has no logarithm. Leave it blank.")
    position, shares = times.astype(int) - years[0], times % 1
    if isinstance(timing, str) and timing in rows.numbers:
        shares = rows.numbers[timing] - np.where(rows.numbers[timing] >= 1, times // 1, 0)
        rows.refuse(
            ~((shares >= 0) & (shares < 1)), f"has no time in its year under {quoted(timing)}. Give 1998.5, or 0.5."
        )
    elif isinstance(timing, float):
        shares = np.full(len(rows), timing)
    inside = (position >= 0) & (position + shares <= len(years) - 1)
    by_year, times_in_year = np.full(len(years), np.nan), np.zeros(len(years))
    by_year[position[inside]], times_in_year[position[inside]] = values[inside], shares[inside]
    notes = list(rows.without(~inside, f"from {quoted(index.name)}, for lying outside the years of catch").notes)
    if shares[inside].any():
        notes.append(
            f"{quoted(index.name)} is compared with the biomass at its time in the year, on average "
            f"{shares[inside].mean():.0%} of the way through."
        )
    return by_year, times_in_year, notes
