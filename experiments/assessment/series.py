"""One stock's rows as yearly series: one for each column, and for each gear, survey or quantity with its own rows."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from experiments.assessment.roles import (
    PART_LABEL,
    STOCK_LABEL,
    SURVEY_LABEL,
    Role,
    is_label,
    role_of,
    role_of_file,
    short_name,
    spaced,
)
from experiments.assessment.rows import Rows, unit_labels
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.tables.headings import name_and_unit
from fishery_abm.io.tables.table import Table

VALUE_NAMES = ("value", "tsvalue", "data", "obs", "quantity", "amount")
LAST_YEAR = 9999
MAX_SERIES = 5000


@dataclass(frozen=True, eq=False)
class Series:
    heading: str
    part: Mapping[str, str]
    """The labels, by their headings, that tell its rows from others of the same years."""
    role: Role
    unit: str
    rows: Table
    """The numbers are `year`, which may have a fraction, `value`, and the file's own."""
    fault: InputError | None

    @property
    def name(self) -> str:
        return " ".join([self.heading, *self.part.values()])

    @property
    def full_name(self) -> str:
        return f"{self.rows.path.stem}: {self.name}"

    @property
    def file(self) -> str:
        return self.rows.path.name

    def gives_times_of(self, other: "Series") -> bool:
        return np.array_equal(self.rows.numbers["value"], other.rows.numbers["year"], equal_nan=True)

    def checked(self) -> Table:
        """The rows with a value, once it is known that the series is used."""
        if self.fault:
            raise self.fault
        rows = self.rows.take(np.isfinite(self.rows.numbers["value"]))
        year = rows.numbers["year"]
        rows.refuse(np.isnan(year), "has no year. Fill it in, or remove the line.")
        rows.refuse((year < 0) | (year > LAST_YEAR), "does not have a whole year. Give one such as 1998.")
        rows.refuse(
            pd.Series(year // 1).duplicated().to_numpy(),
            f"repeats a year of {quoted(self.name)}. Give a row a year, or a column that names each row's stock, "
            "gear or survey.",
        )
        return rows

    def by_year(self) -> "pd.Series[float]":
        rows = self.checked()
        return pd.Series(rows.numbers["value"], rows.numbers["year"].astype(int)).sort_index()


def split(rows: Rows) -> list[Series]:
    found = []
    for table, column, heading in _quantities(rows.table):
        values, role = table.numbers[column], role_of(heading)
        if not np.isfinite(values).any():
            continue
        years = _own_times(table, heading)
        if role in (Role.UNKNOWN, Role.INDEX) and _follows(values, table.numbers["year"]):
            role = Role.TIME
        own = replace(table, numbers={**table.numbers, "year": years, "value": values})
        parts = list(_parts(own, role))
        if len(parts) > 1 and _is_repeated(own, role, parts[0][0]):
            filled = np.flatnonzero(np.isfinite(values))
            parts = [({}, filled[np.unique(years[filled], return_index=True)[1]])]
            own = own.noting(f"{quoted(heading)} is the same in every row of a year, so it counts once.")
        elif len(parts) == 1 and role is not Role.EFFORT:
            parts = [({}, parts[0][1])]
        for part, at in parts:
            stated = (cell for label in unit_labels(table) for cell in table.text[label][at] if cell)
            unit = name_and_unit(heading)[1] or table.units.get(column) or next(stated, "")
            found.append(Series(heading, part, role, unit, own.take(at), rows.faults.get(column)))
    return _by_file_name(found, rows.table)


def _time_heading(table: Table, heading: str) -> str | None:
    """SPiCT pairs obsI2 with timeI2. A lone timeI serves every index."""
    if role_of(heading) in (Role.CATCH, Role.EFFORT):
        wanted = ["timec" if role_of(heading) is Role.CATCH else "timee"]
    else:
        wanted = [re.sub("^obs", "time", spaced(heading).replace(" ", "")), "timei"]
    times = {spaced(name).replace(" ", ""): name for name in table.numbers if role_of(name) is Role.TIME}
    return next((times[name] for name in wanted if name in times), None)


def _own_times(table: Table, heading: str) -> Floats:
    """A column headed `year` has the last word, unless the times lie in other years than their rows."""
    years, paired = table.numbers["year"], _time_heading(table, heading)
    if paired is None or np.nanmax(times := table.numbers[paired], initial=0) < np.nanmin(years, initial=LAST_YEAR) / 2:
        return years
    in_their_rows = (times // 1 == years)[np.isfinite(times)].all()
    return years if in_their_rows and not short_name(table.headings["year"]).startswith("time") else times


def _follows(values: Floats, years: Floats) -> bool:
    gaps = (values - years)[np.isfinite(values - years)]
    return len(gaps) > 2 and bool((np.abs(gaps) <= 1).all())


def _quantities(table: Table) -> Iterator[tuple[Table, str, str]]:
    """Rows, a column of them, and its heading. A long table names its quantities in a column, as RAM's tsid does."""
    for column in [name for name in table.numbers if name != "year"]:
        label = _quantity_label(table) if short_name(column) in VALUE_NAMES else None
        if label is None:
            yield table, column, column
            continue
        for name in dict.fromkeys(table.text[label]):
            heading = re.sub("-(.*)", r" (\1)", name) if label.lower() == "tsid" else name
            yield table.take(table.text[label] == name), column, heading


def _quantity_label(table: Table) -> str | None:
    for label, cells in table.text.items():
        roles = set() if is_label(label) or label in unit_labels(table) else set(map(role_of, set(cells)))
        if label.lower() == "tsid" or roles & {Role.CATCH, Role.INDEX, Role.ESTIMATE}:
            return label
    return None


def _parts(table: Table, role: Role) -> Iterator[tuple[dict[str, str], Ints]]:
    """Rows split by the labels that tell rows of one year apart, the familiar labels first."""
    years = table.numbers["year"] // 1
    frame, labels = pd.DataFrame({"": years, **table.text})[np.isfinite(years)], list[str]()
    repeats, units = frame.duplicated([""]).sum(), unit_labels(table)

    def strangeness(label: str) -> tuple[bool, bool, bool]:
        return label not in units, not PART_LABEL.search(spaced(label)), not SURVEY_LABEL.search(spaced(label))

    for label in sorted(table.text, key=strangeness):
        if repeats and (fewer := frame.duplicated(["", *labels, label]).sum()) < repeats:
            labels, repeats = [*labels, label], fewer
    if role is not Role.CATCH:
        # Surveys that never share a year are still on scales of their own.
        labels += [
            h for h in table.text if h not in labels and spaced(h) in ("survey", "index") and frame[h].nunique() > 1
        ]
    groups: dict[tuple[str, ...], list[int]] = {}
    for row in range(len(table)):
        groups.setdefault(tuple(table.text[label][row] for label in labels), []).append(row)
    if len(groups) > MAX_SERIES:
        raise InputError(f"{table.path} has over {MAX_SERIES:,} series. Pick rows with --where HEADING=LABEL.")
    for key, rows in groups.items():
        if np.isfinite(table.numbers["value"][rows]).any():
            yield dict(zip(labels, key, strict=True)), np.array(rows)


def _is_repeated(table: Table, role: Role, labels: Iterable[str]) -> bool:
    """Whether a year's one value was copied to each of its rows. Rows that differ in nothing may be equal parts."""
    by_year = pd.DataFrame(table.numbers).groupby("year")
    varies = (by_year.nunique() > 1).any()
    if varies["value"] or by_year["value"].count().max() < 2:
        return False
    could_be_parts = role in (Role.CATCH, Role.UNKNOWN) and any(PART_LABEL.search(spaced(label)) for label in labels)
    return bool(varies.any()) or not could_be_parts


def _by_file_name(found: Sequence[Series], table: Table) -> list[Series]:
    """Where the headings only name fleets, the file's name says what they hold. FAO's tables hold catch."""
    roles, role = {series.role for series in found}, role_of_file(table.path)
    labels = " ".join(map(spaced, table.text))
    if role is Role.UNKNOWN and STOCK_LABEL.search(labels) and re.search(r"\b(?:country|fao|asfis)\b", labels):
        values = [series for series in found if short_name(series.heading) in VALUE_NAMES]
        return [replace(s, role=Role.CATCH) if s in values and Role.CATCH not in roles else s for s in found]
    if role is Role.ERROR and not roles & {Role.CATCH, Role.ERROR}:
        return [replace(series, role=role) for series in found]
    if role in (Role.INDEX, Role.UNKNOWN, Role.ERROR) or roles & {role, Role.CATCH}:
        return list(found)
    return [replace(series, role=role) if series.role is Role.UNKNOWN else series for series in found]
