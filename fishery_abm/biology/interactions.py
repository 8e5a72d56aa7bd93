"""Competition and predation between the species of a hex sea."""

import numpy as np

from fishery_abm.biology.growth import Community, rates_from_others
from fishery_abm.biology.species import Fauna
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.units import DAYS_PER_YEAR

LARGEST_GAIN_PER_DAY = 1.0  # as a logarithm
RUNAWAY_STOCK = 1e30


class Interactions:
    def __init__(self, scenario: Fauna) -> None:
        self._scenario, species = scenario, scenario.species.values()
        competition, interaction = (
            np.array([[[getattr(each, table).get(other, 0.0) for other in scenario.species] for each in species]])
            for table in ("competition", "interaction")
        )
        self.exist = bool(competition.any() or interaction.any())
        self._community = Community(
            np.array([[each.growth_per_year for each in species]]) / DAYS_PER_YEAR,
            competition / np.array([[each.capacity] for each in species]),
            interaction / DAYS_PER_YEAR,
            np.zeros(0, dtype=np.int64),
            np.zeros((0, 0)),
        )

    def factors(self, fish: Floats, habitat: Floats, birth_factor: Floats, days: float = 1) -> Floats:
        """By species and cell: what the other species multiply its numbers by. It is never negative."""
        rates = np.empty_like(fish)
        rates_from_others(self._community, birth_factor, habitat, fish, rates)
        if not (rates.max() < LARGEST_GAIN_PER_DAY and fish.max() < RUNAWAY_STOCK):
            name = list(self._scenario.species)[int(np.nan_to_num(rates, nan=np.inf).max(axis=1).argmax())]
            problem = "this species grows too fast for daily steps, or without bound. Weaken what feeds it."
            raise InputError(problem, ("species", name, "interaction"), self._scenario.source)
        return np.asarray(np.exp(rates * days, out=rates))
