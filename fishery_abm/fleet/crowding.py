"""Boats near each other lower each other's catch. They choose by yesterday's crowd, and fish in today's."""

import math

import numpy as np

from fishery_abm.core.arrays import Floats, Ints, Record, Records
from fishery_abm.core.compiled import internal, kernel
from fishery_abm.geography.hexes import NO_CELL, ROW_SPACING, HexMesh
from fishery_abm.scenario.fleet import FleetScenario

EAST, NORTH, FIRST_DENSITY = range(3)  # the rows of `Regime.crowd`
JUST_OVER = 1 + 1e-9  # so that rounding cannot drop a cell that lies exactly at the distance


class Crowds:
    """`table` is the `Regime.crowd`."""

    def __init__(self, mesh: HexMesh, scenario: FleetScenario) -> None:
        self._mesh, self._keys = mesh, [boat.crowding for boat in scenario.boats.values()]
        self._radii = sorted({each.within_km for each in self._keys if each})
        self._steps = [_steps_within(radius * JUST_OVER / mesh.cell_km, mesh.shape) for radius in self._radii]
        self._density = [
            1 / (_cells_within(radius * JUST_OVER / mesh.cell_km) * mesh.cell_area_km2) for radius in self._radii
        ]
        self.table = np.vstack([mesh.centres_km.T, np.zeros((len(self._radii), mesh.size))])

    def mark(self, kinds: Records) -> None:
        for kind, keys in zip(kinds, self._keys, strict=True):
            if keys:
                index = self._radii.index(keys.within_km)
                kind["crowding"], kind["crowd_km"] = 1 / keys.halves_at_boats_per_km2, keys.within_km * JUST_OVER
                kind["crowd_row"], kind["own_density"] = FIRST_DENSITY + index, self._density[index]

    def count(self, boats: Records, ports: Records, groups: Records, crews: Records, fishing_shares: Floats) -> None:
        """Where they will fish today. A boat on trips counts for its share of the day, which is by slot."""
        mesh = self._mesh
        _place(boats, ports, groups, crews, fishing_shares)
        for density, steps, each in zip(self.table[FIRST_DENSITY:], self._steps, self._density, strict=True):
            _count(boats, ports, crews, mesh.row, mesh.col, mesh.cell_at, steps, each, density)


def _half_widths(cells: float, rows: int) -> tuple[Ints, Ints]:
    """For each row up or down within a distance: the most half cells east or west, of the parity that the row has."""
    down = np.arange(-rows, rows + 1)
    halves = np.floor(2 * np.sqrt(np.maximum(0, cells**2 - (down * ROW_SPACING) ** 2))).astype(int)
    return down, halves - (halves - down) % 2


def _cells_within(cells: float) -> int:
    return int((_half_widths(cells, math.floor(cells / ROW_SPACING))[1] + 1).sum())


def _steps_within(cells: float, shape: tuple[int, int]) -> Ints:
    return np.column_stack(_half_widths(cells, min(shape[0], math.floor(cells / ROW_SPACING))))


@kernel
def _place(boats: Records, ports: Records, groups: Records, crews: Records, fishing_shares: Floats) -> None:
    for port in ports:
        for boat in boats[port.first_row : port.first_row + port.boats]:
            crew = crews[boat.slot]
            crew.crowd_cell, crew.presence = (
                boat.cell,
                fishing_shares[boat.slot] if groups[crew.group].on_trips else 1.0,
            )


@kernel
def _count(
    boats: Records, ports: Records, crews: Records, rows: Ints, cols: Ints, cell_at: Ints, steps: Ints,
    each: float, density: Floats,
) -> None:  # fmt: skip
    density[:] = 0.0
    for port in ports:
        for boat in boats[port.first_row : port.first_row + port.boats]:
            crew = crews[boat.slot]
            if crew.crowd_cell == NO_CELL:
                continue
            own_row, halves = rows[crew.crowd_cell], 2 * cols[crew.crowd_cell] + rows[crew.crowd_cell] % 2
            for step in range(len(steps)):
                row, width = own_row + steps[step, 0], steps[step, 1]
                if 0 <= row < len(cell_at):
                    for col in range(max(0, (halves - width) // 2), min(cell_at.shape[1], (halves + width) // 2 + 1)):
                        if cell_at[row, col] != NO_CELL:
                            density[cell_at[row, col]] += each * crew.presence


@internal
def crowded_share(kind: Record, crowd: Floats, cell: int) -> float:
    """Of its catch, that the other boats leave it."""
    others, own = crowd[kind.crowd_row, cell], kind.own_cell
    if own != NO_CELL:
        east, north = crowd[EAST, cell] - crowd[EAST, own], crowd[NORTH, cell] - crowd[NORTH, own]
        others -= kind.own_density * kind.own_presence * (east * east + north * north <= kind.crowd_km * kind.crowd_km)
    return float(1.0 / (1.0 + kind.crowding * max(0.0, others)))
