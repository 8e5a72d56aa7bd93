"""A stock with ages at rest under steady fishing: its spawning and yield for each recruit, and its MSY."""

from typing import NamedTuple

import numpy as np

from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR

# Gear that spares the young can yield more however hard it fishes, so the search for MSY needs an end.
HARDEST_FISHING_PER_YEAR = 10.0
RATES_TRIED, REFINEMENTS = 65, 4


class Levels(NamedTuple):
    """With ages, stocks are spawning biomass at New Year, and all three are in kg."""

    unfished: float
    at_msy: float
    msy_per_year: float


class PerRecruit(NamedTuple):
    """Arrays are by age, from 1. The last age keeps all that are older."""

    weight_kg: Floats
    maturity: Floats
    selectivity: Floats
    deaths_per_year: float

    def at(self, rates_per_year: Floats) -> tuple[Floats, Floats]:
        """Spawning biomass and yearly yield for each recruit, at each rate of fishing on the best-selected age."""
        alive, caught = self._lives(rates_per_year)
        return alive @ (self.weight_kg * self.maturity), caught @ self.weight_kg

    def at_share(self, share: float, steepness: float) -> tuple[float, float, Floats, float]:
        """The rate that holds spawning at a share of its unfished level, or the hardest if none does.

        With it come recruits as a share of the unfished, and for each recruit the fish by age and the yield.
        """
        recruits = 4 * steepness * share / (1 - steepness + (5 * steepness - 1) * share)
        rates = np.append(0, np.geomspace(1e-4, HARDEST_FISHING_PER_YEAR, 400))
        spawning = self.at(rates)[0]
        rate = np.interp([-share / recruits], -spawning / spawning[0], rates)
        return float(rate[0]), recruits, self._lives(rate)[0][0], float(self.at(rate)[1][0])

    def _lives(self, rates_per_year: Floats) -> tuple[Floats, Floats]:
        """By rate and age, for each recruit: those alive at New Year, and those caught in the year."""
        fished = np.outer(rates_per_year, self.selectivity) / DAYS_PER_YEAR
        lost = fished + self.deaths_per_year / DAYS_PER_YEAR
        dying = -np.expm1(DAYS_PER_YEAR * np.log1p(-lost))
        alive = np.ones_like(lost)
        alive[:, 1:] = np.cumprod(1 - dying[:, :-1], axis=1)
        alive[:, -1] /= dying[:, -1]
        return alive, alive * dying * fished / lost

    def levels(self, steepness: float, unfished_recruits: float) -> Levels:
        """At a steepness of 0.2 no catch can be sustained, and MSY is 0."""
        unfished, low, high = float(self.at(np.zeros(1))[0][0]), 0.0, HARDEST_FISHING_PER_YEAR
        for _ in range(REFINEMENTS):
            rates = np.linspace(low, high, RATES_TRIED)
            spawning, yields = self.at(rates)
            # Beverton-Holt recruitment at equilibrium.
            spare = np.maximum(0, 4 * steepness * spawning - (1 - steepness) * unfished)
            recruits = np.divide(spare, (5 * steepness - 1) * spawning, out=1.0 * (rates == 0), where=spare * rates > 0)
            best = int((recruits * yields).argmax())
            low, high = rates[max(0, best - 1)], rates[min(RATES_TRIED - 1, best + 1)]
        scale = unfished_recruits * recruits[best]
        return Levels(float(unfished_recruits * unfished), float(scale * spawning[best]), float(scale * yields[best]))
