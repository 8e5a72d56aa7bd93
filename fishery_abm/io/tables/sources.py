"""The kinds of file that hold tables, told apart by their first bytes."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import MAX_DATA_MB
from fishery_abm.io.tables.delimited import Delimited
from fishery_abm.io.tables.format import TableFormat
from fishery_abm.io.tables.r_data import R_MARK, RTable, read_r_tables
from fishery_abm.io.tables.workbook import ZIP_MARK, Sheet, read_sheets
from fishery_abm.io.text import read_bytes

Source = Delimited | Sheet | RTable

COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
REFUSED = {
    b"\xd0\xcf\x11\xe0": "is an old xls workbook, or has a password. Save it as xlsx or CSV, without one.",
    b"\x28\xb5\x2f\xfd": 'is compressed with zstd. Unpack it, or in R save it with compress = "gzip".',
}


def read_sources(path: Path, saved_as: TableFormat) -> Sequence[Source]:
    """A workbook's sheets, an R file's tables, or a text split in each way that it could be."""
    raw = _unpacked(read_bytes(path, MAX_DATA_MB), path)
    if problem := REFUSED.get(raw[:4]):
        raise InputError(f"{path} {problem}")
    if raw.startswith(ZIP_MARK):
        return read_sheets(raw, path, saved_as)
    if R_MARK.match(raw):
        return read_r_tables(raw, path, saved_as)
    return Delimited.parse(raw, path, saved_as.encoding).readings()


def _zipped_table(raw: bytes, path: Path) -> str | None:
    """The one CSV file in a download. None for a workbook, which is a zip file too."""
    try:
        names = zipfile.ZipFile(io.BytesIO(raw)).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return None
    tables = [name for name in names if name.lower().endswith((".csv", ".tsv")) and not name.startswith("__MACOSX")]
    if not tables or "[Content_Types].xml" in names:
        return None
    if len(tables) > 1:
        raise InputError(f"{path} holds {len(tables)} tables. Unpack it, and give those that are wanted.")
    return tables[0]


def _open_member(name: str, file: io.BytesIO) -> Any:
    return zipfile.ZipFile(file).open(name)


def _unpacked(raw: bytes, path: Path) -> bytes:
    opener = next((opener for mark, opener in COMPRESSIONS.items() if re.match(mark, raw)), None)
    if raw.startswith(ZIP_MARK) and (member := _zipped_table(raw, path)):
        opener = partial(_open_member, member)
    if opener is None:
        return raw
    try:
        with opener(io.BytesIO(raw)) as file:
            content: bytes = file.read(MAX_DATA_MB * 10**6 + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError):
        raise InputError(f"{path} is damaged, locked or cut short. Copy or save it again.") from None
    if len(content) > MAX_DATA_MB * 10**6:
        raise InputError(
            f"{path} unpacks to over the limit of {MAX_DATA_MB} MB. Save only the rows and columns in use."
        )
    return content
