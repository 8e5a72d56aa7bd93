"""A line along a bank, onto which tows are projected."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError
from fishery_abm.geography.projection import Projection

MAX_POINTS = 100
ROUNDING_KM = 1e-6


class Line:
    """Straight legs between (lon, lat) points. It takes in places within `reach_km` of it, but none past its ends."""

    def __init__(self, points: Sequence[tuple[float, float]], reach_km: float = 200.0) -> None:
        self.points, self.reach_km = np.array(points, dtype=float), reach_km
        if self.points.ndim != 2 or self.points.shape[1] != 2 or not 2 <= len(self.points) <= MAX_POINTS:
            raise InputError(f"give from 2 to {MAX_POINTS} (lon, lat) points.", ("points",))
        if not (np.abs(self.points) <= (360, 90)).all():
            raise InputError("one is not a longitude and then a latitude, in degrees. Check their order.", ("points",))
        if not reach_km > 0:
            raise InputError("must be above 0.", ("reach_km",))
        lon, lat = np.unwrap(self.points[:, 0], period=360), self.points[:, 1]
        self.projection = Projection(lon.min(), lat.min(), lon.max(), lat.max())
        self.corners_km = np.column_stack(self.projection.to_km(lon, lat))
        legs = np.linalg.norm(np.diff(self.corners_km, axis=0), axis=1)
        if legs.min() < ROUNDING_KM:
            raise InputError("is the same as the point before it. Remove it.", ("points", int(legs.argmin()) + 1))
        self.length_km = float(legs.sum())

    def locate(self, lon: Floats, lat: Floats) -> tuple[Floats, Bools]:
        """The km along the line of the nearest point to each place, and whether the line takes the place in."""
        # The far side of the Earth has no projection.
        places = np.nan_to_num(np.column_stack(self.projection.to_km(lon, lat)), posinf=1e6, neginf=-1e6)
        along, across = np.zeros(len(places)), np.full(len(places), np.inf)
        is_past_end, gone = np.zeros(len(places), dtype=bool), 0.0
        for leg, (start, end) in enumerate(pairwise(self.corners_km)):
            length = float(np.linalg.norm(end - start))
            direction = (end - start) / length
            ahead = (places - start) @ direction
            foot = np.clip(ahead, 0, length)
            distance = np.linalg.norm(places - start - foot[:, None] * direction, axis=1)
            past = (ahead < -ROUNDING_KM) & (leg == 0) | (ahead > length + ROUNDING_KM) & (leg == len(self.points) - 2)
            nearer = distance < across
            along[nearer], across[nearer], is_past_end[nearer] = gone + foot[nearer], distance[nearer], past[nearer]
            gone += length
        return along, (across <= self.reach_km) & ~is_past_end
