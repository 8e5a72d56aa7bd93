"""What scales a species' births through time: its spawning season, and good and bad years."""

import math

import numpy as np

from fishery_abm.biology.species import Fauna, SpeciesSection
from fishery_abm.core.arrays import Floats
from fishery_abm.core.limits import MAX_YEARS
from fishery_abm.core.randomness import generator_for
from fishery_abm.core.units import DAYS_PER_YEAR


class Environment:
    """Both factors are by species, and have a mean of 1."""

    def __init__(self, scenario: Fauna) -> None:
        self.by_day_of_year = np.column_stack([species.births_by_day() for species in scenario.species.values()])
        self.by_year = np.column_stack(
            [_years(species, generator_for(scenario.seed, "years", name)) for name, species in scenario.species.items()]
        )
        self.is_steady = bool((self.by_day_of_year == 1).all() and (self.by_year == 1).all())

    def birth_factor(self, day: int) -> Floats:
        year, day_of_year = divmod(day - 1, DAYS_PER_YEAR)
        return np.asarray(self.by_year[min(year, MAX_YEARS - 1)] * self.by_day_of_year[day_of_year])


def _years(species: SpeciesSection, rng: np.random.Generator) -> Floats:
    """Lognormal, with logarithms that follow a stationary first-order autoregression."""
    if not species.year_sd:
        return np.ones(MAX_YEARS)
    logs, carried = rng.normal(size=MAX_YEARS), species.year_correlation
    for year in range(1, MAX_YEARS):
        logs[year] = carried * logs[year - 1] + math.sqrt(1 - carried**2) * logs[year]
    return np.exp(species.year_sd * logs - species.year_sd**2 / 2)
