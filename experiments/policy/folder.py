"""What the folder of a search or a ranking holds."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from experiments.own_code.fingerprint import fingerprint
from experiments.policy.evaluator import digest
from experiments.sweeps.claim import REPORT, RUNS, SCENARIO, Claim, Kind
from experiments.sweeps.job import Job
from fishery_abm.core.version import __version__
from fishery_abm.io.output.folder import INPUTS_FOLDER
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour

FRONT, FRONT_TABLE, SEARCH_TABLE = "front", "front.csv", "search.csv"
POLICIES, RANKING_TABLE = "policies", "ranking.csv"
SHARED = (REPORT, RUNS, SCENARIO, INPUTS_FOLDER)
SEARCH = Kind("search", "policy.json", (*SHARED, FRONT, FRONT_TABLE, SEARCH_TABLE))
RANKING = Kind("ranking", "policy.json", (*SHARED, POLICIES, RANKING_TABLE))


def claim_for(
    kind: Kind, scenario: Scenario, job: Job, behaviours: Mapping[str, Behaviour], aims: Mapping[str, Any]
) -> Claim:
    """The budget is no part of it, so that work can be extended."""
    fingerprints = {
        "scenario, seed or input file": digest(job, job.data),
        **{what: digest(job, {what: value}) for what, value in aims.items()},
        "behaviour": fingerprint(behaviours),
        "version of fishery-abm": __version__,
    }
    return Claim(kind, scenario.name, fingerprints)


def copy_names(files: Iterable[Path]) -> dict[Path, str]:
    """The number keeps apart files of one name."""
    return {path: f"{INPUTS_FOLDER}/{index}-{path.name}" for index, path in enumerate(files, 1)}


def scenario_files(scenarios: Mapping[str, Scenario], files: Mapping[Path, bytes]) -> dict[str, bytes]:
    """Each at its relative path, with one copy of the files as the runs read them."""
    copies = copy_names(files)
    contents = {copies[path]: content for path, content in files.items()}
    for name, scenario in scenarios.items():
        renamed = {path: "../" * name.count("/") + copy for path, copy in copies.items()}
        contents[name] = scenario.to_toml(renamed.__getitem__).encode()
    return contents
