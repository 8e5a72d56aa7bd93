"""Finding scenarios: the bundled ones, users' files, and new copies to edit."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from continuum.integrodifference.scenario import IntegrodifferenceScenario
from continuum.ode.scenario import OdeScenario
from continuum.pde.scenario import ReactionDiffusionScenario, SeasonalPdeScenario
from fishery_abm.core.errors import InputError, check_known, quoted, suggest
from fishery_abm.core.paths import check_new_name, find_file
from fishery_abm.core.schema import Folder
from fishery_abm.management.rule import RULES, Rule
from fishery_abm.scenario.base import Scenario, read_scenario_data
from fishery_abm.scenario.fleet import FleetScenario

BUNDLED = Path(__file__).parent / "scenarios"
MODELS: dict[str, type[Scenario]] = {
    "fleet": FleetScenario,
    "ode": OdeScenario,
    "reaction-diffusion": ReactionDiffusionScenario,
    "seasonal-pde": SeasonalPdeScenario,
    "integrodifference": IntegrodifferenceScenario,
}


def list_scenarios() -> dict[str, str]:
    """The bundled scenarios' names and descriptions."""
    return {path.stem: read_scenario_data(path)["description"] for path in sorted(BUNDLED.glob("*.toml"))}


def load_scenario(scenario: Scenario | str | Path) -> Scenario:
    """Read and check a TOML file, or a bundled scenario by its name. One that is loaded already is given back."""
    if isinstance(scenario, Scenario):
        # A kind of rule may have been defined again since, as in a notebook.
        is_current = all(isinstance(rule, RULES.get(rule.kind, Rule)) for rule in scenario.rules.values())
        return scenario if is_current else scenario.with_values({})
    path = _find(scenario)
    return scenario_from_data(read_scenario_data(path), path.name if path.parent == BUNDLED else str(path), path.parent)


def scenario_from_data(data: dict[str, Any], source: str = "scenario", folder: Folder = Path()) -> Scenario:
    """Check a scenario given as a dict. `source` names it in messages, and its files are relative to `folder`."""
    model = data.get("model")
    if not isinstance(model, str) or model not in MODELS:
        problem = "this value is missing." if model is None else f"{quoted(model)} is not known."
        raise InputError(f"{problem} {suggest(str(model), MODELS)}", ("model",), source)
    return MODELS[model].from_data(data, source, folder)


def new_scenario(name: str | Path, template: str = "starter") -> Path:
    """Write a commented copy of a bundled scenario to NAME.toml, and return its path."""
    check_known("bundled scenario", template, list_scenarios())
    path = scenario_path(name)
    write_new_files({path: (BUNDLED / f"{template}.toml").read_bytes()})
    return path


def scenario_path(name: str | Path) -> Path:
    return Path(name if str(name).lower().endswith(".toml") else f"{name}.toml")


def require_unused(paths: Iterable[Path]) -> None:
    for path in paths:
        check_new_name(path)
        if os.path.lexists(path):
            raise InputError(f"{path} already exists. Choose another name.")


def write_new_files(contents: Mapping[Path, bytes]) -> None:
    """All of them or none, and never over a file that is there."""
    require_unused(contents)
    written: list[Path] = []
    for path, content in contents.items():
        try:
            with path.open("xb") as file:
                written.append(path)
                file.write(content)
        except OSError as error:
            for each in written:
                each.unlink()
            raise InputError(f"{path} cannot be written: {error.strerror}. Choose another place.") from None


def _find(scenario: str | Path) -> Path:
    path, bundled = find_file(Path(scenario)), sorted(file.stem for file in BUNDLED.glob("*.toml"))
    if _is_file(path):
        return path
    if str(scenario) in bundled:
        return BUNDLED / f"{scenario}.toml"
    for meant in (f"{path}.toml", path / "scenario.toml"):
        if _is_file(Path(meant)):
            return Path(meant)
    beside = [str(file) for file in sorted(path.parent.glob("*.toml"))[:20]]
    problem = f"there is no such file or bundled scenario. {suggest(str(scenario), [*bundled, *beside])}"
    raise InputError(problem, file=str(scenario))


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError as error:
        raise InputError(f"this cannot be read: {error.strerror}. Check the name.", file=str(path)) from None
