"""Tables of millions of rows, read a block at a time.

The first lines go through the usual reader, which settles how the file is written. Each later block goes to pandas if
it holds nothing but plain rows, and to the usual reader if there is any doubt.
"""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import MAX_DATA_MB
from fishery_abm.io.numbers import MARKS, MISSING, NumberStyle, decimal_mark
from fishery_abm.io.tables.cells import find_companions
from fishery_abm.io.tables.format import TableFormat
from fishery_abm.io.tables.headings import Column
from fishery_abm.io.tables.layout import LINES_AROUND_TABLE, Header, first_rows
from fishery_abm.io.tables.r_data import R_MARK
from fishery_abm.io.tables.sources import COMPRESSIONS, REFUSED, Delimited, Source, sources_in
from fishery_abm.io.tables.table import Table, read_under
from fishery_abm.io.text import UNPACKING_FAULTS, ZIP_MARK, marked_encoding, refusing

FIRST_LINES, BLOCK_BYTES = 2 * LINES_AROUND_TABLE, 4_000_000
# So that the notes under a table are never a block by themselves.
LEAST_BYTES = 20_000
LINES_IN_A_CELL = 100


@dataclass(frozen=True)
class Opened:
    sources: Sequence[Source]
    """The start of a text, in which to find the header. Any other kind of file is there whole."""
    rest: Iterator[bytes]


def open_blocks(file: IO[bytes], path: Path, saved_as: TableFormat) -> Opened:
    with refusing(UNPACKING_FAULTS, _damaged(path)):
        start = file.read(10)
        file.seek(0)
        file = next((opener(file) for mark, opener in COMPRESSIONS.items() if re.match(mark, start)), file)
        start = file.readline(BLOCK_BYTES)
        start += file.read(LEAST_BYTES // 10)
        is_binary = start.startswith((ZIP_MARK, *REFUSED)) or R_MARK.match(start)
        if is_binary or b"\n" not in start or marked_encoding(start) not in (None, "utf-8"):
            whole = start + file.read(MAX_DATA_MB * 10**6)
            if len(whole) > MAX_DATA_MB * 10**6:
                raise InputError(f"{path} is past the limit of {MAX_DATA_MB} MB. Save it as CSV in UTF-8, or crop it.")
            return Opened(sources_in(whole, path, saved_as), iter(()))
        start += b"".join(file.readline(LEAST_BYTES) for _ in range(FIRST_LINES))
    blocks = _blocks(file, start, path)
    first = next(blocks)
    return Opened(Delimited.parse(first, path, saved_as.encoding).readings(), blocks)


def read_blocks(opened: Opened, header: Header, columns: Sequence[Column], saved_as: TableFormat) -> Iterator[Table]:
    """The columns that the header has, of which none may be dates."""
    first = read_under(header, columns, saved_as)
    yield first
    source = header.source
    if not isinstance(source, Delimited):
        return
    at = {column: header.positions[column.name][0] for column in columns if column.name in header.positions}
    rows = [cells for line, cells in first_rows(source, {}, strictly=False) if line > header.line]
    shown = decimal_mark(row[place] for row in rows for c, place in at.items() if c.kind == "number" and row[place:])
    mark = MARKS.get(saved_as.decimal or "") or shown or ("." if source.separator == "," else None)
    has_parts = any(find_companions(c, header.headings[at[c]], header.headings) for c in at if c.hemispheres)
    is_plain = source.separator != " " and not (saved_as.angles or has_parts)
    if shown and not saved_as.decimal and source.separator != ",":
        saved_as = replace(saved_as, decimal={mark: name for name, mark in MARKS.items()}[shown])
    before = source.text.count("\n")
    for block in opened.rest:
        table = _plain(block, header, at, mark, saved_as) if is_plain and mark else None
        if table is None:
            part = replace(Delimited.parse(block, source.path, saved_as.encoding, before), separator=source.separator)
            yield read_under(replace(header, source=part, notes=()), columns, saved_as)
            before += part.text.count("\n")
        else:
            count, numbers, text = table
            yield replace(first, lines=before + 1 + np.arange(count), numbers=numbers, text=text, notes=())
            before += count


def _damaged(path: Path) -> str:
    return f"{path} is damaged, locked or cut short. Copy or save it again."


def _blocks(file: IO[bytes], block: bytes, path: Path) -> Iterator[bytes]:
    """Each ends with a row."""
    with refusing(UNPACKING_FAULTS, _damaged(path)):
        while block:
            lines = [block, file.readline(BLOCK_BYTES)]
            quotes = sum(line.count(b'"') for line in lines)
            while quotes % 2 and len(lines) < LINES_IN_A_CELL:
                lines.append(file.readline(BLOCK_BYTES))
                quotes += lines[-1].count(b'"')
            block = file.read(BLOCK_BYTES)
            if len(block) < LEAST_BYTES:
                lines.append(block)
                block = b""
            yield b"".join(lines)


def _count_rows(block: bytes, separator: str, width: int) -> int | None:
    """None unless each line is one row of the full width. pandas would pad a short row, and cut a long one."""
    if block.startswith(b"#") or b"\n#" in block or b"\0" in block or block.count(b"\r") != block.count(b"\r\n"):
        return None
    letters = np.frombuffer(block, np.uint8)
    ends, is_mark = np.flatnonzero(letters == ord("\n")), letters == ord(separator)
    if b'"' in block:
        is_quoted = np.logical_xor.accumulate(letters == ord('"'))
        if is_quoted[ends].any():
            return None
        is_mark &= ~is_quoted
    marks_before = np.searchsorted(np.flatnonzero(is_mark), ends)
    return len(ends) if (np.diff(marks_before, prepend=0) == width - 1).all() else None


def _plain(
    block: bytes, header: Header, at: dict[Column, int], mark: str, saved_as: TableFormat
) -> tuple[int, dict[str, Any], dict[str, Any]] | None:
    import pandas as pd  # slow to load, and most scenarios read no table

    assert isinstance(header.source, Delimited)
    separator, block = header.source.separator, block.rstrip(b"\r\n") + b"\n" if block[-1:] != b"\n" else block
    if not (count := _count_rows(block, separator, len(header.headings))):
        return None
    codes = MISSING | {str(code) for code in saved_as.missing}
    blanks = [spelling for code in codes for spelling in (code, code.upper(), code.title())] + ["NaN"]

    def parsed(kinds: dict[Any, type]) -> Any:
        return pd.read_csv(
            io.BytesIO(block), sep=separator, header=None, usecols=list(kinds), dtype=kinds, decimal=mark,
            na_values={place: blanks for place, kind in kinds.items() if kind is float}, keep_default_na=False,
            skipinitialspace=True, skip_blank_lines=False, encoding=saved_as.encoding or "utf-8", low_memory=False,
        )  # fmt: skip

    numeric: dict[int, type] = {place: float for column, place in at.items() if column.kind == "number"}
    worded: dict[int, type] = {place: object for column, place in at.items() if column.kind == "text"}
    try:
        frame = parsed(worded | numeric)
        words = parsed(worded) if worded.keys() & numeric.keys() else frame
    except ValueError:
        return None
    numbers = {c.name: frame[place].to_numpy(copy=True) for c, place in at.items() if c.kind == "number"}
    if len(frame) != count or any(np.isinf(values).any() for values in numbers.values()):
        return None
    for values in numbers.values():
        values[np.isin(values, list(NumberStyle(mark, missing=saved_as.missing).missing_values))] = np.nan
    text = {}
    for column, place in at.items():
        if column.kind == "text":
            index, distinct = pd.factorize(words[place].to_numpy())
            text[column.name] = np.array([cell.strip() for cell in distinct], dtype=object)[index]
    return count, numbers, text
