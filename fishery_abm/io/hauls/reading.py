"""One row for each haul, from files that may have one for each species, sex or length."""

import itertools
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.arrays import Bools, Ints
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.hauls import roles
from fishery_abm.io.hauls.catches import Catch, add_up, rows_of, settle_species
from fishery_abm.io.hauls.datras import is_datras, lists_all_species
from fishery_abm.io.hauls.records import read_records
from fishery_abm.io.hauls.roles import cells_of, having, headed, identity, is_blank, numbered, occurrence, of_haul
from fishery_abm.io.tables.format import or_option
from fishery_abm.io.tables.headings import Column, name_and_unit
from fishery_abm.io.tables.layout import listed_lines
from fishery_abm.io.tables.table import Table, TableFormat, distinct_files, files_of, stack

TIMES = ("year", "date", "when:year", "when:date")
MEASURES = {"kg", "g", "t", "lb", "lbs", "n", "no", "number", "numbers", "count", "weight", "biomass", "abundance"}

# With fewer such rows, their positions are more likely unknown than left out as repeats.
SHARE_OF_DITTOS = 0.2


def read_hauls(
    files: Sequence[str | Path],
    columns: Sequence[Column],
    catches: Sequence[Catch],
    saved_as: TableFormat,
    select: Callable[[Table], Table] = lambda rows: rows,
) -> Table:
    """`columns`, among them lon and lat, and each of `catches`: 0 where it was not caught, and NaN where unknown.

    `select` may leave rows out, or add columns that hold for a whole haul, before the rows are gathered.
    """
    paths, notes = distinct_files(files)
    if not paths:
        raise InputError("no file of tows is given. Give at least one.")
    amounts = [catch.column.name for catch in catches]
    wanted = [catch.species for catch in catches if catch.species]
    tables = read_records(paths, [*columns, *(catch.column for catch in catches)], amounts, wanted, saved_as)
    settled = [settle_species(tables, catch, catches) for catch in catches]
    notes += [note for _, remarks in settled for note in remarks]
    chosen = [catch for catch, _ in settled]
    parts = [_gathered(select(with_dittos(table, amounts)), chosen, saved_as) for table in tables]
    hauls = parts[0] if len(parts) == 1 else _merged(parts, amounts, _are_by_species(tables), saved_as)
    numbers = {name: values for name, values in hauls.numbers.items() if name not in map(_listed, amounts)}
    return replace(hauls, numbers=numbers).noting(*notes)


def _listed(name: str) -> str:
    """The column that says whether a haul had a row for a catch."""
    return f"listed:{name}"


def _gathered(table: Table, catches: Sequence[Catch], saved_as: TableFormat) -> Table:
    amounts, file = [catch.column.name for catch in catches], table.path.name
    if having(table, "species") and all(catch.species for catch in catches):
        caught = np.array([table.numbers[name] for name in amounts])
        # With no haul to its name, a row that is blank throughout is no sign of an empty tow.
        unclear = (caught > 0).any(axis=0) | (np.isnan(caught).all(axis=0) & is_blank(table, "haul"))
        is_nameless = is_blank(table, "species") & unclear
        if having(table, "part", "class") and is_nameless.sum() >= SHARE_OF_DITTOS * len(table):
            table.refuse(
                is_nameless & ~is_blank(table, "part", "class"),
                "names no species. If it is of the species above, fill that in.",
            )
        table = table.without(is_nameless, "for naming no species")
    haul, notes = number_hauls(table, amounts, saved_as)
    notes += on_split_hauls(table, amounts, haul)
    if set(table.text.get("fact:subfactor", ())) - {"", "1"} and not is_datras(table):
        notes.append(f"Catches in {file} are not multiplied by {headed(table, ['fact:subfactor'])}.")
    first = np.flatnonzero(occurrence(haul) == 0)
    hauls = table.take(first)
    numbers = dict(hauls.numbers)
    if len(hauls) < len(table):
        notes.append(
            f"The {len(table):,} rows of {file} are gathered into {len(hauls):,} hauls, told apart by "
            f"{headed(table, identity(table, amounts))}."
        )
    for catch in catches:
        name, own = catch.column.name, rows_of(table, catch)
        table.refuse(
            own & (table.numbers[name] < 0),
            f"has a negative catch of {quoted(catch.species or table.headings[name])}. Correct it, or if it is a code "
            f"for no value, leave it blank{or_option(saved_as, 'missing', 'CODE')}",
        )
        _check_one_measure(table, own, name)
        is_listed = np.bincount(haul[own], minlength=len(hauls)) > 0
        numbers[name], numbers[_listed(name)] = 0 * lists_all_species(hauls), is_listed.astype(float)
        if own.sum() == is_listed.sum():
            numbers[name][haul[own]] = table.numbers[name][own]
        else:
            totals, remarks = add_up(table.take(own), name, haul[own], saved_as)
            numbers[name][totals.index] = totals
            notes += remarks
        if absent := int((~is_listed & (numbers[name] == 0)).sum()):
            whose = quoted(catch.species) if catch.species else "a catch"
            notes.append(f"Hauls of {file} with no row of {whose} count as 0: {absent:,} of {len(hauls):,}.")
    kept = identity(hauls, amounts)
    text = {name: values for name, values in hauls.text.items() if name in kept}
    return replace(hauls, numbers=numbers, text=text).noting(*dict.fromkeys(notes))


def _check_one_measure(table: Table, rows: Bools, name: str) -> None:
    """A long table may have weights and counts, or kg and g, in one column."""
    units = table.text.get("fact:unit")
    if units is not None and len(found := sorted(set(units[rows & (table.numbers[name] > 0)]) & MEASURES)) > 1:
        raise InputError(
            f"{table.path} has catches in {' and '.join(map(quoted, found))}, by its column "
            f"{headed(table, ['fact:unit'])}. Keep the rows of one measure, or convert them to one unit."
        )


def _are_by_species(tables: Sequence[Table]) -> bool:
    """Whether each file has species of its own, and so may well have the hauls of the others."""
    listed = [set[str]().union(*cells_of(table, "species")) - {""} for table in tables]
    return all(listed) and not any(one & other for one, other in itertools.combinations(listed, 2))


def _merged(parts: Sequence[Table], amounts: Sequence[str], are_by_species: bool, saved_as: TableFormat) -> Table:
    """A haul that is in several files counts once."""
    import pandas as pd

    for name in amounts:
        if len({name_and_unit(part.headings[name])[0] for part in parts}) > 1:
            both = " and ".join(f"{quoted(part.headings[name])} in {part.path}" for part in parts)
            raise InputError(f"the catch is {both}. If those are one measure, give them one heading.")
    table = stack(parts, amounts)
    columns = identity(table, [*amounts, *map(_listed, amounts)])
    keys = [name for name in columns if all(name in identity(part, ()) for part in parts)]
    # Without a year, the same haul number at a fixed station is most likely another year's.
    has_name = any(name.startswith("haul:") or name in ("date", "when:date") for name in keys)
    is_named = has_name and any(name in TIMES for name in keys)
    haul = numbered(len(table), *(columns[name] for name in keys))
    in_file = occurrence(haul, files_of(table))
    if saved_as.repeats == "separate" or not (is_named or are_by_species):
        is_shared = occurrence(haul) != in_file
        note = f"{is_shared.sum():,} tows have the same {headed(table, keys)} as one in another file. Each counts."
        return table.noting(*[note] * bool(is_shared.any()))
    haul = numbered(len(table), haul, in_file)
    hauls = table.take(occurrence(haul) == 0)
    numbers = dict(hauls.numbers)
    for name in amounts:
        stated = pd.Series(np.where(table.numbers[_listed(name)] == 1, table.numbers[name], np.nan)).groupby(haul)
        table.refuse(
            (stated.transform("max") > stated.transform("min")).to_numpy() & (occurrence(haul) > 0),
            f"has the same {headed(table, keys)} as a haul in another file, but another catch. Remove one, or number "
            f"them apart{or_option(saved_as, 'repeats', 'separate')}",
        )
        is_listed = np.bincount(haul, table.numbers[_listed(name)]) > 0
        numbers[name] = np.where(is_listed, stated.max(), numbers[name])
    note = f"Hauls that are in more than one file count once, which leaves {len(hauls):,} of {len(table):,}."
    return replace(hauls, numbers=numbers).noting(*[note] * (len(hauls) < len(table)))


def with_dittos(table: Table, amounts: Collection[str]) -> Table:
    """Where a haul's place and time are typed on its first row only, each of its rows gets them."""
    if not having(table, "species", "part", "class"):
        return table
    unplaced = np.isnan(table.numbers["lon"]) & np.isnan(table.numbers["lat"])
    unnamed = is_blank(table, "haul") & is_blank(table, "trip")
    if (unplaced & unnamed).mean() >= SHARE_OF_DITTOS or having(table, "haul"):
        table.refuse(
            unplaced
            & is_blank(table, "haul")
            & ~is_blank(table, *roles.OF_ROW)
            & (unnamed | bool(having(table, "haul"))),
            "has neither a haul nor a position. If it belongs to the haul above, fill those in.",
        )
    rows, shared = np.arange(len(table)), of_haul(table, amounts)
    blanks = {name: _is_empty(values) for name, values in shared.items()}
    is_new = rows == 0
    for name, values in shared.items():
        last_given = np.maximum.accumulate(np.where(blanks[name], 0, rows))
        is_new[1:] |= ~blanks[name][1:] & (values[1:] != values[last_given[:-1]])
    source = np.maximum.accumulate(np.where(is_new, rows, 0))
    agrees = ~unplaced[source] & ~(unplaced & unnamed)
    agrees &= np.any([blank & ~blank[source] for blank in blanks.values()], axis=0)
    agrees &= ~np.any([~blank & blank[source] for blank in blanks.values()], axis=0)
    if not agrees.any():
        return table
    above = table.take(np.where(agrees, source, rows))
    return replace(
        table,
        numbers={name: (above if name in shared else table).numbers[name] for name in table.numbers},
        text={name: (above if name in shared else table).text[name] for name in table.text},
        dates=above.dates,
    ).noting(f"Rows of {table.path.name} take their blanks from the haul above: {listed_lines(table.lines[agrees])}.")


def _is_empty(values: NDArray[Any]) -> Bools:
    return np.asarray(values == "" if values.dtype == object else values != values)


def on_split_hauls(table: Table, amounts: Collection[str], haul: Ints) -> list[str]:
    """A note of neighbouring rows that a slip in the place or the time may have parted."""
    if not having(table, "haul") or not having(table, "species", "part", "class"):
        return []
    keys = identity(table, amounts)
    named = numbered(len(table), *(values for name, values in keys.items() if name not in ("lon", "lat", "trip:time")))
    is_split = (np.diff(named) == 0) & (np.diff(haul) != 0) & ~is_blank(table, "haul")[1:]
    if not is_split.any():
        return []
    return [
        f"Rows of {table.path.name} with the haul number of the row above, but another place or time, count as other "
        f"hauls: {listed_lines(table.lines[1:][is_split])}. If they are of one haul, make them agree."
    ]


def number_hauls(table: Table, amounts: Collection[str], saved_as: TableFormat) -> tuple[Ints, list[str]]:
    """Each row's haul, and notes. Rows are of one haul if they agree in place, time, and all that names a haul."""
    count, keys, name = len(table), identity(table, amounts), table.path.name
    by_species, by_class = having(table, "species"), having(table, "part", "class")
    unnamed = is_blank(table, "haul")
    # With no haul to go by, a row with no position or no species stands alone.
    alone = unnamed & (np.isnan(keys["lon"] + keys["lat"]) | (is_blank(table, "species") & bool(by_species)))
    haul = numbered(count, *keys.values(), np.where(alone, np.arange(count), -1))
    species = numbered(count, *cells_of(table, "species"))
    again = occurrence(haul, species, *cells_of(table, "part", "class"))
    if saved_as.repeats == "separate":
        return numbered(count, haul, again), []
    if saved_as.repeats or not again.any():
        return haul, []
    choice = or_option(saved_as, "repeats", "separate or add or once")
    if not (by_species or by_class):
        table.refuse(
            (again > 0) & ~unnamed,
            f"has the same {headed(table, keys)} as an earlier row. If the rows are of species or lengths, head that "
            f"column species or length. If they are separate tows, number them apart{choice}",
        )
    doubtful = (again > 0) & unnamed
    if not doubtful.any():
        return haul, []
    if roles.MEASURED in table.text and all((table.numbers[amount] != 0).all() for amount in amounts):
        table.refuse(
            doubtful,
            f"has the same {headed(table, [*keys, *by_species])} as an earlier row. It has a length, and "
            f"may be one fish of that haul, or another tow. Add a column headed haul{choice}",
        )
    # A station that was towed twice has each species twice.
    kinds = len(np.unique(species[~alone]))
    rows, most = np.bincount(haul), np.zeros(haul.max() + 1, dtype=int)
    np.maximum.at(most, haul, again + 1)
    table.refuse(
        doubtful & ((rows != most * kinds)[haul] | bool(by_class)),
        f"has the same {headed(table, [*keys, *by_species, *by_class])} as an earlier row, and may be of the same haul "
        f"or another. Add a column headed haul{choice}",
    )
    note = (
        f"Rows of {name} with the same {headed(table, [*keys, *by_species])} as an earlier one count as separate tows: "
        f"{listed_lines(table.lines[doubtful])}. If they are parts of one, add a column headed haul"
        + or_option(saved_as, "repeats", "add or once")
    )
    return numbered(count, haul, np.where(unnamed, again, 0)), [note]
