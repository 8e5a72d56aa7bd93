"""Turns command-line options into the arguments of the Python functions."""

import os
import runpy
import sys
from pathlib import Path
from typing import Any

from experiments.catalogue import load_scenario
from experiments.cli.options import say
from experiments.own_code.own_files import is_own_module
from fishery_abm.core.errors import InputError, describe_failure
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.keys import parse_setting


def changed_scenario(
    scenario: str, settings: list[str] | None, seed: int | None = None, engine: str | None = None
) -> Scenario:
    values = parse_settings(settings)
    if seed is not None:
        values["seed"] = seed
    loaded = load_scenario(scenario)
    changed = loaded.with_values(values) if values else loaded
    return changed if engine is None else changed.with_engine(engine)


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    """A key that is set twice takes its later value and its later place, so that no key between them undoes it."""
    values: dict[str, Any] = {}
    for key, value in map(parse_setting, settings or ()):
        values.pop(key, None)
        values[key] = value
    return values


def read_behaviours(files: list[Path] | Path | None) -> dict[str, Behaviour]:
    """Run Python files, and return the public functions in them by name. Of two with one name, the later holds."""
    behaviours: dict[str, Behaviour] = {}
    homes: dict[str, Path] = {}
    given = [files] if isinstance(files, Path) else files or []
    for file in {os.path.realpath(file): file for file in given}.values():
        for name, function in _functions_in(file).items():
            if behaviours.get(name, function) is not function:
                say([f"{homes[name]} and {file} both define {name}. The one in {file} is used."], lead="Note: ")
            behaviours[name], homes[name] = function, file
    return behaviours


def _functions_in(file: Path) -> dict[str, Behaviour]:
    if not file.is_file():
        raise InputError(f"{file} does not exist. Give --behaviours a Python file.")
    for name in filter(is_own_module, list(sys.modules)):
        beside, loaded = file.with_name(f"{name}.py"), Path(sys.modules[name].__file__ or "")
        if beside.is_file() and beside.resolve() not in (loaded.resolve(), file.resolve()):
            say([f"If {file} imports {name}, it gets {loaded}, and not {beside}. Rename one."], lead="Note: ")
    sys.path.insert(0, str(file.resolve().parent))  # as for any script, so that it can import what is beside it
    try:
        names = runpy.run_path(str(file))
    except Exception as error:
        raise InputError(describe_failure(error, str(file)), file=str(file)) from error
    return {name: value for name, value in names.items() if callable(value) and not name.startswith("_")}
