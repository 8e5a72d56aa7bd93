"""A scenario as text to edit in the browser. Like an upload, it can name only the files that it already has."""

from pathlib import Path

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.limits import MAX_SCENARIO_MB
from fishery_abm.scenario.base import parse_scenario_text
from fishery_abm.scenario.fleet import FleetScenario


def to_text(scenario: FleetScenario) -> str:
    names = {path: name for name, path in _files(scenario).items()}
    return scenario.to_toml(names.__getitem__)


def from_text(text: str, earlier: FleetScenario) -> FleetScenario:
    if len(text) > MAX_SCENARIO_MB * 1_000_000:
        raise InputError(f"this is past the limit of {MAX_SCENARIO_MB} MB for a scenario.")
    files = _files(earlier)

    def find(wanted: Path) -> Path:
        if str(wanted) not in files:
            raise InputError(f"{quoted(wanted)} is not one of this scenario's files. Upload it with the scenario.")
        return files[str(wanted)]

    return FleetScenario.from_data(parse_scenario_text(text, earlier.source), earlier.source, find)


def _files(scenario: FleetScenario) -> dict[str, Path]:
    files: dict[str, Path] = {}

    def note(path: Path) -> str:
        if path not in files.values():
            files[f"{len(files)}-{path.name}" if path.name in files else path.name] = path
        return path.name

    scenario.to_toml(note)
    return files
