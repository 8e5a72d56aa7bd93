"""What a sweep's folder holds: its manifest, its points, the journal of its runs and runs.csv."""

import csv
import io
import json
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO, Self, TextIO

import numpy as np

from experiments.sweeps.design import Design, make_design
from experiments.sweeps.figures import in_column_order
from experiments.sweeps.job import Outcome
from experiments.sweeps.points import Points, is_number, seed_of, show
from fishery_abm.core.arrays import Bools, Ints
from fishery_abm.core.errors import InputError
from fishery_abm.core.formats import STORED_BY_DAILY_TURNOVER
from fishery_abm.io.output.contents import as_bytes, as_text
from fishery_abm.io.output.files import replacing, write_whole
from fishery_abm.io.output.folder import JOURNAL, Claim
from fishery_abm.io.output.kinds import ANALYSES, DESIGN, POINTS, RUNS, SCENARIO, SERIES, SWEEP
from fishery_abm.scenario.base import parse_scenario_text

SYNC_SECONDS = 1
NOT_RUN = -1
STORED_WITHOUT_TRENDS = (
    "Runs stored by an earlier release do not show whether the stock is still falling, or a closed season emptied the "
    "fleet. --overwrite runs them again."
)
TO_RUN_AGAIN = f"{STORED_BY_DAILY_TURNOVER} The same command runs them again."
RENT_FROM_PROFIT = {f"{span}_rent": f"{span}_profit" for span in ("total", "last_year", "discounted")}

ALWAYS = ("final_stock", "total_catch")


class Journal:
    """A line of JSON for each finished run, which is only ever added to.

    A line that a crash tore or damaged does not count, so its run is done again. Of two lines, the later holds.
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


@dataclass(frozen=True)
class Manifest:
    name: str
    description: str
    seed: int
    fingerprints: dict[str, str]
    design_toml: str
    scenario_toml: str

    @cached_property
    def design(self) -> Design:
        return make_design({}, {}, parse_scenario_text(self.design_toml, SWEEP.marker))

    @property
    def claim(self) -> Claim:
        return Claim(SWEEP, self.name, self.fingerprints)

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        if (data := SWEEP.read_manifest(folder)) is None:
            raise InputError(f"{folder} holds no sweep. Give a folder that `fishery sweep` wrote.")
        try:
            return cls(**{each.name: data[each.name] for each in fields(cls)})
        except KeyError:
            raise InputError(f"{folder / SWEEP.marker} is damaged. Run the sweep again with --overwrite.") from None


def read_points(folder: Path) -> Points:
    try:
        data = json.loads((folder / POINTS).read_bytes())
        return Points(data["levels"], np.array(data["codes"], dtype=np.int32).reshape(-1, data["count"]).T)
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{folder / POINTS} is missing or damaged. Run the sweep's command again.") from None


def figure_columns(journal: Journal) -> list[str]:
    return in_column_order([*ALWAYS, *journal.figure_names])


def _write_rows(file: TextIO, rows: Iterable[list[Any]]) -> None:
    csv.writer(file, lineterminator="\n").writerows(rows)


def series_file(folder: Path, run: int) -> Path:
    return folder / SERIES / f"{run:05d}.csv"


class Store:
    """Use it in a `with` block, with the folder held. Any of its first `files` that was lost is written again.

    runs.csv is a view of the journal. Rows are added as runs finish, and put in the design's order at the end.
    """

    def __init__(self, folder: Path, manifest: Manifest, points: Points, files: Mapping[str, bytes]) -> None:
        for name, content in files.items():
            if not (folder / name).exists() or (name == POINTS and (folder / name).read_bytes() != content):
                write_whole(folder / name, content)
        self.folder, self._manifest, self._points = folder, manifest, points
        self._journal = Journal(folder / JOURNAL, len(points) * manifest.design.replicates)
        self._figures: list[str] = []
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
            self._rewrite_table()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, stopped_by: object, *_: object) -> None:
        # Whatever stopped the sweep matters more, and the journal has its runs.
        with suppress(OSError) if stopped_by else nullcontext():
            self._journal.close()
            self._rewrite_table()

    def add(self, run: int, outcome: Outcome) -> None:
        if outcome.series is not None:
            write_whole(series_file(self.folder, run), outcome.series)
        self._journal.add(run, outcome)
        if self._table_is_behind:
            return
        try:
            if outcome.figures.keys() <= set(self._figures):
                _write_rows(line := io.StringIO(), [self._row(run, outcome)])
                with (self.folder / RUNS).open("ab", buffering=0) as file:
                    append_whole(file, line.getvalue().encode())
            else:
                self._rewrite_table()
        except PermissionError:  # a spreadsheet has it open. Later rows might not match its headings.
            self._table_is_behind = True

    def _rewrite_table(self) -> None:
        self._figures = figure_columns(self._journal)
        header = [*self._points.levels, "replicate", "seed", *self._figures, "run", "error"]
        with replacing(self.folder / RUNS) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            _write_rows(file, [list(map(as_text, header))])
            _write_rows(file, (self._row(*entry) for entry in self._journal.in_order()))

    def _row(self, run: int, outcome: Outcome) -> list[Any]:
        point, replicate = divmod(run, self._manifest.design.replicates)
        values = (value if is_number(value) else as_text(show(value)) for value in self._points[point].values())
        figures = (outcome.figures.get(name) for name in self._figures)
        return [*values, replicate, seed_of(self._manifest.seed, replicate), *figures, run, as_text(outcome.error)]


def first_files(manifest: Manifest, points: Points, inputs: Mapping[str, bytes]) -> dict[str, bytes]:
    """What a folder holds before any run."""
    listed = json.dumps({"levels": points.levels, "count": len(points), "codes": points.codes.T.tolist()}) + "\n"
    texts = {POINTS: listed, DESIGN: manifest.design_toml, SCENARIO: manifest.scenario_toml}
    stored = as_bytes(manifest.claim.manifest | asdict(manifest))
    return {SWEEP.marker: stored, **{name: text.encode() for name, text in texts.items()}, **inputs}
