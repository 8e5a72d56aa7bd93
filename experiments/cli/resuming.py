"""What the commands that run many scenarios, and can resume, share."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.options import say
from experiments.cli.stopping import on_stopping

Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Worker processes; 1 for none. By default, one a core if that would pay."),
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Folder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where to write, and to resume from. By default, under results.")
]
Restart = Annotated[bool, typer.Option("--overwrite", help="Replace the work there, not resume it.")]


def resumable(overwrite: bool) -> AbstractContextManager[None]:
    again = "Run the command again without --overwrite" if overwrite else "Run the same command again"
    return on_stopping(lambda: f"Finished runs are kept. {again} to resume.")


def finish(notes: list[str], folder: Path | None, no_report: bool, *, failed: bool) -> None:
    say(notes, lead="Note: ")
    print(f"\nResults: {folder}")
    if folder and not no_report:
        print(f"Report:  {(folder / 'report.html').resolve()}")
    if failed:
        raise typer.Exit(1)
