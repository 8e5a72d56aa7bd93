"""A species' catch: which rows are of it, and their total where each may hold a share or repeat the whole."""

import difflib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.hauls import datras
from fishery_abm.io.hauls.roles import NAMES, cells_of, having, headed, label, numbered, occurrence
from fishery_abm.io.tables.format import or_option
from fishery_abm.io.tables.headings import Column, plain, words
from fishery_abm.io.tables.table import Table, TableFormat

if TYPE_CHECKING:
    import pandas as pd

MEASURES = frozenset(
    "catch cpue biomass abundance weight wgt count number num n kg total value totalno".split()  # noqa: SIM905
)
# Enough to see that a table of one of these is not a table of another.
COMMON_FISH = frozenset(
    "anchovy bass capelin cod crab dab dogfish flounder haddock hake halibut herring ling lobster mackerel plaice "  # noqa: SIM905
    "pollock redfish saithe salmon sardine scallop shrimp skate sole sprat squid tuna turbot whiting".split()
)
LISTED = 8

# NEFSC gives these for each species and CATCHSEX, again on every length's row.
NEFSC_TOTALS = ("abundance", "biomass", "expcatchnum", "expcatchwt")
ALL_TOGETHER = ("total", "all", "both", "combined", "sum")
# Points for equal values: 1 for a small count, which can recur by chance, and 2 for any other.
CONVINCING_POINTS = 4
SMALL_COUNT = 10
MOST_SEXES = 3


@dataclass(frozen=True)
class Catch:
    """A column of catches, and whose they are."""

    column: Column
    species: str | None
    """As a column of species would have it. None will do for a table of one species."""
    is_stated: bool
    """Whether the table must have it. If not, it is only the user's name for the column."""
    how_to_state: str


def settle_species(tables: Sequence[Table], catch: Catch, others: Sequence[Catch]) -> tuple[Catch, list[str]]:
    """With a species that the tables list, or with None if all their rows are meant; and notes."""
    listing = [table for table in tables if having(table, "species")]
    if catch.is_stated and (unlisted := [table for table in tables if not having(table, "species")]):
        raise InputError(f"{unlisted[0].path} has no column headed species. Rename one, or choose no species.")
    every_row = replace(catch, species=None)
    columns = defaultdict[str, set[str]](set)
    for table in listing:
        for name in having(table, "species"):
            columns[name] |= set(table.text[name]) - {""}
    labels = sorted(set[str]().union(*columns.values()))
    if not labels and not catch.is_stated:
        return every_row, []
    table, count = listing[0], max(map(len, columns.values()))
    under, heading = headed(table, having(table, "species")), table.headings[catch.column.name]
    if catch.species is None:
        if count > 1:
            raise InputError(
                f"{table.path} has {count:,} species under {under}, such as {', '.join(map(quoted, labels[:5]))}. "
                f"Name one with {catch.how_to_state}."
            )
        return every_row, []
    own = set(words(catch.species))
    if not catch.is_stated and own <= set(words(heading)) and not own <= MEASURES:
        return every_row, [f"{quoted(heading)} is read as the catch of {quoted(catch.species)}, whatever {under} says."]
    if label(catch.species) in labels:
        return catch, _on_namesakes(listing, catch)
    if not catch.is_stated:
        listed = COMMON_FISH & set(words(" ".join(labels)))
        is_another = listed and own & COMMON_FISH and not own & listed
        if count == 1 and not is_another and not any(label(other.species) in labels for other in others):
            only = " or ".join(map(quoted, labels))
            return every_row, [
                f"The only species in {table.path.name} is {only}, so it is read as {quoted(catch.species)}."
            ]
    raise InputError(
        f"{table.path} has no species {quoted(catch.species)} under {under}. {_offer(catch.species, labels)} "
        f"Give its name or code with {catch.how_to_state}."
    )


def _on_namesakes(tables: Sequence[Table], catch: Catch) -> list[str]:
    """Atlantic cod may be the same fish as cod, and polar cod is not."""
    own = set(words(catch.species or ""))
    others = {cell for t in tables for cells in cells_of(t, "species") for cell in set(cells[~rows_of(t, catch)])}
    alike = ", ".join(map(quoted, sorted(each for each in others if own <= set(words(each)))[:LISTED]))
    return [f"Rows of {alike} are not counted as {quoted(catch.species)}. If they are, spell them alike."] * bool(alike)


def _offer(species: str, labels: Sequence[str]) -> str:
    alike = [each for each in labels if set(words(species)) <= set(words(each))]
    close = alike or difflib.get_close_matches(label(species), labels)
    shown = ", ".join(map(quoted, (close or labels)[:LISTED]))
    return f"It has {shown}{' and others' * (len(labels) > LISTED)}." if labels else "That column is blank."


def rows_of(table: Table, catch: Catch) -> Bools:
    names = having(table, "species")
    if catch.species is None or not names:
        return np.ones(len(table), dtype=bool)
    chosen: Bools = np.any([table.text[name] == label(catch.species) for name in names], axis=0)
    # A row may have the code and leave the name blank.
    if (codes := table.text.get("species:speciescode")) is not None:
        is_unnamed = np.all([table.text[name] == "" for name in names if name != "species:speciescode"], axis=0)
        chosen = chosen | (is_unnamed & np.isin(codes, list(set(codes[chosen]) - {""})))
    # One species has had several codes in DATRAS.
    if (accepted := table.text.get("species:validaphia")) is not None:
        chosen = chosen | np.isin(accepted, list(set(accepted[chosen]) - {""}))
    return chosen


def add_up(table: Table, name: str, groups: Ints, saved_as: TableFormat) -> tuple["pd.Series[float]", list[str]]:
    """The total of a column for each group, or NaN where some of it is unknown; and notes."""
    import pandas as pd

    heading, file = table.headings.get(name, name), table.path.name
    is_covered = _is_covered(table, groups)
    notes = [f"Where a row of {file} gives the total of others, it stands for them."] * bool(is_covered.any())
    table, groups = table.take(~is_covered), groups[~is_covered]
    values, parts = table.numbers[name], _parts(table, plain(heading))
    part = numbered(len(table), groups, *(table.text[each] for each in parts))
    counted = _counted(table, name, groups, part, saved_as)
    totals = pd.Series(values[counted]).groupby(groups[counted]).sum()
    is_known = ~np.isnan(values)
    if repeats := int((is_known & ~counted).sum()):
        notes.append(f"{quoted(heading)} repeats a total on {repeats:,} rows of {file}, and each total counts once.")
    if added := int((np.bincount(groups[is_known & counted]) > 1).sum()):
        over = headed(table, parts if repeats else having(table, "part", "class")) or "several rows"
        notes.append(f"{quoted(heading)} is summed over {over} for {added:,} of the catches in {file}.")
    return totals.where(pd.Series(is_known).groupby(part).transform("any").groupby(groups).all()), notes


def _parts(table: Table, kind: str) -> list[str]:
    """The columns that divide a species' catch into shares which may each have a total."""
    parts = having(table, "part")
    if _is_nefsc_total(table, kind) and "part:catchsex" in parts:
        return ["part:catchsex"]
    # In DATRAS the sexes of a category are often weighed together.
    return [part for part in parts if part == "part:category" or kind not in datras.WEIGHTS]


def _counted(table: Table, name: str, groups: Ints, part: Ints, saved_as: TableFormat) -> Bools:
    """The rows that do not merely repeat another."""
    values, heading, repeats = table.numbers[name], table.headings.get(name, name), saved_as.repeats
    kind, every_row = plain(heading), np.ones(len(table), dtype=bool)

    def firsts(within: Ints, *columns: NDArray[Any]) -> Bools:
        return np.equal(occurrence(within, *columns, values), 0)

    def settled(is_repeated: bool | None, rows: Bools, within: Ints) -> Bools:
        if is_repeated is None and repeats != "once":
            table.take(rows).refuse(
                (occurrence(within[rows]) > 0) & (values[rows] > 0),
                f"may repeat a total under {quoted(heading)} from another row, or may add to it. Give one row for each "
                f"haul and species{or_option(saved_as, 'repeats', 'once or add')}",
            )
        return rows if is_repeated is False else rows & firsts(within)

    if repeats == "add":
        return every_row
    if kind in (*datras.COUNTS, *datras.WEIGHTS) and "lat" in table.headings and datras.is_datras(table):
        return firsts(part)
    if not repeats and _is_at_length(kind):
        # A row for each fish that was aged repeats its length's count.
        return firsts(part, table.text.get("class:length", part)) if "class:individual" in table.text else every_row
    is_nefsc = _is_nefsc_total(table, kind)
    is_total = is_nefsc or "total" in kind or "fact:atlength" in table.text
    is_open = repeats or (is_nefsc and _varies(values, part))
    counted = settled(None if is_open else _is_repeated(values, part, is_total=is_total), every_row, part)
    if "part:catchsex" in table.text or (counted.all() and occurrence(part).any()):
        return counted
    # Does each sex have a total of its own, or repeat the species' total?
    return settled(_is_repeated(values[counted], groups[counted], is_total=False), counted, groups)


def _is_nefsc_total(table: Table, kind: str) -> bool:
    return kind in NEFSC_TOTALS and bool({"svspp", "numlen"} & set(map(plain, table.headings.values())))


def _is_at_length(kind: str) -> bool:
    return NAMES.get(kind) == "fact:atlength" or kind in ("cpuenumberperhour", "wgtlen")


def _is_covered(table: Table, groups: Ints) -> Bools:
    """Rows such as those of males and females, where another is of both."""
    covered = np.zeros(len(table), dtype=bool)
    for cells in cells_of(table, "part", "class"):
        is_total = np.isin(cells, ALL_TOGETHER)
        covered |= ~is_total & np.isin(groups, groups[is_total & ~covered])
    return covered


def _varies(values: Floats, groups: Ints) -> bool:
    known = ~np.isnan(values)
    return len(set(zip(groups[known], values[known], strict=True))) > len(set(groups[known]))


def _is_repeated(values: Floats, groups: Ints, *, is_total: bool) -> bool | None:
    """Whether the rows of a group repeat one value. None is for doubt."""
    import pandas as pd

    values, groups = values[~np.isnan(values)], groups[~np.isnan(values)]
    found = pd.Series(values).groupby(groups).agg(["size", "nunique", "max"]).query("size > 1 and max > 0")
    if found.empty:
        return False
    again = values[(occurrence(groups, values) > 0) & (values > 0)]
    telling = again[again != 1]
    is_convincing = len(telling) + ((telling % 1 > 0) | (telling >= SMALL_COUNT)).sum() >= CONVINCING_POINTS
    is_constant = found["nunique"] == 1
    if is_constant.all():
        if is_total or is_convincing:
            return True
        # A 1 on every row is a row for each fish.
        return False if not len(telling) and len(again) >= CONVINCING_POINTS else None
    has_few_values = found["nunique"].max() <= MOST_SEXES or is_constant.mean() > 0.5
    return None if is_convincing and has_few_values and len(telling) > (found["size"] - 1).sum() / 2 else False
