"""What cross-validation holds out, and the span of time that the effort covers."""

from typing import NamedTuple

import numpy as np

from experiments.effort_fit.cells import Cells
from experiments.effort_fit.waters import Waters
from fishery_abm.core.arrays import Bools, Floats, Ints, ratio
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.core.wording import listed
from fishery_abm.io.effort.coverage import calendar_years, coverage_of, in_words, strays
from fishery_abm.io.effort.faults import described
from fishery_abm.io.effort.records import Effort

FOLDS, FEWEST_BOATS, FEWEST_MONTHS = 5, 10, 4
LEAST_FOLD_SHARE = 0.02
NOISE_DRAWS = 8
NEIGHBOURS_IN_CELLS = 0.7
PASSES = 6


class Period(NamedTuple):
    years: float
    """Its length."""
    age_years: Floats
    """By row: how long before its end. A row with no date is in the middle."""
    last_year: int
    """The calendar year in which it ends."""
    fished_years: float
    """What a total is divided by to give a year's. Gaps, stray dates and seasons with no fishing do not count."""
    is_counted: Bools
    """By row: whether it has a date that is no stray."""
    is_open: Bools | None
    """By day of the year: whether today's rules leave anywhere to fish."""
    notes: tuple[str, ...]


def period_of(effort: Effort, waters: Waters | None = None) -> Period | None:
    """With `waters`, a part of a year is scaled up only to the season in which they are open."""
    if effort.time is None or np.isnat(effort.time).all():
        return None
    dated = effort.time[~np.isnat(effort.time)]
    # Each date stands for a whole one of its unit.
    end, starts = (dated.max() + 1).astype("datetime64[s]"), effort.time.astype("datetime64[s]")
    ages = (end - starts) / np.timedelta64(DAYS_PER_YEAR, "D")
    years = float(np.nanmax(ages))
    is_dated, is_stray = ~np.isnat(effort.time), np.zeros(len(effort), dtype=bool)
    weights = np.where(effort.withheld, np.nanmean(effort.amount), effort.amount)
    is_stray[is_dated] = strays(dated, weights[is_dated])
    counts, is_open = is_dated & ~is_stray, None if waters is None else _open_days(waters)
    coverage, notes = coverage_of(effort.time[counts], weights[counts], is_open), []
    if is_stray.any():
        notes.append(
            f"Not counted among the years fished, for having next to no effort: "
            f"{in_words(calendar_years(effort.time[is_stray]))}, in {described(effort, is_stray)}. Such dates still "
            "set the first year and what is held out, so correct them if they are mistyped."
        )
    if coverage.gaps:
        notes.append(f"There is no effort in {listed(coverage.gaps)}, which yearly means leave out.")
    last_year = int(calendar_years(dated).max())
    return Period(years, np.nan_to_num(ages, nan=years / 2), last_year, coverage.years, counts, is_open, tuple(notes))


def _open_days(waters: Waters) -> Bools:
    season = np.searchsorted(waters.seasons, (np.arange(DAYS_PER_YEAR) + 0.5) / DAYS_PER_YEAR) - 1
    return np.asarray(waters.open_by_season.any(axis=(1, 2)))[season]


def folds_in_time(effort: Effort, period: Period | None) -> tuple[Ints, str] | None:
    """The aim is a later year. So blocks are as long as they can be while each still has every season."""
    if period is None or effort.time is None:
        return None
    if (years := round(period.years)) >= 2 and period.years > 1.9:
        folds, what = (period.age_years > years // 2 + 0.01).astype(int), "the earlier years, and then the later"
    else:
        months = effort.time.astype("datetime64[M]")
        if len(np.unique(months[~np.isnat(months)])) < FEWEST_MONTHS:
            return None
        folds, what = months.astype(int) % 2, "every other month"
    return (folds, what) if _are_filled(folds, effort) else None


def folds_of_rows(effort: Effort, period: Period | None, rng: np.random.Generator) -> tuple[Ints, str] | None:
    """Each row's fold, and what they are in words. None where rows have neither times, boats nor trips."""
    if in_time := folds_in_time(effort, period):
        return in_time
    for labels, what in ((effort.boat, "boats"), (effort.trip, "trips")):
        if labels is not None and len(np.unique(labels.codes)) >= FEWEST_BOATS:
            folds = (rng.permutation(len(labels.names) + 1) % FOLDS)[labels.codes]
            if _are_filled(folds, effort):
                return folds, f"a fifth of the {what} at a time"
    return None


def _are_filled(folds: Ints, effort: Effort) -> bool:
    sums = np.bincount(folds, np.nan_to_num(effort.amount), 2)
    return bool((sums > LEAST_FOLD_SHARE * sums.sum()).all())


def clump_size(cells: Cells, effort: Floats, rng: np.random.Generator) -> float:
    """The variance of a cell's effort over its mean, from how rough the map is between neighbouring cells."""
    sd_km = NEIGHBOURS_IN_CELLS * cells.size_km
    nearby = cells.blurred(effort, sd_km)

    def roughness(values: Floats) -> Floats:
        smooth = cells.km2
        for _ in range(PASSES):  # several, so that neither a slope nor a peak counts
            smooth = smooth * ratio(cells.blurred(values, sd_km), cells.blurred(smooth, sd_km))
        return values - smooth

    def typical(rough: Floats) -> float:
        """A median, since the edge of a ground is rough and yet no noise."""
        return float(np.quantile(ratio(rough**2, nearby), 0.5, weights=nearby, method="inverted_cdf"))

    rough, small = roughness(effort), 1e-9 * effort.max()
    nudged = (np.abs(rng.normal(effort, np.sqrt(small * effort))) for _ in range(NOISE_DRAWS))
    of_unit_clumps = np.mean([typical(roughness(each) - rough) for each in nudged]) / small
    return float(np.clip(typical(rough) / max(of_unit_clumps, 1e-300), 1e-9 * effort.sum(), effort.sum() / (2 * FOLDS)))


def dealt_out(cells: Cells, effort: Floats, rng: np.random.Generator) -> Floats:
    """By fold and cell: the share of a cell's effort that falls to it when its clumps are dealt out at random."""
    clumps = np.maximum(1, np.rint(effort / clump_size(cells, effort, rng))).astype(int)
    return ratio(rng.multinomial(clumps, np.full(FOLDS, 1 / FOLDS)).T.astype(float), clumps.astype(float))
