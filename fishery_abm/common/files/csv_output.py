"""CSV files in which users' names stay text."""

from pathlib import Path

import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write numbers in full. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = {
        column: values.map({text: _as_text(text) for text in values.unique()})
        for column, values in table.items()
        if not pd.api.types.is_numeric_dtype(values)
    }
    table.assign(**{str(column): values for column, values in safe.items()}).to_csv(
        path, index=False, lineterminator="\n", encoding="utf-8"
    )


def _as_text(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text
