"""The one reader for tables with named columns, as people save them.

    table = read_table(path, [Column("year", ["yr"]), Column("species", kind="text"), Column("catch", ["landings"])])
    table.refuse(table.numbers["catch"] < 0, "has a negative catch. Correct it.")
    table = table.without(np.isnan(table.numbers["catch"]), "for having no catch")

Show `table.notes` to the user: they say what was left out or assumed.
"""

import filecmp
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.io.numbers import MARKS, MISSING, NumberStyle, decimal_mark, is_number
from fishery_abm.io.tables.cells import MINUTE_UNITS, Angle, Cells, date_order, find_companions, read_angles, read_date
from fishery_abm.io.tables.format import TableFormat, or_option
from fishery_abm.io.tables.headings import Column, name_and_unit, words
from fishery_abm.io.tables.layout import Body, Header, choose_header, listed_lines, read_body, with_markup
from fishery_abm.io.tables.sources import Delimited, Source, read_sources

__all__ = ["Column", "Table", "TableFormat", "read_table"]

# Numbers that say which row it is, rather than how much.
LABELS = ("year", "x", "y")

SPELLINGS = {"tonnes": "t", "tonne": "t", "mt": "t", "lbs": "lb", "pounds": "lb", "kgs": "kg"}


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
    files: NDArray[np.object_] | None = None
    """Each row's file, where the table was put together from several."""

    def __len__(self) -> int:
        return len(self.lines)

    def where(self, row: int) -> str:
        return f"line {self.lines[row]} of {self.path if self.files is None else self.files[row]}"

    def refuse(self, wrong: Bools, problem: str) -> None:
        """Stop at the first wrong row, with "line 7 of FILE" and then `problem`."""
        if wrong.any():
            others = f" {wrong.sum() - 1:,} more rows have the same fault." if wrong.sum() > 1 else ""
            raise InputError(f"{self.where(int(wrong.argmax()))} {problem}{others}")

    def without(self, unwanted: Bools, why: str) -> "Table":
        """The other rows, with a note that counts those left out."""
        if not unwanted.any():
            return self
        files = np.array([self.path]) if self.files is None else self.files[unwanted]
        lines = self.lines[unwanted]
        notes = [
            f"Left out of {file.name} {why}: {listed_lines(lines if self.files is None else lines[files == file])}."
            for file in dict.fromkeys(files)
        ]
        return self.take(~unwanted).noting(*notes)

    def take(self, rows: Bools | Ints) -> "Table":
        return replace(
            self,
            lines=self.lines[rows],
            numbers={name: values[rows] for name, values in self.numbers.items()},
            text={name: values[rows] for name, values in self.text.items()},
            dates={name: values[rows] for name, values in self.dates.items()},
            files=None if self.files is None else self.files[rows],
        )

    def noting(self, *notes: str) -> "Table":
        return replace(self, notes=(*self.notes, *notes))


def read_table(
    path: Path | str,
    columns: Sequence[Column],
    saved_as: TableFormat | None = None,
    *,
    other_numbers: Callable[[str], bool] | None = None,
    other_text: Callable[[str], str | None] | None = None,
    bare_columns: int = 0,
) -> Table:
    """Read `columns`, wherever they stand and however they are headed.

    Any other column whose heading passes `other_numbers` is read as numbers, under that heading, and any that
    `other_text` gives a name is read as text, under that name. A file with no header and `bare_columns` numbers a row
    holds the first of `columns`, in order. Messages offer the settings of TableFormat only if one is given.
    """
    check_named(columns, saved_as)
    header = choose_header(read_sources(Path(path), saved_as or TableFormat()), columns, saved_as, bare_columns)
    return read_under(header, columns, saved_as, other_numbers=other_numbers, other_text=other_text)


def check_named(columns: Sequence[Column], saved_as: TableFormat | None) -> None:
    names = [column.name for column in columns]
    for name in saved_as.columns if saved_as else ():
        if name not in names:
            raise InputError(f"{quoted(name)} is not a column that is read. {suggest(name, names)}", ("columns",))


def read_under(
    header: Header,
    columns: Sequence[Column],
    saved_as: TableFormat | None,
    *,
    other_numbers: Callable[[str], bool] | None = None,
    other_text: Callable[[str], str | None] | None = None,
) -> Table:
    """The table below a header that has been found."""
    path = header.source.path
    at = {column: header.positions[column.name][0] for column in columns if column.name in header.positions}
    own = set(at.values())
    for place, heading in enumerate(header.headings):
        if other_numbers and heading and place not in own and other_numbers(heading):
            if any(column.name == heading for column in at):
                raise InputError(f"line {header.line} of {path} has two columns for {quoted(heading)}. Rename one.")
            at[Column(heading)] = place
    used = set(at.values())
    if other_text:
        named = {other_text(heading): place for place, heading in enumerate(header.headings) if place not in used}
        at |= {Column(name, kind="text"): place for name, place in named.items() if name}
    beside = {c: find_companions(c, header.headings[at[c]], header.headings) for c in at if c.hemispheres}
    places = [*at.values(), *(place for found in beside.values() for place in found.values())]
    body = read_body(header, places, [at[column] for column in at if column.kind == "number"])
    labels = {at[column] for column in at if column.kind != "number" or column.hemispheres or column.name in LABELS}
    body = with_markup(header.source, body, places, labels)
    cells_at = {place: Cells.of(body, index, header.headings[place], path) for index, place in enumerate(places)}
    cells = {column: cells_at[place] for column, place in at.items()}
    units = {column: name_and_unit(header.headings[at[column]])[1] or body.units[at[column]] for column in at}
    for column, unit in units.items():
        _check_unit(column, unit, cells[column], saved_as)
    style = _number_style(header, body, [cells[column] for column in at if column.kind == "number"], saved_as)
    angles = [Angle(c, cells[c], {role: cells_at[place] for role, place in beside[c].items()}) for c in beside]
    degrees, angle_notes = read_angles(angles, style, saved_as)
    return Table(
        path=path,
        lines=body.lines,
        numbers={
            column.name: degrees[column.name] if column.hemispheres else found.read(style.read, float)
            for column, found in cells.items()
            if column.kind == "number"
        },
        text={c.name: np.array(cells[c].distinct, dtype=object)[cells[c].codes] for c in at if c.kind == "text"},
        dates={column.name: _dates(found, saved_as) for column, found in cells.items() if column.kind == "date"},
        headings={column.name: found.heading for column, found in cells.items()},
        units={column.name: unit for column, unit in units.items()},
        unread=tuple(
            heading
            for index, heading in enumerate(header.headings)
            if heading and index not in used and any(is_number(row[index]) for row in body.sample if row[index:])
        ),
        notes=(*header.notes, *body.notes, *_assumptions(header.source, style, cells, saved_as), *angle_notes),
    )


def _check_unit(column: Column, unit: str, cells: Cells, saved_as: TableFormat | None) -> None:
    if column.units is None:
        return
    if "%" in unit + cells.heading:
        raise InputError(f"{cells.path} gives {column.name} as a percentage. Divide it by 100, and say so.")
    others = set(words(unit)) - set(column.units)
    in_minutes = bool(column.hemispheres) and others <= MINUTE_UNITS
    if others and not (in_minutes and saved_as and saved_as.angles):
        remedy = f"Give it in {next(iter(column.units), 'no unit')}, and say so."
        if in_minutes:
            remedy = "Give decimal degrees, not degrees and minutes" + or_option(saved_as, "angles", "degrees-minutes")
        raise InputError(f"{cells.path} gives {column.name} in {quoted(unit)}. {remedy}")


def _number_style(header: Header, body: Body, numeric: Sequence[Cells], saved_as: TableFormat | None) -> NumberStyle:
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


def _dates(found: Cells, saved_as: TableFormat | None) -> NDArray[np.datetime64]:
    given = saved_as or TableFormat()
    order = given.dates or date_order(found.distinct)
    missing = MISSING | {str(code).lower() for code in given.missing}
    advice = "Write dates as 2020-04-23" + or_option(saved_as, "dates", "day-first or month-first")
    return found.read(lambda cell, at: None if cell.lower() in missing else read_date(cell, at, order, advice), "M8[D]")


def _assumptions(
    source: Source, style: NumberStyle, cells: Mapping[Column, Cells], saved_as: TableFormat | None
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


def distinct_files(given: Iterable[str | Path]) -> tuple[list[Path], list[str]]:
    """The files less any copies, and notes of those."""
    paths, notes = list[Path](), list[str]()
    for path in map(Path, given):
        if same := next((p for p in paths if p.is_file() and path.is_file() and filecmp.cmp(p, path, False)), None):
            notes.append(f"{path.name} is the same as {same.name}, so it is read once.")
        else:
            paths.append(path)
    return paths, notes


def stack(tables: Sequence[Table], amounts: Iterable[str] = ()) -> Table:
    """One below another, with blanks for a column that one lacks. The stated units of `amounts` must agree."""
    if len(tables) == 1:
        return tables[0]
    for name in amounts:
        stated = {_unit(table.units[name]): table for table in tables if table.units.get(name)}
        if len(stated) > 1:
            both = " and ".join(f"{quoted(table.units[name])} in {table.path}" for table in stated.values())
            raise InputError(f"the unit of {name} is {both}. Convert them to one.")

    def joined(parts: Sequence[Mapping[str, NDArray[Any]]], blank: Any, dtype: Any) -> dict[str, NDArray[Any]]:
        return {
            name: np.concatenate(
                [part.get(name, np.full(len(table), blank, dtype)) for part, table in zip(parts, tables, strict=True)]
            )
            for name in dict.fromkeys(name for part in parts for name in part)
        }

    return Table(
        path=together(tables),
        lines=np.concatenate([table.lines for table in tables]),
        numbers=joined([table.numbers for table in tables], np.nan, float),
        text=joined([table.text for table in tables], "", object),
        dates=joined([table.dates for table in tables], "NaT", "M8[D]"),
        headings={name: heading for table in reversed(tables) for name, heading in table.headings.items()},
        units={name: unit for table in reversed(tables) for name, unit in table.units.items()},
        unread=tuple(dict.fromkeys(heading for table in tables for heading in table.unread)),
        notes=tuple(dict.fromkeys(note for table in tables for note in table.notes)),
        files=np.concatenate([files_of(table) for table in tables]),
    )


def together(tables: Sequence[Table]) -> Path:
    """What messages call them."""
    paths = list(dict.fromkeys(table.path for table in tables))
    return paths[0] if len(paths) == 1 else Path(" and ".join(path.name for path in paths))


def files_of(table: Table) -> NDArray[np.object_]:
    return np.repeat(np.array([table.path]), len(table)) if table.files is None else table.files


def _unit(stated: str) -> tuple[str, ...]:
    return tuple(SPELLINGS.get(word, word) for word in words(stated))
