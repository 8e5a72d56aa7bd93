"""Values on a grid of places, and how the part that a map needs is taken, a tile at a time."""

import itertools
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import pyproj
from numpy.typing import DTypeLike, NDArray

from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import KEPT_RASTER_POINTS, MAX_RASTER_SIDE, MAX_SPAN_DEGREES, MAX_WINDOW_POINTS
from fishery_abm.geography.projection import Projection
from fishery_abm.io.crs import to_lonlat

METRES_IN = {
    r"m|met(re|er)s?": 1.0,
    r"km|kilomet(re|er)s?": 1000.0,
    r"dm|decimet(re|er)s?": 0.1,
    r"cm|centimet(re|er)s?": 0.01,
    r"mm|millimet(re|er)s?": 0.001,
    r"(us survey|us) (ft|foot|feet)|(ft|foot|feet) ?us": 1200 / 3937,
    r"(international )?(ft|foot|feet)": 0.3048,
    r"fathoms?": 1.8288,
}

USUAL_CODES = (-99999, -32768, -32767, -9999, 9999, 32767, 65535, 99999)
APART_STEPS = 500

NAME_ONE = "Name one with the key variable (in `fishery new`, --variable or --habitat-variable)."

TILE_SIDE = 2048


def metres_in(unit: str) -> float | None:
    """Words may follow, as in "metres above sea level"."""
    spaced = re.sub(r"[\W_]+", " ", unit.lower()).strip()
    return next((metres for names, metres in METRES_IN.items() if re.match(rf"({names})\b", spaced)), None)


def stated_length(attributes: Mapping[Any, Any]) -> str:
    """The unit of length among attributes that keep to no standard, if there is one."""
    stated = (str(text) for key, text in attributes.items() if str(key).lower() in ("unit", "units"))
    return next(filter(metres_in, stated), "")


@dataclass(frozen=True)
class Packing:
    scale: float = 1
    offset: float = 0

    def unpack(self, stored: Floats) -> Floats:
        return stored * self.scale + self.offset

    def without_codes(self, values: Floats, codes: Iterable[float]) -> Floats:
        """NaN for infinities and for each code, which may be given unpacked or as it is stored."""
        blank = np.isinf(values)
        for code in codes:  # single precision rounds a code such as -3.4e38
            blank |= np.isclose(values, code, rtol=1e-5, atol=0)
            if code in USUAL_CODES:
                blank |= self._stored_as(values, code)
        return np.where(blank, np.nan, values) if blank.any() else values

    def hidden_code(self, values: Floats) -> int | None:
        """A usual code for no data that lies far beyond all other values, but which unpacking makes look real."""
        if self == Packing() or np.isnan(values).all():
            return None
        for end in (float(np.nanmin(values)), float(np.nanmax(values))):
            for code in (code for code in USUAL_CODES if self._stored_as(end, code)):
                if np.nanmin(np.abs(values[values != end] - end), initial=np.inf) > APART_STEPS * abs(self.scale):
                    return code
        return None

    def _stored_as(self, values: Floats | float, code: float) -> Bools:
        return np.asarray(np.abs(values - (code * self.scale + self.offset)) < 0.1 * abs(self.scale))


Pick = Callable[[Ints, Ints], Floats]
"""The values at ascending rows and columns of a file, with NaN where there is no data."""


@dataclass(frozen=True)
class Quantity:
    """What a file says of its values."""

    name: str = "z"
    units: str = ""
    positive: str = ""
    """CF's "up" or "down"."""
    standard_name: str = ""
    on_depth_axis: bool = False
    """Whether the vertical axis of its coordinate system points down."""


@dataclass(frozen=True)
class Raster:
    x: Floats
    """Ascending. If it is longitude, it goes past 180 where the grid crosses the date line."""
    y: Floats
    """Ascending."""
    values: Floats
    """By y and x; NaN where there is no data."""
    crs: pyproj.CRS | None
    quantity: Quantity
    stride: int
    """Above 1 where only every so many points were kept."""
    notes: tuple[str, ...] = ()
    interpolated_from: Floats | None = None
    """The file's own values, where they did not lie on this grid."""

    @property
    def own_values(self) -> Floats:
        """Codes for no data are looked for among these, since interpolating would blur them."""
        return self.values if self.interpolated_from is None else self.interpolated_from

    @cached_property
    def extent(self) -> Projection:
        return _extent(self.x, self.y, self.crs)

    def sampler(self, method: Literal["linear", "nearest"]) -> Callable[[Floats, Floats], Floats]:
        """A function of longitude and latitude, which gives NaN off the grid."""
        from scipy.interpolate import RegularGridInterpolator

        at = RegularGridInterpolator((self.y, self.x), self.values, method=method, bounds_error=False)
        transformer = to_lonlat(self.crs) if self.crs else None

        def sample(lon: Floats, lat: Floats) -> Floats:
            x, y = transformer.transform(lon, lat, direction="INVERSE") if transformer else (lon, lat)
            if is_longitude(self.crs):
                x = Projection(self.x[0], self.y[0], self.x[-1], self.y[-1]).unwrap(x)
            return np.asarray(at((y, x)))

        return sample


@dataclass(frozen=True, kw_only=True)
class Stored(ABC):
    """Values at places, as a file has them."""

    path: Path
    x: Floats
    y: Floats
    crs: pyproj.CRS | None = None
    quantity: Quantity = Quantity()
    packing: Packing = field(default_factory=Packing)
    """How the values were unpacked."""
    may_be_degrees: bool = True
    """False where x and y are known to be lengths or counts."""
    in_metres: bool = False
    """Whether x and y are known to be metres, whatever the unit of a projection that is found for them later."""
    notes: tuple[str, ...] = ()

    @abstractmethod
    def mapped(self, change: Callable[[Floats], Floats]) -> Self:
        """With each value changed."""

    @abstractmethod
    def crop(self, box: Projection | None) -> Raster:
        """The points in a box and the next one on each side, or all of them."""

    def noting(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))


@dataclass(frozen=True, kw_only=True)
class StoredGrid(Stored):
    """A grid whose axes are known, each in the file's order, and whose values are still in the file."""

    pick: Pick

    @classmethod
    def of(cls, values: Floats, **stated: Any) -> Self:
        """For values that have been read already."""
        return cls(pick=lambda rows, cols: values[np.ix_(rows, cols)], **stated)

    def mapped(self, change: Callable[[Floats], Floats]) -> Self:
        return replace(self, pick=lambda rows, cols: change(self.pick(rows, cols)))

    def crop(self, box: Projection | None) -> Raster:
        if not all(np.isfinite(axis).all() and len(np.unique(axis)) > 1 for axis in (self.x, self.y)):
            raise InputError(f"{self.path} does not have a grid of at least 2 by 2 places. Export it again.")
        own_x = without_date_line_jump(self.x) if is_longitude(self.crs) else self.x
        extent = _extent(own_x, self.y, self.crs)
        if box is None and extent.span_degrees > MAX_SPAN_DEGREES:
            raise InputError(
                f"{self.path} spans {extent.describe_box()}, and a map at most {MAX_SPAN_DEGREES} degrees each way. "
                "Choose a part with sea.bbox (--bbox in `fishery new`)."
            )
        x = own_x
        west, south, east, north = own_bounds(box, self.crs)
        if box and is_longitude(self.crs):
            x = Projection(west, south, east, north).unwrap(self.x)
        widest_step = float(np.diff(np.unique(own_x)).max(initial=0))
        cols, rows = _window(x, west, east, widest_step), _window(self.y, south, north, math.inf)
        if box and min(len(cols), len(rows)) < 2:
            raise InputError(
                f"{self.path} spans {extent.describe_box()}, so it misses the map, which spans {box.describe_box()}. "
                + ("Longitude and latitude look swapped in one." if extent.swapped().overlap(box) else "Check both.")
            )
        if len(rows) * len(cols) > MAX_WINDOW_POINTS:
            raise InputError(
                f"{self.path} has {len(rows):,} by {len(cols):,} points on the map, past the limit of "
                f"{MAX_WINDOW_POINTS:,}. Choose a smaller sea.bbox, or a coarser grid."
            )
        stride = 1
        while len(_thinned(rows, stride)) * len(_thinned(cols, stride)) > KEPT_RASTER_POINTS:
            stride += 1
        rows, cols = _thinned(rows, stride), _thinned(cols, stride)
        values = self.pick(np.sort(rows), np.sort(cols))[np.ix_(rows.argsort().argsort(), cols.argsort().argsort())]
        return Raster(x[cols], self.y[rows], values, self.crs, self.quantity, stride, self.notes)


def own_bounds(box: Projection | None, crs: pyproj.CRS | None) -> tuple[float, ...]:
    """The west, south, east and north of a box, in a file's own coordinates."""
    if box is None:
        return -math.inf, -math.inf, math.inf, math.inf
    if crs is None:
        return astuple(box)
    west, south, east, north = to_lonlat(crs).transform_bounds(
        box.west, box.south, box.east, box.north, densify_pts=101, direction="INVERSE"
    )
    return west, south, east + 360 if is_longitude(crs) and east < west else east, north


def without_date_line_jump(lon: Floats) -> Floats:
    """Longitudes that rise steadily from the map's western edge, which lies between -180 and 180."""
    ordered = np.unique(lon)
    gaps = np.diff(ordered)
    if len(gaps) and gaps.max() > 180:
        lon = np.where(lon <= ordered[gaps.argmax()], lon + 360, lon)
    return lon - 360 if len(lon) and lon.min() >= 180 else lon


def is_longitude(crs: pyproj.CRS | None) -> bool:
    """Whether x repeats every 360, as it does in degrees on any datum."""
    return crs is None or (crs.is_geographic and math.isclose(crs.axis_info[0].unit_conversion_factor, math.radians(1)))


def _extent(x: Floats, y: Floats, crs: pyproj.CRS | None) -> Projection:
    west, south, east, north = float(x.min()), float(y.min()), float(x.max()), float(y.max())
    if crs:
        west, south, east, north = to_lonlat(crs).transform_bounds(west, south, east, north, densify_pts=101)
    return Projection(west, south, east + 360 if east < west else east, north)


def _window(axis: Floats, low: float, high: float, widest_step: float) -> Ints:
    """Positions in the file, by ascending coordinate, of the fewest points that span from `low` to `high`."""
    ordered, positions = np.unique(axis, return_index=True)
    first, last = max(0, int(np.searchsorted(ordered, low, "right")) - 1), int(np.searchsorted(ordered, high))
    # Renumbered round the box, a grid's two ends can face each other across a part of the globe that it lacks.
    gaps = np.flatnonzero(np.diff(ordered[first : last + 1]) > 1.5 * widest_step) + 1
    return max(np.split(positions[first : last + 1], gaps), key=len)


def _thinned(indices: Ints, stride: int) -> Ints:
    return np.append(indices[:-1:stride], indices[-1])


def check_sides(path: Path, rows: int, cols: int) -> None:
    if max(rows, cols) > MAX_RASTER_SIDE:
        raise InputError(f"{path} has {rows:,} by {cols:,} points, past the limit of {MAX_RASTER_SIDE:,} a side.")


def in_tiles(
    read_block: Callable[[slice, slice], NDArray[Any]], dtype: DTypeLike = float
) -> Callable[[Ints, Ints], NDArray[Any]]:
    """Picks ascending rows and columns from a file that can give any rectangle, holding one tile of it at a time."""

    def parts(indices: Ints) -> list[tuple[slice, slice]]:
        edges = [0, *(np.flatnonzero(np.diff(indices // TILE_SIDE)) + 1), len(indices)]
        return [(slice(a, b), slice(int(indices[a]), int(indices[b - 1]) + 1)) for a, b in itertools.pairwise(edges)]

    def pick(rows: Ints, cols: Ints) -> NDArray[Any]:
        values = np.empty((len(rows), len(cols)), dtype)
        for (to_rows, from_rows), (to_cols, from_cols) in itertools.product(parts(rows), parts(cols)):
            wanted = np.ix_(rows[to_rows] - from_rows.start, cols[to_cols] - from_cols.start)
            values[to_rows, to_cols] = read_block(from_rows, from_cols)[wanted]
        return values

    return pick


@dataclass(frozen=True)
class RasterFiles:
    """A raster with all the side files that are read. Each may lie anywhere, under any name."""

    file: Path
    prj: Path | None = None
    world: Path | None = None
    aux: Path | None = None
    mask: Path | None = None

    @property
    def name(self) -> str:
        return self.file.name

    def __str__(self) -> str:
        return str(self.file)

    def parts(self) -> dict[str, Path]:
        return {kind: path for kind, path in vars(self).items() if path}
