"""The `fishery` command. Each subcommand is a thin layer over a function in `experiments`."""

import gc

from experiments.cli.commands import app
from fishery_abm.core.launcher import print_any_name


def main() -> None:
    # Loading the scientific libraries makes millions of lasting objects, which are slow to scan again and again.
    gc.set_threshold(100_000)
    print_any_name()
    app(prog_name="fishery")
