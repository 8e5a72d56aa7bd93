"""Catch and indices from one table or several."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments.assessment.catch_columns import refuse_lost_parts
from experiments.assessment.catches import total_catch
from experiments.assessment.history import StockHistory
from experiments.assessment.indices import in_years, is_constant, per_effort, recognised_indices
from experiments.assessment.roles import Role, role_of
from experiments.assessment.rows import YEAR, one_stock, read_rows, some_of
from experiments.assessment.series import Series, split
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.io.tables.headings import name_and_unit, words
from fishery_abm.io.tables.table import Column, TableFormat, check_named


def read_history(
    paths: Sequence[Path],
    saved_as: TableFormat,
    indices: Sequence[str] | None = None,
    *,
    catch: Sequence[str] = (),
    stock: str | None = None,
    where: Mapping[str, Sequence[str]] | None = None,
    timing: float | str | None = None,
) -> StockHistory:
    """`indices` and `catch` give headings. By default they are recognised."""
    check_named([YEAR, Column("catch"), Column("effort")], saved_as)
    named = {name: [heading] for name, heading in saved_as.columns.items()}
    catch, effort = [*catch, *named.get("catch", ())], named.get("effort", [])
    own_year = replace(saved_as, columns={"year": named["year"][0]} if "year" in named else {})
    files = [read_rows(Path(path), own_year, [*catch, *effort, *(indices or ())]) for path in paths]
    tables = one_stock([file.table for file in files], stock, where or {})
    series = [each for file, table in zip(files, tables, strict=True) for each in split(file._replace(table=table))]

    asked = _named(series, indices or ())
    spare = [each for each in series if each not in asked]
    caught = total_catch(spare, _named(series, catch), where or ())
    if asked:
        chosen, notes = [replace(each, role=Role.INDEX) for each in asked], _overruled(asked)
    else:
        chosen, notes = recognised_indices(series, caught, _named(series, effort))
    if not catch:
        refuse_lost_parts(caught.used, [each for each in spare if each not in _named(series, effort)], chosen)
    timing = _timing(timing, series)
    used = {(id(each.rows.path), each.name) for each in (*caught.used, *chosen)}
    unused = [each for each in series if (id(each.rows.path), each.name) not in used and each.heading != timing]
    # Unless the user chose, what is headed as an index goes unused only for being a bound.
    unused = [replace(s, role=Role.ERROR) if s.role is Role.INDEX and not asked else s for s in unused]
    notes = [*(note for table in tables for note in table.notes), *caught.notes, *notes, *_unused(unused, caught.used)]
    if timing is None:
        notes += _unread_dates(chosen)
    if efforts := [each.name for each in chosen if each.role is Role.EFFORT]:
        notes.append(f"The index is the catch over {some_of(efforts)}.")
    chosen = [per_effort(each, caught) if each.role is Role.EFFORT else each for each in chosen]

    years = caught.by_year.index[0] + np.arange(len(caught.by_year) + 1)
    values, times = {}, {}
    for each in chosen:
        name = each.full_name if sum(s.name == each.name for s in chosen) > 1 else each.name
        if name in values:
            raise InputError(f"two files give the index {quoted(name)}. Rename one, or give each file once.")
        values[name], times[name], left_out = in_years(each, years, timing)
        notes += left_out
    for name in [name for name, each in values.items() if np.isfinite(each).sum() < 2 and len(values) > 1]:
        notes.append(f"The index {quoted(name)} is left out, as it has fewer than two values in the years of catch.")
        del values[name]
    for name in [] if asked else [name for name, each in values.items() if is_constant(each)]:
        notes.append(f"{quoted(name)} never changes, so it looks like a code and is left out. To use it, give --index.")
        del values[name]
    if len(values) > 1:
        notes.append(f"The {len(values)} indices are {some_of(list(values))}.")
    history = StockHistory.of(int(years[0]), caught.by_year.to_numpy(), values, caught.unit)
    return replace(history, notes=tuple(dict.fromkeys(notes)), timing=np.array([times[name] for name in values]))


def _named(series: Sequence[Series], names: Sequence[str]) -> list[Series]:
    """A name is a heading, with or without its unit, a row's label after it, or its file's name before it."""
    found = []
    for name in names:
        exact = [s for s in series if name == s.heading]
        spelt = [s for s in series if words(name) in map(words, (s.heading, s.name, s.full_name))]
        matches = exact or spelt or [s for s in series if "".join(words(name)) == name_and_unit(s.heading)[0]]
        if not matches:
            present = dict.fromkeys(each.heading for each in series)
            raise InputError(f"no file has numbers under the heading {quoted(name)}. {suggest(name, present)}")
        # A file of standard errors repeats the headings of the indices.
        found += [each for each in matches if each.role is not Role.ERROR] or matches
    return [each for each in series if each in found]


def _overruled(asked: Sequence[Series]) -> list[str]:
    return [
        f"{quoted(each.heading)} is an index, as asked, although it looks like {each.role.value}."
        for each in asked
        if each.role not in (Role.INDEX, Role.ESTIMATE, Role.UNKNOWN, Role.OTHER)
    ]


def _timing(timing: float | str | None, series: Sequence[Series]) -> float | str | None:
    if timing is None:
        return None
    try:
        share = float(timing)
    except ValueError:
        column = _named(series, [str(timing)])[0]
        if column.fault:
            raise column.fault from None
        return column.heading
    if not 0 <= share < 1:
        raise InputError("is not a share of the year. Give 0 or more, and under 1, or a heading.", ("timing",))
    return share


def _unread_dates(indices: Sequence[Series]) -> Iterator[str]:
    for each in indices:
        dates = [heading for heading in each.rows.text if role_of(heading) is Role.TIME]
        if dates and not (each.rows.numbers["year"] % 1 > 0).any():
            yield (
                f"{some_of(dates)} in {each.file} does not set the time of an index, which is fitted as at 1 January. "
                "Give its share of the year with --timing, such as 0.8 for October."
            )


def _unused(series: Sequence[Series], catch: Sequence[Series]) -> Iterator[str]:
    for file in dict.fromkeys(each.file for each in series):
        by_role: dict[Role, list[str]] = {}
        for each in series:
            is_spict_time = each.role is Role.TIME and any(map(each.gives_times_of, series))
            if each.file == file and not is_spict_time:
                by_role.setdefault(each.role, []).append(each.heading)
        groups = "; ".join(f"{some_of(headings)} ({role.value})" for role, headings in by_role.items())
        timing = ", and their time in the year with --timing" if Role.TIME in by_role else ""
        beside_catch = {Role.CATCH, Role.UNKNOWN} & set(by_role) and any(each.file == file for each in catch)
        if groups:
            choose = "the catch with --catch, and indices" if beside_catch else "indices"
            yield f"Not used from {file}: {groups}. Choose {choose} with --index{timing}."
