"""Brings values whose places form no north-up grid onto one, in the file's own coordinates."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from fishery_abm.common.arrays import Bools, Floats, Ints
from fishery_abm.common.errors import InputError
from fishery_abm.common.files.raster import Raster, Stored, StoredGrid, is_longitude, own_bounds, without_date_line_jump
from fishery_abm.common.limits import KEPT_RASTER_POINTS
from fishery_abm.common.mesh.projection import Projection

KM_PER_DEGREE = 111.2
MOST_STEPS = 1500  # along the longer side of the new grid
MARGIN = 0.25  # of the box's span
NEAREST_KEPT = 50
PLACES_AT_ONCE = 200_000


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
