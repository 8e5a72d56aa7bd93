"""Dates as people write them."""

import datetime
import re
from collections.abc import Callable, Iterable

from fishery_abm.core.errors import InputError, quoted

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
TIME_OF_DAY = re.compile(r"(?:T|,?\s+)\d{1,2}:\d\d.*$")
YEAR_FIRST = re.compile(r"(\d{4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,2})\.?|(\d{4})(\d\d)(\d\d)")
YEAR_LAST = re.compile(r"(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4})")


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
