"""Tables of surveys, made alike: from a DataFrame as from a file, and with rows of sexes, lengths or ages added up."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.hauls.roles import OF_HAUL, having, headed, label, numbered, occurrence, role_of, with_plain_labels
from fishery_abm.io.hauls.sums import add_up
from fishery_abm.io.tables.format import or_option
from fishery_abm.io.tables.table import Column, Table, TableFormat


class FrameTable(Table):
    """A DataFrame, whose rows are counted from 0."""

    def where(self, row: int) -> str:
        return f"row {self.lines[row]} of {self.path}"


def frame_table(frame: pd.DataFrame, columns: list[Column], source: str) -> Table:
    if absent := [column.name for column in columns if column.required and column.name not in frame]:
        raise InputError(f"{source} has no column {quoted(absent[0])}. It has: {', '.join(map(str, frame.columns))}.")
    kinds = {column.name: column.kind for column in columns if column.name in frame}
    numbers = {
        name: pd.to_numeric(frame[name], errors="coerce").to_numpy(float, na_value=np.nan)
        for name, kind in kinds.items()
        if kind == "number"
    }
    text = {name: frame[name].astype(object).fillna("").map(str).to_numpy(object) for name in kinds.keys() - numbers}
    others = {role: str(name) for name in frame if name not in kinds and (role := role_of(str(name), {}))}
    text |= {role: frame[name].map(str).to_numpy(object) for role, name in others.items()}
    unread = tuple(
        str(name)
        for name, cells in frame.items()
        if name not in kinds and pd.to_numeric(cells, errors="coerce").notna().any()
    )
    table = FrameTable(
        Path(source), np.arange(len(frame)), numbers, text, dates={}, headings=others, units={}, unread=unread, notes=()
    )
    for name, values in numbers.items():
        table.refuse(
            ~np.isfinite(values) & frame[name].notna().to_numpy(), f"has a {name} that is not a finite number."
        )
    return table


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
