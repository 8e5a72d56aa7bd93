"""The rows that a user keeps or drops, by what their columns hold."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from fishery_abm.core.arrays import Bools
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.wording import listed
from fishery_abm.io.hauls.roles import label
from fishery_abm.io.numbers import is_number
from fishery_abm.io.tables.cells import Cells
from fishery_abm.io.tables.headings import plain

Conditions = Mapping[str, str | float | Sequence[str | float]]
NUMBER, DATE = r"-?\d+(?:\.\d+)?", r"\d{4}-\d\d(?:-\d\d)?"
RANGE = re.compile(rf"({NUMBER})?\.\.({NUMBER})?|({DATE})?\.\.({DATE})?")
MOST_LISTED = 12


class Where:
    """By heading: labels to keep, "!LABEL" to drop, or a range such as "2..4.5". It serves all of a command's files."""

    def __init__(self, given: Conditions | None) -> None:
        self.labels = {
            heading: [str(each) for each in ([labels] if isinstance(labels, str | int | float) else labels)]
            for heading, labels in (given or {}).items()
        }
        self._seen: dict[str, dict[str, None]] = {}
        self._matched: set[tuple[str, str]] = set()
        self._headings: dict[str, None] = {}

    def places(self, headings: Sequence[str]) -> dict[str, int]:
        """Of the conditions' columns that a file has."""
        self._headings |= dict.fromkeys(filter(None, headings))
        names = [plain(heading) for heading in headings]
        return {heading: names.index(plain(heading)) for heading in self.labels if plain(heading) in names}

    def has_used(self, heading: str) -> bool:
        return heading in self._seen

    def keeps(self, heading: str, cells: Cells) -> Bools:
        seen = self._seen.setdefault(heading, {})
        seen |= dict.fromkeys(cells.distinct[: MOST_LISTED + 1 - len(seen)])
        labels = self.labels[heading]
        kept = np.full(len(cells.distinct), all(each.startswith("!") for each in labels))
        dropped = np.zeros_like(kept)
        for each in labels:
            matches = _matches(each.removeprefix("!"), cells)
            if matches.any():
                self._matched.add((heading, each))
            (dropped if each.startswith("!") else kept)[matches] = True
        return np.asarray((kept & ~dropped)[cells.codes])

    def check(self) -> list[str]:
        """Once all files are read: refuses what can only be a slip, and gives notes."""
        notes = []
        for heading, labels in self.labels.items():
            if heading not in self._seen:
                choices = some_of(list(self._headings), 40)
                raise InputError(f"no file has a column headed {quoted(heading)}. Choose from {choices}.", ("where",))
            for each in labels:
                if (heading, each) not in self._matched:
                    problem = f"no row has {quoted(each.removeprefix('!'))} under {quoted(heading)}."
                    problem += f" There are {some_of(list(self._seen[heading]))}."
                    # An earlier or later file may well have the rows that are to be dropped.
                    if not each.startswith("!"):
                        raise InputError(problem, ("where",))
                    notes.append(f"Nothing is dropped, since {problem}")
        return notes

    def __str__(self) -> str:
        return listed([quoted(f"{heading}={each}") for heading, labels in self.labels.items() for each in labels])


def some_of(names: Sequence[str], most: int = MOST_LISTED) -> str:
    return listed([*map(quoted, names[:most]), *["others"] * (len(names) > most)])


def _matches(wanted: str, cells: Cells) -> Bools:
    bounds = RANGE.fullmatch(wanted)
    if not bounds or wanted == "..":
        own = label(wanted)
        return np.array([label(cell) == own for cell in cells.distinct], dtype=bool)
    is_of_dates = bool(bounds[3] or bounds[4])
    fits = re.compile(DATE).match if is_of_dates else is_number
    if wrong := cells.first(lambda cell: not fits(cell) and label(cell) != ""):
        kind = "a date written as 2020-04-23" if is_of_dates else "a number"
        raise InputError(f"{wrong} is not {kind}, so it cannot be compared with {quoted(wanted)}.", ("where",))
    if is_of_dates:
        first, last = bounds[3] or "0", bounds[4] or "9"
        return np.array([bool(fits(c)) and c >= first and c[: len(last)] <= last for c in cells.distinct], dtype=bool)
    try:
        values = np.array([float(cell.replace(",", ".")) if fits(cell) else np.nan for cell in cells.distinct])
    except ValueError:
        raise InputError(f"{quoted(cells.heading)} has thousands separators. Remove them.", ("where",)) from None
    return (values >= float(bounds[1] or "-inf")) & (values <= float(bounds[2] or "inf"))
