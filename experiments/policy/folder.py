"""The folder of a search or a ranking: claiming it, resuming it, and writing scenarios into it."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments.policy.bench import digest
from experiments.sweeps import behaviours as packing
from experiments.sweeps.job import Job
from experiments.sweeps.store import JOURNAL, REPORT, RUNS, locked
from fishery_abm.common.errors import InputError
from fishery_abm.common.files.folder import INPUTS_FOLDER, check_destination, staged, unused_folder
from fishery_abm.common.scenario.base import Scenario
from fishery_abm.common.scenario.behaviours import Behaviour
from fishery_abm.common.version import __version__

FORMAT = 1
MANIFEST, SCENARIO = "policy.json", "scenario.toml"
FRONT, FRONT_TABLE, SEARCH_TABLE = "front", "front.csv", "search.csv"
POLICIES, RANKING_TABLE = "policies", "ranking.csv"
COMMON = (REPORT, RUNS, SCENARIO, INPUTS_FOLDER)
OUTPUTS = {"search": (*COMMON, FRONT, FRONT_TABLE, SEARCH_TABLE), "ranking": (*COMMON, POLICIES, RANKING_TABLE)}
"""The last of each is a table that only that kind of work writes."""


@dataclass(frozen=True)
class Claim:
    """What tells one piece of work from another. The budget is no part of it, so that work can be extended."""

    kind: str
    scenario: Scenario
    job: Job
    fingerprints: dict[str, str]

    @classmethod
    def of(
        cls, kind: str, scenario: Scenario, job: Job, behaviours: Mapping[str, Behaviour], aims: Mapping[str, Any]
    ) -> "Claim":
        fingerprints = {
            "scenario, seed or input file": digest(job, job.data),
            **{what: digest(job, {what: value}) for what, value in aims.items()},
            "behaviour": packing.fingerprint(behaviours),
            "version of fishery-abm": __version__,
        }
        return cls(kind, scenario, job, fingerprints)

    def folder(self, out: str | Path | None, under: str | Path | None, *, overwrite: bool) -> Path | None:
        """`out`; or else the folder under `under` that holds this work, or a new one."""
        if out or not under:
            return Path(out).expanduser() if out else None
        first = Path(under).expanduser() / f"{self.scenario.name}-{self.kind}"
        for folder in sorted(first.parent.iterdir()) if first.parent.is_dir() else ():
            with suppress(InputError, OSError):
                if folder.name.startswith(first.name) and self._is_in(folder, overwrite=False):
                    return folder
        return first if overwrite else unused_folder(first)

    @contextmanager
    def staked(self, folder: Path | None, *, overwrite: bool) -> Iterator[None]:
        """Holds the folder's lock. Whatever other work is there is refused, unless it may be replaced."""
        if folder is None:
            yield
            return
        self._is_in(folder, overwrite=overwrite)
        with locked(folder, "search, ranking or sweep"):
            if not self._is_in(folder, overwrite=overwrite):
                with staged(folder, (JOURNAL, MANIFEST, *OUTPUTS[self.kind]), overwrite=True) as scratch:
                    manifest = {"format": FORMAT, "kind": self.kind, "fingerprints": self.fingerprints}
                    (scratch / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
                    write_scenarios(scratch, {SCENARIO: self.scenario}, self.job.files)
            yield

    def _is_in(self, folder: Path, *, overwrite: bool) -> bool:
        check_destination(folder, (), overwrite=False)
        held = _held_fingerprints(folder, self.kind)
        if held is None:
            if others := [name for name in (JOURNAL, MANIFEST, *OUTPUTS[self.kind]) if os.path.lexists(folder / name)]:
                raise InputError(f"{folder} holds {', '.join(others)}, but no {self.kind} to resume. Choose another.")
            return False
        for what, wanted in () if overwrite else self.fingerprints.items():
            if held.get(what) != wanted:
                raise InputError(
                    f"{folder} holds a {self.kind} with a different {what}. To resume it, run it as it was. Otherwise "
                    "choose another folder, or replace it with --overwrite (overwrite=True in Python)."
                )
        return not overwrite


def _held_fingerprints(folder: Path, kind: str) -> dict[str, str] | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        data = json.loads((folder / MANIFEST).read_bytes())
        if (data["format"], data["kind"]) == (FORMAT, kind):
            return dict(data["fingerprints"])
    return None


@contextmanager
def saving(folder: Path, kind: str, *, overwrite: bool) -> Iterator[Path]:
    """As `staged`, but files that are no part of such a result are the user's own, and are never replaced."""
    held = [name for name in OUTPUTS[kind] if os.path.lexists(folder / name)]
    if held and OUTPUTS[kind][-1] not in held and _held_fingerprints(folder, kind) is None:
        raise InputError(f"{folder} holds {', '.join(held)}, but no {kind}. Choose another folder.")
    with staged(folder, OUTPUTS[kind], overwrite=overwrite) as scratch:
        yield scratch


def write_scenarios(folder: Path, scenarios: Mapping[str, Scenario], files: Mapping[Path, bytes]) -> None:
    """Each at its relative path, with one copy of the files as the runs read them."""
    copies = {path: f"{INPUTS_FOLDER}/{index}-{path.name}" for index, path in enumerate(files, 1)}
    contents = {copies[path]: content for path, content in files.items()}
    for name, scenario in scenarios.items():
        renamed = {path: "../" * name.count("/") + copy for path, copy in copies.items()}
        contents[name] = scenario.to_toml(renamed.__getitem__).encode()
    for name, content in contents.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
