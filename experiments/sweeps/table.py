"""runs.csv, which is a view of the journal."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

from experiments.sweeps.figures import in_column_order
from experiments.sweeps.job import Outcome
from experiments.sweeps.journal import Journal, append_whole
from experiments.sweeps.points import Points, seed_of
from experiments.sweeps.values import is_number, show
from fishery_abm.io.output.csv import as_text
from fishery_abm.io.output.folder import replacing

ALWAYS = ("final_stock", "total_catch")


def figure_columns(journal: Journal) -> list[str]:
    return in_column_order([*ALWAYS, *journal.figure_names])


class RunsTable:
    """Rows are added as runs finish. `rewrite` puts them in the design's order."""

    def __init__(self, path: Path, journal: Journal, points: Points, replicates: int, seed: int) -> None:
        self._path, self._journal, self._points = path, journal, points
        self._replicates, self._seed = replicates, seed
        self._figures: list[str] = []

    def add(self, run: int, outcome: Outcome) -> None:
        """Call it once the journal has the run."""
        if not outcome.figures.keys() <= set(self._figures):
            self.rewrite()
            return
        _write(line := io.StringIO(), [self._row(run, outcome)])
        with self._path.open("ab", buffering=0) as file:
            append_whole(file, line.getvalue().encode())

    def rewrite(self) -> None:
        self._figures = figure_columns(self._journal)
        header = [*self._points.levels, "replicate", "seed", *self._figures, "run", "error"]
        with replacing(self._path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            _write(file, [list(map(as_text, header))])
            _write(file, (self._row(*entry) for entry in self._journal.in_order()))

    def _row(self, run: int, outcome: Outcome) -> list[Any]:
        point, replicate = divmod(run, self._replicates)
        values = (value if is_number(value) else as_text(show(value)) for value in self._points[point].values())
        figures = (outcome.figures.get(name) for name in self._figures)
        return [*values, replicate, seed_of(self._seed, replicate), *figures, run, as_text(outcome.error)]


def _write(file: TextIO, rows: Iterable[list[Any]]) -> None:
    csv.writer(file, lineterminator="\n").writerows(rows)
