"""The mesh and habitat that a fleet scenario's [sea] table describes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError, blame
from fishery_abm.common.mesh.coast import generate_habitat
from fishery_abm.common.mesh.hexes import HexMesh
from fishery_abm.common.scenario.fleet import FleetScenario
from fishery_abm.common.scenario.grid import load_grid
from fishery_abm.common.scenario.real_map import real_map
from fishery_abm.common.scenario.saved_as import table_format
from fishery_abm.common.scenario.sea import SeaSection


class SeaMap(NamedTuple):
    mesh: HexMesh
    habitat: Floats
    """By species and cell."""
    notes: tuple[str, ...]


def read_map(scenario: FleetScenario) -> SeaMap:
    sea, depths = scenario.sea, [species.depth_m for species in scenario.species.values() if species.depth_m]
    with blame("sea"):
        if sea.bathymetry or sea.shoreline:
            mesh, usual, notes = real_map(sea, depths)
        else:
            mesh, usual, notes = _drawn_map(sea)
    habitat = np.array(np.broadcast_to(usual, (len(scenario.species), mesh.size)))
    for index, (name, species) in enumerate(scenario.species.items()):
        if species.habitat:
            with blame("species", name, "habitat"):
                own, own_notes = species.habitat.on(mesh)
            habitat[index] = own * habitat[index] if sea.bathymetry else own
            notes += own_notes
        elif sea.shoreline and sea.placeholder_habitat_km is None:
            problem = (
                "a shoreline says nothing of habitat. Give the species its own, or add sea.placeholder_habitat_km."
            )
            raise InputError(problem, ("species", name, "habitat"))
    return SeaMap(mesh, habitat, tuple(dict.fromkeys(notes)))


def _drawn_map(sea: SeaSection) -> tuple[HexMesh, Floats, list[str]]:
    with blame("coast" if sea.coast else "habitat"):
        if sea.coast:
            grid = generate_habitat(sea.coast, np.random.default_rng(sea.coast.seed))
        else:
            grid = load_grid(sea.habitat or (), largest=1, saved_as=table_format(sea.saved_as))
        land = np.isnan(grid)
        if land.all():
            raise InputError("the map has no sea. Give at least one cell a value from 0 to 1.")
    notes = []
    # Spreadsheets can leave empty cells past the end of a table.
    if isinstance(sea.habitat, Path) and (land[-1].all() or land[:, -1].all()):
        notes.append(f"The last row or column of {sea.habitat.name} holds no value, and is read as land.")
    mesh = HexMesh.from_land(land, sea.cell_km)
    return mesh, grid[mesh.sea], notes
