"""The rows of the one stock that is to be assessed."""

from collections.abc import Mapping, Sequence

import numpy as np

from experiments.assessment.roles import STOCK_LABEL, spaced
from fishery_abm.core.arrays import Bools
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.wording import listed
from fishery_abm.io.tables.headings import words
from fishery_abm.io.tables.table import Table

MOST_LISTED = 40


def one_stock(tables: Sequence[Table], stock: str | None, where: Mapping[str, Sequence[str]]) -> list[Table]:
    """`where` gives, by heading, the labels of the rows to keep. A file without that column keeps all its rows."""
    for heading, labels in where.items():
        if not any(words(heading) in map(words, table.text) for table in tables):
            present = [name for table in tables for name in table.text]
            advice = f"Choose from {some_of(present)}." if present else "Leave the option out."
            raise InputError(f"no file has a column of labels headed {quoted(heading)}. {advice}", ("where",))
        tables = [_labelled(t, [h for h in t.text if words(h) == words(heading)], labels) for t in tables]
    if stock is not None:
        if not any(map(_stock_headings, tables)):
            raise InputError("no file has a column of stocks or species. Give --where HEADING=LABEL.", ("stock",))
        tables = [_labelled(table, _stock_headings(table), [stock]) for table in tables]
    for table in tables:
        _refuse_several(table, stock is not None)
    return list(tables)


def some_of(names: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = [f"{len(distinct) - MOST_LISTED:,} more"] if len(distinct) > MOST_LISTED else []
    return listed([*map(quoted, distinct[:MOST_LISTED]), *more]) if distinct else ""


def _stock_headings(table: Table) -> list[str]:
    """Those that name a stock come before those that name a species or an assessment."""
    headings = [
        heading
        for heading in table.text
        if STOCK_LABEL.search(spaced(heading)) and not {"size", "note", "status", "area"} & set(spaced(heading).split())
    ]
    return sorted(headings, key=lambda heading: "stock" not in heading.lower())


def _labelled(table: Table, headings: Sequence[str], labels: Sequence[str]) -> Table:
    if not headings:
        return table
    unlabelled = np.all([table.text[heading] == "" for heading in headings], axis=0)
    table = table.without(np.asarray(unlabelled), f"for having no {quoted(headings[0])}")
    kept: Bools = np.zeros(len(table), dtype=bool)
    for label in labels:
        matches = [
            np.array([cell.casefold() for cell in table.text[h]]) == " ".join(label.split()).casefold()
            for h in headings
        ]
        if not np.any(matches):
            known = [cell for heading in headings for cell in dict.fromkeys(table.text[heading]) if cell]
            close = [cell for cell in known if label.casefold() in cell.casefold()]
            first = [cell for cell in table.text[headings[0]] if cell]
            raise InputError(
                f"{table.path} has no rows for {quoted(label)}. It has {some_of(close or first) or 'none'}."
            )
        kept |= np.any(matches, axis=0)
    return table.take(kept).noting(f"Only the rows for {some_of(labels)} are read from {table.path.name}.")


def _refuse_several(table: Table, is_chosen: bool) -> None:
    years = table.numbers["year"]
    for heading in _stock_headings(table):
        names = [name for name in dict.fromkeys(table.text[heading][np.isfinite(years)]) if name]
        if len(names) > 1 and ("stock" in heading.lower() or len(np.unique(years)) < len(years)):
            option = f"--where {quoted(heading + '=NAME')}" if is_chosen else "--stock NAME (in Python, stock=...)"
            raise InputError(
                f"{table.path} holds {len(names):,} stocks, by {quoted(heading)}: {some_of(names)}. "
                f"Pick one with {option}."
            )
