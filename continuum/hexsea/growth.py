"""Births, natural deaths and imposed harvest, solved exactly: dp/dt = r p (1 - p / (K H)) - mu p - h p."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import exprel

from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.compiled import add_in_any_order, kernel
from fishery_abm.core.units import DAYS_PER_YEAR

# Growth is split from the other terms, so a step may hold only this much of it.
MOST_GROWTH_PER_STEP = 0.05
SMALLEST_CAPACITY = 1e-200

# Rows of the totals by species that a step adds to.
GROWTH, CATCH, CATCH_BORN_INSIDE = 0, 1, 2


class Growth:
    """Arrays are by species and place. `closed` is the share of each place's habitat that lies in reserves."""

    def __init__(
        self,
        species: Sequence[SpeciesSection],
        habitat: Floats,
        imposed_rate: Floats,
        closed: Floats,
        birth_factor: Floats,
    ) -> None:
        births, deaths, capacity = np.array(
            [[each.growth_per_year, 1 / each.lifespan_years, each.capacity] for each in species]
        ).T[:, :, None]
        self._births = np.where(habitat > 0, np.minimum(1, births * birth_factor[:, None] / DAYS_PER_YEAR), 0.0)
        self._crowding = self._births / np.maximum(capacity * habitat, SMALLEST_CAPACITY)
        self._net_rate = self._births - deaths / DAYS_PER_YEAR - imposed_rate
        self._imposed_rate, self._closed = imposed_rate, closed
        self._harvested = np.asarray(imposed_rate.any(axis=1))
        self._solutions: dict[float, tuple[Floats, Floats]] = {}
        fastest = max(self._births.max(), deaths.max() / DAYS_PER_YEAR)
        self.longest_step_days = MOST_GROWTH_PER_STEP / fastest if fastest > SMALLEST_CAPACITY else math.inf

    def advance(self, fish: Floats, marked: Floats | None, days: float, totals: Floats, cell_catch: Floats) -> None:
        """`marked` counts the fish that were born in a reserve."""
        if days not in self._solutions:
            self._solutions[days] = np.exp(self._net_rate * days), days * exprel(self._net_rate * days)
        gain, exposure = self._solutions[days]
        _grow(
            fish, marked, gain, exposure, self._births, self._crowding, self._imposed_rate, self._harvested,
            self._closed, days, totals, cell_catch,
        )  # fmt: skip


@kernel
def _grow(
    fish: Floats,
    marked: Floats | None,
    gain: Floats,
    exposure: Floats,
    births: Floats,
    crowding: Floats,
    imposed_rate: Floats,
    harvested: Bools,
    closed: Floats,
    days: float,
    totals: Floats,
    cell_catch: Floats,
) -> None:
    """Without crowding, a fish becomes `gain` fish, which live `exposure` days between them."""
    for species in range(len(fish)):
        counts = fish[species]
        if marked is not None:
            for place in range(len(counts)):
                # Until the counts are known, `marked` holds shares.
                share = marked[species, place] / counts[place] if counts[place] > 0.0 else 0.0
                born = days * max(0.0, births[species, place] - crowding[species, place] * counts[place])
                marked[species, place] = share + (closed[species, place] - share) * born / (1.0 + 0.5 * born)
        catch = change = 0.0
        if harvested[species]:
            for place in range(len(counts)):
                fish_days = counts[place] * exposure[species, place]
                crowd = crowding[species, place] * fish_days
                caught = imposed_rate[species, place] * fish_days * (math.log1p(crowd) / crowd if crowd > 0.0 else 1.0)
                cell_catch[species, place] += caught
                catch += caught
                if marked is not None:
                    totals[CATCH_BORN_INSIDE, species] += caught * marked[species, place]
        for place in range(len(counts)):
            before = counts[place]
            counts[place] *= gain[species, place] / (1.0 + crowding[species, place] * exposure[species, place] * before)
            change = add_in_any_order(change, counts[place] - before)
            if marked is not None:
                marked[species, place] *= counts[place]
        totals[GROWTH, species] += change + catch
        totals[CATCH, species] += catch
