"""The one reader for tables with named columns, as people save them.

    table = read_table(path, [Column("year", ["yr"]), Column("species", kind="text"), Column("catch", ["landings"])])
    table.refuse(table.numbers["catch"] < 0, "has a negative catch. Correct it.")
    table = table.without(np.isnan(table.numbers["catch"]), "for having no catch")

Show `table.notes` to the user: they say what was left out or assumed.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.common.arrays import Bools, Floats, Ints
from fishery_abm.common.errors import InputError, quoted, suggest
from fishery_abm.common.files.dates import date_order, read_date
from fishery_abm.common.files.delimited import Delimited
from fishery_abm.common.files.headings import Column, name_and_unit, words
from fishery_abm.common.files.numbers import MARKS, MISSING, NumberStyle, decimal_mark, is_number
from fishery_abm.common.files.table_format import TableFormat, or_option
from fishery_abm.common.files.table_layout import (
    Body,
    Header,
    Source,
    check_header,
    find_header,
    listed_lines,
    read_body,
    starts_with_numbers,
)
from fishery_abm.common.files.text import read_bytes
from fishery_abm.common.files.workbook import ZIP_MARK, read_sheets
from fishery_abm.common.limits import MAX_DATA_MB

__all__ = ["Column", "Table", "TableFormat", "read_table"]


@dataclass(frozen=True)
class Table:
    """Columns by the reader's names for them. An optional column that the file lacks is absent."""

    path: Path
    lines: Ints
    """Each row's line in the file."""
    numbers: Mapping[str, Floats]
    """NaN where there is no value."""
    text: Mapping[str, NDArray[np.object_]]
    """Trimmed, and empty where there is no value."""
    dates: Mapping[str, NDArray[np.datetime64]]
    """Days, and NaT where there is no value."""
    headings: Mapping[str, str]
    units: Mapping[str, str]
    """As stated in the heading or under it; empty where none is."""
    unread: tuple[str, ...]
    """The headings of the other columns that hold numbers."""
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.lines)

    def where(self, row: int) -> str:
        return f"line {self.lines[row]} of {self.path}"

    def refuse(self, wrong: Bools, problem: str) -> None:
        """Stop at the first wrong row, with "line 7 of FILE" and then `problem`."""
        if wrong.any():
            others = f" {wrong.sum() - 1:,} more rows have the same fault." if wrong.sum() > 1 else ""
            raise InputError(f"{self.where(int(wrong.argmax()))} {problem}{others}")

    def without(self, unwanted: Bools, why: str) -> "Table":
        """The other rows, with a note that counts those left out."""
        if not unwanted.any():
            return self
        return replace(
            self,
            lines=self.lines[~unwanted],
            numbers={name: values[~unwanted] for name, values in self.numbers.items()},
            text={name: values[~unwanted] for name, values in self.text.items()},
            dates={name: values[~unwanted] for name, values in self.dates.items()},
            notes=(*self.notes, f"Left out of {self.path.name} {why}: {listed_lines(self.lines[unwanted])}."),
        )


def read_table(
    path: Path | str,
    columns: Sequence[Column],
    saved_as: TableFormat | None = None,
    *,
    other_numbers: Callable[[str], bool] | None = None,
    bare_columns: int = 0,
) -> Table:
    """Read `columns`, wherever they stand and however they are headed.

    Any other column whose heading passes `other_numbers` is read as numbers, under that heading. A file with no
    header and `bare_columns` numbers a row holds the first of `columns`, in order. Messages offer the settings of
    TableFormat only if one is given.
    """
    path = Path(path)
    names = [column.name for column in columns]
    for name in saved_as.columns if saved_as else ():
        if name not in names:
            raise InputError(f"{quoted(name)} is not a column that is read. {suggest(name, names)}", ("columns",))
    header = _header(path, columns, saved_as, bare_columns)
    at = {column: header.positions[column.name][0] for column in columns if column.name in header.positions}
    if other_numbers:
        at |= _other_columns(header, at, other_numbers)
    body = read_body(header, list(at.values()), [at[column] for column in at if column.kind == "number"])
    cells = {column: _Cells.of(body, index, header.headings[at[column]], path) for index, column in enumerate(at)}
    units = {column: name_and_unit(header.headings[at[column]])[1] or body.units[at[column]] for column in at}
    for column, unit in units.items():
        if column.units is not None and "%" in unit + header.headings[at[column]]:
            raise InputError(f"{path} gives {column.name} as a percentage. Divide it by 100, and say so.")
        if column.units is not None and not set(words(unit)) <= set(column.units):
            wanted = next(iter(column.units), "no unit")
            raise InputError(f"{path} gives {column.name} in {quoted(unit)}. Give it in {wanted}, and say so.")
    numeric = {column.name: found for column, found in cells.items() if column.kind == "number"}
    textual = {column.name: found for column, found in cells.items() if column.kind == "text"}
    style = _number_style(header, body, list(numeric.values()), saved_as)
    return Table(
        path=path,
        lines=body.lines,
        numbers={name: found.read(style.read, float) for name, found in numeric.items()},
        text={name: np.array(found.distinct, dtype=object)[found.codes] for name, found in textual.items()},
        dates={column.name: _dates(found, saved_as) for column, found in cells.items() if column.kind == "date"},
        headings={column.name: found.heading for column, found in cells.items()},
        units={column.name: unit for column, unit in units.items()},
        unread=tuple(
            heading
            for index, heading in enumerate(header.headings)
            if heading and index not in at.values() and any(is_number(row[index]) for row in body.sample if row[index:])
        ),
        notes=(*body.notes, *_assumptions(header.source, style, cells, saved_as)),
    )


@dataclass(frozen=True)
class _Cells:
    """A column's cells. Each distinct one is read only once."""

    distinct: list[str]
    codes: Ints
    lines: Ints
    heading: str
    path: Path

    @classmethod
    def of(cls, body: Body, index: int, heading: str, path: Path) -> "_Cells":
        import pandas as pd  # slow to load, and most scenarios read no table

        codes, distinct = pd.factorize(body.cells[:, index].astype(object))
        return cls([cell.strip() for cell in distinct], codes, body.lines, heading, path)

    def read(self, reader: Callable[[str, Callable[[], str]], Any], dtype: Any) -> NDArray[Any]:
        values: list[Any] = []

        def where() -> str:
            return self.where(len(values))

        for cell in self.distinct:
            values.append(reader(cell, where))
        return np.array(values, dtype=dtype)[self.codes]

    def where(self, code: int) -> str:
        return f"on line {self.lines[np.argmax(self.codes == code)]} of {self.path}, under {quoted(self.heading)},"

    def first(self, passes: Callable[[str], bool]) -> str | None:
        """The first cell that passes, and where it is."""
        return next((f"{quoted(c)} {self.where(code)}" for code, c in enumerate(self.distinct) if passes(c)), None)


def _header(path: Path, columns: Sequence[Column], saved_as: TableFormat | None, bare_columns: int) -> Header:
    given, raw = saved_as or TableFormat(), read_bytes(path, MAX_DATA_MB)
    readings: Sequence[Source]
    if raw.startswith(ZIP_MARK):
        readings = read_sheets(raw, path, given)
        fitting = [s for s in readings if (found := find_header([s], columns, given.columns)) and found.has(columns)]
        if len(fitting) > 1:
            raise InputError(
                f"the sheets {' and '.join(quoted(sheet.name) for sheet in fitting)} of {path} could each hold the "
                f"table. Save one by itself{or_option(saved_as, 'sheet', 'NAME')}"
            )
    else:
        readings = Delimited.parse(raw, path, given.encoding).readings()
    header = find_header(readings, columns, given.columns)
    if bare_columns and not (header and header.positions) and starts_with_numbers(readings[0], bare_columns):
        names = [column.name for column in columns[:bare_columns]]
        return Header(readings[0], 0, names, {name: [at] for at, name in enumerate(names)})
    if header is None:
        wanted = ", ".join(column.name for column in columns if column.required)
        raise InputError(f"{path} is empty or has no header. Start it with a line that names the columns: {wanted}.")
    check_header(header, columns, saved_as)
    return header


def _other_columns(header: Header, taken: Mapping[Column, int], wanted: Callable[[str], bool]) -> dict[Column, int]:
    others: dict[Column, int] = {}
    for at, heading in enumerate(header.headings):
        if heading and at not in taken.values() and wanted(heading):
            if any(column.name == heading for column in (*taken, *others)):
                raise InputError(
                    f"line {header.line} of {header.source.path} has two columns for {quoted(heading)}. Rename one."
                )
            others[Column(heading)] = at
    return others


def _number_style(header: Header, body: Body, numeric: Sequence[_Cells], saved_as: TableFormat | None) -> NumberStyle:
    given, source = saved_as or TableFormat(), header.source
    # Spreadsheets that write 1.234 for a thousand and more separate cells with semicolons or tabs.
    points_may_group = isinstance(source, Delimited) and source.separator in ";\t"
    mark = MARKS.get(given.decimal or "")
    # In a workbook, true numbers say nothing of how those typed as text were meant.
    if mark is None and isinstance(source, Delimited):
        mark = decimal_mark(cell for found in numeric for cell in found.distinct)
        if mark is None and ((elsewhere := decimal_mark(itertools.chain(*body.sample))) == "." or points_may_group):
            mark = elsewhere
    return NumberStyle(
        mark=mark,
        points_are_decimal=not points_may_group,
        missing=given.missing,
        to_settle_mark="Save the file with commas between cells, decimal points and no thousands separators"
        + or_option(saved_as, "decimal", "point or comma"),
        to_mend_cell="Correct it. If it means no value, leave it blank" + or_option(saved_as, "missing", "CODE"),
    )


def _dates(found: _Cells, saved_as: TableFormat | None) -> NDArray[np.datetime64]:
    given = saved_as or TableFormat()
    order = given.dates or date_order(found.distinct)
    missing = MISSING | {str(code).lower() for code in given.missing}
    advice = "Write dates as 2020-04-23" + or_option(saved_as, "dates", "day-first or month-first")
    return found.read(lambda cell, at: None if cell.lower() in missing else read_date(cell, at, order, advice), "M8[D]")


def _assumptions(
    source: Source, style: NumberStyle, cells: Mapping[Column, _Cells], saved_as: TableFormat | None
) -> Iterator[str]:
    grouped = (found.first(style.drops_separator) for column, found in cells.items() if column.kind == "number")
    if not (saved_as and saved_as.decimal) and (example := next(filter(None, grouped), None)):
        yield f"{example} is read as thousands, since other numbers show the file's decimal mark."
    accented = (found.first(lambda c: not c.isascii()) for column, found in cells.items() if column.kind == "text")
    if isinstance(source, Delimited) and source.encoding_is_guessed and (example := next(filter(None, accented), None)):
        yield (
            f"{example} is read as Western European text, since the file is not UTF-8. If it looks wrong, "
            f"save the file as UTF-8{or_option(saved_as, 'encoding', 'NAME')}"
        )
