"""Copies of CSV files for Excel, which shows accents only after a byte-order mark.

The mark cannot go in the files themselves: Python's csv module, among others, takes it for part of the first heading.
"""

import codecs
from collections.abc import Iterable, Iterator
from pathlib import Path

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
