"""Outlines that are given in longitude and latitude, and laid on a map."""

import re
from collections.abc import Sequence
from typing import Annotated

import numpy as np
import pyproj
import shapely
from pydantic import AfterValidator
from shapely.geometry.base import BaseGeometry

from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import MAX_SPAN_DEGREES
from fishery_abm.core.schema import Number
from fishery_abm.geography.projection import SEGMENT_DEGREES, Projection

EARTH = pyproj.Geod(ellps="WGS84")
CIRCLE_POINTS = 256
LARGEST_RADIUS_KM = 5000  # a larger circle could reach the far side of the globe, where the projection tears


def _check_place(place: tuple[float, float]) -> tuple[float, float]:
    lon, lat = place
    if not (-180 <= lon <= 360 and abs(lat) <= 90):
        hint = "They look swapped: give" if abs(lon) <= 90 and -180 <= lat <= 360 else "Give"
        raise InputError(f"[{lon:g}, {lat:g}] is not on Earth. {hint} [longitude, latitude], in degrees.")
    return place


LonLat = Annotated[tuple[Number, Number], AfterValidator(_check_place)]


def ring_of(corners: Sequence[tuple[float, float]]) -> shapely.Polygon:
    """Each edge goes the short way round, so it may cross the date line. The last corner is joined to the first."""
    if len(set(corners)) < 3:
        raise InputError("a polygon needs three corners or more. Give them as [[lon, lat], [lon, lat], ...].")
    lon, lat = np.transpose([*corners, corners[0]])
    lon = np.unwrap(lon, period=360)
    if (span := max(np.ptp(lon), np.ptp(lat))) > MAX_SPAN_DEGREES:
        raise InputError(
            f"this polygon spans {span:g} degrees, past the limit of {MAX_SPAN_DEGREES}. Check the order and the "
            "signs of each corner: the west and the south are negative."
        )
    # Rounded, so that a corner which is given again with another numbering of its meridian is the same point.
    ring = shapely.Polygon(np.column_stack([lon, lat])[:-1].round(10))
    if ring.convex_hull.area < 1e-9 * span**2:
        raise InputError("these corners lie on one line. Give corners that go round an area.")
    if not ring.is_valid:
        place = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(ring))
        near = f" near [{float(place[1]):g}, {float(place[2]):g}]" if place else ""
        raise InputError(f"this outline crosses or touches itself{near}. List its corners in order, round the edge.")
    return ring


def area_km2(outline: BaseGeometry) -> float:
    """Of a polygon whose edges are straight in longitude and latitude."""
    return abs(EARTH.geometry_area_perimeter(outline.segmentize(SEGMENT_DEGREES))[0]) / 1e6


def circle_on(projection: Projection, lon: float, lat: float, radius_km: float) -> BaseGeometry:
    """In the map's km: what lies within a distance over the Earth's surface."""
    map_radius_km = np.hypot(*projection.lattice_km()).max()
    if abs(lat) > 90 or EARTH.inv(lon, lat, *projection.centre)[2] / 1000 > radius_km + 1.1 * map_radius_km:
        return shapely.Polygon()
    headings, each = np.linspace(0, 360, CIRCLE_POINTS, endpoint=False), np.ones(CIRCLE_POINTS)
    edge_lon, edge_lat, _ = EARTH.fwd(lon * each, lat * each, headings, 1000.0 * radius_km * each)
    return shapely.Polygon(np.column_stack(projection.to_km(edge_lon, edge_lat)))
