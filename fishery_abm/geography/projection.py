"""An equal-area projection between longitude and latitude and a map's km."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import MAX_SPAN_DEGREES

# GeoJSON edges are straight in longitude and latitude, so they are cut this short before they are bent.
SEGMENT_DEGREES = 0.02


@dataclass(frozen=True)
class Projection:
    """Lambert azimuthal equal-area on WGS 84, centred on a box. East exceeds 180 across the date line."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def of_bbox(cls, bbox: Sequence[float]) -> "Projection":
        """From west, south, east and north as a user gives them. West exceeds east across the date line."""
        west, south, east, north = bbox
        order = "Give west, south, east, north, in degrees"
        if not max(abs(south), abs(north)) <= 90:
            raise InputError(f"a latitude is past 90, so longitude and latitude look swapped. {order}.")
        if not (-180 <= west <= 360 and -180 <= east <= 360):
            raise InputError(f"a longitude is not from -180 to 360. {order}.")
        if not south < north or west == east:
            raise InputError(f"this box is empty or upside down. {order}; the south and the west are negative.")
        across = (east - west) % 360 or 360
        if max(across, north - south) > MAX_SPAN_DEGREES:
            raise InputError(
                f"this box spans {across:g} degrees eastward and {north - south:g} northward, past the limit of "
                f"{MAX_SPAN_DEGREES} each way. {order}."
            )
        west -= 360 if west >= 180 else 0
        return cls(west, south, east + 360 * round((west + across - east) / 360), north)

    @property
    def span_degrees(self) -> float:
        return max(self.east - self.west, self.north - self.south)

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

    def lattice_km(self) -> tuple[Floats, Floats]:
        """East and north of points all over the box, whose edges are curves."""
        return self.to_km(*np.meshgrid(np.linspace(self.west, self.east, 51), np.linspace(self.south, self.north, 51)))

    @property
    def wkt(self) -> str:
        return self._proj.crs.to_wkt()

    def unwrap(self, lon: ArrayLike) -> Floats:
        """The same meridians, numbered within 180 degrees of the map's centre."""
        degrees = np.asarray(lon, dtype=float)
        turns = np.round(np.nan_to_num(degrees - self.centre[0], posinf=0) / 360)
        return np.asarray(degrees - 360 * turns)

    def holds(self, lon: ArrayLike, lat: ArrayLike) -> Bools:
        lon, lat = self.unwrap(lon), np.asarray(lat)
        return np.asarray((self.west <= lon) & (lon <= self.east) & (self.south <= lat) & (lat <= self.north))

    def overlap(self, other: "Projection") -> "Projection | None":
        """The part of another box that is in this one, with its longitudes numbered as there."""
        turn = 360 * round((other.centre[0] - self.centre[0]) / 360)
        west, east = max(self.west + turn, other.west), min(self.east + turn, other.east)
        south, north = max(self.south, other.south), min(self.north, other.north)
        return Projection(west, south, east, north) if west < east and south < north else None

    def swapped(self) -> "Projection":
        """With longitude and latitude exchanged."""
        return Projection(self.south, self.west, self.north, self.east)

    def describe_box(self) -> str:
        return f"longitude {self.west:g} to {self.east:g} and latitude {self.south:g} to {self.north:g}"

    def project_area(self, area: BaseGeometry, margin: float = 0.25) -> BaseGeometry:
        """The part of a lon, lat polygon that is within a margin (a share of its span) of the map, in km."""
        margin *= self.span_degrees
        box = shapely.box(
            self.west - margin, max(self.south - margin, -90), self.east + margin, min(self.north + margin, 90)
        )
        nearby = shapely.union_all([translate(area, turn).intersection(box) for turn in (-360, 0, 360)])
        bent = shapely.transform(
            shapely.segmentize(nearby, SEGMENT_DEGREES), lambda lonlat: np.column_stack(self.to_km(*lonlat.T))
        )
        return shapely.make_valid(bent.buffer(0), method="structure", keep_collapsed=False)
