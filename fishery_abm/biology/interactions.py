"""Competition and predation between the species of a hex sea."""

from collections.abc import Sequence

import numpy as np

from fishery_abm.biology.community import Community, rates_from_others
from fishery_abm.biology.growth import GrowthForm, addresses
from fishery_abm.biology.species import Fauna
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.units import DAYS_PER_YEAR

LARGEST_GAIN_PER_DAY = 1.0  # as a logarithm
RUNAWAY_STOCK = 1e30


class Interactions:
    def __init__(self, scenario: Fauna, forms: Sequence[GrowthForm], *, in_births: bool = False) -> None:
        """With `in_births`, competition acts on a species that is not logistic through `crowd`, not `factors`."""
        self._scenario, self._forms, species = scenario, forms, scenario.species.values()
        competition, interaction = (
            np.array([[getattr(each, table).get(other, 0.0) for other in scenario.species] for each in species])
            for table in ("competition", "interaction")
        )
        apart = [index for index, form in enumerate(forms) if in_births and not form.is_logistic]
        self._rivals = {index: competition[index].copy() for index in apart if competition[index].any()}
        competition[apart] = 0
        self.exist = bool(competition.any() or interaction.any())
        self._rates = (
            np.array([[each.growth_per_year for each in species]]) / DAYS_PER_YEAR,
            (competition + np.eye(len(species)))[None] / np.array([[each.capacity] for each in species]),
            interaction[None] / DAYS_PER_YEAR,
        )

    def crowd(self, species: int, fish: Floats) -> Floats:
        rivals = self._rivals.get(species)
        return np.asarray(fish[species] if rivals is None else fish[species] + np.einsum("s,sc->c", rivals, fish))

    def factors(self, fish: Floats, habitat: Floats, birth_factor: Floats, days: float = 1) -> Floats:
        """By species and cell: what the other species multiply its numbers by. It is never negative."""
        rates, community = np.empty_like(fish), Community(*self._rates, addresses(self._forms), np.zeros((0, 0)))
        rates_from_others(community, birth_factor, habitat, fish, rates)
        if not (rates.max() < LARGEST_GAIN_PER_DAY and fish.max() < RUNAWAY_STOCK):
            name = list(self._scenario.species)[int(np.nan_to_num(rates, nan=np.inf).max(axis=1).argmax())]
            problem = "this species grows too fast for daily steps, or without bound. Weaken what feeds it."
            raise InputError(problem, ("species", name, "interaction"), self._scenario.source)
        return np.asarray(np.exp(rates * days, out=rates))
