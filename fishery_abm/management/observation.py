"""What a manager sees of the fish that its rule is for."""

import math
from collections.abc import Sequence

import numpy as np

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.randomness import generator_for


class Observation:
    """The whole sea's fish of a rule's species, on the morning of a decision."""

    def __init__(
        self, year: float, species: Sequence[str], counted: Bools, biomass_kg: Floats, unfished_kg: Floats,
        seed: int, occasion: int | str,
    ) -> None:  # fmt: skip
        self.year = year
        """From the start of the run."""
        self.biomass_kg = float(biomass_kg[counted].sum())
        """The true biomass. See `survey_kg` for one with error."""
        self.unfished_kg = float(unfished_kg[counted].sum())
        self._species, self._counted, self._by_species = species, counted, biomass_kg
        self._seed, self._occasion = seed, occasion

    def survey_kg(self, cv: float) -> float:
        """The biomass with unbiased lognormal error. Policies that are compared on one seed see the same errors."""
        spread = math.sqrt(math.log1p(cv**2))
        errors = np.array(
            [generator_for(self._seed, "survey", each, self._occasion).normal() for each in self._species]
        )
        return float((self._by_species * np.exp(spread * errors - spread**2 / 2))[self._counted].sum())
