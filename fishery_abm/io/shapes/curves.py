"""Well-known binary with the curve types of SQL/MM, which Shapely cannot hold. Arcs become short straight edges."""

import math
import struct
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError

POINT, LINE, POLYGON, ARCS, COMPOUND_CURVE, CURVE_POLYGON = 1, 2, 3, 8, 9, 10
COLLECTIONS = (4, 5, 6, 7, 11, 12)
UNREAD = {15: "PolyhedralSurface", 16: "TIN", 17: "Triangle"}
STEP_RADIANS = math.radians(0.25)  # a circle loses three millionths of its area
STRAIGHT = 1e-9  # the sine of a bend that is only rounding
MOST_ARC_POINTS = 10_000_000


class CurveReader:
    """One for each layer, whose arcs share a limit."""

    def __init__(self, path: Path) -> None:
        self._path, self._arc_points = path, 0
        self._binary, self._at = b"", 0

    def read(self, binary: bytes) -> BaseGeometry:
        self._binary, self._at = binary, 0
        return self._geometry()

    def _geometry(self) -> BaseGeometry:
        order = "<" if self._whole("B") else ">"
        # ISO adds 1000 for heights and 2000 for measures. An older form sets the top two bits.
        code = self._whole(f"{order}I")
        extras, kind = divmod(code & 0x0FFFFFFF, 1000)
        axes = 2 + (0, 1, 1, 2)[extras] + (code >> 30).bit_count()
        if kind == POINT:
            return shapely.Point(self._points(order, axes, 1)[0])
        count = self._whole(f"{order}I")
        if kind in (LINE, ARCS):
            points = self._points(order, axes, count)
            return shapely.LineString(self._along_arcs(points) if kind == ARCS and count else points)
        if kind == POLYGON:
            return _polygon([self._points(order, axes, self._whole(f"{order}I")) for _ in range(count)])
        if kind not in (COMPOUND_CURVE, CURVE_POLYGON, *COLLECTIONS):
            name = UNREAD.get(kind, f"geometry of type {kind}")
            raise InputError(f"{self._path} holds a {name}, which is not read. Export it as polygons.")
        members = [self._geometry() for _ in range(count)]
        if kind == COMPOUND_CURVE:
            return shapely.LineString(shapely.get_coordinates(members))
        if kind == CURVE_POLYGON:
            return _polygon([shapely.get_coordinates(ring) for ring in members])
        return shapely.GeometryCollection(members)

    def _whole(self, layout: str) -> int:
        (value,) = struct.unpack_from(layout, self._binary, self._at)
        self._at += struct.calcsize(layout)
        return int(value)

    def _points(self, order: str, axes: int, count: int) -> Floats:
        values = np.frombuffer(self._binary, f"{order}f8", count * axes, self._at)
        self._at += values.nbytes
        return values.reshape(count, axes)[:, :2].astype(float)

    def _along_arcs(self, points: Floats) -> Floats:
        if len(points) % 2 == 0 or not np.isfinite(points).all():
            raise ValueError("an arc needs three points")
        pieces = [points[:1]]
        for at in range(0, len(points) - 2, 2):
            pieces += [between := _within_arc(*(complex(*point) for point in points[at : at + 3])), points[[at + 2]]]
            self._arc_points += len(between)
            if self._arc_points > MOST_ARC_POINTS:
                raise InputError(
                    f"the arcs of {self._path} need over {MOST_ARC_POINTS:,} corners, which is the limit. Crop it."
                )
        return np.vstack(pieces)


def _within_arc(start: complex, middle: complex, end: complex) -> Floats:
    """Points between the ends of the circle's arc that passes through `middle`."""
    near, far = middle - start, end - start
    bend = (near.conjugate() * far).imag
    if far == 0:  # a whole circle, with `middle` opposite
        centre, sweep = near / 2, 2 * math.pi
    elif abs(bend) <= STRAIGHT * abs(near) * abs(far):
        return np.array([[middle.real, middle.imag]])
    else:
        centre = (abs(near) ** 2 * far - abs(far) ** 2 * near) / (2j * bend)
        sweep = float(np.angle((centre - far) / centre)) % math.copysign(2 * math.pi, bend)
    angles = np.linspace(0, sweep, max(2, math.ceil(abs(sweep) / STEP_RADIANS)) + 1)[1:-1]
    points = start + centre * (1 - np.exp(1j * angles))
    return np.column_stack([points.real, points.imag])


def _polygon(rings: list[Floats]) -> BaseGeometry:
    return shapely.Polygon(rings[0], rings[1:]) if rings else shapely.Polygon()
