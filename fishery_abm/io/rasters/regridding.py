"""Brings values whose places form no north-up grid onto one: scattered soundings, and curved or rotated grids."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import KEPT_RASTER_POINTS
from fishery_abm.core.units import KM_PER_DEGREE
from fishery_abm.geography.projection import Projection
from fishery_abm.io.rasters.raster import Raster, Stored, StoredGrid, is_longitude, own_bounds, without_date_line_jump

MOST_STEPS = 1500  # along the longer side of the new grid
MARGIN = 0.25  # of the box's span
NEAREST_KEPT = 50
PLACES_AT_ONCE = 200_000

# Along the longer side. Points are averaged in small squares, and their spacing is judged in larger ones, so that a
# densely surveyed harbour does not set it for a whole sea.
SMALL_SQUARES, LARGE_SQUARES = 500, 100
MOST_NEIGHBOUR_GAPS = 5
STEPS_IN_REACH = 8

MOST_ROUNDS = 12
SETTLED, EDGE = 1e-6, 1e-3  # in cells
FINE_QUANTILE = 0.25
SIDES = ((-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5))


@dataclass(frozen=True)
class Plane:
    """Near enough to km east and north to tell which points are neighbours."""

    km_per_x: float
    km_per_y: float

    def km(self, x: Floats, y: Floats) -> Floats:
        return np.column_stack([x * self.km_per_x, y * self.km_per_y])


@dataclass(frozen=True)
class Surface:
    value_at: Callable[[Floats, Floats], Floats]
    step_km: float
    """A grid of this step loses no detail."""
    note: str


@dataclass(frozen=True, kw_only=True)
class Points(Stored):
    """Values that each have their own x and y."""

    values: Floats

    def mapped(self, change: Callable[[Floats], Floats]) -> Self:
        return replace(self, values=change(self.values))

    @abstractmethod
    def surface(self, near: Bools, plane: Plane) -> Surface:
        """Interpolates among the points that are near the map."""

    def crop(self, box: Projection | None) -> Raster:
        placed = np.isfinite(self.x + self.y)
        if placed.sum() < 3:
            raise InputError(f"{self.path} has fewer than 3 points with a place and a value. Export it again.")
        points = self._unwrapped(placed, box)
        near = points._near(placed, box)
        x, y = points.x[near], points.y[near]
        plane = self._plane(float(np.median(y)))
        surface = points.surface(near, plane)
        sides_km = float(np.ptp(x)) * plane.km_per_x, float(np.ptp(y)) * plane.km_per_y
        step_km = max(surface.step_km, max(sides_km) / MOST_STEPS)
        across, up = (
            np.linspace(each.min(), each.max(), math.ceil(km / step_km) + 1)
            for each, km in zip((x, y), sides_km, strict=True)
        )

        def pick(rows: Ints, cols: Ints) -> Floats:
            parts = np.array_split(rows, math.ceil(len(rows) * len(cols) / PLACES_AT_ONCE))
            places = (np.meshgrid(across[cols], up[part]) for part in parts)
            values = [surface.value_at(east.ravel(), north.ravel()) for east, north in places]
            return np.concatenate(values).reshape(len(rows), len(cols))

        grid = StoredGrid(path=self.path, x=across, y=up, pick=pick, crs=self.crs, quantity=self.quantity)
        return replace(grid.crop(box), notes=(*self.notes, surface.note), interpolated_from=self.values[near])

    def _unwrapped(self, placed: Bools, box: Projection | None) -> Self:
        if not is_longitude(self.crs):
            return self
        x = self.x.copy()
        x[placed] = without_date_line_jump(x[placed])
        is_global = np.ptp(x[placed]) > 180
        return replace(self, x=box.unwrap(x) if box and is_global else x)

    def _near(self, placed: Bools, box: Projection | None) -> Bools:
        """Those in and round the box, which may be smaller than the gaps between them."""
        if box is None:
            return placed
        west, south, east, north = own_bounds(box, self.crs)
        across = self.x - (west + east) / 2
        across = (across + 180) % 360 - 180 if is_longitude(self.crs) else across
        offsets = across / (east - west), (self.y - (south + north) / 2) / (north - south)
        if any(each[placed].min() > 0.5 or each[placed].max() < -0.5 for each in offsets):
            return placed  # for the message that says where they all lie
        away = np.maximum(*np.abs(offsets))
        count = min(NEAREST_KEPT, placed.sum() - 1)
        return np.asarray(away <= max(0.5 + MARGIN, np.partition(away[placed], count)[count]))

    def _plane(self, middle_y: float) -> Plane:
        if is_longitude(self.crs):
            return Plane(KM_PER_DEGREE * max(0.01, math.cos(math.radians(middle_y))), KM_PER_DEGREE)
        assert self.crs
        km = self.crs.axis_info[0].unit_conversion_factor / 1000
        km *= 1000 * math.degrees(KM_PER_DEGREE) if self.crs.is_geographic else 1
        return Plane(km, km)


def check_points(path: Path, count: int) -> None:
    if count > KEPT_RASTER_POINTS:
        raise InputError(
            f"{path} has {count:,} points that form no north-up grid, past the limit of {KEPT_RASTER_POINTS:,}. "
            "Crop it, or warp it to a north-up grid."
        )


@dataclass(frozen=True, kw_only=True)
class Soundings(Points):
    def crop(self, box: Projection | None) -> Raster:
        blank = np.isnan(self.values)
        return Points.crop(replace(self, x=np.where(blank, np.nan, self.x)), box)

    def surface(self, near: Bools, plane: Plane) -> Surface:
        from scipy.interpolate import LinearNDInterpolator
        from scipy.spatial import KDTree, QhullError

        points = np.column_stack([plane.km(self.x[near], self.y[near]), self.values[near]])
        try:
            reach_km = _reach_km(_averaged(points, LARGE_SQUARES)[:, :2])
            points = _averaged(points, SMALL_SQUARES)
            between = LinearNDInterpolator(points[:, :2], points[:, 2])
        except QhullError:
            raise InputError(
                f"the {near.sum():,} points in {self.path} do not form a grid, and lie along one line. "
                "Give points that cover an area."
            ) from None
        places = KDTree(points[:, :2])

        def value_at(x: Floats, y: Floats) -> Floats:
            km = plane.km(x, y)
            return np.where(np.isfinite(places.query(km, distance_upper_bound=reach_km)[0]), between(km), np.nan)

        note = (
            f"The points in {self.path.name} form no grid, so values are interpolated between {near.sum():,} of them. "
            f"There is no data beyond the outermost, or over {float(f'{reach_km:.2g}'):g} km from the nearest. "
            "An island or a bank between points does not show."
        )
        return Surface(value_at, reach_km / STEPS_IN_REACH, note)


def _averaged(points: Floats, squares: int) -> Floats:
    """The mean place and value in each square that has any."""
    km = points[:, :2] - points[:, :2].min(axis=0)
    col, row = (km * squares / (km.max() or 1)).astype(int).T
    square = row * (squares + 1) + col
    count = np.bincount(square)
    return np.column_stack([np.bincount(square, each)[count > 0] for each in points.T]) / count[count > 0, None]


def _reach_km(places: Floats) -> float:
    """The usual gap between points. That between a ship's tracks counts only up to a few of those along them."""
    from scipy.spatial import Delaunay, KDTree

    corners = places[Delaunay(places).simplices]
    longest_sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    to_neighbour = np.asarray(KDTree(places).query(places, 2)[0])[:, 1]
    along_track = max(np.median(to_neighbour), np.ptp(places, axis=0).max() / LARGE_SQUARES)
    return float(min(np.median(longest_sides), MOST_NEIGHBOUR_GAPS * along_track))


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
