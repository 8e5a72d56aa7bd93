"""A map of hexagonal cells. Rows run north to south, and odd rows sit half a cell further east."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import MAX_MAP_CELLS
from fishery_abm.core.units import cell_area_km2
from fishery_abm.geography.projection import Projection
from fishery_abm.geography.shore import Shore

if TYPE_CHECKING:
    import networkx as nx

ROW_SPACING = math.sqrt(3) / 2
CORNER_RADIUS = 1 / math.sqrt(3)

# To each neighbour, anticlockwise from east: (rows down, half cells east).
STEPS = ((0, 2), (-1, 1), (-1, -1), (0, -2), (1, -1), (1, 1))

# The side that faces neighbour k runs from corner k to corner k + 1. The first corner comes again last.
_ANGLES = np.radians(np.arange(7) % 6 * 60 - 30)
CORNERS: Floats = CORNER_RADIUS * np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=1)

SEA, LAND, UNMAPPED = 0, 1, 2
BAND_DIVISIONS, POINTS_PER_SIDE = 5, 8
NO_CELL = -1


def sample_points(divisions: int) -> Floats:
    """6 x divisions^2 points, each the centre of an equal triangle of the hexagon."""
    upright = [(i + 1 / 3, j + 1 / 3) for i in range(divisions) for j in range(divisions - i)]
    inverted = [(i + 2 / 3, j + 2 / 3) for i in range(divisions) for j in range(divisions - i - 1)]
    weights = np.array(upright + inverted) / divisions
    return np.concatenate([weights @ CORNERS[side : side + 2] for side in range(6)])


def check_map_size(rows: int, cols: int, remedy: str) -> None:
    if rows * cols > MAX_MAP_CELLS:
        raise InputError(f"a map of {rows:,} by {cols:,} cells is past the limit of {MAX_MAP_CELLS:,}. {remedy}")


@dataclass(frozen=True, eq=False)
class HexMesh:
    """Sea cells are numbered from 0, row by row; per-cell arrays everywhere follow that order."""

    terrain: Ints
    """SEA, LAND or UNMAPPED, by row and column."""
    cell_km: float
    origin_km: tuple[float, float]
    """The centre of cell [0, 0], east and north."""
    projection: Projection | None = None
    filled: Bools | None = None
    """By row and column, the land that was enclosed water."""
    shore: Shore | None = None
    """The real shore, where distances are measured from that and not from the land hexes."""

    @classmethod
    def from_land(cls, land: Bools, cell_km: float) -> "HexMesh":
        top_km = (len(land) - 1) * ROW_SPACING * cell_km
        return cls(np.where(land, LAND, SEA).astype(np.int8), cell_km, (0.0, top_km))

    @property
    def shape(self) -> tuple[int, int]:
        return self.terrain.shape[0], self.terrain.shape[1]

    @property
    def size(self) -> int:
        return len(self.row)

    @property
    def cell_area_km2(self) -> float:
        return cell_area_km2(self.cell_km)

    @cached_property
    def sea(self) -> Bools:
        return np.equal(self.terrain, SEA)

    @cached_property
    def row(self) -> Ints:
        return np.nonzero(self.sea)[0].astype(np.int32)

    @cached_property
    def col(self) -> Ints:
        return np.nonzero(self.sea)[1].astype(np.int32)

    @cached_property
    def cell_at(self) -> Ints:
        """The number of the sea cell at each row and column, or NO_CELL."""
        numbers = np.full(self.shape, NO_CELL, dtype=np.int32)
        numbers[self.sea] = np.arange(self.size)
        return numbers

    @cached_property
    def centres_km(self) -> Floats:
        """East and north of each sea cell's centre."""
        return self.centre_km(self.row, self.col)

    @cached_property
    def neighbours(self) -> Ints:
        """The six neighbours of each sea cell, anticlockwise from east; NO_CELL where there is no sea."""
        return self.around(self.cell_at, NO_CELL)

    @cached_property
    def faces_land(self) -> Bools:
        """Which of the six sides of each sea cell are shore."""
        return np.equal(self.around(self.terrain, UNMAPPED), LAND)

    def around(self, grid: Ints, beyond_edge: int) -> Ints:
        """The values of a grid in the six neighbours of each sea cell."""
        padded = np.pad(grid, 1, constant_values=beyond_edge)
        odd = self.row % 2
        sides = [padded[self.row + 1 + down, self.col + 1 + (halves + odd) // 2] for down, halves in STEPS]
        return np.stack(sides, axis=1)

    def centre_km(self, row: ArrayLike, col: ArrayLike) -> Floats:
        """East and north of the centres of cells, along the last axis."""
        east = self.origin_km[0] + (np.asarray(col) + np.asarray(row) % 2 / 2) * self.cell_km
        north = self.origin_km[1] - np.asarray(row) * ROW_SPACING * self.cell_km
        return np.stack([east, north], axis=-1)

    def locate(self, east_km: ArrayLike, north_km: ArrayLike) -> tuple[Ints, Ints]:
        """The row and column of the hexagon that holds each point. They may lie off the map."""
        across = (np.asarray(east_km) - self.origin_km[0]) / self.cell_km
        down = (self.origin_km[1] - np.asarray(north_km)) / self.cell_km
        rows = [np.floor(down / ROW_SPACING) + step for step in (0, 1)]
        cols = [np.rint(across - row % 2 / 2) for row in rows]
        upper, lower = (
            (across - col - row % 2 / 2) ** 2 + (down - row * ROW_SPACING) ** 2
            for row, col in zip(rows, cols, strict=True)
        )
        return np.where(upper <= lower, *rows).astype(int), np.where(upper <= lower, *cols).astype(int)

    def contains(self, row: Any, col: Any) -> Any:
        return (row >= 0) & (row < self.shape[0]) & (col >= 0) & (col < self.shape[1])

    def require_on_map(self, row: int, col: int) -> None:
        if not self.contains(row, col):
            raise InputError(
                f"[{row}, {col}] is off the map. Give [row, column] with a row from 0 to "
                f"{self.shape[0] - 1} and a column from 0 to {self.shape[1] - 1}."
            )

    def require_projection(self, remedy: str) -> Projection:
        if self.projection is None:
            raise InputError(f"only a map from sea.bathymetry or sea.shoreline has longitudes and latitudes. {remedy}")
        return self.projection

    def band_cover(self, near_km: float, far_km: float) -> Floats:
        """The share of each sea cell that lies between two distances from the nearest land."""
        reach = CORNER_RADIUS * self.cell_km
        limits = [limit for limit in (near_km, far_km) if 0 < limit < np.inf]
        horizon = max(limits, default=0) + 2 * reach
        distance_km = self.shore.distance_km if self.shore else self._distance_to_land_hexes(horizon)

        def in_band(distance: Floats) -> Floats:
            return ((near_km <= distance) & (distance < far_km)).astype(float)

        from_centre = distance_km(self.centres_km)
        cover = in_band(from_centre)
        cut = (np.abs(from_centre[:, None] - limits) < reach).any(axis=1)
        samples = sample_points(BAND_DIVISIONS) * self.cell_km
        cover[cut] = sum(in_band(distance_km(self.centres_km[cut] + point)) for point in samples) / len(samples)
        return cover

    def _distance_to_land_hexes(self, horizon: float) -> Callable[[Floats], Floats]:
        from scipy.spatial import KDTree

        cell, side = np.nonzero(self.faces_land)
        if not len(cell):
            remedy = (
                'If its bathymetry leaves land blank, set sea.no_data = "land"' if self.projection else "Add land (nan)"
            )
            raise InputError(f"this map has no land to measure from. {remedy}, or list the zone's cells.")
        along = np.linspace(0, 1, POINTS_PER_SIDE + 1)[:, None, None]
        on_sides = (1 - along) * CORNERS[side] + along * CORNERS[side + 1]
        shore = KDTree((self.centres_km[cell] + on_sides * self.cell_km).reshape(-1, 2), leafsize=64)
        return lambda points: np.minimum(shore.query(points, distance_upper_bound=horizon)[0], horizon)

    def to_grid(self, values: ArrayLike) -> Floats:
        """Per-cell values laid out by row and column, with NaN where there is no sea."""
        grid = np.full(self.shape, math.nan)
        grid[self.sea] = values
        return grid

    def to_networkx(self) -> "nx.Graph[int]":
        """The sea as a graph: a node per cell with its row and col, an edge of length km per shared side."""
        import networkx as nx

        graph: nx.Graph[int] = nx.Graph()
        places = zip(self.row.tolist(), self.col.tolist(), strict=True)
        graph.add_nodes_from((cell, {"row": row, "col": col}) for cell, (row, col) in enumerate(places))
        cell, side = np.nonzero(self.neighbours != NO_CELL)
        graph.add_edges_from(zip(cell.tolist(), self.neighbours[cell, side].tolist(), strict=True), km=self.cell_km)
        return graph
