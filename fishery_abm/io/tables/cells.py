"""The cells of one column of a table."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.arrays import Ints
from fishery_abm.core.errors import quoted
from fishery_abm.io.tables.layout import Body


@dataclass(frozen=True)
class Cells:
    """A column's cells. Each distinct one is read only once."""

    distinct: list[str]
    codes: Ints
    lines: Ints
    heading: str
    path: Path

    @classmethod
    def of(cls, body: Body, index: int, heading: str, path: Path) -> "Cells":
        import pandas as pd  # slow to load, and most scenarios read no table

        codes, distinct = pd.factorize(body.cells[:, index].astype(object))
        return cls([cell.strip() for cell in distinct], codes, body.lines, heading, path)

    def read(self, reader: Callable[[str, Callable[[], str]], Any], dtype: Any) -> NDArray[Any]:
        values: list[Any] = []

        def where() -> str:
            return self.where(len(values))

        for cell in self.distinct:
            values.append(reader(cell, where))
        return np.array(values, dtype=dtype)[self.codes]

    def where(self, code: int) -> str:
        return f"on line {self.lines[np.argmax(self.codes == code)]} of {self.path}, under {quoted(self.heading)},"

    def first(self, passes: Callable[[str], bool]) -> str | None:
        """The first cell that passes, and where it is."""
        return next((f"{quoted(c)} {self.where(code)}" for code, c in enumerate(self.distinct) if passes(c)), None)
