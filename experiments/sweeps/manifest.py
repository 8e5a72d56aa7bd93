"""What a sweep's folder says about itself, in sweep.json and points.json."""

import json
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from experiments.sweeps.claim import REPORT, RUNS, SCENARIO, Claim, Kind
from experiments.sweeps.design import Design
from experiments.sweeps.design_reading import make_design
from experiments.sweeps.points import Points
from fishery_abm.core.errors import InputError
from fishery_abm.io.output.folder import INPUTS_FOLDER
from fishery_abm.scenario.base import parse_scenario_text

POINTS, DESIGN, SERIES, MEANS, SENSITIVITY = "points.json", "design.toml", "series", "means.csv", "sensitivity.csv"
ANALYSES = (REPORT, MEANS, SENSITIVITY)
SWEEP = Kind("sweep", "sweep.json", (RUNS, SERIES, *ANALYSES, POINTS, DESIGN, SCENARIO, INPUTS_FOLDER))


@dataclass(frozen=True)
class Manifest:
    name: str
    description: str
    seed: int
    fingerprints: dict[str, str]
    design_toml: str
    scenario_toml: str

    @cached_property
    def design(self) -> Design:
        return make_design({}, {}, parse_scenario_text(self.design_toml, SWEEP.manifest))

    @property
    def claim(self) -> Claim:
        return Claim(SWEEP, self.name, self.fingerprints)

    @property
    def stored(self) -> dict[str, Any]:
        return self.claim.manifest | asdict(self)

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        if (data := SWEEP.read_manifest(folder)) is None:
            raise InputError(f"{folder} holds no sweep. Give a folder that `fishery sweep` wrote.")
        try:
            return cls(**{each.name: data[each.name] for each in fields(cls)})
        except KeyError:
            raise InputError(f"{folder / SWEEP.manifest} is damaged. Run the sweep again with --overwrite.") from None


def points_to_json(points: Points) -> str:
    return json.dumps({"levels": points.levels, "count": len(points), "codes": points.codes.T.tolist()}) + "\n"


def read_points(folder: Path) -> Points:
    try:
        data = json.loads((folder / POINTS).read_bytes())
        return Points(data["levels"], np.array(data["codes"], dtype=np.int32).reshape(-1, data["count"]).T)
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{folder / POINTS} is missing or damaged. Run the sweep's command again.") from None
