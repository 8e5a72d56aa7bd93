"""All that a process needs in order to do runs, in a form that can be sent to it."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from experiments.own_code.packing import OwnCode
from fishery_abm.core.errors import InputError
from fishery_abm.core.version import __version__
from fishery_abm.io.text import unreadable
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.start import Start

MAX_INPUT_MB = 500  # all the files that the runs read, as each worker is sent them


class Run(NamedTuple):
    number: int
    """Whatever tells the caller which run this is."""
    values: dict[str, Any]
    """Changes to the scenario, as with_values takes them. A file must be a Path among the job's files."""
    seed: int
    start: Start | None = None
    """Its today or its spin-up, if that has been solved already."""


@dataclass(frozen=True)
class Outcome:
    figures: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    series: bytes | None = None
    """As in a run's series.csv."""
    error: str = ""
    label: str = ""
    """Tells a journal's runs apart where their numbers do not follow from a design."""
    start: Start | None = None
    """Only from solving a run's start."""


@dataclass(frozen=True)
class Job:
    """A scenario with its files and the user's code as they were at the start, so that later edits change no run."""

    data: dict[str, Any]
    """Its files are Paths."""
    source: str
    files: dict[Path, bytes]
    code: OwnCode
    keeps_series: bool
    notes: tuple[str, ...] = ()
    """On how the scenario came about, which its data does not tell."""

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        values: object = (),
        *,
        other_files: Iterable[Path] = (),
        behaviours: Mapping[str, Behaviour] | None = None,
        series: bool = False,
    ) -> "Job":
        """`values` holds, in lists and dicts, all that runs may give to keys, and `other_files` are those it names."""
        data, paths = scenario.model_dump(exclude_none=True), list(other_files)
        map_files(data, paths.append)
        note = scenario.resizing_note if isinstance(scenario, FleetScenario) else None
        code = OwnCode(behaviours, [data, values])
        return cls(data, scenario.source, _read(dict.fromkeys(paths)), code, series, (note,) if note else ())

    @property
    def fingerprints(self) -> dict[str, str]:
        """Of all the code that its runs depend on."""
        return {**self.code.fingerprints, "version of fishery-abm": __version__}

    def digest_of(self, file: Path) -> str:
        return hashlib.sha256(self.files.get(file, b"")).hexdigest()


def map_files(value: Any, change: Callable[[Path], Any]) -> Any:
    """A copy with each file in it changed."""
    if isinstance(value, dict):
        return {name: map_files(item, change) for name, item in value.items()}
    return change(value) if isinstance(value, Path) else value


def _read(paths: Iterable[Path]) -> dict[Path, bytes]:
    """A file that is missing is left out, for the check of a run that reads it to report."""
    try:
        present = [path for path in paths if path.is_file()]
        if (megabytes := sum(path.stat().st_size for path in present) / 1e6) > MAX_INPUT_MB:
            raise InputError(f"the runs read {megabytes:,.0f} MB of files, past the limit of {MAX_INPUT_MB} MB.")
        return {path: path.read_bytes() for path in present}
    except OSError as error:
        raise unreadable(error.filename, error) from None
