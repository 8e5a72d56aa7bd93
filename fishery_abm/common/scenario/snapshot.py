"""A scenario and its input files as they were when a run began, so that the run can be repeated."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fishery_abm.common.files.folder import INPUTS_FOLDER
from fishery_abm.common.files.netcdf import as_netcdf
from fishery_abm.common.files.raster import Raster
from fishery_abm.common.scenario.base import Scenario
from fishery_abm.common.scenario.fleet import FleetScenario
from fishery_abm.common.scenario.habitat import HabitatSource
from fishery_abm.common.scenario.real_map import read_bathymetry, read_relief
from fishery_abm.common.scenario.sea import SeaSection

LARGEST_COPY_BYTES = 20_000_000


@dataclass(frozen=True)
class Snapshot:
    scenario: Scenario
    toml: str
    files: dict[str, bytes]
    """By the relative paths that `toml` gives them. A large raster is cropped; other large files keep their path."""

    @classmethod
    def take(cls, scenario: Scenario) -> "Snapshot":
        files: dict[str, bytes] = {}

        rasters = _rasters_of(scenario)

        def keep(path: Path) -> str:
            if not is_large(path):
                content, name = path.read_bytes(), path.name
            elif len(rasters[path]) == 1:
                content, name = as_netcdf(rasters[path][0]()), f"{path.stem}-cropped.nc"
            else:
                return path.as_posix()
            # Files from different folders may share a name, and some file systems ignore case.
            while any(n.lower() == f"{INPUTS_FOLDER}/{name}".lower() and c != content for n, c in files.items()):
                name = f"{len(files) + 1}-{name}"
            files[f"{INPUTS_FOLDER}/{name}"] = content
            return f"{INPUTS_FOLDER}/{name}"

        return cls(scenario, scenario.to_toml(keep), files)

    @staticmethod
    def files_in(folder: Path) -> dict[str, bytes]:
        kept = (path for path in (folder / INPUTS_FOLDER).glob("*") if path.is_file())
        return {f"{INPUTS_FOLDER}/{path.name}": path.read_bytes() for path in kept}


def is_large(path: Path) -> bool:
    return path.stat().st_size > LARGEST_COPY_BYTES


def _rasters_of(scenario: Scenario) -> defaultdict[Path, list[Callable[[], Raster]]]:
    """For each raster file, a reader of the part that each of its uses needs."""
    readers = defaultdict[Path, list[Callable[[], Raster]]](list)
    if isinstance(scenario, FleetScenario):
        sea, seen = scenario.sea, list[HabitatSource]()
        if sea.bathymetry:
            readers[sea.bathymetry].append(lambda: read_bathymetry(sea).raster)
        for source in (species.habitat for species in scenario.species.values()):
            if source and source.raster and source not in seen:
                seen.append(source)
                readers[source.raster].append(partial(_habitat_raster, source, sea))
    return readers


def _habitat_raster(source: HabitatSource, sea: SeaSection) -> Raster:
    return source.read_raster(read_relief(sea)[0].box)[0]
