"""Grids as tables with a row for each point."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fishery_abm.common.errors import InputError
from fishery_abm.common.files.headings import Column
from fishery_abm.common.files.places import PLACE, check_places
from fishery_abm.common.files.raster import Quantity, StoredGrid, without_date_line_jump
from fishery_abm.common.files.table import Table, TableFormat, read_table
from fishery_abm.common.files.table_format import or_option


def read_xyz(path: Path, kinds: Sequence[Column], saved_as: TableFormat | None) -> tuple[StoredGrid, Table]:
    """Points in any order, with values under the first of `kinds` that is there. Bare numbers are lon, lat, value."""
    named = [kind for kind in kinds if saved_as and kind.name in saved_as.columns]
    # One at a time, so that a column that is not needed is not judged.
    for kind in named or kinds:
        table, name = read_table(path, [*PLACE, kind], saved_as, bare_columns=3), kind.name
        if name in table.numbers:
            break
    else:
        raise InputError(
            f"{path} has no column headed {' or '.join(kind.name for kind in kinds)}. "
            f"Rename one{or_option(saved_as, 'columns', f'{kinds[0].name}=HEADING')}"
        )
    lon, lat, values = (table.numbers[each] for each in ("lon", "lat", name))
    table.refuse(np.isnan(lon + lat), "does not have both a longitude and a latitude. Fill them in, or remove it.")
    check_places(table)
    lons, col = np.unique(without_date_line_jump(lon), return_inverse=True)
    lats, row = np.unique(lat, return_inverse=True)
    if min(len(lons), len(lats)) < 2 or len(lons) * len(lats) > 4 * len(values):
        raise InputError(
            f"the {len(values):,} points in {path} do not form a grid: they have {len(lons):,} longitudes and "
            f"{len(lats):,} latitudes. Interpolate them onto a grid of at least 2 by 2 first."
        )
    grid = np.full((len(lats), len(lons)), np.nan)
    grid[row, col] = values
    table.refuse(~np.isclose(grid[row, col], values, equal_nan=True), "gives a point that has two values. Keep one.")
    return StoredGrid(path, lons, lats, lambda rows, cols: grid[np.ix_(rows, cols)], None, Quantity(name)), table
