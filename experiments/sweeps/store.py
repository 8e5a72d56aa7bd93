"""Adding runs to a sweep's folder, and knowing which it still needs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from experiments.sweeps.claim import JOURNAL, RUNS, SCENARIO
from experiments.sweeps.job import Outcome
from experiments.sweeps.journal import Journal
from experiments.sweeps.manifest import ANALYSES, DESIGN, POINTS, SERIES, SWEEP, Manifest, points_to_json
from experiments.sweeps.points import Points
from experiments.sweeps.table import RunsTable
from fishery_abm.core.arrays import Ints
from fishery_abm.io.output.folder import replacing
from fishery_abm.io.output.outputs import as_bytes


def series_file(folder: Path, run: int) -> Path:
    return folder / SERIES / f"{run:05d}.csv"


class Store:
    def __init__(self, folder: Path, manifest: Manifest, points: Points) -> None:
        self.folder = folder
        replicates = manifest.design.replicates
        self._journal = Journal(folder / JOURNAL, len(points) * replicates)
        self._table = RunsTable(folder / RUNS, self._journal, points, replicates, manifest.seed)
        self._table_is_behind = False
        needed = ~self._journal.succeeded
        for run in np.flatnonzero(~needed) if manifest.design.series else ():
            needed[run] = not series_file(folder, int(run)).exists()
        self.to_do: Ints = np.flatnonzero(needed)
        """The runs that were not done, or that failed."""
        if len(self.to_do):
            for name in ANALYSES:
                (folder / name).unlink(missing_ok=True)
            self._journal.forget(self.to_do)
            self._table.rewrite()

    def add(self, run: int, outcome: Outcome) -> None:
        if outcome.series is not None:
            _write(series_file(self.folder, run), outcome.series)
        self._journal.add(run, outcome)
        try:
            if not self._table_is_behind:
                self._table.add(run, outcome)
        except PermissionError:  # a spreadsheet has it open. Later rows might not match its headings.
            self._table_is_behind = True

    def close(self) -> None:
        self._journal.close()
        self._table.rewrite()


def first_files(manifest: Manifest, points: Points, inputs: Mapping[str, bytes]) -> dict[str, bytes]:
    """What a folder holds before any run."""
    texts = {POINTS: points_to_json(points), DESIGN: manifest.design_toml, SCENARIO: manifest.scenario_toml}
    return {
        SWEEP.manifest: as_bytes(manifest.stored),
        **{name: text.encode() for name, text in texts.items()},
        **inputs,
    }


@contextmanager
def open_store(folder: Path, manifest: Manifest, points: Points, files: Mapping[str, bytes]) -> Iterator[Store]:
    """Call it with the folder staked. Any of its first `files` that was lost is written again."""
    for name, content in files.items():
        if not (folder / name).exists() or (name == POINTS and (folder / name).read_bytes() != content):
            _write(folder / name, content)
    store = Store(folder, manifest, points)
    try:
        yield store
    except BaseException:
        with suppress(OSError):  # whatever stopped the sweep matters more, and the journal has its runs
            store.close()
        raise
    store.close()


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    with replacing(path) as scratch:
        scratch.write_bytes(content)
