"""Growth under seasons and good and bad years, with what the species do to each other."""

import numpy as np

from continuum.hexsea.growth import GROWTH, Growth
from continuum.hexsea.periods import Period
from fishery_abm.biology.environment import Environment
from fishery_abm.biology.interactions import Interactions
from fishery_abm.core.arrays import Floats


class Ecology:
    """Arrays are by species and place. With `spread`, the one place is a stock that is spread so over the cells."""

    def __init__(
        self,
        period: Period,
        environment: Environment,
        imposed_rate: Floats,
        closed: Floats,
        spread: Floats | None = None,
    ) -> None:
        self._period, self._environment, self._spread = period, environment, spread
        self._interactions = Interactions(period.scenario)
        habitat = period.habitat if spread is None else period.habitat.sum(axis=1, keepdims=True)
        self._setting = period.species, habitat, imposed_rate, closed
        self._birth_factor: Floats = np.ones(len(habitat))
        self._growth = Growth(*self._setting, self._birth_factor)
        is_plain = environment.is_steady and not self._interactions.exist
        self.longest_step_days = self._growth.longest_step_days if is_plain else 1

    def open_day(self, day: int) -> None:
        if not self._environment.is_steady:
            factor = self._environment.birth_factor(day)
            if (factor != self._birth_factor).any():
                self._birth_factor, self._growth = factor, Growth(*self._setting, factor)

    def advance(self, fish: Floats, marked: Floats | None, days: float, totals: Floats, cell_catch: Floats) -> None:
        factors = self._by_others(fish, days) if self._interactions.exist else None
        self._growth.advance(fish, marked, days, totals, cell_catch)
        if factors is not None:
            totals[GROWTH] += (fish * (factors - 1)).sum(axis=1)
            fish *= factors
            if marked is not None:
                marked *= factors

    def _by_others(self, fish: Floats, days: float) -> Floats:
        spread = self._spread
        by_cell = fish if spread is None else fish * spread
        factors = self._interactions.factors(by_cell, self._period.habitat, self._birth_factor, days)
        return factors if spread is None else np.asarray((factors * spread).sum(axis=1, keepdims=True))
