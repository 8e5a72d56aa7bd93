"""Which rows of a survey's table are of one haul."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fishery_abm.common.arrays import Ints
from fishery_abm.common.files.table import Table, TableFormat
from fishery_abm.common.files.table_format import or_option
from fishery_abm.common.files.table_layout import listed_lines
from fishery_abm.common.hauls.roles import OF_ROW, having, headed, identity, is_blank, numbered, occurrence

# With fewer such rows, their positions are more likely unknown than left out as repeats.
SHARE_OF_DITTOS = 0.2


def with_dittos(table: Table, amounts: Collection[str]) -> Table:
    """Where a haul's place and time are typed on its first row only, each of its rows gets them."""
    unplaced = np.isnan(table.numbers["lon"]) & np.isnan(table.numbers["lat"])
    if not unplaced.any() or not having(table, "species", "part", "class"):
        return table
    unnamed = is_blank(table, "haul") & is_blank(table, "trip")
    if (unplaced & unnamed).mean() >= SHARE_OF_DITTOS or having(table, "haul"):
        table.refuse(
            unplaced & is_blank(table, "haul") & ~is_blank(table, *OF_ROW) & (unnamed | bool(having(table, "haul"))),
            "has neither a haul nor a position. If it belongs to the haul above, fill those in.",
        )
    source = np.maximum.accumulate(np.where(unplaced, 0, np.arange(len(table))))
    agrees = unplaced & ~unplaced[source] & ~unnamed
    for values in identity(table, amounts).values():
        agrees &= (values == values[source]) | (values != values) | (values == "" if values.dtype == object else False)
    if not agrees.any():
        return table
    above, shared = table.take(np.where(agrees, source, np.arange(len(table)))), identity(table, amounts)
    return replace(
        table,
        numbers={name: (above if name in shared else table).numbers[name] for name in table.numbers},
        text={name: (above if name in shared else table).text[name] for name in table.text},
        dates=above.dates,
    ).noting(f"Rows of {table.path.name} take the position of their haul above: {listed_lines(table.lines[agrees])}.")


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
