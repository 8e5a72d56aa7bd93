"""The total catch of each year, from one column or from its parts."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.assessment.catch_columns import (
    DISCARDS,
    LAST_RESORTS,
    MEASURE,
    TOTALS,
    Part,
    by_heading,
    counted_once,
    falls_short,
    is_additional,
    is_removal,
    is_total,
    measure,
    parts_of_catch,
    qualifier,
    recognised_catch,
    says_grand_total,
    says_total,
)
from experiments.assessment.roles import PART_LABEL, Role, role_of, short_name, spaced
from experiments.assessment.rows import some_of
from experiments.assessment.series import Series
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.tables.headings import words

LARGE_PART = 0.1


class Catch(NamedTuple):
    by_year: "pd.Series[float]"
    unit: str
    used: list[Series]
    notes: list[str]


def total_catch(series: Sequence[Series], asked: Sequence[Series], picked: Collection[str] = ()) -> Catch:
    """The sum of those `asked` for. By default, a stated total, or else landings, discards and gears.

    `picked` are the headings by which the user chose rows.
    """
    with_catch = {each.rows.path for each in series if each.role is Role.CATCH}
    candidates = [
        each
        for each in series
        if each.role is Role.CATCH or (each.role is Role.UNKNOWN and each.rows.path in with_catch and is_removal(each))
    ]
    notes: list[str] = []
    used = list(asked) or recognised_catch(candidates, series, notes)
    parts = [part for heading in by_heading(used) for part in _rows_to_add(heading, picked, notes)]
    if len(units := {measure(part) for part in parts} - {""}) > 1:
        raise InputError(f"the parts of the catch are in different units: {some_of(sorted(units))}. Convert them.")
    values = pd.concat([_yearly(part) for part in parts], axis=1, ignore_index=True).sort_index()
    is_main = [not is_additional(part) for part in parts]
    total = values.sum(axis=1)[values.loc[:, is_main if any(is_main) else slice(None)].notna().any(axis=1)]
    if len(by_heading(used)) > 1:
        notes.append(f"The catch is the sum of {some_of([part.heading for part in parts])}.")
    elif not asked and short_name(used[0].heading) != "catch":
        notes.append(f"The catch is {quoted(used[0].heading)}, from {used[0].file}.")
    _refuse_large_gaps(parts, values.loc[total.index])
    blanks = values.loc[total.index].isna().sum()
    if gaps := [f"{quoted(part.name)} in {count}" for part, count in zip(parts, blanks, strict=True) if count]:
        notes.append(f"Blanks count as no catch: {', '.join(gaps[:5])} of the years{', and more' * (len(gaps) > 5)}.")
    if not asked and is_total(used[0]):
        total = _filled(total, [each for each in candidates if not is_total(each)], used, notes)
    unit = parts[0].unit if len(parts) == 1 or MEASURE.search(spaced(parts[0].unit)) else ""
    return Catch(total, unit, used, notes + _check_years(total, parts[0]))


def _rows_to_add(parts: list[Series], picked: Collection[str], notes: list[str]) -> list[Series]:
    """Of one heading's series: their total, or else gears, countries and the like, each counted once."""
    first = parts[0]
    if len(parts) == 1:
        return parts
    labels = [label for label in first.part if len({part.part[label] for part in parts}) > 1]
    unpicked = [label for label in labels if words(label) not in map(words, picked)]
    how = (
        f"Pick the rows with --where {quoted((unpicked or labels)[0] + '=LABEL')}, and repeat that to add several "
        "(in Python, where={...})."
    )
    try:
        if whole := _stated_total(parts, labels, how):
            notes.append(f"The catch is that of the rows {quoted(whole.name)}, without those of its parts.")
            return [whole]
        for label in unpicked:
            cells = [part.part[label] for part in parts]
            are_fates = all(role_of(cell) is Role.CATCH and not qualifier(cell) for cell in cells)
            if not PART_LABEL.search(spaced(label)) and not are_fates:
                raise InputError(
                    f"{first.rows.path} has several rows a year, by {quoted(label)}: {some_of(cells)}. They may not be "
                    f"parts of one catch. {how}"
                )
        parts = _rows_once(parts, labels, how, notes)
    except InputError:
        if unpicked:  # otherwise the user has answered the question
            raise
    notes += [
        f"{quoted(first.heading)} in {first.file} is summed over {quoted(label)}: "
        f"{some_of([part.part[label] for part in parts])}. Pick some with --where."
        for label in labels
    ]
    return parts


def _stated_total(parts: list[Series], labels: Sequence[str], how: str) -> Series | None:
    stated = [part for part in parts if all(says_grand_total(part.part[label]) for label in labels)]
    if len(stated) != 1:
        return None
    rest = [part for part in parts if not any(says_total(part.part[label]) for label in labels)]
    # Only parts that seem to exceed their total need a search for subtotals.
    if falls_short(stated, [[part] for part in rest]):
        rest = _rows_once(rest, labels, how, [])
        if falls_short(stated, [[part] for part in rest]):
            names = some_of([part.name for part in rest])
            raise InputError(f"{quoted(stated[0].name)} is too small to be the total of {names}. {how}")
    return stated[0]


def _rows_once(parts: list[Series], labels: Sequence[str], how: str, notes: list[str]) -> list[Series]:
    def may_hold_others(part: Series) -> bool:
        return any(says_total(part.part[label]) or short_name(part.part[label]) in TOTALS for label in labels)

    named = [Part(part.name, [part], may_hold_others(part)) for part in parts]
    return [part.series[0] for part in counted_once(named, how, notes)]


def _yearly(part: Series) -> "pd.Series[float]":
    if not part.fault:
        fractions = np.nan_to_num(part.rows.numbers["year"] % 1)
        uneven = ~np.isclose(fractions, fractions[0]) & np.isfinite(part.rows.numbers["year"])
        part.rows.refuse(uneven, "does not have a whole year. Give the catch of each year, such as 1998, in one row.")
    rows = part.checked()
    rows.refuse(rows.numbers["value"] < 0, "has a negative catch. Correct it.")
    return part.by_year()


def _refuse_large_gaps(parts: Sequence[Series], values: pd.DataFrame) -> None:
    """A blank after a large value of a part is more likely a missing figure than a catch of 0."""
    large = LARGE_PART * values.sum(axis=1)
    # A part may end where a large one begins, as when a state or a fleet is renamed.
    begins = values.where(values.notna().cumsum() == 1).sum(axis=1) > large
    for column, part in enumerate(parts):
        own, name = values[column], quoted(part.name)
        ends = own.bfill().isna() & (own.shift() > large) & ~begins
        missing = own.isna() & ((own.interpolate(limit_area="inside") > large) | ends.cummax())
        problem = f"has no catch for {name}, after a year with a large one. Give an estimate, or 0."
        part.rows.refuse(np.isin(part.rows.numbers["year"] // 1, values.index[missing]), problem)
        # A fleet has no row for a year in which it did not fish, but discards go on while there are landings.
        if missing.any() and DISCARDS.search(spaced(part.name)):
            raise InputError(f"{missing.idxmax()} in {part.rows.path} {problem}")


def _filled(
    total: "pd.Series[float]", others: list[Series], used: list[Series], notes: list[str]
) -> "pd.Series[float]":
    """ICES gives landings for the years before it has a total."""
    landed = [each for each in others if not is_additional(each) and short_name(each.heading) not in LAST_RESORTS]
    years = {int(y) for s in landed for y in s.rows.numbers["year"][np.isfinite(s.rows.numbers["value"])] if y >= 0}
    if not (missing := sorted(years - set(total.index))):
        return total
    parts = parts_of_catch(by_heading([s for s in others if short_name(s.heading) not in LAST_RESORTS]), notes)
    rest = total_catch(parts, parts) if len(years) > max(years) - min(years) else None
    if rest is None or len({measure(each) for each in (*parts, *used)} - {""}) > 1:
        return total
    notes.append(
        f"{quoted(used[0].heading)} is blank in {len(missing)} of the years from {missing[0]} to {missing[-1]}, "
        f"where the catch is taken from {some_of([part.heading for part in parts])}."
    )
    used += parts
    return total.combine_first(rest.by_year)


def _check_years(total: "pd.Series[float]", first: Series) -> list[str]:
    years = first.rows.numbers["year"] // 1
    inside = (years >= total.index.min()) & (years <= total.index.max())
    first.rows.refuse(
        inside & ~np.isin(years, total.index), "has no catch. Every year needs one: give an estimate, or 0."
    )
    if gaps := sorted(set(range(total.index.min(), total.index.max())) - set(total.index)):
        raise InputError(
            f"{first.rows.path} has no row for {gaps[0]}. Every year needs a catch: give an estimate, or 0."
        )
    return list(first.rows.without(~inside & np.isfinite(years), "from the catch, for having none").notes)
