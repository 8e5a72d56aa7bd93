"""Files that another program holds open. On Windows they cannot be replaced, and often cannot be read."""

import errno
import os
import time
from pathlib import Path

SHARING_VIOLATIONS = (32, 33)  # Windows' codes for a file, and for part of one
PAUSES_SECONDS = (0.02, 0.08, 0.4)  # a virus scanner or an indexer soon lets go


class HeldOpen(PermissionError):
    """Its message names the file, and what to do."""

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
