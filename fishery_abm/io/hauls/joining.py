"""A table of hauls, joined to a table of their catches."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.arrays import Bools, Ints
from fishery_abm.core.errors import InputError
from fishery_abm.io.hauls.roles import having, headed, identity, numbered, occurrence, of_haul
from fishery_abm.io.tables.stack import files_of, together
from fishery_abm.io.tables.table import Table

POSITION = ("lon", "lat")
SURVEY = ("year", "season", "when:year", "trip:season", "trip:quarter", "trip:cruise", "trip:survey")
SMALLEST_SURVEY = 5  # hauls


def joined(hauls: Table, catches: Table, amounts: Collection[str]) -> Table:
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
    for name, values in of_haul(catches, amounts).items():
        catches.refuse(
            occurrence(numbered(len(catches), haul_of_catch, values)) != occurrence(haul_of_catch),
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
    is_of_many = any(len(set(catches.text[name]) - {""}) > 1 for name in having(catches, "species"))
    survey = numbered(len(hauls), *(values for k, values in identity(hauls, ()).items() if k in keys and k in SURVEY))
    sizes = np.bincount(survey)
    return np.asarray(
        (is_of_many & (sizes >= SMALLEST_SURVEY) & (np.bincount(survey[empty], minlength=len(sizes)) == sizes))[survey]
    )
