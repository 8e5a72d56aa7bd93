"""Effort as it is handed on, whatever file it came from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Labels:
    """A name for each row: `names[codes[row]]`, or none where the code is -1."""

    codes: Ints
    names: tuple[str, ...]

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Labels":
        """Numbered in order of appearance. A blank is no name."""
        import pandas as pd  # slow to load, and most scenarios read no table

        text = cells if isinstance(cells, np.ndarray) else np.array(list(cells), dtype=object)
        codes, names = pd.factorize(np.append(np.array([""], dtype=object), text))
        return cls((codes[1:] - 1).astype(np.int32), tuple(names[1:]))

    def __getitem__(self, rows: Bools | Ints) -> "Labels":
        """Those rows. The names all stay, so that codes can be compared between selections."""
        return Labels(self.codes[rows], self.names)

    def named(self, *names: str) -> Bools:
        return np.isin(self.codes, [code for code, name in enumerate(self.names) if name in names])

    def text(self) -> NDArray[np.object_]:
        return np.array([*self.names, ""], dtype=object)[self.codes]


class DatedCatch(NamedTuple):
    """A total for each date."""

    time: NDArray[np.datetime64]
    kg: Floats

    @classmethod
    def of(cls, time: NDArray[np.datetime64], kg: Floats) -> "DatedCatch":
        is_known = np.isfinite(kg) & ~np.isnat(time)
        dates, of_row = np.unique(time[is_known], return_inverse=True)
        return cls(dates, np.bincount(of_row, kg[is_known]).astype(float))


@dataclass(frozen=True, eq=False)
class Effort:
    """One entry for each row. Several rows may have the same place. What the files do not give is None."""

    lon: Floats
    """Of a cell's centre, or of a point: from -180 to 180."""
    lat: Floats
    amount: Floats
    """NaN where it is withheld: unknown, not zero."""
    unit: str = "fishing hours"
    """The measure, in words."""
    hours_per_unit: float | None = None
    """1 for hours and 24 for days. None for a measure that is not a time, such as sets or kW hours."""
    cell_degrees: tuple[float, float] | None = None
    """A cell's width and height. None for trips or positions."""
    port: Labels | None = None
    boat: Labels | None = None
    trip: Labels | None = None
    """Each trip has a code of its own, even where boats number theirs alike."""
    group: Labels | None = None
    time: NDArray[np.datetime64] | None = None
    """In the unit to which it is known: years, months, days or seconds. NaT where it is not."""
    trip_hours: Floats | None = None
    """From port to port: of the row's trip, or without trips the usual length for its boat. NaN where unknown."""
    catch_kg: Floats | None = None
    """Of all species. NaN where unknown."""
    yearly_catch_kg: Mapping[int, float] = field(default_factory=dict)
    """Totals by year, from a file of catches that has no places. `select` leaves them whole."""
    port_lonlat: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    includes_steaming: bool = False
    """Whether the measure is time at sea, rather than time spent fishing."""
    file: Labels | None = None
    lines: Ints | None = None
    """With `file`, where each row was read."""
    notes: tuple[str, ...] = ()
    """What was left out or assumed. Show them to the user."""
    has_catch: Bools | None = None
    """Where there is a row for each species: whether any species has a catch for this row's effort."""
    dated_catch: DatedCatch | None = None
    """From a file of catches that has no places, or whose times are in another unit than the effort's."""
    species_kg: Mapping[str, float] = field(default_factory=dict)
    """The catch that was read, by its species' label or heading. `select` leaves it whole."""
    share_off_map: float = 0.0
    """Of the effort that was read: what `on_map` has left out for lying elsewhere."""

    def __len__(self) -> int:
        return len(self.amount)

    @property
    def withheld(self) -> Bools:
        return np.isnan(self.amount)

    def select(self, rows: Bools | Ints) -> "Effort":
        by_row: dict[str, Any] = {
            name: values[rows] for name, values in vars(self).items() if isinstance(values, np.ndarray | Labels)
        }
        return replace(self, **by_row)

    def noting(self, *notes: str) -> "Effort":
        return replace(self, notes=(*self.notes, *notes))
