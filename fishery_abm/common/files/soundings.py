"""Values at scattered places, such as a ship's soundings."""

from dataclasses import dataclass, replace

import numpy as np

from fishery_abm.common.arrays import Bools, Floats
from fishery_abm.common.errors import InputError
from fishery_abm.common.files.raster import Raster
from fishery_abm.common.files.regridding import Plane, Points, Surface
from fishery_abm.common.mesh.projection import Projection

# Along the longer side. Points are averaged in small squares, and their spacing is judged in larger ones, so that a
# densely surveyed harbour does not set it for a whole sea.
SMALL_SQUARES, LARGE_SQUARES = 500, 100
MOST_NEIGHBOUR_GAPS = 5
STEPS_IN_REACH = 8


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
