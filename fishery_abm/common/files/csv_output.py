"""CSV files in which users' names stay text."""

from pathlib import Path
from typing import BinaryIO

import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(table: pd.DataFrame, path: Path | BinaryIO) -> None:
    """Write numbers in full. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = {
        column: values.map({text: as_text(text) for text in values.unique()})
        for column, values in table.items()
        if not pd.api.types.is_numeric_dtype(values)
    }
    table.assign(**{str(column): values for column, values in safe.items()}).to_csv(
        path, index=False, lineterminator="\n", encoding="utf-8"
    )


def as_text(text: str) -> str:
    """A cell that a spreadsheet will show, and not run."""
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text
