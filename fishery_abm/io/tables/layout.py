"""Where a table lies in its file: its sheet, its header, its rows of data, and the titles and notes around them."""

import itertools
import math
import operator
import re
from array import array
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.arrays import Ints
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.numbers import ANGLE, MISSING, NO_RESULT, is_number
from fishery_abm.io.tables.format import TableFormat, or_option
from fishery_abm.io.tables.headings import Column, find_columns
from fishery_abm.io.tables.r_data import RTable
from fishery_abm.io.tables.sources import Delimited, Source
from fishery_abm.io.tables.workbook import Sheet

LINES_AROUND_TABLE = 100
CELLS_PER_BATCH = 200_000
SAMPLED_ROWS = 1000
# A formula with no result, or a spreadsheet's error, stands for a number. Its row must not pass for a note.
UNREADABLE = re.compile(r"=(?!=|(?:SUM|AVERAGE|SUBTOTAL)\()|#(?:DIV/0|VALUE|REF|NAME|NUM|NULL|SPILL|CALC)[!?]")
SUMMARY = re.compile(r"(?:grand |sub)?(?:totals?|sum|mean|average)\W*|(?:sources?|notes?)\s*:.*|\(\d+ rows.*", re.I)


@dataclass(frozen=True)
class Header:
    source: Source
    line: int
    """0 where the file has no line of headings."""
    headings: list[str]
    positions: dict[str, list[int]]
    end: float = math.inf
    """The line at which another table starts."""
    notes: tuple[str, ...] = ()
    is_data: Callable[[Sequence[str]], bool] = lambda _: False
    """Vouches for a row that, having no numbers, would pass for units or a note."""


@dataclass(frozen=True)
class Body:
    cells: NDArray[Any]
    """Untrimmed text, by row and by the positions asked for."""
    lines: Ints
    units: list[str]
    sample: list[list[str]]
    """The first rows, with every column."""
    notes: list[str]


def find_header(readings: Sequence[Source], columns: Sequence[Column], named: Mapping[str, str]) -> Header | None:
    """Of the first lines, split in each way, the one that names the most columns. It may lack required ones."""
    best: tuple[tuple[int, ...], Header] | None = None
    for source in readings:
        comments: dict[int, str] = {}
        rows = first_rows(source, comments, strictly=source is readings[0])
        spaced = _is_spaced(source)
        for line, cells in [*rows, *_split_comments(source, comments)]:
            names = sum(bool(cell) and not is_number(cell) for cell in cells)
            below = [row for at, row in rows if at > line][:5]
            fits = any(len(row) == len(cells) and any(map(is_number, row)) for row in below)
            # Prose splits into many words, so at spaces or in a comment only a line as wide as the data counts.
            if not names or (not fits and (spaced or line in comments)):
                continue
            positions = find_columns(cells, columns, named)
            required = sum(column.required and column.name in positions for column in columns)
            if line in comments and not positions:
                continue
            rank = (required, len(positions), not spaced, line not in comments, fits, names)
            if best is None or rank > best[0]:
                best = rank, Header(source, line, cells, positions)
    return best[1] if best else None


def starts_with_numbers(source: Source, count: int) -> bool:
    cells = next((cells for _, cells in first_rows(source, {}, strictly=True)), [])
    return len(cells) == count and all(is_number(cell) or cell.lower() in MISSING for cell in cells)


def read_body(header: Header, positions: Sequence[int], numeric: Sequence[int]) -> Body:
    """The cells at `positions` of each row of data. Rows are told from notes by the cells at `numeric`."""
    source, width = header.source, len(header.headings)
    comments: dict[int, str] = {}
    above_end = itertools.takewhile(lambda row: row[0] < header.end, source.rows(comments))
    rows = (row for row in above_end if row[0] > header.line and "".join(row[1]).strip())
    first = list(itertools.islice(rows, SAMPLED_ROWS))
    units = [""] * width
    left_out: dict[str, list[int]] = {"as units": [], "as notes or totals": [], "as repeats of the header": []}
    if len(first) > 1 and _is_units(first[0][1], numeric) and not header.is_data(first[0][1]):
        line, cells = first.pop(0)
        units = [cell.strip(" ()[]") for cell in cells] + units
        left_out["as units"].append(line)

    # The extra position makes the result a tuple even for one column.
    pick = operator.itemgetter(*positions, 0)
    batches, batch, lines = [], list[str](), array("q")
    short, long = list[int](), dict[int, int]()
    last = deque[tuple[int, list[str]]](maxlen=LINES_AROUND_TABLE)
    for row in itertools.chain(first, rows):
        line, cells = row
        if cells[0].strip("\ufeff ") == header.headings[0] and [c.strip("\ufeff ") for c in cells] == header.headings:
            left_out["as repeats of the header"].append(line)
            continue
        last.append(row)
        if len(cells) < width:
            short.append(line)
            cells = cells + [""] * (width - len(cells))
        elif len(cells) > width and "".join(cells[width:]).strip() and isinstance(source, Delimited):
            long[line] = len(cells)
        lines.append(line)
        batch.extend(pick(cells))
        if len(batch) > CELLS_PER_BATCH:
            batches.append(np.array(batch, dtype="T"))
            batch.clear()
    batches.append(np.array(batch, dtype="T"))
    while last and _is_note(last[-1][1], numeric) and not header.is_data(last[-1][1]):
        left_out["as notes or totals"].insert(0, last.pop()[0])
        lines.pop()
    if not lines:
        raise InputError(f"{source.path} has no rows of numbers under its header. Add the data.")

    short = [line for line in short if line <= lines[-1] and any(header.headings[-1:])]
    for line, count in long.items():
        if line <= lines[-1]:
            raise InputError(
                f"line {line} of {source.path} has {count} values, not {width}. Correct it, or put quotes round "
                "a cell that holds the separator."
            )
    if short and _is_spaced(source):
        raise InputError(f"line {short[0]} of {source.path} has fewer than {width} values. Write NA for a gap.")
    left_out["as comments"] = [line for line in comments if lines[0] < line < lines[-1]]
    notes = [f"Left out of {source.path.name} {why}: {listed_lines(at)}." for why, at in left_out.items() if at]
    if short and isinstance(source, Delimited):
        notes.append(
            f"Cells missing from the end of a row of {source.path.name} are read as blank: {listed_lines(short)}."
        )
    table = np.concatenate(batches).reshape(-1, len(positions) + 1)[: len(lines), :-1]
    sample = [[cell.strip() for cell in cells] for line, cells in first if line <= lines[-1]]
    return Body(table, np.array(lines), units, sample, notes)


def check_header(header: Header, columns: Sequence[Column], saved_as: TableFormat | None) -> None:
    path, named = header.source.path, saved_as.columns if saved_as else {}
    line = f"line {header.line}" if header.line else "the header"
    for column in columns:
        found = header.positions.get(column.name, [])
        how = or_option(saved_as, "columns", f"{column.name}=HEADING")
        if len(found) > 1:
            both = " and ".join(quoted(header.headings[at]) for at in found)
            raise InputError(f"on {line} of {path}, {both} could each be {column.name}. Rename one{how}")
        if not found and (column.required or column.name in named):
            present = ", ".join(quoted(heading) for heading in header.headings[:30] if heading)
            raise InputError(
                f"{path} has no column headed {quoted(named.get(column.name, column.name))}: {line} has "
                f"{present}. Rename the column{how}"
            )


def listed_lines(lines: Sequence[int] | Ints) -> str:
    """Such as "line 4", or "12 rows, on lines 4, 7, 9, ..."."""
    if len(lines) == 1:
        return f"line {lines[0]}"
    return f"{len(lines):,} rows, on lines {', '.join(map(str, lines[:5]))}" + (" and others" if len(lines) > 5 else "")


def first_rows(source: Source, comments: dict[int, str], *, strictly: bool) -> list[tuple[int, list[str]]]:
    rows = ((line, [cell.strip() for cell in cells]) for line, cells in source.rows(comments))
    try:
        return list(itertools.islice((row for row in rows if any(row[1])), LINES_AROUND_TABLE))
    except InputError:
        # Quotes need not pair up when the file is split at the wrong mark.
        if strictly:
            raise
        return []


def _is_spaced(source: Source) -> bool:
    return isinstance(source, Delimited) and source.separator == " "


def _split_comments(source: Source, comments: Mapping[int, str]) -> list[tuple[int, list[str]]]:
    """numpy and others write the header as a comment."""
    if not isinstance(source, Delimited):
        return []
    latest = list(comments.items())[-LINES_AROUND_TABLE:]
    return [(line, [cell.strip() for cell in source.split(text)]) for line, text in latest]


def _is_units(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    stated = [cells[at].strip() for at in numeric if at < len(cells)]
    if any(ANGLE.fullmatch(cell) or UNREADABLE.match(cell) for cell in stated):
        return False
    return not any(is_number(cell.strip()) for cell in cells) and any(cell.lower() not in MISSING for cell in stated)


def _is_note(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    if not numeric or is_number(filled[0]):
        return False
    stated = [cells[at].strip() for at in numeric if at < len(cells) and cells[at].strip()]
    holds_data = any(is_number(cell) or ANGLE.fullmatch(cell) or cell.lower() in MISSING for cell in stated)
    return bool(SUMMARY.fullmatch(filled[0])) or not (holds_data or any(map(UNREADABLE.match, stated)))


def choose_header(
    sources: Sequence[Source], columns: Sequence[Column], saved_as: TableFormat | None, bare_columns: int = 0
) -> Header:
    path, named = sources[0].path, saved_as.columns if saved_as else {}
    pages = [source for source in sources if not isinstance(source, Delimited)]
    required = [column.name for column in columns if column.required]
    headers = [(page, find_header([page], columns, named)) for page in pages]
    fitting = [page for page, found in headers if found and all(name in found.positions for name in required)]
    shown = [page for page in fitting if not (isinstance(page, Sheet) and page.is_hidden)] or fitting
    if len(shown) > 1:
        raise InputError(
            f"the {'sheets' if isinstance(shown[0], Sheet) else 'objects'} "
            f"{' and '.join(quoted(page.name) for page in shown[:20])} of {path} could each hold the "
            f"table. Save one by itself{or_option(saved_as, 'sheet', 'NAME')}"
        )
    header = find_header(shown or sources, columns, named)
    if bare_columns and not (header and header.positions) and starts_with_numbers(sources[0], bare_columns):
        names = [column.name for column in columns[:bare_columns]]
        return Header(sources[0], 0, names, {name: [at] for at, name in enumerate(names)})
    if header is None:
        wanted = ", ".join(required)
        raise InputError(f"{path} is empty or has no header. Start it with a line that names the columns: {wanted}.")
    check_header(header, columns, saved_as)
    source, notes = header.source, []
    if isinstance(source, RTable):
        notes += [f"Of the tables in {path.name}, {quoted(source.name)} is read."] * (len(pages) > 1)
        notes += source.notes
    if isinstance(source, Sheet):
        notes += [f"The hidden sheet {quoted(source.name)} of {path.name} is read."] * source.is_hidden
        notes += [f"Left out of {path.name}: the hidden sheet {quoted(p.name)}." for p in fitting if p is not source]
    return replace(header, notes=tuple(notes))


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
