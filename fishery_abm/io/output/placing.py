"""Where finished work goes when another process has taken its folder, or holds a file there open."""

import itertools
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from fishery_abm.core.errors import InputError
from fishery_abm.io.output.folder import (
    move_in,
    no_other_saving,
    numbered_folders,
    rename_to_new,
    scratch_folder,
    unused_folder,
)
from fishery_abm.io.output.held_open import HeldOpen
from fishery_abm.io.output.locks import folder_while_needed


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


def choose_folder(wanted: Path) -> Path:
    """The first unused of wanted, wanted-2 and so on. If it is taken before the work is saved, the next serves."""
    folder = unused_folder(wanted)
    if command := _COMMAND.get():
        command.own_choices[folder] = wanted
    return folder


def reserve_folder(wanted: Path) -> Path:
    """The same, for work that writes as it goes. A command makes the folder at once, so that no other chooses it."""
    if (command := _COMMAND.get()) is None:
        return unused_folder(wanted)
    command.at_end.enter_context(folder_while_needed(wanted.parent))
    while True:
        with suppress(FileExistsError):
            (folder := unused_folder(wanted)).mkdir(parents=True)
            command.at_end.callback(_remove_if_empty, folder)
            return folder


def saved_in(folder: Path) -> Path:
    """Where this command's work for a folder went."""
    command = _COMMAND.get()
    return command.moved.get(folder, folder) if command else folder


def save_folder(
    folder: Path, names: Collection[str], write: Callable[[Path], None], check: Callable[[Path], None]
) -> Path:
    """Have `write` fill a scratch folder, and put its files in place of `names`, all or none. Returns their folder.

    `check` raises InputError if the folder may not be used. Files that are written and then cannot go in are kept.
    """
    if (command := _COMMAND.get()) is None:
        try:
            check(folder)
        except InputError:  # it may have been caught while other work moved in
            with no_other_saving(folder):
                check(folder)
    with scratch_folder(folder) as scratch:
        write(scratch)
        try:
            move_in(scratch, folder, names, check)
        except InputError:
            if command and folder in command.own_choices:
                command.moved[folder] = rename_to_new(scratch, numbered_folders(command.own_choices[folder]))
                return command.moved[folder]
            kept = _set_aside(scratch, folder)
            raise InputError(f"{folder} was taken while this work ran, so its results are in {kept}.") from None
        except PermissionError as error:
            kept = _set_aside(scratch, folder)
            raise SavedAside(error, kept) from error
    return folder


class SavedAside(PermissionError):
    """The files were written, but could not take their place."""

    def __init__(self, cause: PermissionError, folder: Path) -> None:
        problem = cause if isinstance(cause, HeldOpen) else f"{cause.strerror} ({cause.filename})."
        super().__init__(cause.errno, f"{problem} Meanwhile, the new results are in {folder}.")

    def __str__(self) -> str:
        return str(self.strerror)


def _set_aside(scratch: Path, folder: Path) -> Path:
    """Beside the folder, or in it where that would be out of the user's way or reach."""
    if folder.name and not Path.cwd().is_relative_to(folder.resolve()):
        with suppress(OSError):
            return rename_to_new(scratch, itertools.islice(numbered_folders(folder), 1, None))
    return rename_to_new(scratch, numbered_folders(scratch.with_name("new-results")))


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
