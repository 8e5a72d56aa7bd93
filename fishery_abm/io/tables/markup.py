"""What merged cells, hidden rows and formulas mean for the part of a sheet that is read."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.numbers import NO_RESULT
from fishery_abm.io.tables.layout import Body, listed_lines
from fishery_abm.io.tables.sources import Source
from fishery_abm.io.tables.workbook import Sheet


def with_markup(source: Source, body: Body, places: Sequence[int], labels: Collection[int]) -> Body:
    """A merged label holds for each of its rows. A merged amount stays in the first, so that it counts once."""
    if not isinstance(source, Sheet):
        return body
    markup, lines, cells, name = source.markup, body.lines, body.cells.copy(), source.path.name
    for line in lines[np.isin(lines, list(markup.unresolved))]:
        for column, formula in markup.unresolved[line].items():
            if column - 1 in places:
                raise InputError(f"{quoted(formula)} on line {line} of {source.path} {NO_RESULT}")
    filled, blank = set[int](), set[int]()
    for span in markup.merged:
        first, end = np.searchsorted(lines, [span.top, span.bottom + 1])
        if end - first > 1 and lines[first] == span.top:
            for index in (index for index, place in enumerate(places) if place == span.left - 1):
                cells[first + 1 : end, index] = cells[first, index] if span.left - 1 in labels else ""
                (filled if span.left - 1 in labels else blank).update(lines[first + 1 : end].tolist())
    unchecked = {line for line, column in markup.unchecked if column - 1 in places}
    remarks = {
        f"A merged cell of {name} is read for each row that it spans": filled,
        f"An amount in a merged cell of {name} counts for its first row, and these are read as blank": blank,
        f"Hidden or filtered rows of {name} are read like the others": set(markup.hidden_rows),
        f"{name} was saved without being calculated, so the results of its formulas may be out of date": unchecked,
    }
    found = {remark: lines[np.isin(lines, list(at))] for remark, at in remarks.items()}
    notes = [f"{remark}: {listed_lines(at)}." for remark, at in found.items() if len(at)]
    return replace(body, cells=cells, notes=[*body.notes, *notes])
