"""A scenario and its input files as they were when a run began, so that the run can be repeated."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from fishery_abm.biology.habitat import HabitatSource
from fishery_abm.core.schema import Section
from fishery_abm.io.output.kinds import INPUTS_FOLDER
from fishery_abm.io.rasters.files import side_names
from fishery_abm.io.rasters.netcdf import as_netcdf
from fishery_abm.io.rasters.raster import Raster, RasterFiles
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.sea import SeaSection
from fishery_abm.scenario.sea_map import read_bathymetry, read_relief

LARGEST_COPY_BYTES = 20_000_000


@dataclass(frozen=True)
class Snapshot:
    scenario: Scenario
    toml: str
    files: dict[str, bytes]
    """By the relative paths that `toml` gives them. A large raster is cropped; other large files keep their path."""

    @classmethod
    def take(cls, scenario: Scenario) -> "Snapshot":
        rasters = _rasters_of(scenario)
        crops = {path: readers[0] for path, readers in rasters.items() if len(readers) == 1 and is_large(path)}
        copies: dict[str, bytes] = {}
        names: dict[Path, str] = {}

        def clashes(path: Path, name: str, content: bytes) -> bool:
            # Files from different folders may share a name, and some file systems ignore case.
            if any(taken.lower() == name.lower() and held != content for taken, held in copies.items()):
                return True
            # Nor may a raster gain a side file that it did not have.
            pairs = [((path, name), kept) for kept in names.items()] + [(kept, (path, name)) for kept in names.items()]
            return any(
                raster in rasters
                and _is_side_file(Path(stored), Path(raster_stored))
                and not _is_side_file(side, raster)
                for (raster, raster_stored), (side, stored) in pairs
            )

        def keep(path: Path) -> str:
            if path in crops:
                content, name = as_netcdf(crops[path]()), f"{path.stem}-cropped.nc"
            elif is_large(path):
                return path.as_posix()
            else:
                content, name = path.read_bytes(), path.name
            while clashes(path, name, content):
                name = f"{len(copies) + 1}-{name}"
            names[path], copies[name] = name, content
            return f"{INPUTS_FOLDER}/{name}"

        toml: str = _without_side_files(scenario, crops).to_toml(keep)
        return cls(scenario, toml, {f"{INPUTS_FOLDER}/{name}": content for name, content in copies.items()})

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
            readers[_main_file(sea.bathymetry)].append(lambda: read_bathymetry(sea).raster)
        for source in (species.habitat for species in scenario.species.values()):
            if source and source.raster and source not in seen:
                seen.append(source)
                readers[_main_file(source.raster)].append(partial(_habitat_raster, source, sea))
    return readers


def _habitat_raster(source: HabitatSource, sea: SeaSection) -> Raster:
    return source.read_raster(read_relief(sea)[0].box)[0]


def _main_file(raster: Path | RasterFiles) -> Path:
    return raster.file if isinstance(raster, RasterFiles) else raster


def _is_side_file(side: Path, raster: Path) -> bool:
    return side.parent == raster.parent and side.name.lower() in (name.lower() for _, name in side_names(raster))


def _without_side_files(value: Any, cropped: Collection[Path]) -> Any:
    """A crop holds all that they said, which must not be applied twice."""
    if isinstance(value, RasterFiles):
        return value.file if value.file in cropped else value
    if isinstance(value, dict):
        return {name: _without_side_files(item, cropped) for name, item in value.items()}
    if isinstance(value, Section) and cropped:
        return value.model_copy(update={key: _without_side_files(item, cropped) for key, item in vars(value).items()})
    return value
