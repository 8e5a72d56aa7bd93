"""The kinds of file that hold tables, told apart by their first bytes, and how delimited text is split."""

import bz2
import csv
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import MAX_DATA_MB
from fishery_abm.io.tables.format import Rows, TableFormat
from fishery_abm.io.tables.r_data import R_MARK, RTable, read_r_tables
from fishery_abm.io.tables.workbook import Sheet, read_sheets
from fishery_abm.io.text import UNPACKING_FAULTS, USUAL_CODE_PAGE, ZIP_MARK, decode, line_of, read_bytes

# A comma or a space can also stand inside a field, so they come last.
SEPARATORS = "\t;|, "
SNIFFED_CHARACTERS = 100_000
# A spreadsheet's errors, such as #DIV/0! and #####, are not comments.
COMMENT = re.compile(r"#+(?:[ ]|[A-Z]?[a-z]|$)(?<!###$)")

COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
REFUSED = {
    b"\xd0\xcf\x11\xe0": "is an old xls workbook, or has a password. Save it as xlsx or CSV, without one.",
    b"\x28\xb5\x2f\xfd": 'is compressed with zstd. Unpack it, or in R save it with compress = "gzip".',
}


@dataclass(frozen=True)
class Delimited:
    path: Path
    text: str
    separator: str
    encoding_is_guessed: bool
    lines_before: int = 0
    """Where the text is only a part of its file."""

    @classmethod
    def parse(cls, raw: bytes, path: Path, encoding: str | None = None, lines_before: int = 0) -> "Delimited":
        try:
            text, guessed = decode(raw, path, encoding or "utf-8"), False
        except UnicodeDecodeError as error:
            fault = lines_before + line_of(error)
            if encoding:
                raise InputError(f"line {fault} of {path} is not {encoding} text. Give another encoding.") from None
            if _is_mostly_utf8(raw):
                raise InputError(
                    f"line {fault} of {path} is not UTF-8 text, though other lines are. Correct that line."
                ) from None
            text, guessed = decode(raw, path, USUAL_CODE_PAGE, errors="replace"), True
        if declared := re.match(r'"?sep=(.)"?\n', text):
            return cls(path, text[declared.end() - 1 :], declared[1], guessed, lines_before)
        lines = [line.strip(" ") for line in text[:SNIFFED_CHARACTERS].split("\n") if not COMMENT.match(line)]
        lines = [line for line in lines if line]
        common = (mark for mark in SEPARATORS if sum(mark in line for line in lines) > len(lines) / 2)
        return cls(path, text, next(common, ","), guessed, lines_before)

    def readings(self) -> list["Delimited"]:
        """The file split in each way that it could be, the likeliest first."""
        others = [mark for mark in SEPARATORS if mark != self.separator and mark in self.text[:SNIFFED_CHARACTERS]]
        return [self, *(replace(self, separator=mark) for mark in others)]

    def rows(self, comments: dict[int, str]) -> Rows:
        """Each row's first line and untrimmed fields. Comments are put in `comments`, by line, as they are passed."""
        read_to, width = self.lines_before, 0

        def lines() -> Iterator[str]:
            # StringIO would take four bytes for each character.
            for number, line in enumerate(io.TextIOWrapper(io.BytesIO(self.text.encode()), "utf-8"), read_to + 1):
                if line[0] == "#" and number == read_to + 1 and COMMENT.match(line):
                    comments[number] = line.lstrip("# ")
                    yield "\n"
                else:
                    yield line.replace("\t", " ").strip(" \n") + "\n" if self.separator == " " else line

        reader = csv.reader(lines(), delimiter=self.separator, skipinitialspace=True)
        try:
            for fields in reader:
                start, read_to = read_to + 1, self.lines_before + reader.line_num
                if read_to > start and self._swallows_rows(fields, width):
                    raise csv.Error("a quoted cell runs on over other rows")
                width = len(fields) or width
                yield start, fields
        except csv.Error as error:
            line = read_to + 1 if read_to < self.lines_before + reader.line_num else start
            raise InputError(f"line {line} of {self.path}: {error}. Check its quotes.") from None

    def split(self, line: str) -> list[str]:
        return next(replace(self, text=line or "\n").rows({}))[1]

    def _swallows_rows(self, fields: list[str], width: int) -> bool:
        inner_lines = (line for field in fields for line in field.split("\n")[1:])
        return width > 1 and any(line.count(self.separator) >= width - 1 for line in inner_lines)


def _is_mostly_utf8(raw: bytes) -> bool:
    text = raw.decode("utf-8", "replace")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return text.count("\ufffd") <= foreign / 2


Source = Delimited | Sheet | RTable


def read_sources(path: Path, saved_as: TableFormat) -> Sequence[Source]:
    """A workbook's sheets, an R file's tables, or a text split in each way that it could be."""
    return sources_in(read_bytes(path, MAX_DATA_MB), path, saved_as)


def sources_in(raw: bytes, path: Path, saved_as: TableFormat) -> Sequence[Source]:
    raw = _unpacked(raw, path)
    if problem := REFUSED.get(raw[:4]):
        raise InputError(f"{path} {problem}")
    if raw.startswith(ZIP_MARK):
        return read_sheets(raw, path, saved_as)
    if R_MARK.match(raw):
        return read_r_tables(raw, path, saved_as)
    return Delimited.parse(raw, path, saved_as.encoding).readings()


def _zipped_table(raw: bytes, path: Path) -> str:
    """The name of the one CSV file in a download. Empty for a workbook, which is a zip file too."""
    try:
        names = zipfile.ZipFile(io.BytesIO(raw)).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return ""
    tables = [name for name in names if name.lower().endswith((".csv", ".tsv")) and not name.startswith("__MACOSX")]
    if not tables or "[Content_Types].xml" in names:
        return ""
    if len(tables) > 1:
        raise InputError(f"{path} holds {len(tables)} tables. Unpack it, and give those that are wanted.")
    return tables[0]


def _unpacked(raw: bytes, path: Path) -> bytes:
    opener = next((opener for mark, opener in COMPRESSIONS.items() if re.match(mark, raw)), None)
    member = _zipped_table(raw, path) if raw.startswith(ZIP_MARK) else ""
    if not (opener or member):
        return raw
    try:
        with opener(io.BytesIO(raw)) if opener else zipfile.ZipFile(io.BytesIO(raw)).open(member) as file:
            content: bytes = file.read(MAX_DATA_MB * 10**6 + 1)
    except UNPACKING_FAULTS:
        raise InputError(f"{path} is damaged, locked or cut short. Copy or save it again.") from None
    if len(content) > MAX_DATA_MB * 10**6:
        raise InputError(
            f"{path} unpacks to over the limit of {MAX_DATA_MB} MB. Save only the rows and columns in use."
        )
    return content
