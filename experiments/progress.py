"""A progress bar for terminals and notebooks."""

import itertools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = bool | Callable[[float], None]
"""True for a bar, or a function that is told the share done. It may raise, to stop the work."""


@contextmanager
def progress_bar(label: str, steps: int, *, shown: Progress, done: int = 0) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each step. The bar goes to standard error, and is cleared at the end."""
    if callable(shown):
        count = itertools.count(done + 1)
        yield lambda: shown(next(count) / steps)
        return
    if not shown:
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn

    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with progress.Progress(
        *columns, console=console, transient=True, disable=not (console.is_terminal or console.is_jupyter)
    ) as bar:
        task = bar.add_task(label, total=steps, completed=done)
        yield lambda: bar.advance(task)


def announce(message: str, *, shown: bool) -> None:
    """Say what long work is doing, on standard error and above any bar."""
    if shown:
        print(message, file=sys.stderr, flush=True)
