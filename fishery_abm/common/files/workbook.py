"""The sheets of an Excel workbook, as rows of text."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fishery_abm.common.errors import InputError, quoted, suggest
from fishery_abm.common.files.delimited import Rows
from fishery_abm.common.files.table_format import TableFormat
from fishery_abm.common.limits import MAX_DATA_MB

ZIP_MARK = b"PK\3\4"
# A cell with a formula and no stored result, as scripts write them. A result that is empty text has t="str".
UNCALCULATED = re.compile(rb'<c\b(?![^>]*\bt="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, ValueError)


@dataclass(frozen=True)
class Sheet:
    path: Path
    name: str
    cells: Any
    decimal_comma: bool
    """Numbers are written with the same mark as any that were typed as text."""
    formulas: Any = None
    """The same cells as they were typed, where some have no result. Those must not pass for blanks."""

    def rows(self, comments: dict[int, str]) -> Rows:
        typed: Iterator[Any] = self.formulas.iter_rows(values_only=True) if self.formulas else itertools.repeat(())
        try:
            for line, values in enumerate(self.cells.iter_rows(values_only=True), 1):
                if formulas := next(typed):
                    values = [text if value is None else value for value, text in zip(values, formulas, strict=True)]
                yield line, [self._as_text(value) for value in values]
        except DAMAGE:
            raise InputError(f"sheet {quoted(self.name)} of {self.path} is damaged. Save it again.") from None

    def _as_text(self, value: object) -> str:
        if isinstance(value, float):
            text = repr(value).removesuffix(".0")
            return text.replace(".", ",") if self.decimal_comma else text
        if isinstance(value, datetime.date):
            return value.isoformat()
        return "" if value is None else str(value)


def read_sheets(raw: bytes, path: Path, saved_as: TableFormat) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            megabytes = sum(member.file_size for member in archive.infolist()) / 1e6
            if megabytes > MAX_DATA_MB:
                raise InputError(f"{path} unpacks to {megabytes:,.0f} MB, past the limit of {MAX_DATA_MB} MB. Use CSV.")
            parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
            lacks_results = any(b"<f" in part and UNCALCULATED.search(part) for part in parts)
        sheets = _worksheets(raw, results=True)
        formulas = _worksheets(raw, results=False) if lacks_results else {}
    except InputError:
        raise
    except DAMAGE:
        raise InputError(f"{path} is neither text nor an xlsx workbook. Save the table as CSV or xlsx.") from None
    if not sheets:
        raise InputError(f"{path} has no sheet of cells, or is Strict Open XML. Save it as CSV or plain xlsx.")
    if saved_as.sheet is not None and saved_as.sheet not in sheets:
        raise InputError(f"{path} has no sheet {quoted(saved_as.sheet)}. {suggest(saved_as.sheet, sheets)}")
    return [
        Sheet(path, name, cells, saved_as.decimal == "comma", formulas.get(name))
        for name, cells in sheets.items()
        if saved_as.sheet in (None, name)
    ]


def _worksheets(raw: bytes, *, results: bool) -> dict[str, Any]:
    import openpyxl

    # openpyxl warns of styles and extensions that have no bearing on the values.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=results)
    for cells in book.worksheets:
        # Some programs state a wrong size, which would cut the table short.
        cells.reset_dimensions()
    return {cells.title: cells for cells in book.worksheets}
