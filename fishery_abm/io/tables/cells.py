"""A column's cells, and how they are read as dates, or as positions that may be in degrees and minutes."""

import datetime
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.numbers import NumberStyle, is_number
from fishery_abm.io.tables.format import TableFormat, or_option
from fishery_abm.io.tables.headings import Column, plain
from fishery_abm.io.tables.layout import Body

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
TIME_OF_DAY = re.compile(r"(?:T|,?\s+)\d{1,2}:\d\d.*$")
YEAR_FIRST = re.compile(r"(\d{4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,2})\.?|(\d{4})(\d\d)(\d\d)")
YEAR_LAST = re.compile(r"(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4})")

WRITTEN = re.compile(
    r"([NSEW]?) ?([-+\u2212]?)(\d+(?:[.,]\d+)?)"
    r"(?:[ °º˚:d-]+(\d\d?(?:[.,]\d+)?)(?:[ '\u2032\u2019:m-]+(\d\d?(?:[.,]\d+)?))?)?"
    r"[ °º˚'\"\u2032\u2033\u2019\u201d]*([NSEW]?)"
)
PADDED = re.compile(r"-?0\d{3}")
MINUTE_UNITS = frozenset("min minutes sec seconds dm ddm dms ddmm dddmm mm mmm ddmmss dddmmss and".split())  # noqa: SIM905
COMPANIONS = {
    "minutes": ("min", "mins", "minute", "minutes"),
    "seconds": ("sec", "secs", "second", "seconds"),
    "hemisphere": ("hem", "hemi", "hemisphere", "dir", "direction", "ns", "ew"),
}
LIMITS = {"NS": 90, "EW": 360}
# Fewer positions than this could all end below .60 by chance.
TELLING_COUNT = 30


@dataclass(frozen=True)
class Cells:
    """A column's cells. Each distinct one is read only once."""

    distinct: list[str]
    codes: Ints
    lines: Ints
    heading: str
    path: Path

    @classmethod
    def of(cls, body: Body, index: int, heading: str, path: Path) -> "Cells":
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


def date_order(cells: Iterable[str]) -> str | None:
    """The order shown by the first date that can be read in only one way."""
    for cell in cells:
        if (parts := YEAR_LAST.fullmatch(TIME_OF_DAY.sub("", cell))) and max(int(parts[1]), int(parts[2])) > 12:
            return "day-first" if int(parts[1]) > 12 else "month-first"
    return None


def read_date(cell: str, where: Callable[[], str], order: str | None, to_settle_order: str) -> datetime.date:
    """The day as it is written; any time of day is dropped."""
    text = TIME_OF_DAY.sub("", cell)
    try:
        if parts := YEAR_FIRST.fullmatch(text):
            year, month, day = (int(part) for part in parts.groups() if part)
        elif parts := YEAR_LAST.fullmatch(text):
            day, month, year = map(int, parts.groups())
            if order is None and day != month:
                raise InputError(f"{quoted(cell)} {where()} could have the day or the month first. {to_settle_order}")
            if order == "month-first":
                day, month = month, day
        else:
            year, month, day = _with_named_month(text)
        return datetime.date(year, month, day)
    except InputError:
        raise
    except ValueError:
        kind = f"{order} date" if order else "date"
        raise InputError(
            f"{quoted(cell)} {where()} is not a {kind} with a full year. Write it as 2020-04-23."
        ) from None


def _with_named_month(text: str) -> tuple[int, int, int]:
    words = re.findall(r"[a-z]{3,}", text.lower())
    (month,) = (number for number, name in enumerate(MONTHS, 1) if any(map(name.startswith, words)))
    day, year = sorted(re.findall(r"\d+", text), key=len)
    if len(year) != 4:
        raise ValueError(text)
    return int(year), month, int(day)


@dataclass(frozen=True)
class Angle:
    """A column of latitudes or longitudes, and any that hold its minutes, seconds or hemisphere."""

    column: Column
    cells: Cells
    companions: Mapping[str, Cells]


def find_companions(column: Column, heading: str, headings: Sequence[str]) -> dict[str, int]:
    stem, names = re.sub(r"(?:degrees?|deg|d)$", "", plain(heading)), [plain(each) for each in headings]
    found = {}
    for role, endings in COMPANIONS.items():
        wanted = [stem + ending for ending in endings] + [column.hemispheres.lower()] * (role == "hemisphere")
        # Beside lat_max, lat_min is a minimum.
        if (places := [at for at, name in enumerate(names) if name in wanted]) and f"{stem}max" not in names:
            found[role] = places[0]
    return found


def read_angles(
    angles: Sequence[Angle], style: NumberStyle, saved_as: TableFormat | None
) -> tuple[dict[str, Floats], list[str]]:
    """Decimal degrees by column, and notes."""
    asked = saved_as.angles if saved_as else None
    remedy = "Give decimal degrees" + or_option(saved_as, "angles", "degrees-minutes")
    refusal = None if asked else remedy
    as_given = {angle.column.name: _in_degrees(angle, style, refusal) for angle in angles}
    # One option serves all of a command's files, so numbers that can be decimal degrees stay as they are.
    packed = [angle.cells for angle in angles if _is_packed(angle, as_given[angle.column.name], bool(asked))]
    if packed and not asked and all(_has_minutes(values / 100) for values in as_given.values()):
        raise InputError(
            f"{packed[0].first(is_number)} is too large for degrees. It looks like degrees and minutes run together, "
            f"as 5530.5 is 55°30.5'. {remedy}"
        )
    unit = 1 if asked == "degrees.minutes" else 10_000 if asked == "degrees-minutes-seconds" else 100
    unpacks = bool(asked) and (bool(packed) or unit == 1)
    degrees, notes = {}, []
    for angle in angles:
        name, cells = angle.column.name, angle.cells
        values = _in_degrees(angle, style, refusal, unit) if unpacks else as_given[name]
        degrees[name] = _with_companions(angle, values, style, refusal)
        is_changed = unpacks or not np.array_equal(values, degrees[name], equal_nan=True)
        if asked and (is_changed or any(map(_is_written, cells.distinct))) and np.isfinite(degrees[name]).any():
            row = int(np.isfinite(degrees[name]).argmax())
            example = f"{quoted(cells.distinct[cells.codes[row]])} {cells.where(cells.codes[row])}"
            notes.append(f"{example} is read as {degrees[name][row]:.4f} degrees, and the others likewise.")
    is_doubted = any(map(_hides_minutes, degrees.values())) or (asked and angles and not notes)
    if is_doubted and not unpacks and all(map(_has_minutes, degrees.values())):
        notes.append(
            f"No position in {angles[0].cells.path.name} has decimals from .60 up, but they are read as decimal "
            f"degrees. If 55.30 means 55°30', convert them{or_option(saved_as, 'angles', 'degrees.minutes')}"
        )
    return degrees, notes


def _in_degrees(angle: Angle, style: NumberStyle, refusal: str | None, unit: int | None = None) -> Floats:
    """With a `unit`, plain numbers are degrees and minutes run together. With a `refusal`, only decimals pass."""

    def read(cell: str, where: Callable[[], str]) -> float:
        if not _is_written(cell):
            value = style.read(cell, where)
            return _unpacked(value, unit, cell, where) if unit else value
        if refusal:
            raise InputError(
                f"{quoted(cell)} {where()} is in degrees and minutes, or has a compass letter, but positions are "
                f"read as decimal degrees: 71°03'W is -71.05. {refusal}"
            )
        return _written(cell, angle.column.hemispheres, unit, where)

    return angle.cells.read(read, float)


def _is_written(cell: str) -> bool:
    return not cell.lstrip("-").replace(".", "").isdigit() and not is_number(cell) and bool(WRITTEN.fullmatch(cell))


def _written(cell: str, hemispheres: str, unit: int | None, where: Callable[[], str]) -> float:
    parts = WRITTEN.fullmatch(cell)
    assert parts
    letter = parts[1] + parts[6]
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts.group(3, 4, 5))
    if letter not in ("", *hemispheres) or (letter == hemispheres[0] and parts[2] not in ("", "+")):
        raise InputError(f"{quoted(cell)} {where()} should have a sign, or {' or '.join(hemispheres)}. Correct it.")
    if unit and not parts[4]:
        whole = _unpacked(whole, unit, cell, where)
    if max(minutes, seconds) >= 60 or (parts[4] and whole % 1):
        raise InputError(f"{quoted(cell)} {where()} does not have whole degrees and minutes below 60. Correct it.")
    return (whole + minutes / 60 + seconds / 3600) * (-1 if parts[2] not in ("", "+") or letter in ("S", "W") else 1)


def _unpacked(value: float, unit: int, cell: str, where: Callable[[], str]) -> float:
    """`unit` is what one degree counts for: 100 in 5530.5."""
    whole, minutes = divmod(round(abs(value) * 100 / unit, 9), 100)
    minutes, seconds = (minutes // 1, round(minutes % 1 * 100, 6)) if unit > 100 else (minutes, 0)
    if minutes >= 60 or seconds >= 60:
        raise InputError(f"{quoted(cell)} {where()} has 60 or more minutes or seconds. Correct it.")
    return float(np.copysign(whole + minutes / 60 + seconds / 3600, value))


def _is_packed(angle: Angle, values: Floats, is_asked: bool) -> bool:
    sizes, limit = np.abs(values[np.isfinite(values)]), LIMITS[angle.column.hemispheres]
    if is_asked:
        return bool((sizes > limit).sum() > len(sizes) / 2) or any(map(PADDED.match, angle.cells.distinct))
    # Latitudes up to 360 are more likely swapped with longitudes.
    return bool((sizes > 360).sum() > len(sizes) / 2 and sizes.max() <= 100 * limit)


def _has_minutes(values: Floats) -> bool:
    return not (np.round(np.abs(values) % 1, 9) >= 0.6).any()


def _hides_minutes(values: Floats) -> bool:
    """Many positions over several degrees, with finer steps than a coarse grid has."""
    sizes = np.abs(values[np.isfinite(values)])
    return len(np.unique(np.round(sizes % 1, 6))) >= TELLING_COUNT and np.ptp(sizes) > 1


def _with_companions(angle: Angle, values: Floats, style: NumberStyle, refusal: str | None) -> Floats:
    sizes, is_negative = np.abs(values), np.signbit(values)
    are_whole = not (sizes % 1 > 0).any()
    for role, cells in angle.companions.items():
        before = np.where(is_negative, -sizes, sizes)
        if role == "hemisphere":
            letters = cells.read(lambda cell, _: cell[:1].upper(), object)
            is_negative = is_negative | (letters == ("S" if angle.column.hemispheres == "NS" else "W"))
        elif are_whole:
            parts = cells.read(style.read, float)
            if (wrong := (parts < 0) | (parts >= 60)).any():
                raise InputError(
                    f"the value {cells.where(cells.codes[wrong.argmax()])} is not from 0 to 60. Correct it."
                )
            sizes = sizes + (parts / 60 if role == "minutes" else np.nan_to_num(parts) / 3600)
        if refusal and not np.array_equal(before, np.where(is_negative, -sizes, sizes), equal_nan=True):
            raise InputError(
                f"{cells.path} has the {role} of {quoted(angle.cells.heading)} in a column of their own, "
                f"{quoted(cells.heading)}, as for degrees and minutes. {refusal}"
            )
    return np.where(is_negative, -sizes, sizes)
