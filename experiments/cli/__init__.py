"""The `fishery` command. Each subcommand is a thin layer over a function in `experiments`."""

import gc
import io
import sys

from experiments.cli.commands import app


def main() -> None:
    # Loading the scientific libraries makes millions of lasting objects, which are slow to scan again and again.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy console cannot print every name
            stream.reconfigure(errors="replace")
    app(prog_name="fishery")
