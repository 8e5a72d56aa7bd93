"""Keeping two processes, or two threads, from writing the same thing at once."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fishery_abm.core.errors import InputError

BRIEF_WORK_SECONDS = 600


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
