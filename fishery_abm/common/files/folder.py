"""Writing a folder of results whole or not at all."""

import errno
import itertools
import os
import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from fishery_abm.common.errors import InputError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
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


def unused_folder(wanted: Path) -> Path:
    """`wanted`, or the first of wanted-2, wanted-3 and so on that does not exist."""
    numbered = (wanted.with_name(f"{wanted.name}-{count}") for count in itertools.count(2))
    return next(folder for folder in itertools.chain([wanted], numbered) if not folder.exists())


def check_destination(folder: Path, names: Collection[str], *, overwrite: bool) -> None:
    """Refuse a folder that cannot be written, or that holds any of `names` unless asked to overwrite."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"{existing} is not a folder. Choose another place for the result.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{existing} cannot be written to. Choose another place for the result.")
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
    check_destination(folder, names, overwrite=overwrite)
    home = folder if folder.exists() else folder.parent
    scratch = home / f".unfinished-{uuid.uuid4().hex[:12]}"
    scratch.mkdir(parents=True)
    try:
        yield scratch
        # Another run may have finished there in the meantime.
        check_destination(folder, names, overwrite=overwrite)
        if folder.exists():
            _swap_in(scratch, folder, names)
        else:
            scratch.rename(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def replacing(file: Path) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `file` once it is written. For one writer at a time."""
    scratch = file.with_name(f".unfinished-{file.name}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())  # or a power cut could leave the new name on an empty file
        scratch.replace(file)
    finally:
        scratch.unlink(missing_ok=True)


def describe_write_failure(error: OSError) -> str:
    if error.errno in NO_ROOM:
        return "the disk is full, or your quota on it is used up."
    place = f" ({error.filename})" if error.filename else ""
    return f"{os.strerror(error.errno) if error.errno else error}{place}."


def _swap_in(scratch: Path, folder: Path, names: Collection[str]) -> None:
    earlier = folder / f".replaced-{uuid.uuid4().hex[:12]}"
    moves = [(folder / name, earlier / name) for name in names if os.path.lexists(folder / name)]
    moves += [(path, folder / path.name) for path in scratch.iterdir()]
    earlier.mkdir()
    try:
        for source, target in moves:
            source.rename(target)
    except BaseException:
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                target.rename(source)
        earlier.rmdir()
        raise
    shutil.rmtree(earlier)
