"""A survey's rows as its files hold them. Where hauls and catches are tables of their own, they are joined."""

import itertools
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.arrays import Bools, Ints
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.hauls import datras
from fishery_abm.io.hauls.roles import (
    NAMEABLE,
    cells_of,
    headed,
    identity,
    label,
    numbered,
    occurrence,
    of_haul,
    role_of,
    roles_of,
    with_plain_labels,
)
from fishery_abm.io.tables.headings import Column, plain, words
from fishery_abm.io.tables.layout import Header, check_header, choose_header, find_header
from fishery_abm.io.tables.sources import Delimited, read_sources
from fishery_abm.io.tables.table import Table, TableFormat, check_named, files_of, read_under, stack, together

SEARCHED_ROWS = 2000
CLOCK = "trip:clock"
HOURS_AND_MINUTES = re.compile(r"(\d{1,2}):(\d\d)")

POSITION = ("lon", "lat")
SURVEY = ("year", "season", "when:year", "trip:season", "trip:quarter", "trip:cruise", "trip:survey")
SMALLEST_SURVEY = 5  # hauls


def read_records(
    paths: Sequence[Path],
    columns: Sequence[Column],
    amounts: Collection[str],
    species: Collection[str],
    given: TableFormat,
) -> list[Table]:
    """Tables whose rows each have a place and `amounts`. A column of `species` is known by its cells too."""
    own = {column.name for column in columns}
    roles = {name: heading for name, heading in given.columns.items() if name in NAMEABLE and name not in own}
    check_named([*columns, *map(Column, NAMEABLE)], given)
    saved_as = replace(given, columns={name: heading for name, heading in given.columns.items() if name in own})
    headers = [header for path in paths for header in _headers(path, columns, amounts, roles, saved_as)]
    if not headers:
        raise InputError(f"{paths[0]} has no HH or HL records. Give DATRAS's hauls and lengths.")
    whole, hauls, catches = (
        [header for header in headers if _holds(header, amounts) == kind]
        for kind in ((True, True), (True, False), (False, True))
    )
    present = {name for header in (*hauls, *catches) for name in header.positions}
    is_joined = hauls and catches and all(column.name in present for column in columns if column.required)
    for header in headers:
        if not is_joined or header in whole or header not in (*hauls, *catches):
            _check(header, columns, saved_as, lacks_hauls=header in catches and not hauls)

    def read(header: Header) -> Table:
        found = [column for column in columns if column.name in header.positions]
        check_header(header, found, saved_as)
        used = {header.positions[column.name][0] for column in found}
        others = [heading for at, heading in enumerate(header.headings) if at not in used]
        names = roles_of(others, _species_column(header, species, roles) | roles)
        # With no haul numbers, only the time of day tells two hauls at one station apart.
        if "date" in header.positions and not any(name.startswith("haul:") for name in names.values()):
            header = replace(header, positions={**header.positions, CLOCK: header.positions["date"]})
            found.append(Column(CLOCK, kind="text"))
        return with_plain_labels(_with_clock(read_under(header, found, saved_as, other_text=names.get)))

    tables = [read(header) for header in whole]
    if is_joined:
        tables.append(joined(stack([read(h) for h in hauls]), stack([read(h) for h in catches], amounts), amounts))
    for table, (name, heading) in itertools.product(tables, roles.items()):
        if NAMEABLE[name] not in table.headings:
            raise InputError(
                f"{table.path} has no column headed {quoted(heading)}. Check the heading given for {name}."
            )
    return [datras.with_dates(datras.as_caught(t, amounts)) if datras.is_datras(t) else t for t in tables]


def _with_clock(table: Table) -> Table:
    """Only the time of day is kept of the dates that were read as text."""
    text = dict(table.text)
    cells = text.pop(CLOCK, ())
    times = {cell: f"{int(at[1])}:{at[2]}" for cell in set(cells) if (at := HOURS_AND_MINUTES.search(cell))}
    if times:
        text[CLOCK] = np.array([times.get(cell, "") for cell in cells], dtype=object)
    return replace(table, text=text)


def _holds(header: Header, amounts: Collection[str]) -> tuple[bool, bool]:
    """Whether it has positions, and whether it has catches."""
    return all(name in header.positions for name in POSITION), all(name in header.positions for name in amounts)


def _headers(
    path: Path, columns: Sequence[Column], amounts: Collection[str], roles: dict[str, str], saved_as: TableFormat
) -> list[Header]:
    sources = read_sources(path, saved_as)
    pages = [sources] if isinstance(sources[0], Delimited) else [[source] for source in sources]
    blocks = [datras.find_blocks(readings[0], columns, saved_as.columns) for readings in pages]
    if any(found is not None for found in blocks):
        return [header for found in blocks for header in found or ()]
    found = [header for readings in pages if (header := find_header(readings, columns, saved_as.columns))]
    halves = [h for h in found if any(_holds(h, amounts)) and _name_hauls(_roles_in(h, roles))]
    if halves and not any(all(_holds(header, amounts)) for header in found):
        kinds = [_holds(header, amounts) for header in halves]
        if len(set(kinds)) < len(kinds):
            raise InputError(f"{path} has several tables of hauls, or of catches. Save each that is wanted by itself.")
        return halves
    return [choose_header(sources, columns, saved_as)]


def _roles_in(header: Header, roles: dict[str, str]) -> list[str]:
    return [name for heading in header.headings if (name := role_of(heading, roles))]


def _name_hauls(names: Iterable[str]) -> bool:
    return any(name.startswith("haul:") or name == "trip:station" for name in names)


def _check(header: Header, columns: Sequence[Column], saved_as: TableFormat, *, lacks_hauls: bool) -> None:
    try:
        check_header(header, columns, saved_as)
    except InputError as error:
        hint = " If the hauls' positions are in another file, give that too." * lacks_hauls
        raise InputError(error.problem + hint) from None


def _species_column(header: Header, species: Collection[str], roles: dict[str, str]) -> dict[str, str]:
    """A column with an unknown heading, in which a wanted species is named."""
    has_own_column = {name for name in species for each in header.headings if set(words(name)) <= set(words(each))}
    names = {label(name) for name in species if name not in has_own_column and not name.isdigit()}
    if not names or any(name.startswith("species:") for name in _roles_in(header, roles)):
        return {}
    rows = (cells for line, cells in header.source.rows({}) if header.line < line < header.end)
    for cells in itertools.islice(rows, SEARCHED_ROWS):
        for heading, cell in zip(header.headings, cells, strict=False):
            if heading and (label(cell) in names or (plain(heading) == "fish" and names & set(words(cell)))):
                return {"species": heading}
    return {}


def joined(hauls: Table, catches: Table, amounts: Collection[str]) -> Table:
    """A row for each catch, and one with no species and a catch of 0 for each haul that has none."""
    of_hauls, of_catches = identity(hauls, amounts), identity(catches, amounts)
    keys = [name for name in of_hauls if name in of_catches and name not in POSITION]
    if not _name_hauls(keys):
        raise InputError(f"{hauls.path} and {catches.path} share no column that names the haul. Head one in each haul.")
    shared = headed(hauls, keys)
    numbers = numbered(len(hauls) + len(catches), *(np.concatenate([of_hauls[k], of_catches[k]]) for k in keys))
    haul, haul_of_catch = numbers[: len(hauls)], numbers[len(hauls) :]
    is_copy = occurrence(numbered(len(hauls), *of_hauls.values())) > 0
    hauls.refuse(
        (occurrence(haul) > 0) & ~is_copy,
        f"has the same {shared} as another haul, so their catches cannot be told apart. Add the cruise to both tables.",
    )
    hauls, count = hauls.without(is_copy, "for repeating a haul"), haul.max() + 1
    if (haul_of_catch >= count).all():
        raise InputError(f"no catch in {catches.path} has the {shared} of a haul in {hauls.path}. Check those columns.")
    catches = catches.without(haul_of_catch >= count, "for belonging to no listed haul")
    haul_of_catch = haul_of_catch[haul_of_catch < count]
    if len(set(files_of(catches))) > 1:
        species = cells_of(catches, "species")
        first, in_file = occurrence(haul_of_catch, *species), occurrence(haul_of_catch, files_of(catches), *species)
        catches.refuse(first != in_file, "repeats a haul and species of another file. Give files that do not overlap.")
    for name, values in of_haul(catches, amounts).items():
        catches.refuse(
            occurrence(haul_of_catch, values) != occurrence(haul_of_catch),
            f"has the same {shared} as an earlier row, but another {headed(catches, [name])}, so it may be of another "
            f"haul. Add that column to {hauls.path.name}, or remove it.",
        )
    empty = np.setdiff1d(np.arange(count), haul_of_catch)
    uncovered = _uncovered(hauls, catches, empty, keys)
    kept = hauls.without(uncovered, "for being of a year or a cruise with no row of catch at all")
    empty = empty[~uncovered[empty]]
    spread = hauls.take(np.concatenate([haul_of_catch, empty]))

    def padded(values: NDArray[Any], blank: Any) -> NDArray[Any]:
        return np.concatenate([values, np.full(len(empty), blank, values.dtype)])

    note = f"Hauls are joined to their catches by {shared}."
    if len(empty):
        note += f" Of {len(kept):,} hauls, {len(empty):,} have no row of catch, and count as empty."
    numbers_of_catches = {name: padded(v, 0 if name in amounts else np.nan) for name, v in catches.numbers.items()}
    return Table(
        path=together([hauls, catches]),
        lines=np.concatenate([catches.lines, hauls.lines[empty]]),
        numbers={**numbers_of_catches, **spread.numbers},
        text={
            **spread.text,
            **{name: padded(values, "") for name, values in catches.text.items() if name not in of_hauls},
        },
        dates={**{name: padded(values, "NaT") for name, values in catches.dates.items()}, **spread.dates},
        headings={**hauls.headings, **catches.headings},
        units={**catches.units, **hauls.units},
        unread=(*hauls.unread, *catches.unread),
        notes=(*kept.notes, *catches.notes, note),
        files=np.concatenate([files_of(catches), files_of(hauls)[empty]]),
    )


def _uncovered(hauls: Table, catches: Table, empty: Ints, keys: Sequence[str]) -> Bools:
    """The hauls of a whole survey that a table of many species says nothing of. They cannot all have been empty."""
    is_of_many = any(len(set(cells) - {""}) > 1 for cells in cells_of(catches, "species"))
    survey = numbered(len(hauls), *(values for k, values in identity(hauls, ()).items() if k in keys and k in SURVEY))
    sizes = np.bincount(survey)
    is_all_empty = np.bincount(survey[empty], minlength=len(sizes)) == sizes
    return np.asarray((is_of_many & (sizes >= SMALLEST_SURVEY) & is_all_empty)[survey])
