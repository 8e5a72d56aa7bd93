"""A progress bar for terminals and notebooks."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(label: str, steps: int, *, shown: bool, done: int = 0) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each step. The bar goes to standard error, and is cleared at the end."""
    if not shown:
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not (console.is_terminal or console.is_jupyter)
    ) as bar:
        task = bar.add_task(label, total=steps, completed=done)
        yield lambda: bar.advance(task)


def announce(message: str, *, shown: bool) -> None:
    """Say what long work is doing, on standard error and above any bar."""
    if shown:
        print(message, file=sys.stderr, flush=True)
