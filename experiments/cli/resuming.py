"""What the commands that run many scenarios, and can resume, share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.options import say

INTERRUPTED = 130

Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Worker processes; 1 for none. By default, one a core if that would pay."),
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Folder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where to write, and to resume from. By default, under results.")
]
Restart = Annotated[bool, typer.Option("--overwrite", help="Replace the work there, not resume it.")]


@contextmanager
def resumable(overwrite: bool) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        again = "Run the command again without --overwrite" if overwrite else "Run the same command again"
        print(f"\nStopped. Finished runs are kept. {again} to resume.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None


def finish(notes: list[str], folder: Path | None, no_report: bool, *, failed: bool) -> None:
    say(notes, lead="Note: ")
    print(f"\nResults: {folder}")
    if folder and not no_report:
        print(f"Report:  {(folder / 'report.html').resolve()}")
    if failed:
        raise typer.Exit(1)
