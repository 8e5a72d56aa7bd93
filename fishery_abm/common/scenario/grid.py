"""The scenario value that is a grid of numbers, written inline or kept in a file."""

import math
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.grid import check_rectangular, read_grid
from fishery_abm.common.files.table_format import TableFormat
from fishery_abm.common.schema import LARGEST, resolve_path

Rows = tuple[tuple[float, ...], ...]


def _parse(value: Any, info: ValidationInfo) -> Rows | Path:
    if isinstance(value, str | Path):
        return resolve_path(Path(value), info)
    rows = value
    if isinstance(value, list | tuple) or np.ndim(value):
        rows = [row.tolist() if isinstance(row, np.ndarray) else row for row in value]
    if not isinstance(rows, list | tuple) or not all(isinstance(row, list | tuple) for row in rows):
        raise InputError("this is not a grid. Give rows such as [[1.0, 0.5], [nan, 0.2]], or a CSV file's name.")
    check_rectangular([len(row) for row in rows], lambda index: f"row {index}")
    for index, row in enumerate(rows):
        for col, item in enumerate(row):
            if type(item) is not float and not _is_plain_number(item):
                raise InputError(f"{quoted(item)} will not do. Give a number, or nan for land.", (index, col))
    # One NaN for all land, since tuples that hold the same object are equal, and so then are equal scenarios.
    return tuple(tuple(math.nan if math.isnan(item) else float(item) for item in row) for row in rows)


def _is_plain_number(item: Any) -> bool:
    return isinstance(item, float | np.floating) or (
        isinstance(item, int | np.integer) and not isinstance(item, bool) and abs(int(item)) <= LARGEST
    )


GridValue = Annotated[Rows | Path, PlainValidator(_parse), PlainSerializer(lambda grid: grid, return_type=Any)]


def load_grid(grid: Rows | Path, largest: float, saved_as: TableFormat | None = None) -> Floats:
    """The values, which must lie between 0 and `largest`. NaN marks land."""
    values = read_grid(grid, saved_as) if isinstance(grid, Path) else np.array(grid, dtype=float)
    for row, col in np.argwhere((values < 0) | (values > largest))[:1]:
        where = f"cell [{row}, {col}]" + (f" of {grid}" if isinstance(grid, Path) else "")
        raise InputError(
            f"{where} holds {values[row, col]:g}. Give values from 0 to {largest:g}, "
            "and mark land with nan (or an empty cell in a file)."
        )
    return values
