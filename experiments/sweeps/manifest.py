"""What a sweep's folder says about itself, in sweep.json and points.json."""

import json
import tomllib
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from pathlib import Path

import numpy as np

from experiments.sweeps.design import Design, make_design
from experiments.sweeps.points import Points
from fishery_abm.common.errors import InputError

SWEEP_FORMAT = 1
MANIFEST, POINTS = "sweep.json", "points.json"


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
        return make_design({}, {}, tomllib.loads(self.design_toml))

    def to_json(self) -> str:
        return json.dumps({"package": "fishery-abm", "format": SWEEP_FORMAT, **asdict(self)}, indent=2) + "\n"

    @classmethod
    def read(cls, folder: Path) -> "Manifest | None":
        """None if the folder holds no sweep."""
        file = folder / MANIFEST
        if not file.is_file():
            return None
        try:
            data = json.loads(file.read_bytes())
            if data["format"] <= SWEEP_FORMAT:
                return cls(**{each.name: data[each.name] for each in fields(cls)})
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{file} is damaged, or is not a sweep's. Choose another folder.") from None
        raise InputError(f"{file} has format {data['format']}, newer than this version reads. Upgrade fishery-abm.")


def points_to_json(points: Points) -> str:
    return json.dumps({"levels": points.levels, "count": len(points), "codes": points.codes.T.tolist()}) + "\n"


def read_points(folder: Path) -> Points:
    try:
        data = json.loads((folder / POINTS).read_bytes())
        return Points(data["levels"], np.array(data["codes"], dtype=np.int32).reshape(-1, data["count"]).T)
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{folder / POINTS} is missing or damaged. Run the sweep's command again.") from None
