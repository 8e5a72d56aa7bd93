"""Distance from a real shore, measured on a lattice of its own, so that it does not move with the size of a cell."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fishery_abm.core.arrays import Floats
from fishery_abm.geography.projection import Projection

LATTICE_POINTS = 400_000


@dataclass(frozen=True, eq=False)
class Shore:
    km: Floats
    """By north and east: the distance to land, which is below 0 on it."""
    corner_km: tuple[float, float]
    """East and north of the first point."""
    step_km: float

    @classmethod
    def find(cls, box: Projection, height_at: Callable[[Floats, Floats], Floats], cell_km: float) -> "Shore | None":
        """None if the box has no land. Only a map with very many cells needs a finer lattice than the usual."""
        from scipy.ndimage import distance_transform_edt

        bounds = [(float(each.min()), float(each.max())) for each in box.lattice_km()]
        step = min(cell_km / 2, math.sqrt(math.prod(high - low for low, high in bounds) / LATTICE_POINTS))
        east, north = (np.arange(low + step / 2, high + step / 2, step) for low, high in bounds)
        lon, lat = box.to_lonlat(*np.meshgrid(east, north))
        land = box.holds(lon, lat)
        land[land] = height_at(lon[land], lat[land]) >= 0
        if not land.any():
            return None
        km = (np.asarray(distance_transform_edt(~land)) - 0.5) * step
        return cls(km.astype(np.float32), (float(east[0]), float(north[0])), step)

    def distance_km(self, points_km: Floats) -> Floats:
        """For rows of east and north. It is 0 on land."""
        from scipy.ndimage import map_coordinates

        place = ((points_km - self.corner_km) / self.step_km).T[::-1]
        return np.maximum(0, map_coordinates(self.km, place, output=float, order=1, mode="nearest"))
