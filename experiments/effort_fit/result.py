"""What a fit to effort finds."""

from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.io.effort.records import Effort
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.snapshot import Snapshot


class Figure(NamedTuple):
    """One number of the fit."""

    name: str
    value: float
    unit: str
    basis: str
    """Where it comes from, in a few words that begin with "estimated", "from the data" or "assumed"."""


class Candidate(NamedTuple):
    """One setting that cross-validation tried."""

    setting: str
    value: float
    overlap: float
    """With the effort that was held out, as a mean over the folds."""
    chosen: bool


@dataclass(frozen=True, eq=False)
class Maps:
    """On the cells of the fit: the effort's own, or for trips and positions a grid laid over them."""

    lon: Floats
    """Of each cell's centre, numbered as the map's longitudes are: past 180 across the date line."""
    lat: Floats
    cell_degrees: tuple[float, float]
    ports: tuple[str, ...]
    """As the fitted scenario names them."""
    observed: Floats
    """By port and cell, in the effort's unit. Effort that names no port is shared among them as the fit expects."""
    fitted: Floats
    """By port and cell: what the odds give, before any boat's habits."""
    distance_km: Floats
    """By port and cell, by sea. It is inf where there is no way."""
    attraction: Floats
    """By cell: the logarithm of the effort that a km² would draw were it next to port. The best cell has 0."""
    known: Bools
    """By cell: False where it was closed, or all its rows are withheld."""
    depth_m: Floats | None
    """By cell."""
    depth_curve: tuple[Floats, Floats] | None
    """Depths in metres, and the part of the attraction that goes with them."""
    ports_are_known: bool
    """Whether the effort names ports or boats, without which `observed` says nothing of any one port."""


@dataclass(frozen=True, eq=False)
class Estimate:
    scenario: FleetScenario
    """It runs as it is, for as long as this object lives. `write` keeps it."""
    snapshot: Snapshot
    """Its text, and the files that go beside it."""
    effort: Effort
    """The rows that lie on the map, with the reader's notes."""
    maps: Maps
    figures: tuple[Figure, ...]
    validation: tuple[Candidate, ...]
    folds: str
    """What cross-validation held out, such as "whole years"."""
    port_names: dict[str, str]
    """For each port that the effort names, the fitted scenario's."""
    assumed: tuple[str, ...]
    """In sentences: what effort cannot tell, and what stands in for it."""
    notes: tuple[str, ...]
    """What was left out or changed. The reader's come first."""
    scratch: TemporaryDirectory[str] | None = field(default=None, repr=False)
    """Holds the files that `scenario` names."""

    def write(self, folder: Path) -> Path:
        """Write scenario.toml and its inputs/ into a folder, and return the former."""
        for name, content in {**self.snapshot.files, "scenario.toml": self.snapshot.toml.encode()}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return folder / "scenario.toml"
