"""The mesh and habitat that a fleet scenario's [sea] table describes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError, blame
from fishery_abm.common.files.elevation import read_elevations
from fishery_abm.common.mesh.bathymetry import hexes_over
from fishery_abm.common.mesh.coast import generate_habitat
from fishery_abm.common.mesh.hexes import HexMesh
from fishery_abm.common.scenario.fleet import FleetScenario
from fishery_abm.common.scenario.grid import load_grid

MOSTLY_LAND = 0.6


class SeaMap(NamedTuple):
    mesh: HexMesh
    habitat: Floats
    """By species and cell."""
    notes: tuple[str, ...]


def read_map(scenario: FleetScenario) -> SeaMap:
    sea = scenario.sea
    if sea.bathymetry:
        return _from_bathymetry(scenario, sea.bathymetry)
    with blame("coast" if sea.coast else "habitat"):
        if sea.coast:
            grid = generate_habitat(sea.coast, np.random.default_rng(sea.coast.seed))
        else:
            grid = load_grid(sea.habitat or (), largest=1)
        land = np.isnan(grid)
        if land.all():
            raise InputError("the map has no sea. Give at least one cell a value from 0 to 1.")
    notes = []
    # Spreadsheets can leave empty cells past the end of a table.
    if isinstance(sea.habitat, Path) and (land[-1].all() or land[:, -1].all()):
        notes.append(f"The last row or column of {sea.habitat.name} holds no value, and is read as land.")
    mesh = HexMesh.from_land(land, sea.cell_km)
    return SeaMap(mesh, np.tile(grid[mesh.sea], (len(scenario.species), 1)), tuple(notes))


def _from_bathymetry(scenario: FleetScenario, file: Path) -> SeaMap:
    with blame("bathymetry"):
        elevations = read_elevations(file)
    depths = [species.depth_m for species in scenario.species.values() if species.depth_m]
    mesh, habitat = hexes_over(elevations, scenario.sea.cell_km, depths)
    if not mesh.size:
        problem = f"{file} has no sea. Elevations must be negative at sea; change the sign of depths."
        raise InputError(problem, ("bathymetry",))
    notes = []
    if (land_share := float(np.mean(elevations.metres > 0))) > MOSTLY_LAND:
        notes.append(
            f"{land_share:.0%} of the points in {file.name} are above sea level. If the file gives depths as "
            "positive, land and sea are swapped: change its sign."
        )
    if missing := int(np.isnan(elevations.metres).sum()):
        notes.append(
            f"{missing:,} of the {elevations.metres.size:,} points of the grid in {file.name} have no elevation. "
            "The water round them is left off the map."
        )
    return SeaMap(mesh, habitat, tuple(notes))
