"""The one error that bad input raises, and helpers for wording it."""

import difflib
import json
import re
import traceback
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral

from fishery_abm.core.limits import MAX_NAME_LENGTH

Key = tuple[str | int, ...]
LONGEST_QUOTATION = 80


class InputError(ValueError):
    """Something that the user gave cannot be used. The message says what, where, and how to mend it."""

    def __init__(self, problem: str, key: Key = (), file: str | None = None) -> None:
        super().__init__(problem)
        self.problem = problem
        self.key = key
        self.file = file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, dotted(self.key), self.problem) if part)


@contextmanager
def blame(*key: str | int, file: str | None = None) -> Iterator[None]:
    """Say which scenario key, or which scenario file, an InputError raised inside belongs to."""
    try:
        yield
    except InputError as error:
        error.key = (*key, *error.key)
        error.file = error.file or file
        raise


def dotted(key: Key) -> str:
    """A key as it is typed in TOML: species."red grouper".depth_m[0]."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part}]"
        else:
            text += "." + (part if re.fullmatch(r"[\w-]+", part, re.ASCII) else quoted(part, MAX_NAME_LENGTH))
    return text.removeprefix(".")


def quoted(text: object, longest: int = LONGEST_QUOTATION) -> str:
    """Users' text, cut short and with control characters escaped, for use in a message."""
    try:
        whole = str(text)
    except (RecursionError, ValueError):  # nested too deeply, or a number with too many digits
        whole = "..."
    return json.dumps(whole if len(whole) <= longest else whole[: longest - 3] + "...", ensure_ascii=False)


def as_sentence(problem: str) -> str:
    """For a message that stands beside its cause, with no key before it."""
    return problem[:1].upper() + problem[1:]


def describe_failure(error: Exception, file: str) -> str:
    """An exception from a user's own Python file, with the last line of that file that it passed through."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    return (f"Line {lines[-1]} of {file}: " if lines else "") + f"{type(error).__name__}: {error}"


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the likeliest spelling, or else lists the choices."""
    known = list(choices)
    close = difflib.get_close_matches(word.lower(), known, n=1) or [c for c in known if c.startswith(word)]
    if close:
        return f"Did you mean {quoted(close[0])}?"
    return f"Choose from: {', '.join(known)}." if known else "None is defined yet; add one."


def check_count(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{quoted(value)} will not do. Give a whole number from {least} to {most:,}.", (name,))


def check_known(noun: str, name: object, known: Collection[str], key: Key = ()) -> None:
    if not isinstance(name, str) or name not in known:
        raise InputError(f"there is no {noun} {quoted(name)}. {suggest(str(name), known)}", key)
