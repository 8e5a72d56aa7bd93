"""A CSV or xlsx file that is laid out like the map: a line per row of cells, and empty cells for land."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.delimited import Delimited
from fishery_abm.common.files.numbers import MARKS, NumberStyle, decimal_mark
from fishery_abm.common.files.table_format import TableFormat, or_option
from fishery_abm.common.files.text import read_bytes
from fishery_abm.common.files.workbook import ZIP_MARK, read_sheets
from fishery_abm.common.limits import MAX_DATA_MB
from fishery_abm.common.mesh.hexes import check_map_size

TOO_LARGE = "Use a coarser grid."


def read_grid(path: Path, saved_as: TableFormat | None = None) -> Floats:
    """The values by row and column, with NaN for land."""
    given, raw = saved_as or TableFormat(), read_bytes(path, MAX_DATA_MB)
    rows = _sheet_rows(raw, path, saved_as) if raw.startswith(ZIP_MARK) else _text_rows(raw, path, given)
    mark = MARKS.get(given.decimal or "") or decimal_mark(field for _, fields in rows for field in fields)
    style = NumberStyle(
        mark,
        missing=given.missing,
        to_settle_mark="Save the file with decimal points and no thousands separators"
        + or_option(saved_as, "decimal", "point or comma"),
    )

    def read_row(line: int, fields: list[str]) -> list[float]:
        if not given.decimal and (grouped := next(filter(style.drops_separator, fields), None)):
            raise InputError(
                f"{quoted(grouped)} on line {line} of {path} could have a thousands separator. "
                "Save the file with one decimal mark and no thousands separators."
            )
        return [style.read(field, lambda: f"on line {line} of {path}") for field in fields]

    return np.array([read_row(*row) for row in rows])


def _text_rows(raw: bytes, path: Path, saved_as: TableFormat) -> list[tuple[int, list[str]]]:
    source = Delimited.parse(raw, path, saved_as.encoding)
    rows: list[tuple[int, list[str]]] = []
    comments: dict[int, str] = {}
    for line, untrimmed in source.rows(comments):
        fields = [field.strip() for field in untrimmed]
        if fields and (fields != [""] or (rows and len(rows[0][1]) == 1)):
            rows.append((line, fields))
            check_map_size(len(rows), len(fields), TOO_LARGE)
    check_rectangular([len(fields) for _, fields in rows], lambda index: f"line {rows[index][0]} of {path}")
    if len(rows[0][1]) == 1 and set(range(rows[0][0], rows[-1][0])) - set(comments) - dict(rows).keys():
        raise InputError(f"{path} has one column, so a blank line could be land or nothing. Write nan for land.")
    return rows


def _sheet_rows(raw: bytes, path: Path, saved_as: TableFormat | None) -> list[tuple[int, list[str]]]:
    """From cell A1 to the last row and column that hold anything."""
    filled: dict[str, list[tuple[int, list[str]]]] = {}
    for sheet in read_sheets(raw, path, saved_as or TableFormat()):
        rows, height, width = [], 0, 0
        for line, cells in sheet.rows({}):
            fields = [cell.strip() for cell in cells]
            while fields and not fields[-1]:
                fields.pop()
            rows.append((line, fields))
            if fields:
                height, width = len(rows), max(width, len(fields))
                check_map_size(height, width, TOO_LARGE)
        if height:
            filled[sheet.name] = [(line, fields + [""] * (width - len(fields))) for line, fields in rows[:height]]
    if len(filled) != 1:
        raise InputError(
            f"{path} has {len(filled)} sheets with values. Save the grid alone{or_option(saved_as, 'sheet', 'NAME')}"
        )
    return next(iter(filled.values()))


def check_rectangular(widths: Sequence[int], name_row: Callable[[int], str]) -> None:
    if not any(widths):
        raise InputError("the grid is empty. Give at least one row of numbers.")
    usual = Counter(widths).most_common(1)[0][0]
    for index, width in enumerate(widths):
        if width != usual:
            raise InputError(
                f"the grid is ragged: {name_row(index)} has {width} values where others have {usual}. "
                "Give every row the same length, with nan for land, and no title or header."
            )
    check_map_size(len(widths), usual, TOO_LARGE)
