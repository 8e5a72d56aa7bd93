"""The series and maps of a fleet run by weight and by value, for a scenario in real units."""

from itertools import pairwise

import numpy as np

from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.scenario.seascape import Seascape


def weights_and_prices(seascape: Seascape, days: int) -> tuple[Floats, Floats]:
    """By day from 0 and species: weight_kg and price_per_kg, after dated changes."""
    # A change shows at the next noon: that of the day that holds it, or of the day after.
    near = {
        int(year * DAYS_PER_YEAR) + later for year in seascape.change_years(days / DAYS_PER_YEAR) for later in (1, 2)
    }
    both = np.empty((days + 1, len(seascape.scenario.species), 2))
    for first, after in pairwise([0, *sorted(day for day in near if day <= days), days + 1]):
        species = seascape.conditions(noon_of(max(first, 1))).scenario.species.values()
        both[first:after] = [(each.weight_kg, each.price_per_kg) for each in species]
    return both[..., 0], both[..., 1]


def mean_weights(catch: Floats, catch_kg: Floats, frame_days: list[int]) -> Floats:
    """By map and species: of the fish that were caught since the map before."""
    starts = [0, *(day + 1 for day in frame_days[:-1])]
    return ratio(np.add.reduceat(catch_kg, starts), np.add.reduceat(catch, starts))
