"""An equal-area projection between longitude and latitude and a map's km."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from fishery_abm.common.arrays import Floats

# GeoJSON edges are straight in longitude and latitude, so they are cut this short before they are bent.
SEGMENT_DEGREES = 0.02


@dataclass(frozen=True)
class Projection:
    """Lambert azimuthal equal-area on WGS 84, centred on a box. East exceeds 180 across the date line."""

    west: float
    south: float
    east: float
    north: float

    @property
    def centre(self) -> tuple[float, float]:
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    @cached_property
    def _proj(self) -> pyproj.Proj:
        return pyproj.Proj(proj="laea", lon_0=self.centre[0], lat_0=self.centre[1], ellps="WGS84", units="km")

    def to_km(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        east, north = self._proj(lon, lat)
        return np.asarray(east), np.asarray(north)

    def to_lonlat(self, east_km: ArrayLike, north_km: ArrayLike) -> tuple[Floats, Floats]:
        lon, lat = self._proj(east_km, north_km, inverse=True)
        return self.unwrap(lon), np.asarray(lat)

    def unwrap(self, lon: ArrayLike) -> Floats:
        """The same meridians, numbered within 180 degrees of the map's centre."""
        degrees = np.asarray(lon, dtype=float)
        turns = np.round(np.nan_to_num(degrees - self.centre[0], posinf=0) / 360)
        return np.asarray(degrees - 360 * turns)

    def covers(self, lon: float, lat: float) -> bool:
        return bool(self.west <= self.unwrap(lon) <= self.east and self.south <= lat <= self.north)

    def describe_box(self) -> str:
        return f"longitude {self.west:g} to {self.east:g} and latitude {self.south:g} to {self.north:g}"

    def project_area(self, area: BaseGeometry, margin: float = 0.25) -> BaseGeometry:
        """The part of a lon, lat polygon that is within a margin (a share of its span) of the map, in km."""
        margin *= max(self.east - self.west, self.north - self.south)
        box = shapely.box(
            self.west - margin, max(self.south - margin, -90), self.east + margin, min(self.north + margin, 90)
        )
        nearby = shapely.union_all([translate(area, turn).intersection(box) for turn in (-360, 0, 360)])
        bent = shapely.transform(
            shapely.segmentize(nearby, SEGMENT_DEGREES), lambda lonlat: np.column_stack(self.to_km(*lonlat.T))
        )
        return shapely.make_valid(bent.buffer(0), method="structure", keep_collapsed=False)
