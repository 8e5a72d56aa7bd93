"""Writing a folder of results whole or not at all."""

import itertools
import os
import shutil
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path

from fishery_abm.core.errors import InputError
from fishery_abm.core.interrupts import NO_ROOM
from fishery_abm.core.paths import check_new_name
from fishery_abm.io.output.csv import excel_names, missing_excel_copies
from fishery_abm.io.output.held_open import held_open, move
from fishery_abm.io.output.locks import BRIEF_WORK_SECONDS, folder_while_needed, lock

INPUTS_FOLDER = "scenario-inputs"
RESULT_FILES = (
    "scenario.toml",
    INPUTS_FOLDER,
    "series.csv",
    "ports.csv",
    "scaled.csv",
    "result.nc",
    "summary.json",
    "report.html",
    "animation.gif",
)


def numbered_folders(wanted: Path) -> Iterator[Path]:
    return itertools.chain([wanted], (wanted.with_name(f"{wanted.name}-{count}") for count in itertools.count(2)))


def unused_folder(wanted: Path) -> Path:
    """`wanted`, or the first of wanted-2, wanted-3 and so on that does not exist."""
    return next(folder for folder in numbered_folders(wanted) if not os.path.lexists(folder))


def check_destination(folder: Path, names: Collection[str], *, overwrite: bool) -> None:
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
    held = [name for name in names if os.path.lexists(folder / name)]
    if held and not overwrite:
        raise InputError(
            f"{folder} already holds {', '.join(held)}. Choose another folder, or replace them "
            "with --overwrite (overwrite=True in Python)."
        )


def check_result_folder(folder: Path, *, overwrite: bool) -> None:
    """As check_destination, but a scenario.toml with no result beside it is the user's own, and is never replaced."""
    if os.path.lexists(folder / "scenario.toml") and not os.path.lexists(folder / "result.nc"):
        raise InputError(f"{folder} holds a scenario.toml that is not part of a result. Choose another folder.")
    check_destination(folder, RESULT_FILES, overwrite=overwrite)


@contextmanager
def staged(folder: Path, names: Collection[str], *, overwrite: bool) -> Iterator[Path]:
    """Yield a scratch folder whose files move to `folder` once all are written.

    They replace all of `names`, so that two results never mix. Other files in `folder` are left alone.
    """
    check = partial(check_destination, names=names, overwrite=overwrite)
    check(folder)
    with scratch_folder(folder) as scratch:
        yield scratch
        move_in(scratch, folder, names, check)


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """On the same disk as `folder`, so that renaming moves its files there."""
    scratch = (folder if folder.is_dir() else folder.parent) / f".unfinished-{uuid.uuid4().hex[:12]}"
    with folder_while_needed(scratch):
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def move_in(scratch: Path, folder: Path, names: Collection[str], check: Callable[[Path], None]) -> None:
    """Other work may have finished there in the meantime, so the folder is checked once nothing else can move in."""
    for copy, content in missing_excel_copies(scratch, names):
        copy.write_bytes(content)
    if _renamed(scratch, folder):
        return
    with no_other_saving(folder):
        check(folder)
        _swap_in(scratch, folder, [*names, *excel_names(names).values()])


def no_other_saving(folder: Path) -> AbstractContextManager[None]:
    """While files are moving in, a folder looks like no result at all."""
    if not folder.is_dir():
        return nullcontext()
    return lock(folder / ".saving.lock", f"other work is being saved in {folder}.", wait_seconds=BRIEF_WORK_SECONDS)


def rename_to_new(scratch: Path, folders: Iterable[Path]) -> Path:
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


@contextmanager
def replacing(file: Path) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `file` once it is written. For one writer at a time."""
    scratch = file.with_name(f".unfinished-{file.name}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())  # or a power cut could leave the new name on an empty file
        move(scratch, file, replace=True)
    finally:
        scratch.unlink(missing_ok=True)


def describe_write_failure(error: OSError) -> str:
    if error.errno in NO_ROOM:
        return "the disk is full, or your quota on it is used up."
    if held := held_open(error):
        return str(held)
    place = f" ({error.filename})" if error.filename else ""
    return f"{os.strerror(error.errno) if error.errno else error}{place}."


def _swap_in(scratch: Path, folder: Path, names: Collection[str]) -> None:
    earlier = folder / f".replaced-{uuid.uuid4().hex[:12]}"
    moves = [(folder / name, earlier / name) for name in names if os.path.lexists(folder / name)]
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
