"""The sheets of an Excel workbook, as rows of text."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.limits import MAX_DATA_MB
from fishery_abm.io.tables.format import Rows, TableFormat
from fishery_abm.io.text import UNPACKING_FAULTS, refusing

DAMAGE = (*UNPACKING_FAULTS, LookupError, SyntaxError, TypeError, ValueError)
# Strict Open XML has the same elements under other names.
STRICT_NAMES = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
USUAL_NAMES = rb"http://schemas.openxmlformats.org/\1/2006/"
ESCAPED = re.compile(r"_x(00[01][0-9A-Fa-f])_")
ROWS_PER_BATCH = 200
OF_INTEREST = re.compile(rb"[<:]f[ >/]|hidden=|mergeCell")
# The workbook, or one sheet, asks to be calculated on opening, or was saved without being calculated.
NOT_CALCULATED = re.compile(
    rb"""[cC]alcPr\b[^>]*\b(?:fullCalcOnLoad=["'](?:1|true)|calc(?:OnSave|Completed)=["'](?:0|false))"""
)


class Span(NamedTuple):
    """Cells, counted from 1, with both ends included."""

    left: int
    top: int
    right: int
    bottom: int


@dataclass
class Markup:
    unresolved: dict[int, dict[int, str]] = field(default_factory=dict)
    """By row and column, the formulas whose result is absent or a placeholder."""
    unchecked: list[tuple[int, int]] = field(default_factory=list)
    """The row and column of each result that may be out of date."""
    hidden_rows: list[int] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)


def read_markup(xml: bytes, *, is_calculated: bool) -> Markup:
    from openpyxl.utils.cell import coordinate_to_tuple

    markup, row, arrays = Markup(), 0, list[tuple[Span, str]]()
    if not OF_INTEREST.search(xml):
        return markup
    is_calculated = is_calculated and not NOT_CALCULATED.search(xml)
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}mergeCell"):
            markup.merged.append(_span(element))
        if not element.tag.endswith("}row"):
            continue
        row, column = int(float(element.get("r", row + 1))), 0
        if element.get("hidden") in ("1", "true"):
            markup.hidden_rows.append(row)
        arrays = [(span, text) for span, text in arrays if row <= span.bottom]
        for cell in element.iterfind("{*}c"):
            column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
            # Only the first cell of an array formula holds it.
            typed = next((text for span, text in arrays if span.left <= column <= span.right), None)
            if (formula := cell.find("{*}f")) is not None:
                typed = f"={formula.text or '...'}"
                if formula.get("t") == "array":
                    arrays.append((_span(formula), typed))
            if typed is None:
                continue
            if _lacks_result(cell, is_calculated):
                markup.unresolved.setdefault(row, {})[column] = typed
            elif not is_calculated:
                markup.unchecked.append((row, column))
        element.clear()
    return markup


def _lacks_result(cell: Element, is_calculated: bool) -> bool:
    """Libraries that cannot calculate store nothing, or 0."""
    stored = (cell.findtext("{*}v") or "").strip()
    if is_calculated:
        return not stored and cell.get("t") not in ("str", "inlineStr")
    return stored in ("", "0", "0.0")


def _span(element: Element) -> Span:
    from openpyxl.utils.cell import range_boundaries

    return Span(*(edge or 1 for edge in range_boundaries(element.attrib["ref"])))


@dataclass(frozen=True)
class Sheet:
    path: Path
    name: str
    cells: Any
    decimal_comma: bool
    """Numbers are written with the same mark as any that were typed as text."""
    xml: zipfile.Path
    is_calculated: bool

    @property
    def is_hidden(self) -> bool:
        return bool(self.cells.sheet_state != "visible")

    @cached_property
    def markup(self) -> Markup:
        with self._reading():
            return read_markup(self.xml.read_bytes(), is_calculated=self.is_calculated)

    def rows(self, comments: dict[int, str]) -> Rows:
        """A formula with no result is given as it was typed, so that it cannot pass for a blank or a 0."""
        for line, values in enumerate(self._values(), 1):
            cells = [self._as_text(value) for value in values]
            for column, formula in self.markup.unresolved.get(line, {}).items():
                cells[column - 1 : column] = [formula]
            yield line, cells

    def _values(self) -> Iterator[tuple[Any, ...]]:
        rows = self.cells.iter_rows(values_only=True)
        while True:
            with self._reading():
                batch = list(itertools.islice(rows, ROWS_PER_BATCH))
            if not batch:
                return
            yield from batch

    def _reading(self) -> AbstractContextManager[None]:
        return _reading(f"sheet {quoted(self.name)} of {self.path} is damaged. Save it again.")

    def _as_text(self, value: object) -> str:
        if isinstance(value, float):
            text = repr(value).removesuffix(".0")
            return text.replace(".", ",") if self.decimal_comma else text
        if isinstance(value, datetime.date):
            return value.isoformat()
        if isinstance(value, str):
            return ESCAPED.sub(lambda code: chr(int(code[1], 16)), value)
        return "" if value is None else str(value)


def read_sheets(raw: bytes, path: Path, saved_as: TableFormat) -> list[Sheet]:
    with _reading(f"{path} is neither text nor an xlsx workbook. Save the table as CSV or xlsx."):
        sheets = _worksheets(_as_transitional(raw, path), path, saved_as.decimal == "comma")
    if not sheets:
        raise InputError(f"{path} has no sheet of cells. Save it as CSV or plain xlsx.")
    names = [sheet.name for sheet in sheets]
    if saved_as.sheet is not None and saved_as.sheet not in names:
        raise InputError(f"{path} has no sheet {quoted(saved_as.sheet)}. {suggest(saved_as.sheet, names)}")
    return [sheet for sheet in sheets if saved_as.sheet in (None, sheet.name)]


@contextmanager
def _reading(problem: str) -> Iterator[None]:
    # openpyxl warns of styles and extensions that have no bearing on the values.
    with refusing(DAMAGE, problem), warnings.catch_warnings(action="ignore", category=UserWarning):
        yield


def _as_transitional(raw: bytes, path: Path) -> io.BytesIO:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        megabytes = sum(member.file_size for member in archive.infolist()) / 1e6
        if megabytes > MAX_DATA_MB:
            raise InputError(f"{path} unpacks to {megabytes:,.0f} MB, past the limit of {MAX_DATA_MB} MB. Use CSV.")
        if not any(STRICT_NAMES.search(archive.read(name)) for name in archive.namelist() if name.endswith(".rels")):
            return io.BytesIO(raw)
        with zipfile.ZipFile(renamed := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, STRICT_NAMES.sub(USUAL_NAMES, archive.read(name)))
        return renamed


def _worksheets(file: io.BytesIO, path: Path, decimal_comma: bool) -> list[Sheet]:
    from openpyxl.reader.excel import ExcelReader

    reader: Any = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
    reader.read()
    # openpyxl's own account of these flags takes an absent one as set.
    is_calculated = not NOT_CALCULATED.search(reader.archive.read(reader.parser.workbook_part_name))
    parts = {sheet.name: zipfile.Path(reader.archive, link.target) for sheet, link in reader.parser.find_sheets()}
    for cells in reader.wb.worksheets:
        # Some programs state a wrong size, which would cut the table short.
        cells.reset_dimensions()
    return [
        Sheet(path, cells.title, cells, decimal_comma, parts[cells.title], is_calculated)
        for cells in reader.wb.worksheets
    ]
