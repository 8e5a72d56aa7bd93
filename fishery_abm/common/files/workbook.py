"""The sheets of an Excel workbook, as rows of text."""

import datetime
import io
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fishery_abm.common.errors import InputError, quoted, suggest
from fishery_abm.common.files.delimited import Rows
from fishery_abm.common.files.table_format import TableFormat
from fishery_abm.common.limits import MAX_DATA_MB

ZIP_MARK = b"PK\3\4"


@dataclass(frozen=True)
class Sheet:
    path: Path
    name: str
    cells: Any
    decimal_comma: bool
    """Numbers are written with the same mark as any that were typed as text."""

    def rows(self, comments: dict[int, str]) -> Rows:
        for line, values in enumerate(self.cells.iter_rows(values_only=True), 1):
            yield line, [self._as_text(value) for value in values]

    def _as_text(self, value: object) -> str:
        if isinstance(value, float):
            text = repr(value).removesuffix(".0")
            return text.replace(".", ",") if self.decimal_comma else text
        if isinstance(value, datetime.date):
            return value.isoformat()
        return "" if value is None else str(value)


def read_sheets(raw: bytes, path: Path, saved_as: TableFormat) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            megabytes = sum(member.file_size for member in archive.infolist()) / 1e6
        if megabytes > MAX_DATA_MB:
            raise InputError(f"{path} unpacks to {megabytes:,.0f} MB, past the limit of {MAX_DATA_MB} MB. Use CSV.")
        # openpyxl warns of styles and extensions that have no bearing on the values.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, ValueError):
        raise InputError(f"{path} is neither text nor an xlsx workbook. Save the table as CSV or xlsx.") from None
    if saved_as.sheet is not None and saved_as.sheet not in book.sheetnames:
        raise InputError(f"{path} has no sheet {quoted(saved_as.sheet)}. {suggest(saved_as.sheet, book.sheetnames)}")
    chosen = [cells for cells in book.worksheets if saved_as.sheet in (None, cells.title)]
    for cells in chosen:
        # Some programs state a wrong size, which would cut the table short.
        cells.reset_dimensions()
    return [Sheet(path, cells.title, cells, saved_as.decimal == "comma") for cells in chosen]
