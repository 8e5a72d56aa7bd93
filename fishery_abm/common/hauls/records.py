"""A survey's rows as its files hold them. Where hauls and catches are tables of their own, they are joined."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.delimited import Delimited
from fishery_abm.common.files.headings import Column
from fishery_abm.common.files.table import Table, TableFormat, check_named, read_under
from fishery_abm.common.files.table_choice import choose_header
from fishery_abm.common.files.table_layout import Header, check_header, find_header
from fishery_abm.common.files.table_sources import read_sources
from fishery_abm.common.files.table_stack import files_of, stack, together
from fishery_abm.common.hauls import datras
from fishery_abm.common.hauls.roles import (
    NAMEABLE,
    having,
    headed,
    identity,
    label,
    numbered,
    occurrence,
    plain,
    role_of,
    with_plain_labels,
)

POSITION = ("lon", "lat")
SEARCHED_ROWS = 2000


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
        named = _species_column(header, species, roles) | roles
        return with_plain_labels(read_under(header, found, saved_as, other_text=lambda text: role_of(text, named)))

    tables = [read(header) for header in whole]
    if is_joined:
        tables.append(_joined(stack([read(h) for h in hauls]), stack([read(h) for h in catches], amounts), amounts))
    for table, (name, heading) in itertools.product(tables, roles.items()):
        if NAMEABLE[name] not in table.headings:
            raise InputError(
                f"{table.path} has no column headed {quoted(heading)}. Check the heading given for {name}."
            )
    return [datras.with_dates(datras.as_caught(t, amounts)) if datras.is_datras(t) else t for t in tables]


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
    halves = [header for header in found if any(_holds(header, amounts)) and _names_hauls(header, roles)]
    if halves and not any(all(_holds(header, amounts)) for header in found):
        kinds = [_holds(header, amounts) for header in halves]
        if len(set(kinds)) < len(kinds):
            raise InputError(f"{path} has several tables of hauls, or of catches. Save each that is wanted by itself.")
        return halves
    return [choose_header(sources, columns, saved_as)]


def _names_hauls(header: Header, roles: dict[str, str]) -> bool:
    names = [role_of(heading, roles) or "" for heading in header.headings]
    return any(name.startswith("haul:") or name == "trip:station" for name in names)


def _check(header: Header, columns: Sequence[Column], saved_as: TableFormat, *, lacks_hauls: bool) -> None:
    try:
        check_header(header, columns, saved_as)
    except InputError as error:
        hint = " If the hauls' positions are in another file, give that too." * lacks_hauls
        raise InputError(error.problem + hint) from None


def _species_column(header: Header, species: Collection[str], roles: dict[str, str]) -> dict[str, str]:
    """A column with an unknown heading, in which a wanted species is named."""
    names = {label(name) for name in species if plain(name) not in map(plain, header.headings) and not name.isdigit()}
    if not names or any((role_of(heading, roles) or "").startswith("species:") for heading in header.headings):
        return {}
    rows = (cells for line, cells in header.source.rows({}) if header.line < line < header.end)
    for cells in itertools.islice(rows, SEARCHED_ROWS):
        for heading, cell in zip(header.headings, cells, strict=False):
            if heading and cell.strip().casefold() in names:
                return {"species": heading}
    return {}


def _joined(hauls: Table, catches: Table, amounts: Collection[str]) -> Table:
    """A row for each catch, and one with no species and a catch of 0 for each haul that has none."""
    of_hauls, of_catches = identity(hauls, amounts), identity(catches, amounts)
    keys = [name for name in of_hauls if name in of_catches and name not in POSITION]
    if not any(name.startswith("haul:") or name == "trip:station" for name in keys):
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
        first = occurrence(
            numbered(len(catches), haul_of_catch, *(catches.text[n] for n in having(catches, "species")))
        )
        in_file = occurrence(
            numbered(
                len(catches), haul_of_catch, files_of(catches), *(catches.text[n] for n in having(catches, "species"))
            )
        )
        catches.refuse(first != in_file, "repeats a haul and species of another file. Give files that do not overlap.")
    empty = np.setdiff1d(np.arange(count), haul_of_catch)
    spread = hauls.take(np.concatenate([haul_of_catch, empty]))

    def padded(values: NDArray[Any], blank: Any) -> NDArray[Any]:
        return np.concatenate([values, np.full(len(empty), blank, values.dtype)])

    note = f"Hauls are joined to their catches by {shared}."
    if len(empty):
        note += f" Of {count:,} hauls, {len(empty):,} have no row of catch, and count as empty."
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
        notes=(*hauls.notes, *catches.notes, note),
        files=np.concatenate([files_of(catches), files_of(hauls)[empty]]),
    )
