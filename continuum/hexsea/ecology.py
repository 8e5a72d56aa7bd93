"""Growth under seasons and good and bad years, with what the species do to each other."""

import math

import numpy as np
from scipy.special import exprel

from continuum.hexsea.growth import GROWTH, MOST_GROWTH_PER_STEP, grow
from continuum.hexsea.periods import Period
from fishery_abm.biology.community import Interactions
from fishery_abm.biology.environment import Environment
from fishery_abm.biology.growth import addresses
from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR

SMALLEST_CAPACITY = 1e-200


class Ecology:
    """Arrays are by cohort and place. With `spread`, the one place is a stock that is spread so over the cells.

    `closed` is the share of each place's habitat that lies in reserves.
    """

    def __init__(
        self,
        period: Period,
        environment: Environment,
        imposed_rate: Floats,
        closed: Floats,
        spread: Floats | None = None,
    ) -> None:
        self._period, self._environment, self._spread = period, environment, spread
        self._cohorts, forms = period.terms.cohorts, [species.form for species in period.species]
        self._interactions, of = Interactions(period.scenario, forms), self._cohorts.species
        self._forms = [forms[index] for index in of]
        self._stiffness = np.array([form.stiffness for form in self._forms])
        habitat = (period.habitat if spread is None else period.habitat.sum(axis=1, keepdims=True))[of]
        growth, deaths, capacity = np.array(
            [[each.growth_per_year, 1 / each.lifespan_years, each.capacity] for each in period.species]
        )[of].T[:, :, None]
        self._growth, self._deaths = growth * (habitat > 0), deaths / DAYS_PER_YEAR
        self._capacity = np.maximum(capacity * habitat, SMALLEST_CAPACITY)
        self._harvest = imposed_rate, np.asarray(imposed_rate.any(axis=1)), closed
        self._set_births(np.ones(len(forms)))
        fastest = max((self._births.max(axis=1) * self._stiffness).max(), self._deaths.max())
        longest = MOST_GROWTH_PER_STEP / fastest if fastest > SMALLEST_CAPACITY else math.inf
        self.longest_step_days = longest if environment.is_steady and not self._interactions.exist else 1

    def open_day(self, day: int) -> None:
        if not self._environment.is_steady:
            factor = self._environment.birth_factor(day)
            if (factor != self._birth_factor).any():
                self._set_births(factor)

    def _set_births(self, factor: Floats) -> None:
        self._birth_factor = factor
        births = self._growth * factor[self._cohorts.species, None] / DAYS_PER_YEAR
        self._births = np.minimum(1 / self._stiffness[:, None], births)
        self._rates: dict[float, tuple[Floats, Floats, Floats, Floats, Floats, Floats]] = {}

    def advance(self, fish: Floats, marked: Floats | None, days: float, totals: Floats, cell_catch: Floats) -> None:
        """`marked` counts the fish that were born in a reserve."""
        factors = self._by_others(fish, days) if self._interactions.exist else None
        if days not in self._rates:
            births, capacity = self._births, self._capacity
            net = births - self._deaths - self._harvest[0]
            self._rates[days] = capacity, births, births / capacity, net, np.exp(net * days), days * exprel(net * days)
        setting = addresses(self._forms), self._stiffness, *self._rates[days], *self._harvest
        grow(fish, marked, *setting, days, totals, cell_catch)
        if factors is not None:
            totals[GROWTH] += (fish * (factors - 1)).sum(axis=1)
            fish *= factors
            if marked is not None:
                marked *= factors

    def _by_others(self, fish: Floats, days: float) -> Floats:
        spread = self._spread
        by_cell = self._cohorts.by_species(fish if spread is None else fish * spread)
        factors = self._interactions.factors(by_cell, self._period.habitat, self._birth_factor, days)[
            self._cohorts.species
        ]
        return factors if spread is None else np.asarray((factors * spread).sum(axis=1, keepdims=True))
