"""Numbers as people write them: either decimal mark, thousands separators, and marks for no value."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from fishery_abm.core.errors import InputError, quoted

MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "\\n"})
NO_RESULT = (
    "is a formula with no stored result. Open the file in a spreadsheet program, recalculate it (Ctrl+Shift+F9 in "
    "LibreOffice), and save it."
)
MARKS = {"point": ".", "comma": ","}
# Spaces and apostrophes only ever separate thousands.
SPACER = re.compile(r"(?<=\d)[ \u00a0\u2009\u202f'\u2019](?=\d{3}(?!\d))")
EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# Such as 42°21'N, 42 21.5 N, 42:21:30, N42.35 and 42.35N.
ANGLE = re.compile(
    r"[NSEW]? ?[-+\u2212]?\d{1,3}(?:[.,]\d+)? ?[°º˚](?! ?[CF]).*"
    r"|\d{4,7}(?:[.,]\d+)? ?[NSEW]|[-+]?\d{1,3}(?:[.,]\d+|[ :d-]\d[\d .,:'\"m-]*)? ?[NSEW]"
    r"|[NSEW] ?\d{1,3}[ .,:]\d[\d .,:'\"]*"
    r"|[-+]?\d{1,3}[ :]\d\d?(?:[.,]\d+|[ :]\d\d?(?:[.,]\d+)?)?"
)
WRITTEN = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d\d)*(?:[{group}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def is_number(cell: str) -> bool:
    plain = _plain(cell)
    return any(pattern.fullmatch(plain) for pattern in WRITTEN.values())


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark shown by the first number that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            plain = _plain(cell)
            fitting = [mark for mark, pattern in WRITTEN.items() if pattern.fullmatch(plain)]
            if len(fitting) == 1:
                return fitting[0]
    return None


@dataclass(frozen=True)
class NumberStyle:
    mark: str | None
    """The decimal mark, where it is known."""
    points_are_decimal: bool = True
    """How to take 1.234 where it is not."""
    missing: Sequence[str | float] = ()
    to_settle_mark: str = "Save the file without thousands separators, and with decimal points."
    to_mend_cell: str = "Correct or remove it."

    def read(self, cell: str, where: Callable[[], str]) -> float:
        """The value of a trimmed cell; NaN when it is blank or marked as missing."""
        if cell.lower() in self._missing_marks:
            return math.nan
        mark, plain = self.mark or ".", _plain(cell)
        if not self.mark and EITHER_WAY.fullmatch(plain) and ("," in plain or not self.points_are_decimal):
            problem = f"could be a decimal or have a thousands separator. {self.to_settle_mark}"
        elif WRITTEN[mark].fullmatch(plain) and math.isfinite(value := _value(plain, mark)):
            return math.nan if value in self.missing_values else value
        elif is_number(cell) and not WRITTEN[mark].fullmatch(plain):
            expected = "points" if mark == "." else "commas"
            problem = f"does not suit the decimal {expected} of this file. Save the file with one decimal mark."
        elif cell.startswith("="):
            problem = NO_RESULT
        elif ANGLE.fullmatch(cell):
            problem = "is not a number. If it is a position, give decimal degrees: 71°03'W is -71.05."
        else:
            problem = f"is not a number. {self.to_mend_cell}"
        raise InputError(f"{quoted(cell)} {where()} {problem}")

    def drops_separator(self, cell: str) -> bool:
        """Whether the cell looks like a decimal, but is read as thousands."""
        return self.mark is not None and self.mark not in cell and bool(EITHER_WAY.fullmatch(cell))

    @cached_property
    def _missing_marks(self) -> frozenset[str]:
        return MISSING | {str(code).strip().lower() for code in self.missing}

    @cached_property
    def missing_values(self) -> set[float]:
        """So that the code -999 also covers -999.0."""
        return {float(code) for code in self.missing if re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", str(code))}


def _value(plain: str, mark: str) -> float:
    return float(plain.replace(",", "") if mark == "." else plain.replace(".", "").replace(",", "."))


def _plain(cell: str) -> str:
    if cell.isascii() and " " not in cell and "'" not in cell:
        return cell
    return SPACER.sub("", cell.strip().removeprefix("'").replace("\u2212", "-"))
