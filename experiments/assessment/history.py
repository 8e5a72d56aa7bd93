"""What an assessment is fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.limits import MAX_YEARS

MAX_INDICES = 50


@dataclass(frozen=True, eq=False)
class StockHistory:
    """Yearly catch and indices of abundance, for `assess` to take in place of files."""

    years: Ints
    """Every year with a catch, and the year after them."""
    catch: Floats
    """One shorter than `years`."""
    names: tuple[str, ...]
    indices: Floats
    """By index and year; NaN where there is none."""
    unit: str = ""
    notes: tuple[str, ...] = ()
    timing: Floats | float = 0.0
    """By index and year: the share of the year that had passed when the value was taken."""

    @classmethod
    def of(
        cls,
        first_year: int,
        catch: ArrayLike,
        indices: Mapping[str, ArrayLike],
        unit: str = "",
        timing: Mapping[str, float] | None = None,
    ) -> "StockHistory":
        """From yearly series that start together. An index may have NaN for gaps, and one year more than the catch.

        `timing` gives an index's time in the year, such as 0.5 for midsummer. By default it is 0, the start.
        """
        catches = np.asarray(catch, dtype=float)
        if catches.ndim != 1:
            raise InputError("give one number for each year.", ("catch",))
        padded = np.full((len(indices), len(catches) + 1), np.nan)
        for row, (name, given) in enumerate(indices.items()):
            values = np.asarray(given, dtype=float)
            if values.shape not in (catches.shape, padded.shape[1:]):
                raise InputError(
                    f"has {values.size} values for {len(catches)} catches. Give one a year, with NaN for gaps.",
                    ("indices", name),
                )
            padded[row, : len(values)] = values
        shares = np.zeros_like(padded)
        for name, share in (timing or {}).items():
            if name not in indices:
                raise InputError(f"{quoted(name)} is not an index. {suggest(name, indices)}", ("timing",))
            shares[list(indices).index(name)] = share
        return cls(first_year + np.arange(len(catches) + 1), catches, tuple(indices), padded, unit, timing=shares)

    def __post_init__(self) -> None:
        if len(self.catch) > MAX_YEARS or len(self.names) > MAX_INDICES:
            raise InputError(
                f"the data are past the limits of {MAX_YEARS} years and {MAX_INDICES} indices. Give fewer."
            )
        if (wrong := ~(np.isfinite(self.catch) & (self.catch >= 0))).any():
            raise InputError(f"the catch of {self.years[wrong.argmax()]} is negative or missing. Give 0 or more.")
        if not self.catch.any():
            raise InputError("nothing was caught in any year, so nothing shows the size of the stock. Check the catch.")
        if not self.names:
            raise InputError("there is no index of abundance. Add a column of catch per unit effort, or of effort.")
        for name, values in zip(self.names, self.indices, strict=True):
            if (wrong := (values <= 0) | np.isinf(values)).any():
                raise InputError(f"{quoted(name)} is not a positive number in {self.years[wrong.argmax()]}. Use NaN.")
            if np.isfinite(values).sum() < 2:
                raise InputError(f"too few data: {quoted(name)} has under two values, and shows no trend. Remove it.")
        timing = np.where(np.isfinite(self.indices), self.timing, 0)
        if not ((timing >= 0) & (timing < 1)).all():
            raise InputError("is not a share of the year. Give 0 or more, and under 1.", ("timing",))
        if timing[:, -1].any():
            raise InputError(f"an index falls within {self.years[-1]}, which has no catch. Add it, or use NaN.")
