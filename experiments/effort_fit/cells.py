"""The cells that a fit works on: the effort's own, or for trips and positions the map's hexes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse import csr_array, eye_array

from fishery_abm.core.arrays import Floats, Ints, ratio
from fishery_abm.core.units import KM_PER_DEGREE
from fishery_abm.core.wording import percent
from fishery_abm.geography.boxes import overlap
from fishery_abm.geography.hexes import LAND, NO_CELL, ROW_SPACING, SEA, HexMesh
from fishery_abm.io.effort.records import Effort

Sparse: TypeAlias = Any
"""A csr_array, whose stubs take its sums for integers."""

SHARPENINGS = 3
SMALLEST_IN_HEXES = 0.7  # smaller cells are merged, since the sea could not tell them apart


@dataclass(frozen=True, eq=False)
class Cells:
    """Those that have sea, within the box round the effort."""

    lon: Floats
    lat: Floats
    degrees: tuple[float, float]
    """Width and height."""
    hexes: Sparse
    """By cell and hex: the km² that they share."""
    of_row: Ints
    """The cell of each row of effort, or NO_CELL."""
    lattice: tuple[Ints, Ints]
    """Each cell's row and column in a rectangle, for smoothing."""
    steps_km: tuple[float, float]
    """Between that rectangle's rows, and between its columns."""
    size_km: float

    def __len__(self) -> int:
        return len(self.lon)

    @cached_property
    def km2(self) -> Floats:
        return np.asarray(self.hexes.sum(axis=1))

    def mean_of(self, by_hex: Floats) -> Floats:
        """Along the last axis, over the hexes where it is finite. It is inf where there are none."""
        known = np.isfinite(by_hex)
        return ratio(np.where(known, by_hex, 0) @ self.hexes.T, known.astype(float) @ self.hexes.T, np.inf)

    def blurred(self, values: Floats, sd_km: float) -> Floats:
        """Sums with Gaussian weights."""
        grid = np.zeros([each.max() + 1 for each in self.lattice])
        grid[self.lattice] = values
        return np.asarray(gaussian_filter(grid, sd_km / np.array(self.steps_km), mode="constant")[self.lattice])

    def sharpening(self, sums: Floats, open_share: Floats | float = 1.0) -> Floats:
        """Factors by which these, spread over the open hexes and gathered again by cell, come back as they were."""
        factors = np.ones(len(self))
        for _ in range(SHARPENINGS):
            by_hex = (sums * factors / self.km2) @ self.hexes * open_share
            factors *= ratio(sums, self.hexes @ ratio(by_hex, self.hexes.sum(axis=0)))
        return factors

    def onto(self, other: "Cells") -> Sparse:
        """By cell of these and of those: the share of the first that lies in the second."""
        if other is self:
            return csr_array(eye_array(len(self)))
        shares = self.hexes.multiply(1 / self.km2[:, None])
        return csr_array(shares @ other.hexes.multiply(ratio(1.0, other.hexes.sum(axis=0))).T)


def sides_km(degrees: tuple[float, float], lat: Floats) -> tuple[float, float]:
    """A cell's width and height, in the middle of these latitudes."""
    return degrees[0] * KM_PER_DEGREE * math.cos(math.radians(np.median(lat))), degrees[1] * KM_PER_DEGREE


def cut_to_the_map(effort: Effort, mesh: HexMesh) -> Effort:
    """A cell that the map's edge cuts keeps only the share of its effort that its sea on the map would hold."""
    if effort.cell_degrees is None:
        return effort
    places, of_row = np.unique(effort.lon + 1j * effort.lat, return_inverse=True)
    ashore_too = replace(mesh, terrain=np.where(mesh.terrain == LAND, SEA, mesh.terrain))
    sea, mapped = (
        overlap(each, places.real, places.imag, *effort.cell_degrees).sum(axis=1) for each in (mesh, ashore_too)
    )
    kept = np.where(mapped > 1 - 1e-9, 1, ratio(1.0 * sea, sea + 1.0 - mapped))[of_row]
    if not (lost := np.nansum(effort.amount * (1 - kept)) / np.nansum(effort.amount)):
        return effort
    catch_kg = None if effort.catch_kg is None else effort.catch_kg * kept
    note = f"Left out, in the parts of cells that lie past the map's edge: {percent(lost)} of the effort."
    return replace(effort, amount=effort.amount * kept, catch_kg=catch_kg).noting(note)


def cells_of(effort: Effort, mesh: HexMesh) -> Cells:
    if effort.cell_degrees is None:
        return _hexes(effort, mesh)
    (width, height), side_km = effort.cell_degrees, math.sqrt(math.prod(sides_km(effort.cell_degrees, effort.lat)))
    merged = math.ceil(SMALLEST_IN_HEXES * mesh.cell_km / side_km)
    return _boxes(effort, mesh, (merged * width, merged * height), (width / 2, height / 2))


def squares(effort: Effort, mesh: HexMesh, side_km: float) -> Cells:
    """A grid laid over trips or positions."""
    width, height = (float(f"{side_km / km:.2g}") for km in sides_km((1, 1), effort.lat))
    return _boxes(effort, mesh, (width, height), (width / 2, height / 2))


def _boxes(effort: Effort, mesh: HexMesh, degrees: tuple[float, float], margins: tuple[float, float]) -> Cells:
    places = mesh.require_projection("").unwrap(effort.lon), effort.lat
    starts = [float(each.min()) - margin for each, margin in zip(places, margins, strict=True)]
    col, row = (((each - start) // step).astype(int) for each, start, step in zip(places, starts, degrees, strict=True))
    shape = row.max() + 1, col.max() + 1
    rows, cols = (each.ravel() for each in np.indices(shape))
    lon, lat = (np.round(starts[at] + (each + 0.5) * degrees[at], 9) for at, each in enumerate((cols, rows)))
    km2 = math.prod(degrees) * KM_PER_DEGREE**2 * np.cos(np.radians(lat))
    hexes = csr_array(overlap(mesh, lon, lat, *degrees).multiply(km2[:, None]))
    wet = np.flatnonzero(hexes.sum(axis=1) > 0)
    numbers = np.full(len(lon), NO_CELL)
    numbers[wet] = np.arange(len(wet))
    width_km, height_km = sides_km(degrees, effort.lat)
    return Cells(
        lon[wet], lat[wet], degrees, hexes[wet], numbers.reshape(shape)[row, col], (rows[wet], cols[wet]),
        (height_km, width_km), math.sqrt(width_km * height_km),
    )  # fmt: skip


def _hexes(effort: Effort, mesh: HexMesh) -> Cells:
    box = mesh.require_projection("")
    row, col = mesh.locate(*box.to_km(effort.lon, effort.lat))
    inside, hex_of_row = mesh.contains(row, col), np.full(len(effort), NO_CELL)
    hex_of_row[inside] = mesh.cell_at[row[inside], col[inside]]
    (lon, lat), fished = box.to_lonlat(*mesh.centres_km.T), np.unique(hex_of_row[hex_of_row != NO_CELL])
    within = [
        (each >= each[fished].min(initial=np.inf)) & (each <= each[fished].max(initial=-np.inf)) for each in (lon, lat)
    ]
    kept = np.flatnonzero(within[0] & within[1])
    numbers = np.full(mesh.size + 1, NO_CELL)
    numbers[kept] = np.arange(len(kept))
    areas = np.full(len(kept), mesh.cell_area_km2)
    hexes = csr_array((areas, (np.arange(len(kept)), kept)), shape=(len(kept), mesh.size))
    # With columns of half a cell, the hexes' centres lie on a rectangle.
    lattice = mesh.row[kept], (2 * mesh.col + mesh.row % 2)[kept]
    steps_km = ROW_SPACING * mesh.cell_km, mesh.cell_km / 2
    return Cells(lon[kept], lat[kept], (0, 0), hexes, numbers[hex_of_row], lattice, steps_km, mesh.cell_km)
