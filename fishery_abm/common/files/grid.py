"""A CSV file that is laid out like the map: a line per row of cells, and empty cells for land."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.delimited import Delimited
from fishery_abm.common.files.numbers import NumberStyle, decimal_mark
from fishery_abm.common.files.text import read_bytes
from fishery_abm.common.limits import MAX_DATA_MB
from fishery_abm.common.mesh.hexes import check_map_size

TOO_LARGE = "Use a coarser grid."


def read_grid(path: Path) -> Floats:
    """The values by row and column, with NaN for land."""
    source = Delimited.parse(read_bytes(path, MAX_DATA_MB), path)
    rows: list[tuple[int, list[str]]] = []
    comments: dict[int, str] = {}
    for line, untrimmed in source.rows(comments):
        fields = [field.strip() for field in untrimmed]
        if fields and (fields != [""] or (rows and len(rows[0][1]) == 1)):
            rows.append((line, fields))
            check_map_size(len(rows), len(fields), TOO_LARGE)
    check_rectangular([len(fields) for _, fields in rows], lambda index: f"line {rows[index][0]} of {path}")
    if len(rows[0][1]) == 1 and set(range(rows[0][0], rows[-1][0])) - set(comments) - dict(rows).keys():
        raise InputError(f"{path} has one column, so a blank line could be land or nothing. Write nan for land.")
    style = NumberStyle(decimal_mark(field for _, fields in rows for field in fields))

    def read_row(line: int, fields: list[str]) -> list[float]:
        if grouped := next(filter(style.drops_separator, fields), None):
            raise InputError(
                f"{quoted(grouped)} on line {line} of {path} could have a thousands separator. "
                "Save the file with one decimal mark and no thousands separators."
            )
        return [style.read(field, lambda: f"on line {line} of {path}") for field in fields]

    return np.array([read_row(*row) for row in rows])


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
