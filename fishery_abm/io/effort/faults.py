"""Counting and naming the rows that cannot be used."""

import numpy as np

from fishery_abm.core.arrays import Bools
from fishery_abm.core.errors import InputError
from fishery_abm.core.wording import percent
from fishery_abm.io.effort.records import Effort

# A fault in more than this share is one of the file, or of how it is read, and not of some rows.
MUCH = 0.25
EXAMPLES = 3


def share_of(effort: Effort, rows: Bools) -> float:
    """Of the known effort, or of the rows if none is known."""
    sizes = np.abs(np.nan_to_num(effort.amount))
    return float(sizes[rows].sum() / sizes.sum() if sizes.any() else rows.mean())


def described(effort: Effort, rows: Bools) -> str:
    """Such as "12 rows with 3.1% of the effort (lines 4, 7, 9 of effort.csv, and others)"."""
    count, first = int(rows.sum()), np.flatnonzero(rows)[:EXAMPLES]
    text = f"{count:,} row{'s' * (count != 1)} with {percent(share_of(effort, rows))} of the effort"
    if effort.withheld[rows].all():
        text = f"{count:,} of {len(effort):,} rows"
    if effort.file is None or effort.lines is None:
        return text
    file = effort.file.codes[first[0]]
    lines = effort.lines[first[effort.file.codes[first] == file]]
    examples = ", ".join(map(str, lines)) + f" of {effort.file.names[file]}" + ", and others" * (count > len(lines))
    return f"{text} (line{'s' * (len(lines) > 1)} {examples})"


def without(effort: Effort, faults: dict[str, tuple[Bools, str]]) -> Effort:
    """By what is wrong: the rows, and what to do if they are many. A row counts for the first fault that it has."""
    gone, notes = np.zeros(len(effort), dtype=bool), []
    for fault, (wrong, remedy) in faults.items():
        if (rows := wrong & ~gone).any():
            which = described(effort, rows)
            if remedy and rows.mean() > MUCH:
                raise InputError(f"too much of the file is at fault for {fault}: {which}. {remedy}")
            notes.append(f"Left out for {fault}: {which}.")
            gone |= rows
    return effort.select(~gone).noting(*notes) if notes else effort


def without_impossible(effort: Effort) -> Effort:
    lon, lat = effort.lon, effort.lat
    if_a_code = "Correct them, or if the number is a code for what is withheld, give --missing CODE."
    return without(
        effort,
        {
            "having no place": (
                np.isnan(lon + lat),
                "Fill in the places, or name their columns with --column lon=HEADING, lat=HEADING or cell=HEADING.",
            ),
            "a latitude past 90, so that longitude and latitude look swapped": (
                (np.abs(lat) > 90) & (np.abs(lat) <= 360) & (np.abs(lon) <= 90),
                "Exchange their headings.",
            ),
            "a place that is not in degrees": (
                (np.abs(lat) > 90) | (np.abs(lon) > 360),
                "Give longitude and latitude in decimal degrees, not metres.",
            ),
            "negative effort": (effort.amount < 0, if_a_code),
        },
    )
