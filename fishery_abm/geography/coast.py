"""A made-up coast: mainland in the west, islands off it, and patchy habitat that fades offshore."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fishery_abm.core.arrays import Floats
from fishery_abm.core.schema import Count, Section, Seed, Share
from fishery_abm.geography.hexes import ROW_SPACING, check_map_size

WAVES = 24


class Coast(Section):
    """A generated map. More rows and columns in the same proportion give the same coast in finer detail."""

    rows: Annotated[Count, Field(ge=4)]
    """Cells from north to south."""
    cols: Annotated[Count, Field(ge=4)]
    """Cells from west to east."""
    islands: Annotated[Count, Field(le=100)] = 4
    """How many islands to place. They may merge."""
    patchiness: Share = 0.6
    """0 gives smooth habitat, 1 gives rich patches in barren water."""
    seed: Seed = 1
    """Picks the coast. It is apart from the run's seed, so that replicates share a map."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        check_map_size(self.rows, self.cols, "Use fewer rows or cols.")
        return self


def generate_habitat(coast: Coast, rng: np.random.Generator) -> Floats:
    """Suitability by row and column, with NaN for land."""
    row, col = np.indices((coast.rows, coast.cols))
    # Lengths are in map widths.
    east = (col + row % 2 / 2) / coast.cols
    south = row * ROW_SPACING / coast.cols
    height = coast.rows * ROW_SPACING / coast.cols

    def noise(wavelength: float) -> Floats:
        """A smooth random field with mean 0 and variance 1."""
        field = np.zeros(east.shape)
        for heading, phase, stretch in rng.random((WAVES, 3)):
            along = east * np.cos(np.pi * heading) + south * np.sin(np.pi * heading)
            field += np.cos(2 * np.pi * (along / (wavelength * 2 ** (2 * stretch - 1)) + phase))
        return field * float(np.sqrt(2 / WAVES))

    bays, ragged, patches = noise(0.5), noise(0.12), noise(0.22)
    offshore = east - np.maximum(0.13 + 0.04 * bays + 0.01 * ragged, 0.5 / coast.cols)
    for across, down, size in rng.random((coast.islands, 3)):
        from_centre = np.hypot(east - (0.3 + 0.45 * across), south - height * (0.08 + 0.84 * down))
        radius = (0.025 + 0.035 * size) * min(1, height)
        offshore = np.minimum(offshore, from_centre - radius * (1 + 0.2 * ragged))
    shelf = 0.1 + 0.9 * np.exp(-((offshore / 0.25) ** 2))
    reefs = 1 / (1 + np.exp(-2 * patches))
    return np.where(offshore <= 0, np.nan, shelf * (1 - coast.patchiness * (1 - reefs)))
