"""When each row was, and the hours that a ping or a part of a trip stands for."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.hauls.roles import numbered
from fishery_abm.io.numbers import MISSING
from fishery_abm.io.tables.cells import MONTHS, TIME_OF_DAY, Cells, date_order, read_date
from fishery_abm.io.tables.format import TableFormat, or_option
from fishery_abm.io.tables.table import Table

Times = NDArray[np.datetime64]
HOUR = np.timedelta64(1, "h")
ISO = re.compile(r"\d{4}(?:-\d\d(?:-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?)?)?")
UTC = re.compile(r" ?(?:Z|UTC|\+00(?::?00)?)$")
CLOCK = re.compile(r"(?:.*[T ])?(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([AP]M)? ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)?", re.I)
# A longer silence than this many usual intervals is a gap in the record, or time in port.
LONGEST_INTERVALS = 2


def cells_of(table: Table, name: str) -> Cells:
    import pandas as pd  # slow to load, and most scenarios read no table

    codes, distinct = pd.factorize(table.text[name])
    return Cells(distinct.tolist(), codes, table.lines, table.headings[name], table.path)


class Calendar:
    """Reads the times in one file, whose blocks all have the day and the month in one order."""

    def __init__(self, saved_as: TableFormat, usual_order: str | None) -> None:
        self._saved_as, self._order, self._usual_order = saved_as, saved_as.dates, usual_order
        self._missing = MISSING | {str(code).lower() for code in saved_as.missing}

    def moments(self, table: Table, date: str, clock: str) -> Times | None:
        if date not in table.text:
            return None
        days = self._dates(cells_of(table, date))
        if clock not in table.text:
            return days
        return np.asarray(days.astype("M8[D]") + cells_of(table, clock).read(self._clock, "m8[s]"))

    def periods(self, table: Table) -> Times | None:
        """From columns of years and months."""
        months = cells_of(table, "month") if "month" in table.text else None
        if months and months.first(lambda cell: bool(re.match(r"\d{4}-\d", cell))):
            return self._dates(months).astype("M8[M]")
        if "year" not in table.numbers:
            return None
        year = table.numbers["year"]
        table.refuse((year % 1 > 0) | (year < 0) | (year > 9999), "does not have a whole year. Correct it.")
        years = (year - 1970).astype("M8[Y]")
        return years + months.read(self._month, "m8[M]") if months else years

    def _dates(self, cells: Cells) -> Times:
        text = cells.distinct
        if UTC.search(text[0]):
            text = [UTC.sub("", cell) for cell in text]
        given = ["" if cell.lower() in self._missing else cell for cell in text]
        if all(map(ISO.fullmatch, filter(None, given))):
            unit = {0: "Y", 4: "Y", 7: "M", 10: "D"}.get(max(map(len, given)), "s")
            with suppress(ValueError):  # the reader below names the line
                return np.array(given, f"M8[{unit}]")[cells.codes]
        self._order = self._order or date_order(text)
        order = self._order or self._usual_order
        advice = "Write dates as 2020-04-23" + or_option(self._saved_as, "dates", "day-first or month-first")
        known: dict[str, np.datetime64] = {}

        def day(cell: str, where: Callable[[], str]) -> Any:
            if (date := TIME_OF_DAY.sub("", cell)) not in known and cell.lower() not in self._missing:
                known[date] = np.datetime64(read_date(cell, where, order, advice))
            return known.get(date)

        days = cells.read(day, "M8[D]")
        if not cells.first(lambda cell: ":" in cell):
            return days
        return np.asarray(days + cells.read(lambda cell, at: self._clock(cell, at) if ":" in cell else 0, "m8[s]"))

    def _clock(self, cell: str, where: Callable[[], str]) -> int | None:
        if cell.lower() in self._missing:
            return None
        parts = CLOCK.fullmatch(cell)
        if not parts or int(parts[1]) > 24 or int(parts[2]) > 59:
            raise InputError(f"{quoted(cell)} {where()} is not a time of day. Write it as 14:30.")
        hour = int(parts[1]) % 12 + 12 * (parts[4].upper() == "PM") if parts[4] else int(parts[1])
        return 3600 * hour + 60 * int(parts[2]) + int(parts[3] or 0)

    def _month(self, cell: str, where: Callable[[], str]) -> int | None:
        text = cell.lower().removesuffix(".0").lstrip("0")
        for index, name in enumerate(MONTHS):
            if text == str(index + 1) or (len(text) >= 3 and name.startswith(text)):
                return index
        if cell.lower() in self._missing:
            return None
        raise InputError(f"{quoted(cell)} {where()} is not a month. Give 1 to 12, or --column month=none.")


def ping_hours(boat: Ints, time: Times) -> Floats:
    """Half the time since the boat's last ping, and half that to its next. NaN where that is not known."""
    import pandas as pd

    hours = np.full(len(time), np.nan)
    rows = np.flatnonzero(~np.isnat(time) & (boat >= 0))
    if not len(rows):
        return hours
    rows = rows[np.lexsort((time[rows], boat[rows]))]
    own = boat[rows]
    after = np.append(np.where(np.diff(own) == 0, np.diff(time[rows]) / HOUR, np.nan), np.nan)
    usual = pd.Series(np.where(after > 0, after, np.nan)).groupby(own).transform("median").to_numpy()
    sides = [np.where(gap <= LONGEST_INTERVALS * usual, gap, usual) for gap in (after, np.roll(after, 1))]
    hours[rows] = (sides[0] + sides[1]) / 2
    return hours


def shares_of_trips(trip: Ints, time: Times | None) -> Floats:
    """Equal for each day of a trip that has rows, and then for each row of that day. A row of no trip is whole."""
    trip = numbered(len(trip), np.where(trip < 0, -1 - np.arange(len(trip)), trip))
    day = trip if time is None else numbered(len(trip), trip, time.astype("M8[D]").view(np.int64))
    of_day = 1 / np.bincount(day)[day]
    return np.asarray(of_day / np.bincount(trip, of_day)[trip])
