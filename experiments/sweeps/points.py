"""The points of a sweep, and how the values at them are typed and shown."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, Self

import numpy as np

from fishery_abm.core.arrays import Ints
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.io.toml import inline_toml
from fishery_abm.scenario.keys import parse_value, plain
from fishery_abm.scenario.ranges import DECIMAL

KEEP, REMOVE = "keep", "none"
"""The words for leaving a key as the scenario has it, and for taking it out."""

NO_POINT = -1
SEED_BITS = 48  # a spreadsheet keeps 15 digits


def parse_values(text: str) -> list[Any]:
    """Values between commas. Each is TOML or else text, so a list goes in brackets."""
    items = list(_between_commas(text))
    if not all(item.strip() for item in items):
        raise InputError(f"{quoted(text)} has an empty value. Drop the spare comma, or write {REMOVE} to remove a key.")
    return [_parse_item(item.strip()) for item in items]


def _between_commas(text: str) -> Iterator[str]:
    depth = start = 0
    for token in re.finditer(r"""(?<!\w)(?:"(?:\\.|[^"\\])*"|'[^']*')|[][{},]""", text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if token[0] == "," and depth == 0:
            yield text[start : token.start()]
            start = token.end()
    yield text[start:]


def _parse_item(text: str) -> Any:
    if re.match("[+-]?0[0-9]", text) and re.fullmatch(DECIMAL, text):
        raise InputError(f"{quoted(text)} looks like part of a number. Commas part the values: write 1000 and 0.05.")
    value = parse_value(text)
    if value == text and re.fullmatch(r"[+-]?(\.[0-9]+|[0-9]+\.)", text):  # numbers to all but TOML
        return float(text)
    return value if isinstance(value, int | float | list | dict | str) else text


def storable(value: Any) -> Any:
    """A value from Python as a design file would hold it."""
    value = plain(value)
    if value is None:
        return REMOVE
    if isinstance(value, list | tuple):
        return [storable(item) for item in value]
    if isinstance(value, dict):
        return {str(name): storable(item) for name, item in value.items()}
    if isinstance(value, PurePath):
        return value.as_posix()
    if not isinstance(value, int | float | str) or (isinstance(value, int) and value.bit_length() > 63):
        raise InputError(f"{quoted(value)} is not a value that a scenario holds. Give a number, text, list or table.")
    return value


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def show(value: Any) -> str:
    """As it would be typed after --set KEY=."""
    return value if isinstance(value, str) else inline_toml(value)


def brief(value: Any) -> str:
    """For a sentence or a label."""
    text = f"{value:.7g}" if isinstance(value, float) else show(storable(value))
    return text if len(text) <= 80 else text[:79] + "…"


def count_of(count: int, noun: str) -> str:
    """In full, however large."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def no_such_figure(figure: object, figures: Iterable[str], notes: Iterable[str]) -> str:
    """The runs' notes may say why an indicator is missing."""
    reasons = (note for note in notes if note.startswith(f"The indicator {quoted(figure)} is left out"))
    return f"the runs have no figure {quoted(figure)}. {next(reasons, None) or suggest(str(figure), figures)}"


def commonest_notes(notes: Counter[str], most: int) -> list[tuple[str, int]]:
    """With their counts. The one that names the placeholders is never crowded out."""
    ranked = notes.most_common()
    return ranked[:most] + [each for each in ranked[most:] if "rest on placeholders" in each[0]][:1]


def seed_of(base: int, replicate: int) -> int:
    """The first replicate has the base seed. The others are scrambled, so that nearby base seeds share no run."""
    if replicate == 0:
        return base
    return int(np.random.SeedSequence([base, replicate]).generate_state(1, np.uint64)[0]) >> (64 - SEED_BITS)


@dataclass(frozen=True, eq=False)
class Points:
    """A table with a row for each point and a column for each key, however it was drawn."""

    levels: dict[str, list[Any]]
    """The values that each key takes."""
    codes: Ints
    """By point and key: which of its levels."""

    @classmethod
    def of_columns(cls, columns: Mapping[str, Sequence[float]]) -> Self:
        """From the numbers that each key has at each point."""
        distinct = {key: np.unique(column, return_inverse=True) for key, column in columns.items()}
        codes = np.column_stack([codes for _, codes in distinct.values()]).astype(np.int32)
        return cls({key: levels.tolist() for key, (levels, _) in distinct.items()}, codes)

    @classmethod
    def of_grid(cls, levels: Mapping[str, list[Any]]) -> Self:
        """Every combination, with the last key changing fastest."""
        points = cls({}, np.zeros((1, 0), dtype=np.int32))
        for key, values in levels.items():
            points = points.crossed(cls({key: values}, np.arange(len(values), dtype=np.int32)[:, None]))
        return points

    def crossed(self, other: "Points") -> Self:
        """Each of these points with each of the other's."""
        codes = np.hstack([np.repeat(self.codes, len(other), axis=0), np.tile(other.codes, (len(self), 1))])
        return type(self)(self.levels | other.levels, codes)

    def in_order(self, keys: Sequence[str]) -> Self:
        return type(self)({key: self.levels[key] for key in keys}, np.take(self.codes, self._places(keys), axis=1))

    def _places(self, keys: Sequence[str]) -> Ints:
        return np.array([list(self.levels).index(key) for key in keys], dtype=np.int32)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, point: int) -> dict[str, Any]:
        codes = self.codes[point].tolist()
        return {key: levels[code] for (key, levels), code in zip(self.levels.items(), codes, strict=True)}

    def codes_of(self, key: str) -> Ints:
        return self.codes[:, list(self.levels).index(key)]

    def counterparts(self, codes: Mapping[str, int]) -> Ints:
        """For each point, the first that has these levels and is like it in every other key, or NO_POINT."""
        wanted = self.codes.copy()
        wanted[:, self._places(list(codes))] = list(codes.values())
        _, firsts, which = np.unique(np.vstack([self.codes, wanted]), axis=0, return_index=True, return_inverse=True)
        found = firsts[which.ravel()[len(self) :]]
        return np.where(found < len(self), found, NO_POINT)

    @property
    def varied_keys(self) -> list[str]:
        return [key for key, levels in self.levels.items() if len(levels) > 1]

    def is_numeric(self, key: str) -> bool:
        return all(map(is_number, self.levels[key]))

    def column(self, key: str) -> np.ndarray[Any, Any]:
        """A key's value at each point: numbers or flags if all are, and otherwise text."""
        levels = self.levels[key]
        if self.is_numeric(key) or all(isinstance(level, bool) for level in levels):
            return np.array(levels)[self.codes_of(key)]
        return np.array([show(level) for level in levels], dtype=object)[self.codes_of(key)]

    def extremes(self) -> Iterator[int]:
        """Points with each key's first and last levels, and its least and greatest: the likeliest to be wrong."""
        yield 0
        for key in self.levels:
            codes = self.codes_of(key)
            for order in (codes, self.column(key)) if self.is_numeric(key) else (codes,):
                yield from (int(order.argmin()), int(order.argmax()))


def describe_point(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={brief(value)}" for key, value in values.items())
