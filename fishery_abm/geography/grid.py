"""The evenly spaced points of a field model, and the patches that zones cut its domain into."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError

Range = tuple[float, float]


@dataclass(frozen=True)
class Grid:
    """A line with a point at each end, or a plane whose second axis is periodic, or one well-mixed point.

    Each point stands for the water nearest to it, which gives trapezoid weights.
    """

    length: float = 1.0
    points: int = 1
    width: float = 1.0
    rows: int = 1

    @property
    def is_plane(self) -> bool:
        return self.rows > 1

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(size for size in (self.points, self.rows) if size > 1)

    @property
    def dx(self) -> float:
        return self.length / max(1, self.points - 1)

    @property
    def dy(self) -> float:
        return self.width / self.rows

    @cached_property
    def x(self) -> Floats:
        return np.linspace(0, self.length, self.points)

    @cached_property
    def y(self) -> Floats:
        return np.arange(self.rows) * self.dy

    @cached_property
    def x_weights(self) -> Floats:
        return np.diff(self._x_bounds)

    def x_share(self, low: float, high: float) -> Floats:
        """The share of each point's water that lies between two values of x. A point on an edge counts half."""
        return np.asarray(np.diff(np.clip(self._x_bounds, low, high)) / self.x_weights)

    def y_share(self, low: float, high: float) -> Floats:
        bounds = (np.arange(self.rows + 1) - 0.5) * self.dy
        # The first row's water lies on both sides of the seam.
        sides = [np.diff(np.clip(bounds + shift, low, high)) for shift in (0, self.width)]
        return np.asarray(np.sum(sides, axis=0) / self.dy)

    @cached_property
    def _x_bounds(self) -> Floats:
        return np.concatenate([[0], (self.x[1:] + self.x[:-1]) / 2, [self.length]])


class Patches:
    """Rectangles that each lie wholly in or out of every zone, so that rules combine exactly on them.

    They are numbered along x first. Rows of the grid that meet the same patches form a strip.
    """

    def __init__(self, grid: Grid, x_ranges: Iterable[Range], y_ranges: Iterable[Range]) -> None:
        self.grid = grid
        self._x_edges, self._y_edges = _edges(x_ranges, grid.length), _edges(y_ranges, grid.width)
        self._shape = len(self._y_edges) - 1, len(self._x_edges) - 1
        self.size = self._shape[0] * self._shape[1]
        self.area: Floats = np.outer(np.diff(self._y_edges), np.diff(self._x_edges)).ravel()
        self._x_share = np.array([grid.x_share(*pair) for pair in pairwise(self._x_edges)])
        y_share = np.array([grid.y_share(*pair) for pair in pairwise(self._y_edges)]).T
        _, first_row, self.strip_of_row = np.unique(y_share.round(12), axis=0, return_index=True, return_inverse=True)
        self._strip_share = y_share[first_row]
        self.strips = len(first_row)

    def band_cover(self, near_km: float, far_km: float) -> Floats:
        return np.tile(_covered(self._x_edges, near_km, far_km), self._shape[0])

    def alongshore_cover(self, low_km: float, high_km: float) -> Floats:
        return np.repeat(_covered(self._y_edges, low_km, high_km), self._shape[1])

    def spread(self, values: Floats) -> Floats:
        """From (member, species, patch) to each point's mean, as (member, strip, species, x)."""
        along_x = values.reshape(*values.shape[:2], *self._shape) @ self._x_share
        return np.ascontiguousarray((self._strip_share @ along_x).swapaxes(1, 2))

    def integrate(self, strip_sums: Floats) -> Floats:
        """From densities summed over each strip's rows, (member, strip, species, x), to (member, species, patch)."""
        along_x = strip_sums.swapaxes(1, 2) @ (self._x_share * self.grid.x_weights).T
        totals: Floats = self._strip_share.T @ along_x * self.grid.dy
        return totals.reshape(*totals.shape[:2], self.size)

    def sum_by_strip(self, densities: Floats) -> Floats:
        """From (member, row, species, x) to (member, strip, species, x)."""
        membership = np.eye(self.strips)[self.strip_of_row].T
        sums: Floats = membership @ densities.reshape(*densities.shape[:2], -1)
        return sums.reshape(len(densities), self.strips, *densities.shape[2:])


def _edges(ranges: Iterable[Range], extent: float) -> Floats:
    return np.unique(np.clip([0, extent, *(edge for pair in ranges for edge in pair)], 0, extent))


def _covered(edges: Floats, low: float, high: float) -> Floats:
    if low >= edges[-1]:
        raise InputError(f"[{low:g}, {high:g}] is outside the domain. Give a range between 0 and {edges[-1]:g}.")
    return ((edges[:-1] >= low) & (edges[1:] <= high)).astype(float)
