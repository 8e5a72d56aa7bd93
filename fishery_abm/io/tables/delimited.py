"""Delimited text: its encoding, comments, separator and rows."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from fishery_abm.core.errors import InputError
from fishery_abm.io.text import decode, line_of

Rows = Iterator[tuple[int, list[str]]]

# A comma or a space can also stand inside a field, so they come last.
SEPARATORS = "\t;|, "
SNIFFED_CHARACTERS = 100_000
USUAL_CODE_PAGE = "cp1252"
# A spreadsheet's errors, such as #DIV/0! and #####, are not comments.
COMMENT = re.compile(r"#+(?:[ ]|[A-Z]?[a-z]|$)(?<!###$)")


@dataclass(frozen=True)
class Delimited:
    path: Path
    text: str
    separator: str
    encoding_is_guessed: bool

    @classmethod
    def parse(cls, raw: bytes, path: Path, encoding: str | None = None) -> "Delimited":
        try:
            text, guessed = decode(raw, path, encoding or "utf-8"), False
        except UnicodeDecodeError as error:
            if encoding:
                raise InputError(
                    f"line {line_of(error)} of {path} is not {encoding} text. Give another encoding."
                ) from None
            if _is_mostly_utf8(raw):
                raise InputError(
                    f"line {line_of(error)} of {path} is not UTF-8 text, though other lines are. Correct that line."
                ) from None
            text, guessed = decode(raw, path, USUAL_CODE_PAGE, errors="replace"), True
        if declared := re.match(r'"?sep=(.)"?\n', text):
            return cls(path, text[declared.end() - 1 :], declared[1], guessed)
        lines = [line.strip(" ") for line in text[:SNIFFED_CHARACTERS].split("\n") if not COMMENT.match(line)]
        lines = [line for line in lines if line]
        common = (mark for mark in SEPARATORS if sum(mark in line for line in lines) > len(lines) / 2)
        return cls(path, text, next(common, ","), guessed)

    def readings(self) -> list["Delimited"]:
        """The file split in each way that it could be, the likeliest first."""
        others = [mark for mark in SEPARATORS if mark != self.separator and mark in self.text[:SNIFFED_CHARACTERS]]
        return [self, *(replace(self, separator=mark) for mark in others)]

    def rows(self, comments: dict[int, str]) -> Rows:
        """Each row's first line and untrimmed fields. Comments are put in `comments`, by line, as they are passed."""
        read_to = width = 0

        def lines() -> Iterator[str]:
            # StringIO would take four bytes for each character.
            for number, line in enumerate(io.TextIOWrapper(io.BytesIO(self.text.encode()), "utf-8"), 1):
                if line[0] == "#" and number == read_to + 1 and COMMENT.match(line):
                    comments[number] = line.lstrip("# ")
                    yield "\n"
                else:
                    yield line.replace("\t", " ").strip(" \n") + "\n" if self.separator == " " else line

        reader = csv.reader(lines(), delimiter=self.separator, skipinitialspace=True)
        try:
            for fields in reader:
                start, read_to = read_to + 1, reader.line_num
                if read_to > start and self._swallows_rows(fields, width):
                    raise csv.Error("a quoted cell runs on over other rows")
                width = len(fields) or width
                yield start, fields
        except csv.Error as error:
            line = read_to + 1 if read_to < reader.line_num else start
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
