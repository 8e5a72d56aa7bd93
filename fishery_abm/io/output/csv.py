"""CSV files in which users' names stay text, and copies for Excel, which shows accents only after a byte-order mark."""

import codecs
from collections.abc import Iterable, Iterator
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


ENDING = ".for-excel.csv"


def excel_names(names: Iterable[str]) -> dict[str, str]:
    """The name of each table's copy."""
    return {name: name.removesuffix(".csv") + ENDING for name in names if name.endswith(".csv")}


def missing_excel_copies(folder: Path, names: Iterable[str]) -> Iterator[tuple[Path, bytes]]:
    """A table that is all ASCII needs none."""
    for name, copy in excel_names(names).items():
        if (folder / name).is_file() and not (folder / copy).exists():
            content = (folder / name).read_bytes()
            if not content.isascii():
                yield folder / copy, codecs.BOM_UTF8 + content
