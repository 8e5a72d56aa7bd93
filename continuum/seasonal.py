"""The scenario keys that the two seasonal models share."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from continuum.scenario import MONTHS, FieldPopulation, Growth, Rate
from fishery_abm.biology import species
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.schema import LARGEST, Interval, Name, Number, Whole
from fishery_abm.geography.grid import Grid

Months = tuple[Annotated[Whole, Field(ge=1, le=MONTHS)], ...]


class Spawning(species.Spawning):
    """When and where a species breeds."""

    ground: Interval | None = None
    """The range of x in which it breeds. Without it, everywhere."""


class SeasonalPopulation(FieldPopulation):
    """A species that migrates and spawns with the seasons."""

    estimable: ClassVar[Mapping[str, str]] = {
        **FieldPopulation.estimable,
        "mortality_per_year": "mortality",
        "interaction": "interaction",
    }

    growth: Growth = "logistic"
    mortality_per_year: Rate
    """Fishing mortality mu. It counts as catch, rules add to it, and a reserve stops it."""
    interaction: dict[Name, Annotated[Number, Field(ge=-LARGEST, le=LARGEST)]] = Field(default_factory=dict)
    """Growth per head for each unit of another species: negative from a predator, positive from prey."""
    spawning: Spawning
    north_months: Months = ()
    """The months in which it moves toward larger x. January is 1."""
    south_months: Months = ()
    """The months in which it moves back."""

    @model_validator(mode="after")
    def _check_months(self) -> Self:
        if both := set(self.north_months) & set(self.south_months):
            raise InputError(f"month {min(both)} is in north_months too. Keep it in one list.", ("south_months",))
        return self

    @property
    def heading(self) -> Floats:
        """1, -1 or 0 for each month."""
        months = np.arange(1, MONTHS + 1)
        return np.isin(months, self.north_months).astype(float) - np.isin(months, self.south_months)

    def ground_share(self, grid: Grid) -> Floats:
        return grid.x_share(*self.spawning.ground or (0, grid.length))


def check_grounds(populations: Mapping[str, SeasonalPopulation], length: float) -> None:
    for name, population in populations.items():
        if population.spawning.ground and population.spawning.ground[0] >= length:
            problem = f"this is outside the domain. Give a range between 0 and {length:g}."
            raise InputError(problem, ("species", name, "spawning", "ground"))
