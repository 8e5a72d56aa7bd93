"""A run cut into periods, within each of which no rule and no parameter changes."""

import bisect
from dataclasses import dataclass
from typing import Self

import numpy as np

from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.rulebook import Terms
from fishery_abm.scenario.seascape import Conditions, Seascape


def first_days(seascape: Seascape) -> list[int]:
    """Of each period, and then the day after the last."""
    days = range(1, seascape.scenario.duration_days + 1)
    changes = seascape.change_years(days.stop / DAYS_PER_YEAR)
    return sorted({1, days.stop, *(1 + bisect.bisect_left(days, year, key=noon_of) for year in changes)})


@dataclass(frozen=True, eq=False)
class Period:
    first_day: int
    seascape: Seascape
    """With its rules as their callbacks have left them."""
    conditions: Conditions
    terms: Terms
    habitat: Floats
    closed: Bools
    imposed_rate: Floats
    """Per day, by species and cell."""

    @classmethod
    def starting(cls, day: int, seascape: Seascape) -> Self:
        noon, rules = noon_of(day), seascape.regulations
        return cls(
            day, seascape, seascape.conditions(noon), seascape.terms(noon), seascape.habitat_at(noon),
            rules.closed_to_all(noon), rules.harvest_rate(noon) / DAYS_PER_YEAR,
        )  # fmt: skip

    @property
    def scenario(self) -> FleetScenario:
        """With the dated changes applied."""
        return self.conditions.scenario

    @property
    def species(self) -> list[SpeciesSection]:
        return list(self.scenario.species.values())

    @property
    def capacities(self) -> Floats:
        """K, in fish a cell, by species."""
        return np.array([each.cell_capacity(self.scenario.cell_km) for each in self.species])

    @property
    def fish_value(self) -> Floats:
        """Of one fish at the usual price, by cohort."""
        cohorts = self.terms.cohorts
        return np.multiply(cohorts.weight_kg, [self.species[index].price_per_kg for index in cohorts.species])
