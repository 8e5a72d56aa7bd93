"""Cells of longitude and latitude in rows and columns: where maps of effort are compared."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.units import KM_PER_DEGREE
from fishery_abm.geography.boxes import overlap
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.io.effort.records import Effort

NOWHERE = -1
SLACK = 0.02  # of a cell, by which rounding may have moved a centre
ON_AN_EDGE = 1e-4  # of a cell: positions in whole minutes are written with only so many decimals


@dataclass(frozen=True, eq=False)
class Lattice:
    """Some or all of a regular grid's cells, in any order."""

    lon: Floats
    """Of each centre. They run past 180 across the date line."""
    lat: Floats
    degrees: tuple[float, float]
    """A cell's width and height."""

    def __len__(self) -> int:
        return len(self.lon)

    @cached_property
    def row_and_column(self) -> tuple[Ints, Ints]:
        """From the south-west."""
        return self._holding(self.lon, self.lat)

    @property
    def area_km2(self) -> Floats:
        return np.asarray(np.prod(self.degrees) * KM_PER_DEGREE**2 * np.cos(np.radians(self.lat)))

    def as_image(self, values: Floats | Ints, elsewhere: float) -> Floats:
        row, column = self.row_and_column
        image = np.full((row.max() + 1, column.max() + 1), elsewhere)
        image[row, column] = values
        return image

    def steps(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """How many cells north and east of the first centre each place lies."""
        west, middle = self.lon.min(), (self.lon.min() + self.lon.max()) / 2
        east = (lon - middle + 180) % 360 - 180 + middle - west
        return (lat - self.lat.min()) / self.degrees[1], east / self.degrees[0]

    def cell_of(self, lon: Floats, lat: Floats) -> Ints:
        """Or NOWHERE. A place on an edge is in the cell to its north or east."""
        numbers = np.pad(self.as_image(np.arange(len(self)), NOWHERE), 1, constant_values=NOWHERE).astype(int)
        row, column = (
            np.clip(each + 1, 0, size - 1) for each, size in zip(self._holding(lon, lat), numbers.shape, strict=True)
        )
        return np.asarray(numbers[row, column])

    def nests(self, effort: Effort) -> bool:
        """Whether no row of the effort straddles two cells."""
        width, height = effort.cell_degrees or (0, 0)
        sizes = height / self.degrees[1], width / self.degrees[0]
        return all(
            bool((np.abs(steps - np.rint(steps)) + size / 2 <= 0.5 + SLACK).all())
            for steps, size in zip(self.steps(effort.lon, effort.lat), sizes, strict=True)
        )

    def total(self, effort: Effort) -> Floats:
        """By cell. Withheld rows count as 0."""
        cell = self.cell_of(effort.lon, effort.lat)
        inside = cell != NOWHERE
        return np.bincount(cell[inside], np.nan_to_num(effort.amount[inside]), len(self)).astype(float)

    def around(self, *efforts: Effort) -> "Lattice":
        """Every cell of the same grid, in the smallest box that holds these rows."""
        held = [self._holding(each.lon, each.lat) for each in efforts]
        rows, columns = (np.concatenate(each) for each in zip(*held, strict=True))
        column, row = np.meshgrid(np.arange(columns.min(), columns.max() + 1), np.arange(rows.min(), rows.max() + 1))
        lon, lat = self.lon.min() + column * self.degrees[0], self.lat.min() + row * self.degrees[1]
        return Lattice(lon.ravel(), lat.ravel(), self.degrees)

    def from_hexes(self, mesh: HexMesh) -> csr_array:
        """By cell and hex: the share of the hex's area that lies in the cell."""
        shares = overlap(mesh, self.lon, self.lat, *self.degrees)
        return csr_array(shares.multiply(self.area_km2[:, None] / mesh.cell_area_km2))

    def _holding(self, lon: Floats, lat: Floats) -> tuple[Ints, Ints]:
        north, east = self.steps(lon, lat)
        return np.floor(north + 0.5 + ON_AN_EDGE).astype(int), np.floor(east + 0.5 + ON_AN_EDGE).astype(int)


def shares(amounts: Floats) -> Floats:
    return np.asarray(amounts / (amounts.sum() or 1))


def schoener_d(one: Floats, other: Floats) -> float:
    """The overlap of two maps: 1 less half the distance between their shares. An empty map overlaps nothing."""
    return float(np.minimum(shares(one), shares(other)).sum())
