"""The folder of work that can be resumed: finding it, telling it from other work, and locking it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from fishery_abm.core.errors import InputError
from fishery_abm.core.formats import provenance
from fishery_abm.core.paths import with_home
from fishery_abm.io.output.csv import excel_names, missing_excel_copies
from fishery_abm.io.output.folder import check_destination, replacing, staged
from fishery_abm.io.output.locks import folder_while_needed, lock
from fishery_abm.io.output.outputs import Contents, read_stored, write_files
from fishery_abm.io.output.placing import reserve_folder

FOLDER_FORMAT = 1
JOURNAL, RUNS, REPORT, SCENARIO, LOCK = "journal.jsonl", "runs.csv", "report.html", "scenario.toml", ".lock"


class Kind(NamedTuple):
    name: str
    manifest: str
    """The file that says what work the folder holds."""
    outputs: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        # The journal is first, so that a replacement that is cut short leaves no run under other work.
        return (JOURNAL, *self.outputs, self.manifest)

    def read_manifest(self, folder: Path) -> dict[str, Any] | None:
        """None if the folder holds no work of this kind."""
        if not (folder / self.manifest).is_file():
            return None
        data = read_stored(folder / self.manifest, FOLDER_FORMAT)
        return data if data.get("kind") == self.name and isinstance(data.get("fingerprints"), dict) else None


@dataclass(frozen=True)
class Claim:
    kind: Kind
    name: str
    """The scenario's."""
    fingerprints: dict[str, str]
    """A digest of each thing that a run depends on, by the words for it."""

    @property
    def manifest(self) -> dict[str, Any]:
        return {**provenance(FOLDER_FORMAT), "kind": self.kind.name, "fingerprints": self.fingerprints}

    def folder(self, out: str | Path | None, under: str | Path | None, *, overwrite: bool) -> Path | None:
        """`out`; or else the one of NAME-KIND, NAME-KIND-2 and so on under `under` that has this work, or a new one."""
        if out or not under:
            return with_home(out) if out else None
        first = with_home(under) / f"{self.name}-{self.kind.name}"
        for folder in sorted(first.parent.iterdir()) if first.parent.is_dir() else ():
            with suppress(InputError, OSError):
                if folder.name.startswith(first.name) and self._held(folder) == self.fingerprints:
                    return folder
        check_destination(first.parent, (), overwrite=False)
        return first if overwrite else reserve_folder(first)

    def resumes(self, folder: Path, *, overwrite: bool) -> bool:
        """Whether this work is there to carry on with. Other work is refused, unless it may be replaced."""
        if (held := self._held(folder)) is None or overwrite:
            return False
        for what, digest in self.fingerprints.items():
            if held.get(what) != digest:
                raise InputError(
                    f"{folder} holds a {self.kind.name} with a different {what}. To resume it, run it as it was. "
                    "Otherwise choose another folder, or replace it with --overwrite (overwrite=True in Python)."
                )
        return True

    @contextmanager
    def staked(self, folder: Path, first_files: Contents, *, overwrite: bool) -> Iterator[None]:
        """Hold the folder's lock. New work takes the place of the old only once its first files are written."""
        self.resumes(folder, overwrite=overwrite)  # before anything is written in a folder that is refused
        with locked(folder):
            if not self.resumes(folder, overwrite=overwrite):
                with staged(folder, self.kind.names, overwrite=True) as scratch:
                    write_files(scratch, {self.kind.manifest: self.manifest, **first_files})
            for copy in excel_names(self.kind.names).values():  # their tables are about to change
                (folder / copy).unlink(missing_ok=True)
            try:
                yield
            except BaseException:
                with suppress(OSError):  # whatever stopped the work matters more
                    self._copy_for_excel(folder)
                raise
            self._copy_for_excel(folder)

    def _copy_for_excel(self, folder: Path) -> None:
        for copy, content in missing_excel_copies(folder, self.kind.names):
            with replacing(copy) as scratch:
                scratch.write_bytes(content)

    def save(self, folder: Path, contents: Contents, *, overwrite: bool) -> None:
        """Replace all the outputs or none. A journal stays only if it is this work's."""
        keeps_journal = self._held(folder) == self.fingerprints
        names = [name for name in self.kind.names if not (keeps_journal and name == JOURNAL)]
        with staged(folder, names, overwrite=overwrite) as scratch:
            write_files(scratch, {self.kind.manifest: self.manifest, **contents})

    def _held(self, folder: Path) -> dict[str, str] | None:
        """The fingerprints of the work there. Files that are part of no such work are the user's own."""
        check_destination(folder, (), overwrite=False)
        if manifest := self.kind.read_manifest(folder):
            return dict(manifest["fingerprints"])
        if others := [name for name in self.kind.names if os.path.lexists(folder / name)]:
            raise InputError(
                f"{folder} holds {', '.join(others)}, but no {self.kind.name} to resume. Choose another folder."
            )
        return None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    refusal = f"another sweep, ranking or search is running in {folder}. Wait for it, or choose another folder."
    with folder_while_needed(folder), lock(folder / LOCK, refusal):
        yield
