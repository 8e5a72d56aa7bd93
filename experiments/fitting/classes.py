"""Rows of sexes, lengths or ages, which are parts of one survey value and not surveys of their own."""

from dataclasses import replace

import numpy as np

from fishery_abm.io.hauls.roles import OF_HAUL, having, headed, label, numbered, occurrence, with_plain_labels
from fishery_abm.io.hauls.sums import add_up
from fishery_abm.io.tables.format import or_option
from fishery_abm.io.tables.table import Table, TableFormat


def as_surveys(table: Table, saved_as: TableFormat) -> Table:
    """A row for each time, place, haul and species."""
    if not len(table):
        return table
    table = with_plain_labels(table)
    when_and_where = [table.numbers[name] for name in ("year", "x", "y") if name in table.numbers]
    haul = numbered(len(table), *when_and_where, *(table.text[name] for name in having(table, *OF_HAUL)))
    species = numbered(len(table), np.array([label(name) for name in table.text.get("species", [""] * len(table))]))
    for name in having(table, "species") if "species" not in table.text else ():
        table.refuse(
            table.text[name] != table.text[name][0],
            f"has a second species under {headed(table, [name])}. Keep the rows of the scenario's species, or head the "
            f"column species{or_option(saved_as, 'columns', 'species=HEADING')}",
        )
    survey = numbered(len(table), haul, species)
    is_first, classes = occurrence(survey) == 0, having(table, "part", "class")
    if having(table, "haul") and (absent := (haul.max() + 1) * (species.max() + 1) - is_first.sum()):
        table = table.noting(
            f"Hauls in {table.path.name} lack a row for some species ({absent:,} in all), which counts as not "
            "surveyed. If none was caught, add a row with 0, or the fit will be too high."
        )
    if is_first.all() or saved_as.repeats == "separate":
        return table
    if not saved_as.repeats:
        is_again = occurrence(numbered(len(table), survey, *(table.text[name] for name in classes))) > 0
        if not having(table, "haul") and not classes:
            return table
        if not (having(table, "haul") and classes):
            table.refuse(
                is_again,
                "has the same time, place and species as an earlier row, and may be a part of its value or another "
                f"survey. Give each survey one row{or_option(saved_as, 'repeats', 'add or once or separate')}",
            )
    table.refuse(
        table.numbers["value"] < 0, "has a negative part of a value. Correct it, or give --missing if it is a code."
    )
    totals, notes = add_up(table, "value", survey, saved_as)
    surveys = table.take(is_first)
    if "sd" in table.numbers:
        surveys.refuse(
            np.isfinite(surveys.numbers["sd"])
            & np.isfinite(totals.to_numpy())
            & (totals.to_numpy() != surveys.numbers["value"]),
            "is one of several rows that add up to a survey's value, and their sds do not give the sd of the sum. Give "
            "each survey one row, with its sd.",
        )
    gathered = f"The {len(table):,} rows of {table.path.name} are parts of {len(surveys):,} survey values."
    unread = tuple(heading for heading in table.unread if heading not in map(table.headings.get, classes))
    numbers = {**surveys.numbers, "value": totals.to_numpy()}
    return replace(surveys, numbers=numbers, unread=unread).noting(gathered, *notes)
