"""The record of finished runs: a line of JSON for each, which is only ever added to."""

import json
import os
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from experiments.sweeps.job import Outcome
from fishery_abm.core.arrays import Bools, Ints
from fishery_abm.core.formats import STORED_BY_DAILY_TURNOVER

SYNC_SECONDS = 1
NOT_RUN = -1
STORED_WITHOUT_TRENDS = (
    "Runs stored by an earlier release do not show whether the stock is still falling, or a closed season emptied the "
    "fleet. --overwrite runs them again."
)
TO_RUN_AGAIN = f"{STORED_BY_DAILY_TURNOVER} The same command runs them again."
RENT_FROM_PROFIT = {f"{span}_rent": f"{span}_profit" for span in ("total", "last_year", "discounted")}


class Journal:
    """A line that a crash tore or damaged does not count, so its run is done again. Of two lines, the later holds.

    Only where each run's line starts is kept in memory.
    """

    def __init__(self, path: Path, runs: int) -> None:
        self._path = path
        self._offsets = np.full(runs, NOT_RUN, dtype=np.int64)
        self.succeeded = np.zeros(runs, dtype=bool)
        """By run, whether it need not be done again."""
        self.figure_names: set[str] = set()
        self._end = 0
        self._file: BinaryIO | None = None
        self._synced_at = 0.0
        if path.exists():
            with path.open("rb") as file:
                for line in file:
                    if not line.endswith(b"\n"):
                        break
                    if entry := _parse(line, runs):
                        self._index(*entry)
                    self._end += len(line)

    @property
    def finished(self) -> Bools:
        """By run, whether it succeeded or failed."""
        return np.asarray(self._offsets != NOT_RUN)

    def add(self, run: int, outcome: Outcome) -> None:
        """The line is with the operating system on return, and is forced to the disk about once a second."""
        if self._file is None:
            self._file = self._path.open("ab", buffering=0)
            self._file.truncate(self._end)
            self._file.seek(self._end)
        record = {"run": run, "figures": outcome.figures, "notes": outcome.notes, "error": outcome.error}
        if outcome.label:
            record["label"] = outcome.label
        line = json.dumps(record, separators=(",", ":")).encode() + b"\n"
        append_whole(self._file, line)
        self._index(run, outcome)
        self._end += len(line)
        if time.monotonic() > self._synced_at + SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced_at = time.monotonic()

    def forget(self, runs: Ints) -> None:
        """They are about to be done again."""
        self._offsets[runs], self.succeeded[runs] = NOT_RUN, False

    def close(self) -> None:
        if self._file:
            with self._file:
                os.fsync(self._file.fileno())
            self._file = None

    def in_order(self) -> Iterator[tuple[int, Outcome]]:
        if not self._end:
            return
        with self._path.open("rb") as file:
            for run in np.flatnonzero(self.finished):
                file.seek(self._offsets[run])
                if entry := _parse(file.readline(), len(self._offsets)):
                    yield entry

    def _index(self, run: int, outcome: Outcome) -> None:
        self._offsets[run], self.succeeded[run] = self._end, not outcome.error and TO_RUN_AGAIN not in outcome.notes
        self.figure_names.update(outcome.figures)


def append_whole(file: BinaryIO, line: bytes) -> None:
    """To an unbuffered file. A line that does not fit is taken back, as part of a number would pass for a number."""
    start, written = file.tell(), 0
    try:
        while written < len(line):
            written += file.write(line[written:])
    except OSError:
        file.truncate(start)
        raise


def _migrated(outcome: Outcome) -> Outcome:
    """A fleet's line of format 1 may lack rent. Only a managed fleet pays tax or fines."""
    figures = outcome.figures
    if "total_rent" in figures or "total_profit" not in figures:
        return outcome
    if "total_tax" in figures:  # stored before entry and exit went by the year, so it may be wrong
        return replace(outcome, notes=[*outcome.notes, TO_RUN_AGAIN])
    rents = {name: figures[profit] for name, profit in RENT_FROM_PROFIT.items() if profit in figures}
    return replace(outcome, figures=figures | rents, notes=[*outcome.notes, STORED_WITHOUT_TRENDS])


def _parse(line: bytes, runs: int) -> tuple[int, Outcome] | None:
    try:
        record = json.loads(line)
        run, label = record["run"], record.get("label", "")
        outcome = _migrated(Outcome(dict(record["figures"]), record["notes"], error=record["error"], label=label))
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
    return (run, outcome) if isinstance(run, int) and 0 <= run < runs else None
