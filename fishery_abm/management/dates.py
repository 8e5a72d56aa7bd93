"""Dates that are written as calendar years, and read by engines as years from the start of the run."""

from typing import Self

from fishery_abm.core.limits import MAX_YEARS


class CalendarDate(float):
    """Its value is in years from the start, or 0 if it is earlier. It is stored as it was written."""

    written: float
    first_year: int

    def __new__(cls, written: float, first_year: int) -> Self:
        # Rounded, so that 2028.1 is the same moment as 2.1.
        date = super().__new__(cls, max(0.0, round(written - first_year, 11)))
        date.written, date.first_year = written, first_year
        return date

    def __reduce__(self) -> tuple[type[Self], tuple[float, int]]:
        return type(self), (self.written, self.first_year)


def as_written(year: float) -> float:
    return year.written if isinstance(year, CalendarDate) else year


def is_calendar_year(year: float) -> bool:
    """No run lasts so long, so the two ways to write a date cannot be confused."""
    return as_written(year) > MAX_YEARS


def from_start(year: float, first_year: int | None) -> float:
    return CalendarDate(as_written(year), first_year) if first_year and is_calendar_year(year) else as_written(year)


def signed(year: float) -> float:
    """Years from the start, below 0 for a date before it."""
    return year.written - year.first_year if isinstance(year, CalendarDate) and not year else year


def date_text(year: float, first_year: int | None) -> str:
    """As in "from 2030" or "from year 4"."""
    return f"{first_year + signed(year):g}" if first_year else f"year {year:g}"


def after_the_end(year: float, first_year: int | None) -> str:
    if first_year:
        return f"in {date_text(year, first_year)}, after the run ends"
    return "after the run ends; start_year counts from the run's start"
