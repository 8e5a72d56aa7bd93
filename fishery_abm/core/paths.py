"""File names as people type them, on Windows and elsewhere."""

import os
import re
from pathlib import Path, PureWindowsPath

from fishery_abm.core.errors import InputError, quoted

ON_WINDOWS = os.name == "nt"
ESCAPES = str.maketrans({"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"})
DEVICE = re.compile(r"(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)", re.IGNORECASE)


def with_home(path: str | Path) -> Path:
    """With ~ expanded. Unlike Path.expanduser, it leaves a name such as ~$tows.xlsx as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def as_unicode(text: str) -> str:
    """For text that may hold a file's name. One from a zip made on Windows may not be UTF-8, and cannot be stored."""
    return text.encode(errors="replace").decode()


def as_typed(path: Path) -> Path:
    r"""TOML turns the \t of "data\tows.csv" into a tab, which no name on Windows can hold."""
    text = str(path)
    if text.translate(ESCAPES) == text:
        return path
    # Nothing was escaped on purpose, so the two backslashes of a network drive were read as one.
    return Path("\\" * bool(re.match(r"\\[^\\]", text)) + text.translate(ESCAPES))


def find_file(path: Path, folder: Path = Path()) -> Path:
    """Relative to `folder`. Backslashes part folders on any system, unless a file has just that name."""
    if "\0" in str(path):
        raise InputError(f"{quoted(path)} is not a file name. Check it.")
    if os.path.lexists(given := folder / with_home(path)):
        return given
    meant = PureWindowsPath(as_typed(path))
    if not ON_WINDOWS and meant.drive and meant.root and not str(path).startswith("/"):
        raise InputError(
            f"{meant} is on a Windows drive, which this system does not have. "
            f"Copy the file beside the scenario, and write {quoted(meant.name)}."
        )
    return folder / with_home(meant.as_posix())


def check_new_name(path: Path) -> None:
    """Windows would refuse such a name only when the work is done, or would write to a device or a hidden stream."""
    whole = PureWindowsPath(path)
    for part in whole.parts[bool(whole.anchor) :] if ON_WINDOWS else ():
        if part != ".." and (allowed := folder_name(part)) != part:
            raise InputError(f"Windows does not allow the name {quoted(part)}. Choose another, such as {allowed}.")


def folder_name(text: str) -> str:
    """A name that this system allows, as near to the text as may be."""
    if ON_WINDOWS:
        text = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "-", text).rstrip(" .")
        text = f"_{text}" if DEVICE.match(text) else text
    return text if text.strip(".") else "unnamed"
