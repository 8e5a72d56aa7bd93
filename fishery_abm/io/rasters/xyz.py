"""Grids and scattered soundings, as tables with a row for each point."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import KEPT_RASTER_POINTS
from fishery_abm.io.rasters.raster import Quantity, Stored, StoredGrid, metres_in, without_date_line_jump
from fishery_abm.io.rasters.regridding import Soundings
from fishery_abm.io.tables.format import or_option
from fishery_abm.io.tables.headings import Column
from fishery_abm.io.tables.places import PLACE, check_places
from fishery_abm.io.tables.table import Table, TableFormat, read_table

METRES = ("metres", "meters", "m", "metre", "meter")
LENGTHS = (*METRES, "km", "ft", "feet")
PROJECTED_PLACE = (
    Column("lon", ("x", "easting", "eastings", "east", "utm x"), units=LENGTHS),
    Column("lat", ("y", "northing", "northings", "north", "utm y"), units=LENGTHS),
)
SPARSE_GRID = 0.25
UNEVEN_STEPS, NOTED_GAP_STEPS = 1.5, 10


def read_xyz(path: Path, kinds: Sequence[Column], saved_as: TableFormat | None) -> tuple[Stored, Table]:
    """Points in any order, with values under the first of `kinds` that is there. Bare numbers are lon, lat, value."""
    table, name = _table(path, kinds, saved_as)
    x, y, values = (table.numbers[each] for each in ("lon", "lat", name))
    table.refuse(np.isnan(x + y), "does not have both a longitude and a latitude. Fill them in, or remove it.")
    east, north = (metres_in(table.units.get(axis, "")) for axis in ("lon", "lat"))
    if metres := east or north:
        x, y = x * metres, y * (north or metres)
    if not _is_projected(table):
        check_places(table)
        x = without_date_line_jump(x)
    points = _as_grid(table, name, x, y) or Soundings(path=path, x=x, y=y, values=values, quantity=Quantity(name))
    return replace(points, in_metres=bool(metres)), table


def _as_grid(table: Table, name: str, x: Floats, y: Floats) -> StoredGrid | None:
    """A table may list only the sea. If it lists little of its grid, the steps must be even."""
    (across, col), (up, row) = (np.unique(each, return_inverse=True) for each in (x, y))
    if min(len(across), len(up)) < 2:
        return None
    points, values = len(across) * len(up), table.numbers[name]
    widest = max(np.diff(axis).max() / np.median(np.diff(axis)) for axis in (across, up))
    if SPARSE_GRID * points > len(values) and (widest > UNEVEN_STEPS or points > KEPT_RASTER_POINTS):
        return None
    grid, listed = np.full((len(up), len(across)), np.nan), np.zeros((len(up), len(across)), bool)
    grid[row, col], listed[row, col] = values, True
    if not _fills_cells(listed):
        return None
    table.refuse(~np.isclose(grid[row, col], values, equal_nan=True), "gives a point that has two values. Keep one.")
    gap = f"The grid in {table.path.name} has a gap of {widest:,.0f} usual steps, across which values are interpolated."
    notes = (gap,) if widest > NOTED_GAP_STEPS else ()
    return StoredGrid.of(grid, path=table.path, x=across, y=up, quantity=Quantity(name), notes=notes)


def _table(path: Path, kinds: Sequence[Column], saved_as: TableFormat | None) -> tuple[Table, str]:
    try:
        return _with_values(path, PLACE, kinds, saved_as)
    except InputError:
        with suppress(InputError):
            table, name = _with_values(path, PROJECTED_PLACE, kinds, saved_as)
            if _is_projected(table):
                return table, name
        raise


def _with_values(
    path: Path, place: Sequence[Column], kinds: Sequence[Column], saved_as: TableFormat | None
) -> tuple[Table, str]:
    named = [kind for kind in kinds if saved_as and kind.name in saved_as.columns]
    # One at a time, so that a column that is not needed is not judged.
    for kind in named or kinds:
        table = read_table(path, [*place, kind], saved_as, bare_columns=3)
        if kind.name in table.numbers:
            return table, kind.name
    raise InputError(
        f"{path} has no column headed {' or '.join(kind.name for kind in kinds)}. "
        f"Rename one{or_option(saved_as, 'columns', f'{kinds[0].name}=HEADING')}"
    )


def _is_projected(table: Table) -> bool:
    """Most places are too large for degrees. A few would be slips."""
    return bool(2 * (np.maximum(np.abs(table.numbers["lon"]), np.abs(table.numbers["lat"])) > 361).sum() > len(table))


def _fills_cells(listed: Bools) -> bool:
    """Whether most points are corners of whole cells, as soundings with rounded places are not."""
    whole = np.pad(listed[1:, 1:] & listed[1:, :-1] & listed[:-1, 1:] & listed[:-1, :-1], 1)
    return bool(2 * (whole[1:, 1:] | whole[1:, :-1] | whole[:-1, 1:] | whole[:-1, :-1]).sum() >= listed.sum())
