"""How many years' fishing a dated total stands for."""

from typing import NamedTuple

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.core.wording import listed
from fishery_abm.io.effort.times import Times

WHOLE_YEAR = 0.95  # the first and last trips of a year need not fall on its first and last days
THIN_YEAR = 0.05  # of a usual year's effort


class Coverage(NamedTuple):
    years: float
    """What a total is divided by to give a year's. Under 1 if a part of a year is to be scaled up."""
    span: str
    """In words."""
    gaps: tuple[str, ...]
    """Stretches of a year or more with no rows, which do not count."""


def calendar_years(time: Times) -> Ints:
    return np.asarray(time.astype("M8[Y]").astype(int) + 1970)


def coverage_of(time: Times, weights: Floats, is_open: Bools | None = None) -> Coverage:
    """`is_open` is by day of the year. Once dates span a year, a season that never has rows is one with no fishing."""
    dates, of_row = np.unique(_as_meant(time), return_inverse=True)
    starts, ends = _day_numbers(dates), _day_numbers(dates + 1)
    breaks = np.flatnonzero(starts[1:] - ends[:-1] >= DAYS_PER_YEAR)
    days = [np.arange(starts[a], ends[b]) for a, b in zip([0, *breaks + 1], [*breaks, -1], strict=True)]
    times_covered = np.bincount(np.concatenate(days) % DAYS_PER_YEAR, minlength=DAYS_PER_YEAR)
    if ends[-1] - starts[0] < DAYS_PER_YEAR:
        is_covered = times_covered > 0
        share = float(is_covered.sum() / (DAYS_PER_YEAR if is_open is None else (is_open | is_covered).sum()))
        years = share if share < WHOLE_YEAR else 1.0
    else:
        # A usual year has the mean of each day over the years that cover it.
        weights = weights if weights.any() else np.ones(len(weights))
        years = float(weights.sum() / (weights / np.maximum(1, times_covered[starts % DAYS_PER_YEAR])[of_row]).sum())
    gaps = tuple(_from_to(dates[at] + 1, dates[at + 1] - 1) for at in breaks)
    return Coverage(years, _from_to(dates[0], dates[-1]), gaps)


def strays(time: Times, weights: Floats) -> Bools:
    """Rows in a year with next to no effort, unless they run on, month by month, from one that has more."""
    time = _as_meant(time)
    is_by_year = time.dtype == np.dtype("M8[Y]")
    _, year = np.unique(calendar_years(time), return_inverse=True)
    if not (totals := np.bincount(year, weights)).any():
        return np.zeros(len(time), dtype=bool)
    is_thin = (totals < THIN_YEAR * np.quantile(totals, 0.5, weights=totals, method="inverted_cdf"))[year]
    if is_by_year:
        return np.asarray(is_thin)
    months, month = np.unique(time.astype("M8[M]").astype(int), return_inverse=True)
    run = np.append(0, np.cumsum(np.diff(months) > 1))[month]
    return np.asarray(is_thin & ~np.isin(run, run[~is_thin]))


def in_words(years: Ints) -> str:
    distinct = [str(year) for year in np.unique(years)]
    return listed(distinct) if len(distinct) <= 4 else f"{len(distinct)} years from {distinct[0]} to {distinct[-1]}"


def _as_meant(time: Times) -> Times:
    """In days at the finest. Months and years are often written as one of their days, such as the first."""
    if np.datetime_data(time.dtype)[0] in ("Y", "M"):
        return time
    days, months = time.astype("M8[D]"), time.astype("M8[M]")
    if (days == time.astype("M8[Y]")).all():
        return time.astype("M8[Y]")
    return months if np.ptp(days - months) == 0 and months.min() < months.max() else days


def _day_numbers(dates: Times) -> Ints:
    """In a calendar with no leap days, so that a date is the same day of every year."""
    days, years = dates.astype("M8[D]"), dates.astype("M8[Y]")
    day, length = (days - years).astype(int), ((years + 1).astype("M8[D]") - years).astype(int)
    return np.asarray(years.astype(int) * DAYS_PER_YEAR + day - (length > DAYS_PER_YEAR) * (day > 59))


def _from_to(first: np.datetime64, last: np.datetime64) -> str:
    return str(first) if first == last else f"{first} to {last}"
