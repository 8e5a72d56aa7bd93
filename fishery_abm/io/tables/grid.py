"""Values laid out like the map, a line for each row of cells: in a scenario, or in a CSV or xlsx file."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.limits import MAX_DATA_MB
from fishery_abm.core.schema import LARGEST, resolve_path
from fishery_abm.geography.hexes import check_map_size
from fishery_abm.io.numbers import MARKS, NumberStyle, decimal_mark
from fishery_abm.io.tables.format import TableFormat, or_option
from fishery_abm.io.tables.sources import Delimited
from fishery_abm.io.tables.workbook import read_sheets
from fishery_abm.io.text import ZIP_MARK, read_bytes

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


Rows = tuple[tuple[float, ...], ...]


def _parse(value: Any, info: ValidationInfo) -> Rows | Path:
    if isinstance(value, str | Path):
        return resolve_path(Path(value), info)
    rows = value
    if isinstance(value, list | tuple) or np.ndim(value):
        rows = [row.tolist() if isinstance(row, np.ndarray) else row for row in value]
    if not isinstance(rows, list | tuple) or not all(isinstance(row, list | tuple) for row in rows):
        raise InputError("this is not a grid. Give rows such as [[1.0, 0.5], [nan, 0.2]], or a CSV file's name.")
    check_rectangular([len(row) for row in rows], lambda index: f"row {index}")
    for index, row in enumerate(rows):
        for col, item in enumerate(row):
            if type(item) is not float and not _is_plain_number(item):
                raise InputError(f"{quoted(item)} will not do. Give a number, or nan for land.", (index, col))
    # One NaN for all land, since tuples that hold the same object are equal, and so then are equal scenarios.
    return tuple(tuple(math.nan if math.isnan(item) else float(item) for item in row) for row in rows)


def _is_plain_number(item: Any) -> bool:
    return isinstance(item, float | np.floating) or (
        isinstance(item, int | np.integer) and not isinstance(item, bool) and abs(int(item)) <= LARGEST
    )


GridValue = Annotated[Rows | Path, PlainValidator(_parse), PlainSerializer(lambda grid: grid, return_type=Any)]


def load_grid(grid: Rows | Path, largest: float, saved_as: TableFormat | None = None) -> Floats:
    """The values, which must lie between 0 and `largest`. NaN marks land."""
    values = read_grid(grid, saved_as) if isinstance(grid, Path) else np.array(grid, dtype=float)
    for row, col in np.argwhere((values < 0) | (values > largest))[:1]:
        where = f"cell [{row}, {col}]" + (f" of {grid}" if isinstance(grid, Path) else "")
        raise InputError(
            f"{where} holds {values[row, col]:g}. Give values from 0 to {largest:g}, "
            "and mark land with nan (or an empty cell in a file)."
        )
    return values
