"""Grids whose rows and columns are curved or rotated, as those of ocean models are."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.errors import InputError
from fishery_abm.io.rasters.raster import is_longitude
from fishery_abm.io.rasters.regridding import Plane, Points, Surface

MOST_ROUNDS = 12
SETTLED, EDGE = 1e-6, 1e-3  # in cells
FINE_QUANTILE = 0.25
SIDES = ((-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5))


@dataclass(frozen=True, kw_only=True)
class CurvedGrid(Points):
    """Its x, y and values are each by row and column."""

    def surface(self, near: Bools, plane: Plane) -> Surface:
        from scipy.spatial import KDTree

        rows, cols = np.nonzero(near)
        steps_km = self._steps_km(rows, cols, plane)
        if not len(steps_km):
            raise InputError(f"{self.path} does not have a grid of at least 2 by 2 places. Export it again.")
        nodes = KDTree(plane.km(self.x[near], self.y[near]), balanced_tree=False, compact_nodes=False)
        whole, has_gaps = self._closed(), bool(np.isnan(self.x + self.y).any())
        cols += whole is not self

        def value_at(x: Floats, y: Floats) -> Floats:
            away_km, nearest = nodes.query(plane.km(x, y), distance_upper_bound=2 * steps_km.max())
            values, left, nearest = np.full(len(x), np.nan), np.isfinite(away_km), np.asarray(nearest)
            # Beside a point with no place, the search must start in a cell that is whole.
            for down, across in ((0.5, 0.5), *(SIDES if has_gaps else ())):
                start = np.array([rows[nearest[left]] + down, cols[nearest[left]] + across])
                values[left] = whole._interpolated(whole._located(x[left], y[left], start))
                left &= np.isnan(values)
            return values

        note = f"The grid of {self.path.name} is curved or rotated, so it is interpolated onto one that is north-up."
        return Surface(value_at, float(np.quantile(steps_km, FINE_QUANTILE)) / 2, note)

    def _steps_km(self, rows: Ints, cols: Ints, plane: Plane) -> Floats:
        """From each of these points to the next in its row and in its column."""
        height, width = self.x.shape
        steps = []
        for onward in ((np.minimum(rows + 1, height - 1), cols), (rows, np.minimum(cols + 1, width - 1))):
            apart = plane.km(self._eastward(self.x[onward] - self.x[rows, cols]), self.y[onward] - self.y[rows, cols])
            steps.append(np.hypot(*apart.T))
        lengths = np.concatenate(steps)
        return np.asarray(lengths[lengths > 0] if min(height, width) > 1 else lengths[:0])

    def _closed(self) -> Self:
        """A grid that goes round the globe gets the cells between its last column and its first, on both sides."""
        if not is_longitude(self.crs) or self.x.shape[1] < 4:
            return self
        gap, step = (self._eastward(self.x[:, after] - self.x[:, after - 1]) for after in (0, 1))
        if np.mean(np.abs(gap - step) < np.abs(step) / 2) < 0.5:
            return self
        x, y, values = (np.column_stack([each[:, -1], each, each[:, 0]]) for each in (self.x, self.y, self.values))
        return replace(self, x=x, y=y, values=values)

    def _located(self, x: Floats, y: Floats, at: Floats) -> Floats:
        """The fractional row and column of each place, by Newton's method, or NaN for one off the grid."""
        last = np.array(self.x.shape)[:, None] - 1
        found, moving, at = np.full(at.shape, np.nan), np.arange(len(x)), np.clip(at, 0, last)
        for _ in range(MOST_ROUNDS):
            corners, (down, across) = self._cell(at)
            east, east_down, east_across = _bilinear(self._eastward(self.x[corners] - x[moving]), down, across)
            north, north_down, north_across = _bilinear(self.y[corners] - y[moving], down, across)
            with np.errstate(divide="ignore", invalid="ignore"):
                step = np.array([east_across * north - north_across * east, north_down * east - east_down * north])
                step /= east_down * north_across - east_across * north_down
            is_settled = (np.abs(step) < SETTLED).all(axis=0)
            found[:, moving[is_settled]] = at[:, is_settled]
            onward = np.clip(at + step, -EDGE, last + EDGE)
            goes_on = ~is_settled & np.isfinite(step).all(axis=0) & (np.abs(onward - at) > SETTLED / 10).any(axis=0)
            moving, at = moving[goes_on], onward[:, goes_on]
        return found

    def _interpolated(self, at: Floats) -> Floats:
        """Data ends half-way between a point that has it and one that has none."""
        corners, within = self._cell(np.nan_to_num(at))
        values, (down, across) = self.values[corners], np.clip(within, 0, 1)
        known = _bilinear(np.isfinite(values).astype(float), down, across)[0]
        total = _bilinear(np.nan_to_num(values), down, across)[0]
        return total / np.where(np.isfinite(at[0]) & (known >= 0.5), known, np.nan)

    def _cell(self, at: Floats) -> tuple[tuple[Ints, Ints], Floats]:
        """The four corners of the cell of each fractional row and column, and the place within it."""
        first = np.clip(np.floor(at), 0, np.array(self.x.shape)[:, None] - 2).astype(int)
        return (first[0] + np.array([[0], [0], [1], [1]]), first[1] + np.array([[0], [1], [0], [1]])), at - first

    def _eastward(self, apart: Floats) -> Floats:
        return apart - 360 * np.round(apart / 360) if is_longitude(self.crs) else apart


def _bilinear(corners: Floats, down: Floats, across: Floats) -> tuple[Floats, Floats, Floats]:
    """The value, and its change by row and by column."""
    first, beside, below, opposite = corners
    twist = opposite - below - beside + first
    by_row, by_col = below - first + twist * across, beside - first + twist * down
    return first + (beside - first) * across + by_row * down, by_row, by_col
