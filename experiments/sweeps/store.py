"""A sweep's folder: claiming it, resuming it, and adding runs to it."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock
import numpy as np

from experiments.sweeps.job import Outcome
from experiments.sweeps.journal import Journal
from experiments.sweeps.manifest import MANIFEST, POINTS, Manifest, points_to_json
from experiments.sweeps.points import Points
from experiments.sweeps.table import RunsTable
from fishery_abm.common.arrays import Ints
from fishery_abm.common.errors import InputError
from fishery_abm.common.files.folder import INPUTS_FOLDER, check_destination, replacing, unused_folder

JOURNAL, RUNS, SERIES, LOCK = "journal.jsonl", "runs.csv", "series", ".sweep.lock"
REPORT, MEANS, SENSITIVITY = ANALYSES = ("report.html", "means.csv", "sensitivity.csv")
# The journal is first, so that a replacement that is cut short leaves no run under another design.
CONTENTS = (JOURNAL, RUNS, SERIES, *ANALYSES, POINTS, "design.toml", "scenario.toml", INPUTS_FOLDER)


def series_file(folder: Path, run: int) -> Path:
    return folder / SERIES / f"{run:05d}.csv"


def usual_folder(parent: Path, wanted: Manifest, *, overwrite: bool) -> Path:
    """The one of NAME-sweep, NAME-sweep-2 and so on that holds this sweep, or else the first that may be used."""
    first = parent / f"{wanted.name}-sweep"
    for folder in sorted(parent.iterdir()) if parent.is_dir() else ():
        with suppress(InputError, OSError):
            held = Manifest.read(folder) if folder.name.startswith(first.name) else None
            if held and held.fingerprints == wanted.fingerprints:
                return folder
    return first if overwrite else unused_folder(first)


def holds_sweep(folder: Path, wanted: Manifest, *, overwrite: bool) -> bool:
    """Whether there is this sweep to resume. Refuses a folder that holds anything else that would be replaced."""
    check_destination(folder, (), overwrite=False)
    held = Manifest.read(folder)
    if held is None:
        if others := [name for name in CONTENTS if os.path.lexists(folder / name)]:
            raise InputError(f"{folder} holds {', '.join(others)}, but no sweep. Choose another folder.")
        return False
    for what, digest in () if overwrite else wanted.fingerprints.items():
        if held.fingerprints.get(what) != digest:
            raise InputError(
                f"{folder} holds a sweep with a different {what}. To resume it, run it as it was. Otherwise choose "
                "another folder, or replace it with --overwrite (overwrite=True in Python)."
            )
    return not overwrite


class Store:
    def __init__(self, folder: Path, manifest: Manifest, points: Points) -> None:
        self.folder = folder
        replicates = manifest.design.replicates
        self._journal = Journal(folder / JOURNAL, len(points) * replicates)
        self._table = RunsTable(folder / RUNS, self._journal, points, replicates, manifest.seed)
        needed = ~self._journal.succeeded
        for run in np.flatnonzero(~needed) if manifest.design.series else ():
            needed[run] = not series_file(folder, int(run)).exists()
        self.to_do: Ints = np.flatnonzero(needed)
        """The runs that were not done, or that failed."""
        if len(self.to_do):
            _remove(folder, ANALYSES)
            self._journal.forget(self.to_do)
            self._table.rewrite()

    def add(self, run: int, outcome: Outcome) -> None:
        if outcome.series is not None:
            _write(series_file(self.folder, run), outcome.series)
        self._journal.add(run, outcome)
        with suppress(PermissionError):  # on Windows, while a spreadsheet has it open
            self._table.add(run, outcome)

    def close(self) -> None:
        self._journal.close()
        self._table.rewrite()


@contextmanager
def open_store(
    folder: Path, manifest: Manifest, points: Points, inputs: dict[str, bytes], *, overwrite: bool
) -> Iterator[Store]:
    """Call it with the folder locked."""
    if not holds_sweep(folder, manifest, overwrite=overwrite):
        _remove(folder, CONTENTS)
        _write(folder / MANIFEST, manifest.to_json().encode())
    _write(folder / POINTS, points_to_json(points).encode())
    copies = {"design.toml": manifest.design_toml.encode(), "scenario.toml": manifest.scenario_toml.encode(), **inputs}
    for name, content in copies.items():
        if not (folder / name).exists():
            _write(folder / name, content)
    store = Store(folder, manifest, points)
    try:
        yield store
    finally:
        store.close()


@contextmanager
def locked(folder: Path, work: str = "sweep") -> Iterator[None]:
    """The operating system frees the lock when its process ends, however that happens."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / LOCK)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"another {work} is running in {folder}. Wait for it, or choose another folder.") from None
    try:
        yield
    finally:
        lock.release()


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _remove(folder: Path, names: tuple[str, ...]) -> None:
    for path in (folder / name for name in names):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
