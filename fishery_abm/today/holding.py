"""Year after year of the fishery, with each stock put back at its stated share every New Year.

Where the fish lie, and their ages, settle by themselves. What a stock gains or loses in a year says whether the boats
take what it grows.
"""

import math
from typing import NamedTuple

import numpy as np

from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.core.arrays import Floats, Records, ratio
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.start import Start
from fishery_abm.scenario.today.figures import Figures
from fishery_abm.scenario.today.guesses import depleted
from fishery_abm.today.trials import Trial, by_kind, stock_kg

# A stock takes some multiple of 1 / r to fill the water that boats leave alone.
SETTLING_TIMES, FEWEST_YEARS, MOST_YEARS = 5, 10, 60
MEASURED_YEARS = 5


class Year(NamedTuple):
    landed_kg: Floats
    """By kind and species, as is `value`."""
    value: Floats
    spare_kg: Floats
    """By species: how much more could have been landed, to leave the stock as it was."""
    accounts: Records
    """By group."""


class HeldFishery:
    def __init__(self, figures: Figures, seascape: Seascape, trial: Trial) -> None:
        """`seascape` is under `before_the_run`, with a value for every key."""
        self._seascape, self._trial, self._year = seascape, trial, 0
        scenario = seascape.scenario
        self._cohorts = cohorts = Cohorts.of(scenario)
        self._is_held = np.array([bool(each.today) for each in scenario.species.values()])
        self._capacity = _capacities(scenario)
        self.fish, rates = seascape.initial_cohorts, []
        self.landed_kg_per_day, self._aim = np.zeros((2, len(self._capacity)))
        for index, species in enumerate(scenario.species.values()):
            rates.append(species.growth_per_year * species.unfished_share or 1 / species.lifespan_years or math.inf)
            if species.today:
                stock, rows, share = depleted(figures, index), cohorts.rows(index), species.today.share_of_unfished
                self.fish[rows] = np.outer(stock.fish, self._capacity[index] * seascape.habitat[index])
                rates[-1], self._aim[index] = stock.rate_per_year / (1 - share), share * species.unfished_share
                self.landed_kg_per_day[index] = figures.stated_kg(index) / DAYS_PER_YEAR
        self._aim *= stock_kg(scenario, cohorts.unfished_share) * seascape.habitat.sum(axis=1)
        self.settling_years = min(MOST_YEARS, max(FEWEST_YEARS, math.ceil(SETTLING_TIMES / min(rates))))

    def let_go(self) -> Floats:
        """By species: the multiple of its stated share at which it settles if it is not put back."""
        scenario, self._is_held = self._seascape.scenario, np.zeros_like(self._is_held)
        for _ in range(2 * self.settling_years):
            self.fish_a_year(scenario)
        return ratio(stock_kg(scenario, self.fish.sum(axis=1)), self._aim * self._capacity)

    def fish_a_year(self, scenario: FleetScenario) -> Year:
        """Under these keys. The fish keep their share of a capacity that has changed."""
        cohorts, capacity, self._year = self._cohorts, _capacities(scenario), self._year + 1
        self.fish, self._capacity = self.fish * (capacity / self._capacity)[cohorts.species, None], capacity
        start = Start(self.fish, self.landed_kg_per_day)
        outcome = self._trial(self._seascape.from_start(scenario.model_copy(update={"seed": self._year}), start))
        assert outcome.accounts
        first, last = (stock_kg(scenario, fish.sum(axis=1)) for fish in (self.fish, outcome.fish))
        gain = np.maximum(ratio(last, first, 1), 1e-9)
        mean_kg = cohorts.by_species((self.fish + outcome.fish).sum(axis=1) / 2 * cohorts.weight_kg)
        factors = np.where(self._is_held, ratio(self._aim * capacity, last, 1), 1)
        self.fish = outcome.fish * factors[cohorts.species, None]
        sales = outcome.accounts.last_sales
        landed, killed = (sales[name].sum(axis=0) for name in ("landed_kg", "killed_kg"))
        self.landed_kg_per_day = landed / DAYS_PER_YEAR
        spare = np.log(gain) * mean_kg * ratio(landed, killed, 1)
        landed_kg, value = (by_kind(scenario, sales[name]) for name in ("landed_kg", "value"))
        return Year(landed_kg, value, spare, outcome.accounts.last_year)


def mean_year(years: list[Year]) -> Year:
    accounts = np.zeros_like(years[0].accounts)
    for name in accounts.dtype.names or ():
        accounts[name] = np.mean([year.accounts[name] for year in years], axis=0)
    landed_kg, value, spare_kg = (np.mean(part, axis=0) for part in zip(*(year[:3] for year in years), strict=True))
    return Year(landed_kg, value, spare_kg, accounts)


def travel_costs(figures: Figures, scenario: FleetScenario, year: Year) -> Floats:
    """By kind: what is left of its costs after those of its days."""
    boats, days = scenario.boats.values(), by_kind(scenario, year.accounts["sea_days"])
    at_sea = days * [(boat.daily_cost or 0) - boat.port_cost for boat in boats]
    standing = figures.boats * DAYS_PER_YEAR * [boat.port_cost + boat.fixed_cost_per_day for boat in boats]
    costs = by_kind(scenario, year.accounts["cost"])
    travel = costs - at_sea - standing
    return np.where(travel > 1e-9 * costs, travel, 0)


def _capacities(scenario: FleetScenario) -> Floats:
    return np.array([each.cell_capacity(scenario.cell_km) for each in scenario.species.values()])
