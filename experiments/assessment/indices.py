"""Which series are indices of abundance, and their values in the years of catch."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from experiments.assessment.bounds import HOW, refuse_errors, without_bounds
from experiments.assessment.catches import Catch
from experiments.assessment.history import MAX_INDICES
from experiments.assessment.roles import SPAWNERS, SURVEY_LABEL, Role, role_of, short_name, spaced
from experiments.assessment.selection import some_of
from experiments.assessment.series import Series
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import InputError, quoted

PLAIN_EFFORT = ("effort", "totaleffort", "fishingeffort", "obse")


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
