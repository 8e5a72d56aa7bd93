"""Several tables as one."""

import filecmp
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.tables.headings import words
from fishery_abm.io.tables.table import Table

SPELLINGS = {"tonnes": "t", "tonne": "t", "mt": "t", "lbs": "lb", "pounds": "lb", "kgs": "kg"}


def distinct_files(given: Iterable[str | Path]) -> tuple[list[Path], list[str]]:
    """The files less any copies, and notes of those."""
    paths, notes = list[Path](), list[str]()
    for path in map(Path, given):
        if same := next((p for p in paths if p.is_file() and path.is_file() and filecmp.cmp(p, path, False)), None):
            notes.append(f"{path.name} is the same as {same.name}, so it is read once.")
        else:
            paths.append(path)
    return paths, notes


def stack(tables: Sequence[Table], amounts: Iterable[str] = ()) -> Table:
    """One below another, with blanks for a column that one lacks. The stated units of `amounts` must agree."""
    if len(tables) == 1:
        return tables[0]
    for name in amounts:
        stated = {_unit(table.units[name]): table for table in tables if table.units.get(name)}
        if len(stated) > 1:
            both = " and ".join(f"{quoted(table.units[name])} in {table.path}" for table in stated.values())
            raise InputError(f"the unit of {name} is {both}. Convert them to one.")

    def joined(parts: Sequence[Mapping[str, NDArray[Any]]], blank: Any, dtype: Any) -> dict[str, NDArray[Any]]:
        return {
            name: np.concatenate(
                [part.get(name, np.full(len(table), blank, dtype)) for part, table in zip(parts, tables, strict=True)]
            )
            for name in dict.fromkeys(name for part in parts for name in part)
        }

    return Table(
        path=together(tables),
        lines=np.concatenate([table.lines for table in tables]),
        numbers=joined([table.numbers for table in tables], np.nan, float),
        text=joined([table.text for table in tables], "", object),
        dates=joined([table.dates for table in tables], "NaT", "M8[D]"),
        headings={name: heading for table in reversed(tables) for name, heading in table.headings.items()},
        units={name: unit for table in reversed(tables) for name, unit in table.units.items()},
        unread=tuple(dict.fromkeys(heading for table in tables for heading in table.unread)),
        notes=tuple(dict.fromkeys(note for table in tables for note in table.notes)),
        files=np.concatenate([files_of(table) for table in tables]),
    )


def together(tables: Sequence[Table]) -> Path:
    """What messages call them."""
    paths = list(dict.fromkeys(table.path for table in tables))
    return paths[0] if len(paths) == 1 else Path(" and ".join(path.name for path in paths))


def files_of(table: Table) -> NDArray[np.object_]:
    return np.repeat(np.array([table.path]), len(table)) if table.files is None else table.files


def _unit(stated: str) -> tuple[str, ...]:
    return tuple(SPELLINGS.get(word, word) for word in words(stated))
