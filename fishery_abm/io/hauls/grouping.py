"""Which rows of a survey's table are of one haul."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.arrays import Bools, Ints
from fishery_abm.io.hauls.roles import (
    MEASURED,
    OF_ROW,
    having,
    headed,
    identity,
    is_blank,
    numbered,
    occurrence,
    of_haul,
)
from fishery_abm.io.tables.format import or_option
from fishery_abm.io.tables.layout import listed_lines
from fishery_abm.io.tables.table import Table, TableFormat

# With fewer such rows, their positions are more likely unknown than left out as repeats.
SHARE_OF_DITTOS = 0.2


def with_dittos(table: Table, amounts: Collection[str]) -> Table:
    """Where a haul's place and time are typed on its first row only, each of its rows gets them."""
    if not having(table, "species", "part", "class"):
        return table
    unplaced = np.isnan(table.numbers["lon"]) & np.isnan(table.numbers["lat"])
    unnamed = is_blank(table, "haul") & is_blank(table, "trip")
    if (unplaced & unnamed).mean() >= SHARE_OF_DITTOS or having(table, "haul"):
        table.refuse(
            unplaced & is_blank(table, "haul") & ~is_blank(table, *OF_ROW) & (unnamed | bool(having(table, "haul"))),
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
    species = numbered(count, *(table.text[each] for each in by_species))
    again = occurrence(numbered(count, haul, species, *(table.text[each] for each in by_class)))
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
    if MEASURED in table.text and all((table.numbers[amount] != 0).all() for amount in amounts):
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
