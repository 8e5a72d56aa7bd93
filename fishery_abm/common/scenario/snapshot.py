"""A scenario and its input files as they were when a run began, so that the run can be repeated."""

from dataclasses import dataclass
from pathlib import Path

from fishery_abm.common.files.folder import INPUTS_FOLDER
from fishery_abm.common.scenario.base import Scenario

LARGEST_COPY_BYTES = 20_000_000


@dataclass(frozen=True)
class Snapshot:
    scenario: Scenario
    toml: str
    files: dict[str, bytes]
    """By the relative paths that `toml` gives them. Larger files keep their full path instead."""

    @classmethod
    def take(cls, scenario: Scenario) -> "Snapshot":
        files: dict[str, bytes] = {}

        def keep(path: Path) -> str:
            if path.stat().st_size > LARGEST_COPY_BYTES:
                return path.as_posix()
            content, name = path.read_bytes(), path.name
            # Files from different folders may share a name, and some file systems ignore case.
            while any(n.lower() == f"{INPUTS_FOLDER}/{name}".lower() and c != content for n, c in files.items()):
                name = f"{len(files) + 1}-{name}"
            files[f"{INPUTS_FOLDER}/{name}"] = content
            return f"{INPUTS_FOLDER}/{name}"

        return cls(scenario, scenario.to_toml(keep), files)

    @staticmethod
    def files_in(folder: Path) -> dict[str, bytes]:
        kept = (path for path in (folder / INPUTS_FOLDER).glob("*") if path.is_file())
        return {f"{INPUTS_FOLDER}/{path.name}": path.read_bytes() for path in kept}
