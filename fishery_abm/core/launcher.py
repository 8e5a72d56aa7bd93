"""Starts our programs, even where a folder or a file of the user's has the name of one of our packages."""

import io
import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

PACKAGES = ("fishery_abm", "continuum", "experiments")
HOME = Path(__file__).resolve().parents[2]
"""The folder that holds them."""


def launch(program: str = "experiments.cli") -> None:
    """Call a module's `main`. With no argument, this is the `fishery` command."""
    for name in PACKAGES:
        if name not in sys.modules and (spec := PathFinder.find_spec(name, [str(HOME)])) and spec.loader:
            sys.modules[name] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
    import_module(program).main()


def print_any_name() -> None:
    """A console or a pipe in a legacy code page lacks most letters. Those are printed as question marks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
