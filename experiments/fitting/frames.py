"""A DataFrame as a table that was read from a file, so that both meet the same checks."""

from pathlib import Path

import numpy as np
import pandas as pd

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.hauls.roles import role_of
from fishery_abm.io.tables.table import Column, Table


class FrameTable(Table):
    """A DataFrame, whose rows are counted from 0."""

    def where(self, row: int) -> str:
        return f"row {self.lines[row]} of {self.path}"


def frame_table(frame: pd.DataFrame, columns: list[Column], source: str) -> Table:
    if absent := [column.name for column in columns if column.required and column.name not in frame]:
        raise InputError(f"{source} has no column {quoted(absent[0])}. It has: {', '.join(map(str, frame.columns))}.")
    kinds = {column.name: column.kind for column in columns if column.name in frame}
    numbers = {
        name: pd.to_numeric(frame[name], errors="coerce").to_numpy(float, na_value=np.nan)
        for name, kind in kinds.items()
        if kind == "number"
    }
    text = {name: frame[name].astype(object).fillna("").map(str).to_numpy(object) for name in kinds.keys() - numbers}
    others = {role: str(name) for name in frame if name not in kinds and (role := role_of(str(name), {}))}
    text |= {role: frame[name].map(str).to_numpy(object) for role, name in others.items()}
    unread = tuple(
        str(name)
        for name, cells in frame.items()
        if name not in kinds and pd.to_numeric(cells, errors="coerce").notna().any()
    )
    table = FrameTable(
        Path(source), np.arange(len(frame)), numbers, text, dates={}, headings=others, units={}, unread=unread, notes=()
    )
    for name, values in numbers.items():
        table.refuse(
            ~np.isfinite(values) & frame[name].notna().to_numpy(), f"has a {name} that is not a finite number."
        )
    return table
