"""The one owner of output folders: it chooses, checks and locks them, and fills them whole or not at all.

`Outputs` saves work that is finished. A `Claim` holds the folder of work that writes as it goes, and can be resumed.
"""

import itertools
import os
import shutil
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from fishery_abm.core.errors import InputError
from fishery_abm.core.formats import provenance
from fishery_abm.core.paths import check_new_name, folder_name, with_home
from fishery_abm.io.output.contents import Contents, excel_names, missing_excel_copies, read_stored, write_files
from fishery_abm.io.output.files import BRIEF_WORK_SECONDS, HeldOpen, folder_while_needed, lock, move, write_whole

MANIFEST_FORMAT = 1
JOURNAL = "journal.jsonl"


class Outputs(NamedTuple):
    """The files that a kind of work leaves. They are replaced together, and others in the folder are left alone."""

    work: str
    names: tuple[str, ...]
    marker: str = ""
    """One of the names that no other work writes. For work that can be resumed, its manifest."""
    guarded: tuple[str, ...] | None = None
    """The names that are the user's own unless the marker is there, and so are never replaced. By default, all."""
    further: tuple[str, ...] = ()
    """Names that only some such work writes. They too are the user's own, unless `also_wrote` finds otherwise."""
    also_wrote: Callable[[Path], tuple[str, ...]] = lambda _: ()
    """Which further names the work in a folder wrote."""

    def destination(self, out: Path | None, name: str, overwrite: bool) -> Path:
        """A command's folder, checked: `out`, or the first unused of results/NAME, NAME-2 and so on.

        Saving returns the folder that was used, which is the next one if another command has taken this.
        """
        folder = usual = with_home(out) if out else Path("results") / folder_name(name)
        if not (out or overwrite):
            folder = _unused(usual)
            if command := _COMMAND.get():
                command.own_choices[folder] = usual
        self.check(folder, overwrite=overwrite)
        return folder

    def check(self, folder: Path, *, overwrite: bool) -> None:
        others = _present(folder, self.names if self.guarded is None else self.guarded)
        others = others if self.marker and not _present(folder, [self.marker]) else []
        if others := others + _present(folder, sorted({*self.further} - {*self.also_wrote(folder)})):
            work = f"{'an' if self.work[0] in 'aeiou' else 'a'} {self.work}"
            raise InputError(
                f"{folder} holds files that are not part of {work}: {', '.join(others)}. Choose another folder."
            )
        check_destination(folder, self.names, overwrite=overwrite)

    def save(self, folder: Path, contents: Contents, *, overwrite: bool) -> Path:
        """Returns the folder that they went to. Files that are written and then cannot go in are kept beside it."""
        check = partial(self.check, overwrite=overwrite)
        if (command := _COMMAND.get()) is None:
            try:
                check(folder)
            except InputError:  # it may have been caught while other work moved in
                with _no_other_saving(folder):
                    check(folder)
        with _written(folder, contents) as scratch:
            try:
                _move_in(scratch, folder, [*self.names, *{*self.further, *self.also_wrote(folder)}], check)
            except InputError:
                if command and folder in command.own_choices:
                    command.moved[folder] = _rename_to_new(scratch, _numbered(command.own_choices[folder]))
                    return command.moved[folder]
                kept = _set_aside(scratch, folder)
                raise InputError(f"{folder} was taken while this work ran, so its results are in {kept}.") from None
            except PermissionError as error:
                raise SavedAside(error, _set_aside(scratch, folder)) from error
        return folder

    def read_manifest(self, folder: Path) -> dict[str, Any] | None:
        """None if the folder holds no work of this kind to resume."""
        if not (folder / self.marker).is_file():
            return None
        data = read_stored(folder / self.marker, MANIFEST_FORMAT)
        return data if data.get("kind") == self.work and isinstance(data.get("fingerprints"), dict) else None


@dataclass(frozen=True)
class Claim:
    """Work that can be resumed, as told from all other work of its kind."""

    outputs: Outputs
    name: str
    """The scenario's."""
    fingerprints: dict[str, str]
    """A digest of each thing that a run depends on, by the words for it."""

    @property
    def names(self) -> tuple[str, ...]:
        return self.outputs.names

    @property
    def manifest(self) -> dict[str, Any]:
        return {**provenance(MANIFEST_FORMAT), "kind": self.outputs.work, "fingerprints": self.fingerprints}

    def folder(self, out: str | Path | None, under: str | Path | None, *, overwrite: bool) -> Path | None:
        """`out`; or else the one of NAME-KIND, NAME-KIND-2 and so on under `under` that has this work, or a new one."""
        if out or not under:
            return with_home(out) if out else None
        first = with_home(under) / f"{self.name}-{self.outputs.work}"
        for folder in sorted(first.parent.iterdir()) if first.parent.is_dir() else ():
            with suppress(InputError, OSError):
                if folder.name.startswith(first.name) and self._fingerprints_in(folder) == self.fingerprints:
                    return folder
        check_destination(first.parent)
        return first if overwrite else _reserve(first)

    def resumes(self, folder: Path, *, overwrite: bool) -> bool:
        """Whether this work is there to carry on with. Other work is refused, unless it may be replaced."""
        if (held := self._fingerprints_in(folder)) is None or overwrite:
            return False
        for what in self.fingerprints | held:
            if held.get(what) != self.fingerprints.get(what):
                raise InputError(
                    f"{folder} holds a {self.outputs.work} with a different {what}. To resume it, run it as it was. "
                    "Otherwise choose another folder, or replace it with --overwrite (overwrite=True in Python)."
                )
        return True

    @contextmanager
    def held(self, folder: Path, first_files: Contents, *, overwrite: bool) -> Iterator[None]:
        """Hold the folder's lock. New work takes the place of the old only once its first files are written."""
        self.resumes(folder, overwrite=overwrite)  # before anything is written in a folder that is refused
        with locked(folder):
            if not self.resumes(folder, overwrite=overwrite):
                replace_files(folder, self.names, {self.outputs.marker: self.manifest, **first_files})
            for copy in excel_names(self.names).values():  # their tables are about to change
                (folder / copy).unlink(missing_ok=True)
            try:
                yield
            except BaseException:
                with suppress(OSError):  # whatever stopped the work matters more
                    self._copy_for_excel(folder)
                raise
            self._copy_for_excel(folder)

    def _copy_for_excel(self, folder: Path) -> None:
        for copy, content in missing_excel_copies(folder, self.names):
            write_whole(copy, content)

    def save(self, folder: Path, contents: Contents, *, overwrite: bool) -> Path:
        """Replace all the outputs or none. A journal stays only if it is this work's."""
        keeps_journal = self._fingerprints_in(folder) == self.fingerprints and JOURNAL not in contents
        names = [name for name in self.names if not (keeps_journal and name == JOURNAL)]
        replace_files(folder, names, {self.outputs.marker: self.manifest, **contents}, overwrite=overwrite)
        return folder

    def _fingerprints_in(self, folder: Path) -> dict[str, str] | None:
        """Files that are part of no such work are the user's own."""
        check_destination(folder)
        if manifest := self.outputs.read_manifest(folder):
            return dict(manifest["fingerprints"])
        if others := _present(folder, self.names):
            raise InputError(
                f"{folder} holds {', '.join(others)}, but no {self.outputs.work} to resume. Choose another folder."
            )
        return None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    refusal = f"another sweep, ranking or search is running in {folder}. Wait for it, or choose another folder."
    with folder_while_needed(folder), lock(folder / ".lock", refusal):
        yield


@dataclass
class _Command:
    at_end: ExitStack
    own_choices: dict[Path, Path] = field(default_factory=dict)
    """For each folder that the user did not name, the name that it was numbered from."""
    moved: dict[Path, Path] = field(default_factory=dict)


_COMMAND: ContextVar[_Command | None] = ContextVar("command", default=None)


@contextmanager
def as_command() -> Iterator[None]:
    """A command checks its folder before it works. Whatever it meets there later, it has no second chance to save."""
    with ExitStack() as stack:
        stack.callback(_COMMAND.reset, _COMMAND.set(_Command(stack)))
        yield


def saved_in(folder: Path) -> Path:
    """Where this command's work for a folder went."""
    command = _COMMAND.get()
    return command.moved.get(folder, folder) if command else folder


class SavedAside(PermissionError):
    """The files were written, but could not take their place."""

    def __init__(self, cause: PermissionError, folder: Path) -> None:
        problem = cause if isinstance(cause, HeldOpen) else f"{cause.strerror} ({cause.filename})."
        super().__init__(cause.errno, f"{problem} Meanwhile, the new results are in {folder}.")

    def __str__(self) -> str:
        return str(self.strerror)


def check_destination(folder: Path, names: Collection[str] = (), *, overwrite: bool = False) -> None:
    """Refuse a folder that cannot be written, or that holds any of `names` unless asked to overwrite."""
    check_new_name(folder)
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"{existing} is not a folder. Choose another place for the result.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{existing} cannot be written to. Choose another place for the result.")
    for part in folder.absolute().relative_to(existing.absolute()).parts:
        with suppress(FileNotFoundError):  # but a name that is too long is an error now, and not when the work is done
            (existing / part).stat()
    if (held := _present(folder, names)) and not overwrite:
        raise InputError(
            f"{folder} already holds {', '.join(held)}. Choose another folder, or replace them "
            "with --overwrite (overwrite=True in Python)."
        )


def replace_files(folder: Path, names: Collection[str], contents: Contents, *, overwrite: bool = True) -> None:
    """Put `contents` in place of all of `names`. For files that are cheap to make again, so that none is set aside."""
    check = partial(check_destination, names=names, overwrite=overwrite)
    check(folder)
    with _written(folder, contents) as scratch:
        _move_in(scratch, folder, names, check)


def _present(folder: Path, names: Iterable[str]) -> list[str]:
    return [name for name in names if os.path.lexists(folder / name)]


def _numbered(wanted: Path) -> Iterator[Path]:
    return itertools.chain([wanted], (wanted.with_name(f"{wanted.name}-{count}") for count in itertools.count(2)))


def _unused(wanted: Path) -> Path:
    """`wanted`, or the first of wanted-2, wanted-3 and so on that does not exist."""
    return next(folder for folder in _numbered(wanted) if not os.path.lexists(folder))


def _reserve(wanted: Path) -> Path:
    """An unused folder for work that writes as it goes. A command makes it at once, so that no other chooses it."""
    if (command := _COMMAND.get()) is None:
        return _unused(wanted)
    command.at_end.enter_context(folder_while_needed(wanted.parent))
    while True:
        with suppress(FileExistsError):
            (folder := _unused(wanted)).mkdir(parents=True)
            command.at_end.callback(_remove_if_empty, folder)
            return folder


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _written(folder: Path, contents: Contents) -> Iterator[Path]:
    """A scratch folder of `contents`. It is on the same disk as `folder`, so that renaming moves its files there."""
    scratch = (folder if folder.is_dir() else folder.parent) / f".unfinished-{uuid.uuid4().hex[:12]}"
    with folder_while_needed(scratch):
        try:
            write_files(scratch, contents)
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _move_in(scratch: Path, folder: Path, names: Collection[str], check: Callable[[Path], None]) -> None:
    """Other work may have finished there in the meantime, so the folder is checked once nothing else can move in."""
    for copy, content in missing_excel_copies(scratch, names):
        copy.write_bytes(content)
    if _renamed(scratch, folder):
        return
    with _no_other_saving(folder):
        check(folder)
        _swap_in(scratch, folder, [*names, *excel_names(names).values()])


def _no_other_saving(folder: Path) -> AbstractContextManager[None]:
    """While files are moving in, a folder looks like no result at all."""
    if not folder.is_dir():
        return nullcontext()
    return lock(folder / ".saving.lock", f"other work is being saved in {folder}.", wait_seconds=BRIEF_WORK_SECONDS)


def _rename_to_new(scratch: Path, folders: Iterable[Path]) -> Path:
    """To the first of `folders` that nothing has taken."""
    return next(folder for folder in folders if _renamed(scratch, folder))


def _renamed(scratch: Path, folder: Path) -> bool:
    """Of two processes that try at once, the operating system lets one succeed."""
    if os.path.lexists(folder):
        return False
    try:
        move(scratch, folder)
    except OSError:
        if os.path.lexists(folder):
            return False
        raise
    return True


def _set_aside(scratch: Path, folder: Path) -> Path:
    """Beside the folder, or in it where that would be out of the user's way or reach."""
    if folder.name and not Path.cwd().is_relative_to(folder.resolve()):
        with suppress(OSError):
            return _rename_to_new(scratch, itertools.islice(_numbered(folder), 1, None))
    return _rename_to_new(scratch, _numbered(scratch.with_name("new-results")))


def _swap_in(scratch: Path, folder: Path, names: Collection[str]) -> None:
    earlier = folder / f".replaced-{uuid.uuid4().hex[:12]}"
    moves = [(folder / name, earlier / name) for name in _present(folder, names)]
    moves += [(path, folder / path.name) for path in scratch.iterdir()]
    earlier.mkdir()
    try:
        for source, target in moves:
            move(source, target)
    except BaseException:
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                move(target, source)
        earlier.rmdir()
        raise
    shutil.rmtree(earlier, ignore_errors=True)  # Windows keeps a read-only file
