"""The `fishery` command. Each subcommand is a thin layer over a function in `experiments`."""

import gc
import io
import sys

from experiments.cli.commands import app
from fishery_abm.common.errors import InputError

BAD_INPUT, FAILED = 2, 1


def main() -> None:
    # Loading the scientific libraries makes millions of lasting objects, which are slow to scan again and again.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy console cannot print every name
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="fishery")
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
