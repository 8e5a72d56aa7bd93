"""Which rows of a survey's table are of the species that is wanted."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fishery_abm.core.arrays import Bools
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.hauls.roles import having, headed, label
from fishery_abm.io.tables.headings import Column, words
from fishery_abm.io.tables.table import Table

MEASURES = frozenset(
    "catch cpue biomass abundance weight wgt count number num n kg total value totalno".split()  # noqa: SIM905
)
# Enough to see that a table of one of these is not a table of another.
COMMON_FISH = frozenset(
    "anchovy bass capelin cod crab dab dogfish flounder haddock hake halibut herring ling lobster mackerel plaice "  # noqa: SIM905
    "pollock redfish saithe salmon sardine scallop shrimp skate sole sprat squid tuna turbot whiting".split()
)
LISTED = 8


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
    columns = {name: set[str]() for table in listing for name in having(table, "species")}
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
    others = {cell for t in tables for name in having(t, "species") for cell in set(t.text[name][~rows_of(t, catch)])}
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
