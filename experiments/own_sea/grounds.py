"""A sea's fishing grounds, measured on cells that the draft chooses, so that no drafted number follows --cell-km."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from experiments.own_sea.marks import Keys, rounded
from experiments.own_sea.towns import SHORE_KM, Town
from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.geography.distance import distances_by_sea, open_sea
from fishery_abm.geography.hexes import LAND, HexMesh
from fishery_abm.geography.projection import Projection
from fishery_abm.scenario.harbours import harbour_at_lonlat

MOST_CANDIDATES = 60
SMALLEST_LAND_SHARE = 0.1  # of the largest piece: no port is made up on a rock
TOWN_SPACING = 1 / 10  # of the sea's width
RESERVE_SHARE = 0.15  # of the sea
RESERVE_PLACES = 300


@dataclass(frozen=True)
class Grounds:
    mesh: HexMesh
    habitat: Floats

    @property
    def box(self) -> Projection:
        return self.mesh.require_projection("")

    @property
    def sea_km2(self) -> float:
        return self.mesh.size * self.mesh.cell_area_km2

    @property
    def habitat_km2(self) -> float:
        return float(self.habitat.sum()) * self.mesh.cell_area_km2

    @property
    def has_land(self) -> bool:
        return bool(self.mesh.faces_land.any())

    def km_from(self, places: Iterable[Sequence[float]]) -> Floats:
        """By sea, from each longitude and latitude to each cell."""
        return distances_by_sea(self.mesh, [harbour_at_lonlat(self.mesh, self._open, *at).cell for at in places])

    def spaced(self, towns: Sequence[Town]) -> list[Town]:
        """Those on the open sea, less each that lies close to an earlier one or shares its name."""
        shore, kept = KDTree(self.mesh.centres_km[self._open]), dict[Town, Floats]()
        spacing_km = TOWN_SPACING * math.sqrt(self.sea_km2)
        for town in towns:
            place = np.array(self.box.to_km(town.lon, town.lat))
            is_apart = all(math.dist(place, at) >= spacing_km and town.name != other.name for other, at in kept.items())
            if is_apart and shore.query(place)[0] <= SHORE_KM + self.mesh.cell_km:
                kept[town] = place
            if len(kept) == MOST_CANDIDATES:
                break
        return list(kept)

    def made_up_places(self) -> list[list[float]]:
        """Spread along the open coast, or over a sea with no land."""
        piece, _ = ndimage.label(self.mesh.terrain == LAND, np.ones((3, 3)))
        sizes = np.bincount(piece.ravel())
        sizes[0] = 0
        by_land = sizes[self.mesh.around(piece, 0)].max(axis=1) >= max(1, SMALLEST_LAND_SHARE * sizes.max())
        usable = self._open & self.box.holds(*self._lonlat.T)
        cells = np.flatnonzero(usable & by_land if (usable & by_land).any() else usable)
        return [self._lonlat[cell].tolist() for cell in _spread(cells, MOST_CANDIDATES)]

    def best_placed(self, places: Sequence[Sequence[float]], count: int) -> list[int]:
        """Of some places, in order, those that in turn bring the most habitat nearer a port."""
        away_km = self.km_from(places)
        # Water that no port reaches counts as far off, so that each sea gets one.
        farthest_km = 3 * max(away_km[np.isfinite(away_km)].max(), self.mesh.cell_km)
        nearest_km, chosen = np.full(self.mesh.size, farthest_km), set[int]()
        for _ in range(count):
            best = int((np.minimum(away_km, nearest_km) @ self.habitat).argmin())
            nearest_km = np.minimum(nearest_km, away_km[best])
            chosen.add(best)
        return sorted(chosen)

    def shares_nearest(self, away_km: Floats) -> Floats:
        """For each port, the share of the reachable habitat that is nearest to it."""
        weights = self.habitat * np.isfinite(away_km).any(axis=0)
        nearest = np.bincount(away_km.argmin(axis=0), weights, len(away_km))
        return nearest / nearest.sum() if nearest.any() else np.full(len(away_km), 1 / len(away_km))

    def km_holding(self, share: float, away_km: Floats) -> float:
        """The distance from the nearest port within which this share of the reachable habitat lies."""
        nearest_km = away_km.min(axis=0)
        cells = np.isfinite(nearest_km) & (self.habitat > 0)
        if not cells.any():
            return self.mesh.cell_km
        found = np.quantile(nearest_km[cells], share, weights=self.habitat[cells], method="inverted_cdf")
        return max(float(found), self.mesh.cell_km)

    def example_reserve(self) -> Keys:
        """A circle round as much habitat as it can hold."""
        radius_km = rounded(math.sqrt(RESERVE_SHARE * self.sea_km2 / math.pi))
        centres = self.mesh.centres_km
        cells = _spread(np.flatnonzero(self._open & self.box.holds(*self._lonlat.T)), RESERVE_PLACES)
        held = [self.habitat[near].sum() for near in KDTree(centres).query_ball_point(centres[cells], radius_km)]
        return {"centre_lonlat": self._lonlat[cells[np.argmax(held)]].tolist(), "radius_km": radius_km}

    @cached_property
    def _open(self) -> Bools:
        return open_sea(self.mesh)

    @cached_property
    def _lonlat(self) -> Floats:
        """Of each cell, to about a tenth of its width."""
        lon, lat = self.box.to_lonlat(*self.mesh.centres_km.T)
        decimals = max(2, math.ceil(3 - math.log10(self.mesh.cell_km)))
        return np.round(np.column_stack([(lon + 180) % 360 - 180, lat]), decimals)


def _spread(cells: Ints, most: int) -> Ints:
    return cells[:: max(1, math.ceil(len(cells) / most))]
