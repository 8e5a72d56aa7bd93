"""Ground that a gear cannot fish."""

from collections.abc import Mapping, Sequence

import numpy as np

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.scenario.fleet_parts import fleet_part

ROUGH_COVER = 0.5 - 1e-9  # as for a reserve

fleet_part(
    __name__, "cannot_fish", "ground that a gear cannot fish", stand_ins=("replayed", "effort-field", "well-mixed")
)


def rough_cells(zones: Sequence[str], zone_cover: Mapping[str, Floats]) -> Bools:
    return np.asarray(np.any([zone_cover[name] >= ROUGH_COVER for name in zones], axis=0))
