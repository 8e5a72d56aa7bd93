"""Saving a run as it goes, so that it can be stopped and carried on to the same result."""

import hashlib
import math
import os
import pickle
import signal
import time
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from experiments.catalogue import scenario_from_data
from experiments.own_code.fingerprint import fingerprint
from experiments.own_code.packing import part_fingerprints, refuse_changed
from experiments.progress import announce
from fishery_abm.core.errors import InputError, Key, dotted
from fishery_abm.core.formats import STORED_BY_DAILY_TURNOVER
from fishery_abm.core.interrupts import deferred_stop
from fishery_abm.core.paths import check_new_name
from fishery_abm.core.registry import own_parts
from fishery_abm.core.resumable import State
from fishery_abm.core.version import __version__
from fishery_abm.engine import Engine
from fishery_abm.io.output.files import describe_write_failure, folder_while_needed, lock, lock_beside
from fishery_abm.io.output.folder import check_destination
from fishery_abm.io.output.kinds import RUN
from fishery_abm.io.output.state_file import read_state, write_state
from fishery_abm.scenario.base import Scenario, parse_scenario_text
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.fleet import FleetScenario

KEYS_NAMED = 5


class Checkpoint:
    """A run may have stages, such as its twin without reserves. Those that are finished stay in the file.

    It is used in a `with` block, during which no other run can use the file.
    """

    def __init__(
        self, file: Path, minutes: float, scenario: Scenario, behaviours: Mapping[str, Behaviour], *, speaks: bool
    ) -> None:
        if not 0 <= minutes < math.inf:
            raise InputError(f"cannot save a checkpoint every {minutes:g} minutes. Give 0 or more.")
        if file.name.lower() in RUN.names:
            raise InputError(f"{file.name} is the name of a result's own file. Give the checkpoint another.")
        if file.is_dir():
            raise InputError(f"{file} is a folder. Give the name of a checkpoint file.")
        check_new_name(file)
        check_destination(file.parent)
        self._file, self._seconds, self._speaks = file, 60 * minutes, speaks
        registered = set(map(id, own_parts().values()))  # which count as parts
        self._behaviours = {kind: each for kind, each in behaviours.items() if id(each) not in registered}
        self._identity = {"scenario": scenario.to_toml(_named_by_content), "behaviours": self._fingerprint()}
        self._scenario, self._parts = scenario, part_fingerprints(scenario)
        self._stages: dict[str, State] = {}
        self._saved_at: float | None = None
        self._is_judged_by_year = isinstance(scenario, FleetScenario) and bool(
            scenario.yearly_limits or any(boat.waits_out_closures for boat in scenario.boats.values())
        )
        self._has_yearly_accounts = True
        self.notes: list[str] = []
        self._lock = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(folder_while_needed(self._file.parent))
            stack.enter_context(_locked(self._file))
            if os.path.lexists(self._file):
                saved = read_state(self._file)
                self._check_same_run(saved)
                self._stages = saved["stages"]
                if (version := saved["package_version"]) != __version__:
                    self.notes.append(f"This run began under version {version}, and was finished under {__version__}.")
                if self._is_judged_by_year and not saved.get("has_yearly_accounts"):
                    self.notes.append(f"{STORED_BY_DAILY_TURNOVER} To mend that, run it without this checkpoint.")
                    self._has_yearly_accounts = False
            self._lock = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.close()

    def restore(self, stage: str, engine: Engine) -> None:
        if stage in self._stages:
            try:
                engine.restore(self._stages[stage])
            except (LookupError, TypeError, ValueError, pickle.UnpicklingError) as error:
                raise InputError(f"{self._file} is damaged. Give another name to start again.") from error

    def run(self, stage: str, engine: Engine, on_step: Callable[[], None]) -> None:
        """The first step is saved at once, so that a run which cannot be saved says so early."""

        def after_step() -> None:
            try:
                on_step()
            except BaseException:  # a progress function may raise, to stop the run
                self._save(stage, engine)
                raise
            if stop.asked:
                if self._save(stage, engine):
                    announce(f"\nThe run so far is saved in {self._file}.", shown=self._speaks)
                if signal.getsignal(stop.asked) is signal.SIG_DFL:  # the process will end on the spot
                    self._lock.close()
                stop.deliver()
            elif self._saved_at is None or time.monotonic() - self._saved_at >= self._seconds:
                self._save(stage, engine)

        with deferred_stop() as stop:
            engine.advance(on_step=after_step)
            self._save(stage, engine)

    def _save(self, stage: str, engine: Engine) -> bool:
        """Only the first failure stops the run. Later, finishing is worth more than the checkpoint."""
        is_first, self._saved_at = self._saved_at is None, time.monotonic()
        try:
            if self._fingerprint() != self._identity["behaviours"]:
                raise InputError(
                    "a behaviour changes a variable outside itself, which a checkpoint cannot hold. "
                    "Keep what it remembers on the boat, its port or the model."
                )
            refuse_changed(self._parts, part_fingerprints(self._scenario), "which a checkpoint cannot hold")
            self._stages[stage] = engine.state()
            self._file.parent.mkdir(parents=True, exist_ok=True)
            held = {"parts": self._parts, "stages": self._stages, "has_yearly_accounts": self._has_yearly_accounts}
            write_state(self._file, self._identity | held)
        except (InputError, OSError) as error:
            if is_first:
                raise
            problem = describe_write_failure(error) if isinstance(error, OSError) else error
            announce(f"Warning: {self._file} still holds an earlier moment of the run: {problem}", shown=True)
            return False
        finally:
            self._saved_at = time.monotonic()
        return True

    def _fingerprint(self) -> str | None:
        return fingerprint(self._behaviours) if self._behaviours else None

    def _check_same_run(self, saved: State) -> None:
        # Read as a scenario, so that keys which are newer than the checkpoint take their defaults.
        earlier = scenario_from_data(parse_scenario_text(saved["scenario"], str(self._file)), str(self._file), Path)
        texts = earlier.to_toml(lambda path: path.name), self._identity["scenario"] or ""
        before, now = (list(_flattened(tomllib.loads(text))) for text in texts)
        if before != now:
            keys = sorted({dotted(key) for key, _ in set(before) ^ set(now)})
            difference = ", ".join(keys[:KEYS_NAMED]) + " and more" * (len(keys) > KEYS_NAMED) or "the order of tables"
        elif saved["behaviours"] != self._identity["behaviours"]:
            difference = "the code of its behaviours, or the version of Python"
        elif changed := sorted(dict(saved.get("parts", {}).items() ^ self._parts.items())):
            difference = f"the code of the {changed[0]}, or the version of Python"
        else:
            return
        raise InputError(
            f"{self._file} is the checkpoint of another run, which differs in {difference}. "
            "Run it as it was, or give another name to start again."
        )


def discard(file: Path) -> None:
    """Remove a finished run's checkpoint, unless another run has taken it up or another program holds it."""
    with suppress(InputError, PermissionError), _locked(file):
        file.unlink(missing_ok=True)


def _locked(file: Path) -> AbstractContextManager[None]:
    refusal = f"another run is using the checkpoint {file}. Wait for it, or give this run a checkpoint of its own."
    return lock(lock_beside(Path(os.path.realpath(file))), refusal)


def _named_by_content(path: Path) -> str:
    """So that an input file may move, but not change."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() + path.suffix


def _flattened(table: dict[str, Any], above: Key = ()) -> Iterator[tuple[Key, str]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, (*above, name))
        else:
            yield (*above, name), repr(value)
