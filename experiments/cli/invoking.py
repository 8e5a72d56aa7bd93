"""What goes round every command: shared options, notes on repeated ones, and what it says when it cannot finish."""

import shutil
import sys
import textwrap
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from inspect import Parameter, Signature, signature
from typing import Any, NamedTuple, get_args

import typer
from typer.core import TyperGroup

from fishery_abm.core.errors import InputError
from fishery_abm.io.output.files import describe_write_failure, held_open
from fishery_abm.io.output.folder import SavedAside, as_command

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


class Shared(NamedTuple):
    """In Annotated, makes a parameter stand for the options of `read`, and take what that returns."""

    read: Callable[..., Any]


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer is to see it. Shared options are read before it starts, and so before any scenario is."""

    def expanded(**given: Any) -> None:
        _call(command, given)

    options = list(_options(command))
    update_wrapper(expanded, command).__annotations__ = {each.name: each.annotation for each in options}
    vars(expanded)["__signature__"] = Signature(options)
    return expanded


def _parameters(function: Callable[..., Any]) -> Iterator[tuple[Parameter, Shared | None]]:
    for each in signature(function).parameters.values():
        yield each, next((mark for mark in get_args(each.annotation) if isinstance(mark, Shared)), None)


def _options(function: Callable[..., Any]) -> Iterator[Parameter]:
    for each, shared in _parameters(function):
        yield from _options(shared.read) if shared else [each.replace(kind=each.KEYWORD_ONLY)]


def _call(function: Callable[..., Any], given: dict[str, Any]) -> Any:
    parameters = _parameters(function)
    return function(**{each.name: _call(mark.read, given) if mark else given[each.name] for each, mark in parameters})


def say(sentences: Iterable[str], lead: str = "") -> None:
    width = min(shutil.get_terminal_size((1000, 0)).columns, 1000)
    # Paths and flags stay whole, so that they can be copied.
    wrapper = textwrap.TextWrapper(
        max(width, 40), lead, " " * len(lead), break_long_words=False, break_on_hyphens=False
    )
    for sentence in sentences:
        print(wrapper.fill(sentence))


@contextmanager
def on_stopping(advice: Callable[[], str] = str) -> Iterator[None]:
    """Turn bad input, Ctrl-C and a failing disk into a message. `advice` is on how to carry on after the last two."""

    def kept() -> str:
        return f"Earlier results are as they were. {advice()}".strip()

    try:
        yield
    except InputError as error:
        raise _exit(f"error: {held_open(error) or error}", BAD_INPUT) from None
    except KeyboardInterrupt:
        raise _exit(f"\nStopped. {kept()}", INTERRUPTED) from None
    except BrokenPipeError:  # as in `fishery list | head`, which Typer ends quietly
        raise
    except SavedAside as error:
        raise _exit(f"error: {error} Earlier results are as they were.", FAILED) from None
    except OSError as error:
        raise _exit(f"error: {describe_write_failure(error)} {kept()}", FAILED) from None


class Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        with on_stopping(), as_command():
            return super().invoke(ctx)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, arguments = super().resolve_command(ctx, args)
        if command:
            say(repeat_notes(command.params, arguments), lead="Note: ")
        return name, command, arguments


def _exit(message: str, code: int) -> typer.Exit:
    print(message, file=sys.stderr)
    return typer.Exit(code)


def repeat_notes(parameters: Iterable[Any], arguments: Iterable[str]) -> Iterator[str]:
    """A sentence for each option that takes one value, and each key of --set, that is given different values."""
    options = {flag: each for each in parameters for flag in (*each.opts, *each.secondary_opts) if flag[0] == "-"}
    given = defaultdict[Hashable, list[tuple[Any, str]]](list)
    words = iter(arguments)
    for word in words:
        if word == "--":
            break
        flag, equals, value = word.partition("=")
        if (option := options.get(flag)) is None:
            continue
        if option.is_flag:
            given[option.name].append((flag, flag))
            continue
        value = value if equals else next(words, "")
        if flag == "--set":
            key, meaning = _setting(value)
            given[key].append((meaning, f"{flag} {value}"))
        elif not option.multiple:
            given[option.name].append((value, f"{flag} {value}"))
    for *earlier, (value, used) in given.values():
        if dropped := dict.fromkeys(typed for each, typed in earlier if each != value):
            yield f"{used} is used, and not {' or '.join(dropped)}: only the last counts."


def _setting(text: str) -> tuple[Hashable, Any]:
    """So that a key or a value which is only spelt differently is the same."""
    from fishery_abm.scenario.keys import key_path, parse_setting

    key, value = parse_setting(text)
    return key_path(key), value
