"""Single files: replacing one whole, locking one, and waiting for one that another program holds open."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fishery_abm.core.errors import InputError
from fishery_abm.core.interrupts import NO_ROOM

SHARING_VIOLATIONS = (32, 33)  # Windows' codes for a file, and for part of one
PAUSES_SECONDS = (0.02, 0.08, 0.4)  # a virus scanner or an indexer soon lets go

BRIEF_WORK_SECONDS = 600


class HeldOpen(PermissionError):
    """On Windows, a file that another program holds cannot be replaced, and often cannot be read."""

    def __str__(self) -> str:
        file, verb = self.filename or "a file", "is" if self.strerror == "in use" else "seems to be"
        what = f"a file in {file}" if Path(file).is_dir() else file
        return f"{what} {verb} open in another program, such as a spreadsheet. Close it there, and try again."


def held_open(error: BaseException | None, *paths: Path) -> HeldOpen | None:
    """What an error, or one behind it, comes to if a file is held open. Of `paths`, the last that exists is meant."""
    while error is not None and not isinstance(error, PermissionError):
        error = error.__cause__ or error.__context__
    if error is None or isinstance(error, HeldOpen):
        return error
    named = paths or [Path(os.fsdecode(name)) for name in (error.filename, error.filename2) if name]
    file = next((path for path in reversed(named) if os.path.lexists(path)), None)
    if getattr(error, "winerror", None) in SHARING_VIOLATIONS:
        return HeldOpen(errno.EACCES, "in use", file and str(file))
    # Python's open() and replace() give only "permission denied", though the permissions are in order.
    is_allowed = file and all(os.access(each, os.R_OK | os.W_OK) for each in (file, file.parent))
    if error.errno == errno.EACCES and file and is_allowed and (paths or file.is_file()):
        return HeldOpen(errno.EACCES, "denied", str(file))
    return None


def move(source: Path, target: Path, *, replace: bool = False) -> None:
    """Rename a file or a folder."""
    for pause in (*PAUSES_SECONDS, None):
        try:
            (source.replace if replace else source.rename)(target)
            return
        except PermissionError as error:
            if (held := held_open(error, source, target)) is None:
                raise
            if pause is None:
                raise held from error
            time.sleep(pause)


@contextmanager
def lock(file: Path, refusal: str, *, wait_seconds: float = 0) -> Iterator[None]:
    """The lock's file is removed afterwards. One that a killed process left behind locks nothing."""
    import filelock

    held = filelock.FileLock(file)
    try:
        held.acquire(timeout=wait_seconds)
    except filelock.Timeout:
        raise InputError(refusal) from None
    except (OSError, NotImplementedError):  # some network drives have no locks, and must still take results
        pass
    try:
        yield
    finally:
        # While it is held, so that it cannot be another's. Windows refuses, and there filelock removes it.
        with suppress(OSError):
            file.unlink()
        held.release()


def lock_beside(file: Path) -> Path:
    return file.with_name(f".{file.name}.lock")


@contextmanager
def folder_while_needed(folder: Path) -> Iterator[None]:
    """Make a folder and its parents. Afterwards, remove those that were made and are still empty."""
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        with suppress(FileNotFoundError):  # another process may just then remove a parent that it made
            folder.mkdir(parents=True, exist_ok=True)
        folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for each in missing:
            with suppress(OSError):
                each.rmdir()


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


def write_whole(file: Path, content: bytes) -> None:
    file.parent.mkdir(exist_ok=True)
    with replacing(file) as scratch:
        scratch.write_bytes(content)
