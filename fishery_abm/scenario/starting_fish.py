"""Where a species is at the start of a fleet run."""

import numpy as np

from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, blame
from fishery_abm.core.schema import LARGEST
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.io.tables.grid import load_grid


def starting_fish(species: SpeciesSection, mesh: HexMesh, habitat: Floats) -> Floats:
    if not habitat.any():
        if species.habitat:
            raise InputError("none of it lies within depth_m. Check the file, or widen the range.", ("habitat",))
        if species.depth_m:
            raise InputError("no sea on the map has these depths. Widen the range.", ("depth_m",))
        raise InputError("it has nowhere to live. Give sea.habitat a value above 0 in at least one cell.")
    if species.initial_field:
        with blame("initial_field"):
            return _starting_field(load_grid(species.initial_field, LARGEST), mesh)
    if species.initial_population is not None:
        return habitat / float(habitat.sum()) * species.initial_population
    if (share := species.unfished_share) == 0:
        problem = "deaths outrun growth, so there is no unfished level to start from. Add this value."
        raise InputError(problem, ("initial_population",))
    return habitat * species.capacity * share


def _starting_field(grid: Floats, mesh: HexMesh) -> Floats:
    if grid.shape != mesh.shape:
        rows, cols = mesh.shape
        raise InputError(f"this grid is {len(grid)} by {grid.shape[1]}. Make it {rows} by {cols}, like the map.")
    for row, col in np.argwhere(mesh.sea & np.isnan(grid))[:1]:
        raise InputError(f"cell [{row}, {col}] is sea but has no value. Give it one; 0 means no fish.")
    for row, col in np.argwhere(~mesh.sea & (grid > 0))[:1]:
        raise InputError(f"cell [{row}, {col}] is land but has fish. Give it nan or 0.")
    return grid[mesh.sea]
