"""A cap on days at sea."""

from typing import Annotated

import numpy as np
from pydantic import Field

from fishery_abm.core.schema import Count
from fishery_abm.management.limits import Sharing, YearlyLimit
from fishery_abm.management.observation import Observation


class DaysAtSea(YearlyLimit, kind="days-at-sea"):
    """A yearly cap on each boat's days of fishing."""

    main_keys = ("days_per_year",)
    refused_keys = ("species",)

    days_per_year: Annotated[Count, Field(le=365)]
    """For each boat."""

    @property
    def sharing(self) -> Sharing:
        return Sharing.DAYS

    @property
    def unit(self) -> str:
        return "days"

    def allowance(self, observation: Observation, rng: np.random.Generator) -> float:
        return self.days_per_year
