"""Delimited text: finding the separator, and reading numbers as people write them."""

import csv
import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.text import read_text
from fishery_abm.common.limits import MAX_DATA_MB

MISSING = {"", "na", "n/a", "#n/a", "nan", "null"}
SNIFFED_CHARACTERS = 100_000
# A spreadsheet's errors, such as #DIV/0! and #####, are not comments.
COMMENT = re.compile(r"^#+(?:[ ]|[A-Z]?[a-z]).*$", re.MULTILINE)
THOUSANDS = re.compile(r"[-+\u2212]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Delimited:
    path: Path
    text: str
    separator: str
    comments: tuple[str, ...]

    @classmethod
    def read(cls, path: Path) -> "Delimited":
        text = read_text(path, MAX_DATA_MB, numbers_only=True)
        # Comments are emptied rather than dropped, so that messages give true line numbers.
        comments, text = tuple(COMMENT.findall(text)), COMMENT.sub("#", text)
        if declared := re.match(r'"?sep=(.)"?\n', text):
            return cls(path, "#\n" + text[declared.end() :], declared[1], comments)
        lines = [line for line in text[:SNIFFED_CHARACTERS].split("\n") if line.strip("# ")]
        # A comma or a space can also stand inside a field, so they are tried last.
        for separator in "\t;|, ":
            if sum(separator in line.strip(" ") for line in lines) > len(lines) / 2:
                return cls(path, text, separator, comments)
        return cls(path, text, ",", comments)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each line's number and trimmed fields, less comments. A blank line has no fields."""
        reader = csv.reader(io.StringIO(self.text), delimiter=self.separator, skipinitialspace=True)
        try:
            for row in reader:
                fields = [field.strip() for field in row]
                if self.separator == " ":
                    fields = [field for field in fields if field]
                if fields != ["#"]:
                    yield reader.line_num, fields
        except csv.Error as error:
            raise InputError(f"line {reader.line_num} of {self.path}: {error}. Check its quotes.") from None

    def number(self, field: str, line: int) -> float:
        """The field's value; NaN when it is blank or marked as missing."""
        if "." in field and self._has_decimal_commas:
            raise InputError(
                f"{quoted(field)} on line {line} of {self.path} has a point, but other numbers there have "
                "decimal commas. Save the file with one decimal mark and no thousands separators."
            )
        try:
            value = float(field)
        except ValueError:
            value = self._unusual_number(field, line)
        if math.isinf(value) or "_" in field:
            raise self._not_a_number(field, line)
        return value

    @cached_property
    def _has_decimal_commas(self) -> bool:
        """Whether some number has a comma that cannot be a thousands separator."""
        if self.separator == "," and '"' not in self.text:
            return False
        fields = (field for _, row in self.rows() for field in row if "," in field)
        return any(re.fullmatch(r"[-+\u2212]?\d*,\d+", field) and not THOUSANDS.fullmatch(field) for field in fields)

    def _unusual_number(self, field: str, line: int) -> float:
        if field.lower() in MISSING:
            return math.nan
        plain = re.sub(r"(?<=\d)[ \u00a0\u202f'](?=\d{3}\b)", "", field.replace("\u2212", "-"))
        if THOUSANDS.fullmatch(plain) and not self._has_decimal_commas:
            raise InputError(
                f"{quoted(field)} on line {line} of {self.path} could be a decimal or have a thousands "
                "separator. Save the file without thousands separators, and with decimal points."
            )
        try:
            return float(plain.replace(",", "."))
        except ValueError:
            raise self._not_a_number(field, line) from None

    def _not_a_number(self, field: str, line: int) -> InputError:
        return InputError(f"{quoted(field)} on line {line} of {self.path} is not a number. Correct or remove it.")
