"""A CSV file that is laid out like the map: a line per row of cells, and empty cells for land."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError
from fishery_abm.common.files.delimited import Delimited
from fishery_abm.common.mesh.hexes import check_map_size

TOO_LARGE = "Use a coarser grid."


def read_grid(path: Path) -> Floats:
    """The values by row and column, with NaN for land."""
    table = Delimited.read(path)
    rows: list[tuple[int, list[str]]] = []
    for line, fields in table.rows():
        if fields and (fields != [""] or (rows and len(rows[0][1]) == 1)):
            rows.append((line, fields))
            check_map_size(len(rows), len(fields), TOO_LARGE)
    check_rectangular([len(fields) for _, fields in rows], lambda index: f"line {rows[index][0]} of {path}")
    if len(rows[0][1]) == 1 and rows[-1][0] - rows[0][0] >= len(rows):
        raise InputError(f"{path} has one column, so a blank line could be land or nothing. Write nan for land.")
    return np.array([[table.number(field, line) for field in fields] for line, fields in rows])


def check_rectangular(widths: Sequence[int], name_row: Callable[[int], str]) -> None:
    if not any(widths):
        raise InputError("the grid is empty. Give at least one row of numbers.")
    usual = Counter(widths).most_common(1)[0][0]
    for index, width in enumerate(widths):
        if width != usual:
            raise InputError(
                f"the grid is ragged: {name_row(index)} has {width} values where others have {usual}. "
                "Give every row the same length, with nan for land, and no title or header."
            )
    check_map_size(len(widths), usual, TOO_LARGE)
