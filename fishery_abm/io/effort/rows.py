"""The rows of any number of files as one table, with numbers for their places, times and amounts."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.wording import percent
from fishery_abm.geography.projection import Projection
from fishery_abm.io.effort.cells import box_of, lettered
from fishery_abm.io.effort.files import Paths, listed_files, opened_files
from fishery_abm.io.effort.measures import ROWS, Amount, Measure, species_in
from fishery_abm.io.effort.records import Labels
from fishery_abm.io.effort.roles import GFW, OF_PINGS, ROLES, WCPFC, Roles, find_roles
from fishery_abm.io.effort.times import HOUR, Calendar, cells_of
from fishery_abm.io.effort.where import Where, some_of
from fishery_abm.io.hauls.roles import label
from fishery_abm.io.tables.blocks import Opened, open_blocks, read_blocks
from fishery_abm.io.tables.cells import Cells
from fishery_abm.io.tables.format import TableFormat
from fishery_abm.io.tables.headings import Column, plain
from fishery_abm.io.tables.layout import Header
from fishery_abm.io.tables.sources import Delimited
from fishery_abm.io.tables.table import Table, stack

MAX_ROWS = 4_000_000
WITHHELD = ("confidential", "withheld", "suppressed", "*")
NO = ("", "0", "false", "f", "no", "n")
LABELS = ("boat", "port", "trip", "group", "gear", "species", "unit", "state")
CATCH_OF, MOST_SPECIES = "catch of ", 30  # more columns than this are only added up, to save memory
MARGIN_DEGREES = 0.1  # the largest of Global Fishing Watch's cells


@dataclass(frozen=True)
class Plan:
    """What is taken from a file."""

    roles: Roles
    amounts: Mapping[str, Amount]
    measure: Measure = ROWS
    basis: str = "rows"
    """What the effort is reckoned from: a "column", the lengths of "trips", the intervals of "pings", or "rows"."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Rows:
    table: Table
    """Its numbers have "kept", which is 0 for a row that is only there to show how long its neighbours lasted."""
    file: Labels
    plan: Plan
    passed_over: Sequence[str]
    """Notes of the rows that were dropped as they were read."""


def read_rows(
    given: Paths,
    plan_for: Callable[[Roles], Plan],
    named: Mapping[str, str],
    where: Where,
    saved_as: TableFormat,
    within: Projection | None = None,
) -> Rows:
    paths, notes = listed_files(given)
    saved_as = replace(saved_as, columns={}, missing=(*saved_as.missing, *WITHHELD))
    tables, plans, tally, count, empty = list[Table](), list[Plan](), _Tally(), 0, list[str]()
    for path, file in opened_files(paths):
        opened, header = _open(file, path, saved_as, plans[-1] if plans else None)
        if isinstance(source := opened.sources[0], Delimited) and "\n" not in source.text.strip():
            empty.append(path.name)
            continue
        if header is None:
            plans.append(plan_for(find_roles(opened.sources, named, saved_as)))
            _check_alike(plans[0], plans[-1], where)
            header = plans[-1].roles.header
        for table in _tables(opened, header, plans[-1], where, saved_as):
            tables.append(tally.thinned(table, plans[-1], where, within))
            if (count := count + len(tables[-1])) > MAX_ROWS:
                raise InputError(
                    f"with {path}, the rows are past the limit of {MAX_ROWS:,}. Add them up by cell and boat, give "
                    "fewer files, or pick some with --where HEADING=LABEL."
                )
    if not tables:
        raise InputError(f"{paths[0]} has no rows under a header. Add the data.")
    files = Labels.of(table.path.name for table in tables)[np.repeat(np.arange(len(tables)), list(map(len, tables)))]
    whole = stack(tables)
    notes += [f"{len(files.names):,} files are read: {some_of(files.names, 3)}."] * (len(files.names) > 1)
    notes += [f"Left out for having no rows: {some_of(empty, 3)}."] if empty else []
    notes += [note for plan in plans for note in (*plan.notes, *plan.roles.notes)]
    whole = replace(whole, path=paths[0], notes=tuple(dict.fromkeys([*notes, *whole.notes])))
    return Rows(whole, files, plans[0], tally.notes())


def _open(file: IO[bytes], path: Path, saved_as: TableFormat, last: Plan | None) -> tuple[Opened, Header | None]:
    """With the header, if it is that of the last file. Looking for one takes longer than reading a day's rows."""
    opened = open_blocks(file, path, saved_as)
    source, header = opened.sources[0], last.roles.header if last else None
    if header and header.line == 1 and isinstance(source, Delimited) and isinstance(header.source, Delimited):
        same_line = source.text.partition("\n")[0] == header.source.text.partition("\n")[0]
        if same_line and not (last and any(last.roles.titles.units) and not last.roles.known):
            return opened, replace(header, source=replace(source, separator=header.source.separator))
    return opened, None


def _check_alike(first: Plan, other: Plan, where: Where) -> None:
    def traits(plan: Plan) -> dict[str, object]:
        roles = plan.roles
        return {
            "measure of effort": (plan.measure.unit, plan.basis),
            "kind of place": ("cell" in roles, "lon" in roles, roles.corner and roles.corner[0]),
            "layout": (roles.known, "boat" in roles and roles.known is GFW),
            "columns for --where": set(where.places(roles.header.headings)),
        }

    for trait, value in traits(first).items():
        if traits(other)[trait] != value:
            raise InputError(
                f"{first.roles.header.source.path} and {other.roles.header.source.path} differ in their {trait}, so "
                "they cannot be added up. Give files of one kind."
            )


def _tables(opened: Opened, header: Header, plan: Plan, where: Where, saved_as: TableFormat) -> Iterator[Table]:
    roles = plan.roles
    columns = [column for column in ROLES if plan.basis == "pings" or column.name not in OF_PINGS]
    if roles.is_lettered:
        columns = [Column(c.name, kind="text") if c.hemispheres else c for c in columns]
    parts = {f"#{at}": at for amount in plan.amounts.values() for at in amount.factors}
    if roles.known is WCPFC:
        parts |= {f"#{at}": at for at in roles.numeric if plain(header.headings[at]) != "cwpgrid"}
    conditions = {f"where {heading}": at for heading, at in where.places(header.headings).items()}
    columns += [*map(Column, parts), *(Column(name, kind="text") for name in conditions)]
    header = replace(header, positions=header.positions | {name: [at] for name, at in (parts | conditions).items()})
    calendar = Calendar(saved_as, roles.known.dates if roles.known else None)
    for block in read_blocks(opened, header, columns, saved_as):
        yield _converted(block, plan, calendar, where)


def added(table: Table, amount: Amount) -> Floats:
    """Unknown only where all the columns are."""
    parts = np.array([table.numbers[f"#{at}"] * factor for at, factor in amount.factors.items()])
    # A code such as -999 must not hide in a sum.
    total = np.where((parts < 0).any(axis=0), np.fmin.reduce(parts), np.nansum(parts, axis=0))
    return np.where(np.isnan(parts).all(axis=0), np.nan, total)


def species_kg(table: Table, rows: Bools) -> dict[str, float]:
    """The catch of these rows, by the labels in a column of species, or else by the headings that were added up."""
    if "catch" not in table.numbers:
        return {}
    rows = rows & (table.numbers["catch"] > 0)
    if "species" in table.text:
        species = Labels.of(table.text["species"][rows])
        totals = np.bincount(species.codes + 1, table.numbers["catch"][rows], 1)
        parts = dict(zip(("", *species.names), totals.tolist(), strict=True))
    else:
        columns = {name: kg for name, kg in table.numbers.items() if name.startswith(CATCH_OF)}
        parts = {name.removeprefix(CATCH_OF): float(np.nansum(kg[rows])) for name, kg in columns.items()}
        # Of several files, some may have only a total.
        parts[""] = float(table.numbers["catch"][rows].sum()) - sum(parts.values())
    least = 1e-9 * sum(parts.values())
    return {name or "no species": kg for name, kg in parts.items() if name or kg > least}


def _converted(table: Table, plan: Plan, calendar: Calendar, where: Where) -> Table:
    numbers = {name: values for name, values in table.numbers.items() if name[0] != "#" and name != "year"}
    numbers |= {name: added(table, amount) for name, amount in plan.amounts.items()}
    if "catch" in plan.amounts and len(factors := plan.amounts["catch"].factors) <= MOST_SPECIES:
        headings = plan.roles.header.headings
        parts = [at for at in factors if len(factors) > 1 or species_in(headings[at])]
        numbers |= {CATCH_OF + headings[at]: table.numbers[f"#{at}"] * factors[at] for at in parts}
    if plan.roles.is_lettered:
        numbers |= {axis: cells_of(table, axis).read(partial(lettered, axis), float) for axis in ("lon", "lat")}
    if "cell" in table.text:
        boxes = cells_of(table, "cell").read(box_of, float)
        numbers |= dict(zip(("cell_lon", "cell_lat", "width", "height"), boxes.T, strict=True))
    if "in_harbour" in table.text:  # 1, or the harbour's name
        numbers["in_harbour"] = cells_of(table, "in_harbour").read(lambda cell, _: label(cell) not in NO, bool)
    is_withheld = np.zeros(len(table), dtype=bool)
    if "withheld" in table.text:
        is_withheld = cells_of(table, "withheld").read(lambda cell, _: label(cell) not in NO, bool)
    if plan.roles.known is WCPFC:
        is_withheld |= ~np.any([values > 0 for name, values in table.numbers.items() if name[0] == "#"], axis=0)
    for name in {"effort", "catch"} & numbers.keys():
        numbers[name] = np.where(is_withheld & ~(numbers[name] > 0), np.nan, numbers[name])

    left, landed = (calendar.moments(table, role, f"{role}_time") for role in ("left", "landed"))
    if "trip_hours" not in numbers and left is not None and landed is not None:
        # With no times of day, both days count.
        numbers["trip_hours"] = (landed - left) / HOUR + 24 * (np.result_type(left, landed) == np.dtype("M8[D]"))
    date, period = calendar.moments(table, "date", "time"), None
    if date is None or plan.roles.known is GFW:  # whose monthly files have a date too
        period = calendar.periods(table)
    time = next((each for each in (period, date, left, landed) if each is not None), None)

    kept = np.ones(len(table), dtype=bool)
    for heading in where.labels:
        if f"where {heading}" in table.text:
            kept &= where.keeps(heading, cells_of(table, f"where {heading}"))
        elif plain(heading) == "year" and time is not None:
            distinct, codes = np.unique(time.astype("M8[Y]"), return_inverse=True)
            years = ["" if np.isnat(year) else str(year) for year in distinct]
            kept &= where.keeps(heading, Cells(years, codes, table.lines, heading, table.path))
    text = {name: values for name, values in table.text.items() if name in LABELS}
    return replace(table, numbers=numbers | {"kept": kept}, text=text, dates={} if time is None else {"time": time})


class _Tally:
    """Drops what is sure not to be needed as it is read, so that files of the whole world fit in memory."""

    def __init__(self) -> None:
        self._rows, self._effort, self._total = Counter[str](), defaultdict[str, float](float), 0.0

    def thinned(self, table: Table, plan: Plan, where: Where, within: Projection | None) -> Table:
        unwanted, effort = {}, np.fmax(table.numbers.get("effort", np.zeros(len(table))), 0)
        if plan.basis not in ("trips", "pings") and where.labels:
            unwanted[f"by {where}"] = table.numbers["kept"] == 0
        if plan.roles.known is GFW and "effort" in table.numbers:
            unwanted[f"for having no {plan.measure.unit}"] = table.numbers["effort"] == 0
            if within:
                near = replace(within, west=within.west - MARGIN_DEGREES, south=within.south - MARGIN_DEGREES)
                why = f"for lying off the map, which spans {within.describe_box()}"
                unwanted[why] = ~near.holds(table.numbers["lon"], table.numbers["lat"])
        gone = np.zeros(len(table), dtype=bool)
        self._total += effort.sum()
        for why, rows in unwanted.items():
            self._rows[why] += int((rows & ~gone).sum())
            self._effort[why] += effort[rows & ~gone].sum()
            gone |= rows
        return table.take(~gone) if gone.any() else table

    def notes(self) -> list[str]:
        shares = {
            why: f" with {percent(part / self._total)} of the effort" for why, part in self._effort.items() if part
        }
        return [
            f"Left out {why}: {count:,} row{'s' * (count > 1)}{shares.get(why, '')}."
            for why, count in self._rows.items()
            if count
        ]
