"""What a command says, and exits with, when it cannot finish."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import typer
from typer.core import TyperGroup

from experiments.cli.options import say
from experiments.cli.repeats import repeat_notes
from fishery_abm.core.errors import InputError
from fishery_abm.io.output.folder import describe_write_failure
from fishery_abm.io.output.held_open import held_open
from fishery_abm.io.output.placing import SavedAside, as_command

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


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
