"""Catch and indices from one table or several, each with a row a year."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments.assessment.history import StockHistory
from fishery_abm.common.analysis.wording import listed
from fishery_abm.common.arrays import Floats, Ints
from fishery_abm.common.errors import InputError, quoted, suggest
from fishery_abm.common.files.headings import words
from fishery_abm.common.files.table import Column, Table, TableFormat, read_table

COLUMNS = (
    Column("year", ("yr", "years", "fishing year")),
    Column("catch", ("catches", "total catch", "landings", "yield", "removals", "harvest"), required=False),
    Column("effort", ("total effort", "fishing effort"), required=False),
)
INDEX_WORDS = {"cpue", "lpue", "index", "indices", "survey", "abundance", "biomass"}
ERROR_WORDS = {"se", "sd", "cv", "std", "stderr", "error", "var", "variance", "lower", "upper", "low", "high", "ci"}
OTHER_WORDS = {
    "catch",
    "landings",
    "discards",
    "effort",
    "price",
    "id",
    "row",
    "unnamed",
    "tac",
    "quota",
    "temperature",
}
LAST_YEAR = 9999


def read_history(paths: Sequence[Path], saved_as: TableFormat, indices: Sequence[str] | None = None) -> StockHistory:
    """`indices` gives the headings of the indices. By default they are recognised."""
    glances = [_read(path, saved_as, ()) for path in paths]
    chosen, notes = _choose_indices(glances, indices)
    tables = [_yearly(_read(path, saved_as, headings)) for path, headings in zip(paths, chosen, strict=True)]
    catch_table = _catch_table(tables)
    order = np.argsort(catch_table.numbers["year"])
    catch = catch_table.numbers["catch"][order]
    years: Ints = int(catch_table.numbers["year"].min()) + np.arange(len(catch) + 1)
    series: dict[str, Floats] = {}
    for table, headings in zip(tables, chosen, strict=True):
        found = {heading: table.numbers[heading] for heading in headings}
        if not any(chosen) and "effort" in table.numbers:
            found = {"catch per unit effort": _per_effort(table, years, catch)}
        for heading, values in found.items():
            name = f"{table.path.stem}: {heading}" if sum(heading in each for each in chosen) > 1 else heading
            if name in series:
                raise InputError(f"two files give the index {quoted(name)}. Rename one, or give each file once.")
            series[name], left_out = _by_year(table, heading, values, years)
            notes += left_out
    for name in [name for name, values in series.items() if np.isfinite(values).sum() < 2 and len(series) > 1]:
        notes.append(f"The index {quoted(name)} is left out, as it has fewer than two values in the years of catch.")
        del series[name]
    for name in [] if indices else [name for name, values in series.items() if _is_constant(values)]:
        notes.append(f"{quoted(name)} never changes, so it looks like a code and is left out. To use it, give --index.")
        del series[name]
    history = StockHistory.of(int(years[0]), catch, series, catch_table.units["catch"])
    read_notes = (note for table in (*tables, catch_table) for note in table.notes)
    return replace(history, notes=tuple(dict.fromkeys([*read_notes, *notes])))


def _is_constant(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 1 and bool((known == known[0]).all())


def _read(path: Path, saved_as: TableFormat, indices: Sequence[str]) -> Table:
    """A heading given for catch or effort need only be in one of the files."""
    named = saved_as.columns
    columns = [Column(named[c.name], required=False) if c.name in named and not c.required else c for c in COLUMNS]
    shared = {name: heading for name, heading in named.items() if name not in ("catch", "effort")}
    table = read_table(path, columns, replace(saved_as, columns=shared), other_numbers=indices.__contains__)
    own = {column.name: usual.name for column, usual in zip(columns, COLUMNS, strict=True)}
    return replace(
        table,
        numbers={own.get(name, name): values for name, values in table.numbers.items()},
        units={own.get(name, name): unit for name, unit in table.units.items()},
    )


def _choose_indices(tables: Sequence[Table], asked: Sequence[str] | None) -> tuple[list[list[str]], list[str]]:
    """The headings to read as indices from each table, and notes on the choice."""
    notes = []
    if asked:
        present = [heading for table in tables for heading in table.unread]
        for name in asked:
            if words(name) not in map(words, present):
                raise InputError(f"no file has numbers under the heading {quoted(name)}. {suggest(name, present)}")
        return [[h for h in table.unread if words(h) in map(words, asked)] for table in tables], []
    possible = [[h for h in table.unread if _could_be_index(h)] for table in tables]
    # Beside the catch, or beside a named index, stands much that is not one, so there a heading must say that it is.
    chosen = [
        [h for h in headings if _says_index(h) or not ("catch" in table.numbers or any(map(_says_index, headings)))]
        for table, headings in zip(tables, possible, strict=True)
    ]
    if not any(chosen) and not any("effort" in table.numbers for table in tables):
        chosen = possible
    guessed = [heading for headings in chosen for heading in headings if not _says_index(heading)]
    if len(set(guessed)) < len(guessed):
        twice = next(heading for heading in guessed if guessed.count(heading) > 1)
        raise InputError(f"two columns are headed {quoted(twice)}. Rename one, or leave out a file of standard errors.")
    if guessed:
        notes.append(f"Taken as indices of abundance: {listed([quoted(h) for h in guessed])}. Choose with --index.")
    for table, headings in zip(tables, chosen, strict=True):
        if unused := [quoted(heading) for heading in table.unread if heading not in headings]:
            notes.append(f"Not used from {table.path.name}: {listed(unused)}. Choose indices with --index.")
    return chosen, notes


def _says_index(heading: str) -> bool:
    return any(word.rstrip("0123456789") in INDEX_WORDS for word in words(heading)) or "per" in words(heading)


def _could_be_index(heading: str) -> bool:
    return not ERROR_WORDS & set(words(heading)) and (_says_index(heading) or not OTHER_WORDS & set(words(heading)))


def _yearly(table: Table) -> Table:
    filled = np.asarray(np.isfinite(list(table.numbers.values())).any(axis=0))
    table = table.without(~filled, "for having no values")
    year = table.numbers["year"]
    table.refuse(np.isnan(year), "has no year. Fill it in, or remove the line.")
    table.refuse(
        (year % 1 != 0) | (year < 0) | (year > LAST_YEAR), "does not have a whole year. Give one such as 1998."
    )
    repeated = np.ones(len(year), dtype=bool)
    repeated[np.unique(year, return_index=True)[1]] = False
    table.refuse(repeated, "repeats a year. Give one stock, with a row a year and a column for each index.")
    return table


def _catch_table(tables: Sequence[Table]) -> Table:
    with_catch = [table for table in tables if "catch" in table.numbers]
    if not with_catch:
        raise InputError(
            f"no column of {listed([str(table.path) for table in tables])} holds the catch. Head one with catch, or "
            "give its heading with --column catch=HEADING."
        )
    table, *others = with_catch
    if others:
        raise InputError(f"both {table.path} and {others[0].path} have a catch. Give one column, of the total.")
    year, catch = table.numbers["year"], table.numbers["catch"]
    table.refuse(catch < 0, "has a negative catch. Correct it.")
    known = year[np.isfinite(catch)]
    if not known.size:
        raise InputError(f"the catch in {table.path} is blank in every year. Fill it in.")
    table = table.without((year < known.min()) | (year > known.max()), "from the catch, for having none")
    table.refuse(np.isnan(table.numbers["catch"]), "has no catch. Every year needs one: give an estimate, or 0.")
    if gaps := sorted(set(range(int(known.min()), int(known.max()))) - set(known.tolist())):
        raise InputError(f"{table.path} has no row for {gaps[0]}. Every year needs a catch: give an estimate, or 0.")
    return table


def _per_effort(table: Table, years: Ints, catch: Floats) -> Floats:
    effort = table.numbers["effort"]
    caught = np.interp(table.numbers["year"], years[:-1], catch, left=np.nan, right=np.nan)
    table.refuse(
        (effort < 0) | ((effort == 0) & (caught > 0)), "has no positive effort. Correct it, or leave it blank."
    )
    return np.asarray(caught / np.where(effort > 0, effort, np.nan))


def _by_year(table: Table, heading: str, values: Floats, years: Ints) -> tuple[Floats, list[str]]:
    table.refuse(values <= 0, f"has 0 or less for {quoted(heading)}, which has no logarithm. Leave it blank.")
    position = table.numbers["year"].astype(int) - years[0]
    inside = (position >= 0) & (position < len(years))
    series = np.full(len(years), np.nan)
    series[position[inside]] = values[inside]
    kept = table.without(~inside & np.isfinite(values), f"from {quoted(heading)}, for lying outside the years of catch")
    return series, list(kept.notes)
