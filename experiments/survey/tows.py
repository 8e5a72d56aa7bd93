"""A trawl survey's tows, with their times and catches."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.limits import MAX_SPECIES
from fishery_abm.io.hauls.catches import Catch
from fishery_abm.io.hauls.reading import read_hauls
from fishery_abm.io.numbers import MISSING
from fishery_abm.io.tables.headings import words
from fishery_abm.io.tables.places import PLACE
from fishery_abm.io.tables.table import Column, Table, TableFormat

YEAR = Column("year", ("yr", "survey year", "est year"), required=False)
DATE = Column("date", ("tow date", "haul date", "datetime"), kind="date", required=False)
SEASON = Column("season", ("quarter", "qtr"), kind="text", required=False)
CHOSEN = "where"
WHOLE_YEAR = "year"
SPELLINGS = {
    **dict.fromkeys(("winter", "win", "wi"), "winter"),
    **dict.fromkeys(("spring", "spr", "sp"), "spring"),
    **dict.fromkeys(("summer", "sum", "su"), "summer"),
    **dict.fromkeys(("fall", "autumn", "aut", "fal", "fa"), "fall"),
    **{spelling: f"q{n}" for n in "1234" for spelling in (n, f"q{n}", f"quarter {n}")},
}
# For tows without dates. The named seasons are the northern ones.
USUAL_TIMES = {"winter": 0.1, "spring": 0.3, "summer": 0.55, "fall": 0.8, WHOLE_YEAR: 0.5} | {
    f"q{n}": (n - 0.5) / 4 for n in range(1, 5)
}
YES, NO = {"1", "1.0", "true", "t", "yes", "y"}, {"0", "0.0", "false", "f", "no", "n"}
YEARS = (1800, 2799)
MAX_SEASONS = 12


@dataclass(frozen=True, eq=False)
class Tows:
    """A trawl survey's tows, as `read_tows` found them."""

    table: Table
    """Numbers `year`, `time` (the share of the year gone by), `lon`, `lat` and each species' catch; text `season`."""
    species: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.table)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.table.notes


def read_tows(
    path: str | Path | Sequence[str | Path],
    species: Sequence[str] | Mapping[str, str],
    *,
    codes: Mapping[str, str | int] | None = None,
    where: str | None = None,
    last_year: int | None = None,
    saved_as: TableFormat | None = None,
) -> Tows:
    """Read a year or a date, a season if there is one, lon, lat and a column of catch for each species.

    `species` gives their names, or maps each name to its heading. Empty tows must be there, as 0: a blank is unknown.
    A table may instead have a row for each species, sex or length in a haul; a haul with no row of a species has 0.
    `codes` gives what its column of species calls each name, as in {"cod": 73}. Several files are read as one survey.
    `where` is the heading of a column of 1 and 0, or yes and no, that marks the tows to use.
    """
    names = (species,) if isinstance(species, str) else tuple(species)
    columns = [YEAR, DATE, SEASON, *PLACE, *([Column(CHOSEN, kind="text")] if where else [])]
    _check_names(names, {"time", CHOSEN, *(column.name for column in columns)})
    saved_as = saved_as or TableFormat()
    headings = {**saved_as.columns, **(species if isinstance(species, Mapping) else {})}
    headings |= {CHOSEN: where} if where else {}
    codes = codes or {}
    for name in codes.keys() - set(names):
        raise InputError(f"{quoted(name)} is not one of the species. {suggest(name, names)}", ("codes",))
    catches = [Catch(Column(n), str(codes.get(n, n)), n in codes, f"codes={{{quoted(n)}: ...}}") for n in names]

    def select(rows: Table) -> Table:
        rows = _dated(rows)
        if last_year is not None:
            rows = rows.without(rows.numbers["year"] > last_year, f"for being after {last_year}")
        if where:
            rows = rows.without(~_is_marked(rows), f"for not being marked in {quoted(where)}")
        return replace(rows, text={name: cells for name, cells in rows.text.items() if name != CHOSEN})

    paths = [path] if isinstance(path, str | os.PathLike) else path
    table = read_hauls(paths, columns, catches, replace(saved_as, columns=headings), select)
    table = table.without(np.isnan(table.numbers["lon"] + table.numbers["lat"]), "for having no position")
    lon, lat = table.numbers["lon"], table.numbers["lat"]
    table.refuse(
        np.abs(lat) > 90, "has a latitude past 90. Give decimal degrees, and check that lon is not swapped in."
    )
    table.refuse((lon < -180) | (lon > 360), "does not have a longitude from -180 to 360. Give decimal degrees.")
    table = _in_seasons(table)
    if not len(table):
        raise InputError(" ".join([f"no tows are left in {table.path}.", *table.notes]))
    notes = list(table.notes)
    if "season" not in table.headings:
        notes.append(f"{table.path.name} has no column of seasons, so each year's tows are taken as one survey.")
    for name in names:
        catch = table.numbers[name]
        known = table.without(np.isnan(catch), f"for {quoted(name)} alone, as a blank is not taken for 0")
        notes += known.notes[len(table.notes) :]
        if not (catch == 0).any():
            notes.append(f"No tow has a catch of 0 for {quoted(name)}. If empty tows are missing, means are too high.")
    return Tows(replace(table, notes=tuple(notes)), names)


def _check_names(names: Sequence[str], reserved: set[str]) -> None:
    if not 1 <= len(names) <= MAX_SPECIES:
        raise InputError(f"give from 1 to {MAX_SPECIES} names.", ("species",))
    for name in names:
        if name in reserved or names.count(name) > 1:
            raise InputError(f"the name {quoted(name)} is taken. Choose another.", ("species",))


def _dated(table: Table) -> Table:
    """With the year and the time in it, each from the date where it has to be."""
    if "year" not in table.numbers and "date" not in table.dates:
        raise InputError(
            f"{table.path} has no column headed year or date. Rename one, or give TableFormat(columns={{'year': ...}})."
        )
    dates = table.dates.get("date", np.full(len(table), "NaT", dtype="M8[D]"))
    first_days = dates.astype("M8[Y]")
    calendar_year = np.where(np.isnat(dates), np.nan, first_days.astype(float) + 1970)
    given = table.numbers.get("year", calendar_year)
    year = np.where(np.isnan(given), calendar_year, given)
    table.refuse(
        (year % 1 > 0) | (year < YEARS[0]) | (year > YEARS[1]), "does not have a whole year in full, such as 1998."
    )
    time: Floats = calendar_year - year + (dates - first_days) / np.timedelta64(1, "D") / 365.25
    table.refuse(np.abs(time - 0.5) > 1, "has a date that is far from its year. Correct one of them.")
    dated = replace(table, numbers={**table.numbers, "year": year, "time": time})
    return dated.without(np.isnan(year), "for having no year")


def _is_marked(table: Table) -> Bools:
    marks = pd.Series(table.text[CHOSEN]).str.lower()
    table.refuse(
        ~marks.isin(YES | NO | MISSING).to_numpy(), f"has neither 1 nor 0 in {quoted(table.headings[CHOSEN])}."
    )
    return marks.isin(YES).to_numpy()


def _in_seasons(table: Table) -> Table:
    """With one spelling for each season, and its usual time for tows that have no date."""
    codes, typed = pd.factorize(table.text.get("season", np.full(len(table), WHOLE_YEAR, dtype=object)))
    plain = ["" if each.lower() in MISSING else " ".join(words(each)) for each in typed]
    seasons = np.array([SPELLINGS.get(each, each) for each in plain], dtype=object)[codes]
    table = replace(table, text={"season": seasons}).without(seasons == "", "for having no season")
    seasons, time = table.text["season"], table.numbers["time"].copy()
    if len(found := set(seasons)) > MAX_SEASONS:
        raise InputError(f"{table.path} has {len(found)} seasons, past the limit of {MAX_SEASONS}. Check that column.")
    for season in sorted(found):
        rows = seasons == season
        if np.isnan(time[rows]).all():
            if season not in USUAL_TIMES:
                table.refuse(rows, f"has the season {quoted(season)}. Use spring, Q1 or the like, or add dates.")
            time[rows] = USUAL_TIMES[season]
    return replace(table, numbers={**table.numbers, "time": time})
