"""Turns command-line options into the arguments of the Python functions."""

import runpy
import sys
from pathlib import Path

from experiments.catalogue import load_scenario
from fishery_abm.common.errors import InputError, describe_failure
from fishery_abm.common.scenario.base import Scenario
from fishery_abm.common.scenario.behaviours import Behaviour
from fishery_abm.common.scenario.keys import parse_setting


def changed_scenario(
    scenario: str, settings: list[str] | None, seed: int | None = None, engine: str | None = None
) -> Scenario:
    values = dict(map(parse_setting, settings or ()))
    if seed is not None:
        values["seed"] = seed
    loaded = load_scenario(scenario)
    changed = loaded.with_values(values) if values else loaded
    return changed if engine is None else changed.with_engine(engine)


def read_behaviours(file: Path | None) -> dict[str, Behaviour]:
    """Run a Python file, and return the public functions in it by name."""
    if file is None:
        return {}
    if not file.is_file():
        raise InputError(f"{file} does not exist. Give --behaviours a Python file.")
    sys.path.insert(0, str(file.resolve().parent))  # as for any script, so that it can import what is beside it
    try:
        names = runpy.run_path(str(file))
    except Exception as error:
        raise InputError(describe_failure(error, str(file)), file=str(file)) from error
    return {name: value for name, value in names.items() if callable(value) and not name.startswith("_")}
