"""A file as the rows of one stock, each with a year, whether its years run down or across."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from experiments.assessment.roles import STOCK_LABEL, UNIT_LABEL, is_label, spaced
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.wording import listed
from fishery_abm.io.numbers import is_number
from fishery_abm.io.tables.headings import words
from fishery_abm.io.tables.layout import Header, choose_header
from fishery_abm.io.tables.sources import Source, read_sources
from fishery_abm.io.tables.table import Column, Table, TableFormat, read_under

YEAR = Column(
    "year", ("yr", "years", "fishing year", "tsyear"), last_resorts=("timeC", "timeI", "timeI1", "time", "period")
)
VALUE = "value"
YEAR_HEADING = re.compile(r"[\[XY]?((?:1[6-9]|20)\d\d)(?:\.0)?\]?")
# Enough of them to find a line of years.
SOME_YEARS = [Column(str(year), (f"X{year}", f"Y{year}"), required=False) for year in range(1900, 2060, 4)]
FLAG_HEADING = re.compile(r"(?:s|symbol|status|.*flag|)\W*\d*", re.I)
NO_DATA = ("...", "\u2026", ".", ":")
NEGLIGIBLE = ("-", "0 0", "<0.5")
NO_DATA_FLAGS = (*NO_DATA, "O", "M", "L", "Q")
ESTIMATE_FLAG = re.compile(r"(?<=\d) [FEI]$")
FISHING_YEAR = re.compile(r"(\d{4}) ?[-/\u2013] ?(?:\d\d)?(\d\d)")
MAX_COLUMNS = 2000

MOST_LISTED = 40


class Rows(NamedTuple):
    table: Table
    """The year and the other numbers, and the labels as text, by heading."""
    faults: dict[str, InputError]
    """Why a column cannot be read, which matters only if it is used."""


def read_rows(path: Path, saved_as: TableFormat, wanted: Collection[str]) -> Rows:
    """Columns that are `wanted` by name hold numbers, whatever their headings suggest."""
    sources = read_sources(path, saved_as)
    try:
        header = choose_header(sources, [YEAR], saved_as)
    except InputError:
        if saved_as.columns or not (across := _line_of_years(sources, saved_as)):
            raise
        return _turned(across, saved_as)
    # A first cell such as "Year" may stand before a line of years.
    return _turned(header, saved_as) if len(_years(header)) > 2 else _down(header, saved_as, wanted)


def _read(header: Header, saved_as: TableFormat, numbers: dict[str, int], text: dict[str, int]) -> Table:
    if len(header.headings) > MAX_COLUMNS:
        raise InputError(f"{header.source.path} has over {MAX_COLUMNS:,} columns. Save only those in use.")
    columns = [*map(Column, numbers), *(Column(name, kind="text") for name in text)]
    table = read_under(replace(header, positions={n: [at] for n, at in (numbers | text).items()}), columns, saved_as)
    # Any kind of space is the same in a label.
    tidy = {name: np.array([" ".join(c.split()) for c in cells], dtype=object) for name, cells in table.text.items()}
    return replace(table, text=tidy)


def _down(header: Header, saved_as: TableFormat, wanted: Collection[str]) -> Rows:
    year = {"year": header.positions["year"][0]}
    places = {h: at for at, h in enumerate(header.headings) if h and h != "year" and at != year["year"]}
    try:
        cells = _read(header, saved_as, year, places)
    except InputError:
        if (by_fishing_year := _fishing_years(_read(header, saved_as, {}, year | places))) is None:
            raise
        cells, year = by_fishing_year, {}
    asked = [words(heading) for heading in wanted]
    numeric = {h: at for h, at in places.items() if words(h) in asked or _holds_amounts(h, cells.text[h].tolist())}
    # Stock Synthesis numbers its surveys under "index", and gives their values under "obs".
    if "obs" in map(str.lower, numeric):
        numeric = {h: at for h, at in numeric.items() if h.lower() != "index" or not all(map(_is_code, cells.text[h]))}
    faults = {
        heading: InputError(f"line {header.line} of {cells.path} has two columns for {quoted(heading)}. Rename one.")
        for heading, count in Counter(header.headings).items()
        if count > 1
    }
    try:
        readings = [_read(header, saved_as, year | numeric, {})]
    except InputError:
        readings = []
        for heading, at in numeric.items():
            try:
                readings.append(_read(header, saved_as, year | {heading: at}, {}))
            except InputError as fault:
                faults[heading] = fault
    # Until it is used, a column with a fault only shows where it has values.
    numbers = {h: np.array([1.0 if is_number(cell) else np.nan for cell in cells.text[h]]) for h in numeric}
    for reading in readings:
        numbers |= {heading: _on_lines(reading, heading, cells) for heading in reading.numbers}
    table = replace(
        cells,
        numbers=numbers | dict(cells.numbers),
        text={heading: values for heading, values in cells.text.items() if heading not in numeric},
        units={heading: unit for reading in (cells, *readings) for heading, unit in reading.units.items()},
        notes=(*(note for reading in readings or [cells] for note in reading.notes), *(() if year else cells.notes)),
    )
    if codes := [quoted(h) for h, values in table.text.items() if any(map(is_number, set(values)))]:
        table = table.noting(f"Not used from {table.path.name}, except to tell rows apart: {listed(codes)}.")
    return Rows(table.take(np.isin(table.lines, np.concatenate([r.lines for r in readings or [cells]]))), faults)


def _fishing_years(cells: Table) -> Table | None:
    dated = np.flatnonzero([cell[:1].isdigit() for cell in cells.text["year"]])
    if not len(dated):
        return None
    at = np.arange(len(cells))
    cells = cells.without((at < dated[0]) | (at > dated[-1]), "as notes or totals")
    found = [FISHING_YEAR.fullmatch(cell) for cell in cells.text["year"]]
    years = [int(each[1]) for each in found if each and (int(each[1]) + 1) % 100 == int(each[2])]
    if len(years) < len(cells):
        return None
    text = {heading: values for heading, values in cells.text.items() if heading != "year"}
    return replace(cells, numbers={"year": np.array(years, dtype=float)}, text=text).noting(
        f"The fishing year {cells.text['year'][0]} in {cells.path.name} counts as {years[0]}, and so on."
    )


def _is_code(cell: str) -> bool:
    return bool(re.fullmatch(r"-?\d{0,2}", cell))


def _holds_amounts(heading: str, cells: Sequence[str]) -> bool:
    distinct = set(cells)
    numbers = [cell for cell in distinct if is_number(cell) or cell.startswith("=")]
    # A column headed "stock" or "fleet" may hold the stock's size, or that fleet's catch rate.
    seldom_repeats = len(numbers) > max(2, len(cells) / 2)
    return bool(numbers) and (seldom_repeats or not is_label(heading))


def _on_lines(reading: Table, heading: str, cells: Table) -> Floats:
    values = np.full(len(cells), np.nan)
    values[np.isin(cells.lines, reading.lines)] = reading.numbers[heading][np.isin(reading.lines, cells.lines)]
    return values


def _years(header: Header) -> dict[int, int]:
    """By position."""
    return {
        at: int(found[1]) for at, heading in enumerate(header.headings) if (found := YEAR_HEADING.fullmatch(heading))
    }


def _line_of_years(sources: Sequence[Source], saved_as: TableFormat) -> Header | None:
    try:
        header = choose_header(sources, SOME_YEARS, saved_as)
    except InputError:
        return None
    return header if len(_years(header)) > 2 else None


def _turned(header: Header, saved_as: TableFormat) -> Rows:
    """FishStatJ writes a status after each value, in a column of its own or in the same cell."""
    years, headings = _years(header), header.headings
    flags = {at: at + 1 for at in years if at + 1 < len(headings) and FLAG_HEADING.fullmatch(headings[at + 1])}
    labels = {
        headings[at] or "series": at for at in range(len(headings)) if at not in years and at not in flags.values()
    }
    cells = _read(header, saved_as, {}, {f"#{at}": at for at in (*years, *flags.values())} | labels)
    written = np.array([cells.text[f"#{at}"] for at in years]).T
    marked = [cell for cell in set(written.ravel()) if ESTIMATE_FLAG.search(cell)]
    codes = replace(saved_as, missing=(*saved_as.missing, *NO_DATA, *NEGLIGIBLE, *marked))
    read = _read(header, codes, {f"#{at}": at for at in years}, {})
    values = np.array([_on_lines(read, f"#{at}", cells) for at in years]).T
    values[np.isin(written, NEGLIGIBLE)] = 0
    for cell in marked:
        values[written == cell] = _flagged_value(cell, cells.path)
    for column, at in enumerate(years):
        if at in flags:
            values[np.isin(cells.text[f"#{flags[at]}"], NO_DATA_FLAGS) & (values[:, column] == 0), column] = np.nan

    kept = np.isfinite(values).any(axis=1)
    for heading in labels:
        kept &= [not cell.startswith("Totals - ") for cell in cells.text[heading]]
    table = replace(cells, text={heading: cells.text[heading] for heading in labels}, notes=())
    table = table.without(~kept, "as notes or totals").take(np.repeat(np.arange(kept.sum()), len(years)))
    first, last = min(years.values()), max(years.values())
    return Rows(
        replace(
            table,
            numbers={"year": np.tile(list(years.values()), kept.sum()).astype(float), VALUE: values[kept].ravel()},
            headings={"year": "year", VALUE: VALUE},
            units={"year": "", VALUE: ""},
        ).noting(f"The years {first} to {last} run across {table.path.name}, so it is turned to a row a year."),
        {},
    )


def _flagged_value(cell: str, path: Path) -> float:
    digits = ESTIMATE_FLAG.sub("", cell).replace(" ", "")
    if not re.fullmatch(r"\d+(?:\.\d\d?)?", digits):
        raise InputError(f"{quoted(cell)} in {path} is not a plain number. Export the flags in columns of their own.")
    return float(digits)


def unit_labels(table: Table) -> list[str]:
    return [heading for heading in table.text if UNIT_LABEL.fullmatch(spaced(heading).removesuffix(" name"))]


def one_stock(tables: Sequence[Table], stock: str | None, where: Mapping[str, Sequence[str]]) -> list[Table]:
    """`where` gives, by heading, the labels of the rows to keep. A file without that column keeps all its rows."""
    for heading, labels in where.items():
        if not any(words(heading) in map(words, table.text) for table in tables):
            present = [name for table in tables for name in table.text]
            advice = f"Choose from {some_of(present)}." if present else "Leave the option out."
            raise InputError(f"no file has a column of labels headed {quoted(heading)}. {advice}", ("where",))
        tables = [_labelled(t, [h for h in t.text if words(h) == words(heading)], labels) for t in tables]
    if stock is not None:
        if not any(map(_stock_headings, tables)):
            raise InputError("no file has a column of stocks or species. Give --where HEADING=LABEL.", ("stock",))
        tables = [_labelled(table, _stock_headings(table), [stock]) for table in tables]
    for table in tables:
        _refuse_several(table, stock is not None)
    return list(tables)


def some_of(names: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = [f"{len(distinct) - MOST_LISTED:,} more"] if len(distinct) > MOST_LISTED else []
    return listed([*map(quoted, distinct[:MOST_LISTED]), *more]) if distinct else ""


def _stock_headings(table: Table) -> list[str]:
    """Those that name a stock come before those that name a species or an assessment."""
    headings = [
        heading
        for heading in table.text
        if STOCK_LABEL.search(spaced(heading)) and not {"size", "note", "status", "area"} & set(spaced(heading).split())
    ]
    return sorted(headings, key=lambda heading: "stock" not in heading.lower())


def _labelled(table: Table, headings: Sequence[str], labels: Sequence[str]) -> Table:
    if not headings:
        return table
    unlabelled = np.all([table.text[heading] == "" for heading in headings], axis=0)
    table = table.without(np.asarray(unlabelled), f"for having no {quoted(headings[0])}")
    kept: Bools = np.zeros(len(table), dtype=bool)
    for label in labels:
        matches = [
            np.array([cell.casefold() for cell in table.text[h]]) == " ".join(label.split()).casefold()
            for h in headings
        ]
        if not np.any(matches):
            known = [cell for heading in headings for cell in dict.fromkeys(table.text[heading]) if cell]
            close = [cell for cell in known if label.casefold() in cell.casefold()]
            first = [cell for cell in table.text[headings[0]] if cell]
            raise InputError(
                f"{table.path} has no rows for {quoted(label)}. It has {some_of(close or first) or 'none'}."
            )
        kept |= np.any(matches, axis=0)
    return table.take(kept).noting(f"Only the rows for {some_of(labels)} are read from {table.path.name}.")


def _refuse_several(table: Table, is_chosen: bool) -> None:
    years = table.numbers["year"]
    for heading in _stock_headings(table):
        names = [name for name in dict.fromkeys(table.text[heading][np.isfinite(years)]) if name]
        if len(names) > 1 and ("stock" in heading.lower() or len(np.unique(years)) < len(years)):
            option = f"--where {quoted(heading + '=NAME')}" if is_chosen else "--stock NAME (in Python, stock=...)"
            raise InputError(
                f"{table.path} holds {len(names):,} stocks, by {quoted(heading)}: {some_of(names)}. "
                f"Pick one with {option}."
            )
