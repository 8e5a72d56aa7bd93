"""The points of a sweep, and the runs at them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from experiments.sweeps.values import brief, is_number, show
from fishery_abm.core.arrays import Ints

NO_POINT = -1
SEED_BITS = 48  # a spreadsheet keeps 15 digits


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
