"""Waves that come and go, and keep boats in port."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from fishery_abm.core.arrays import Floats
from fishery_abm.core.randomness import generator_for
from fishery_abm.core.schema import NotInPerCent, Number, Section
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.scenario.fleet_parts import fleet_part

fleet_part(__name__, "weather", "weather", is_by_kind=False, stand_ins=("replayed",))


class Weather(Section):
    """One wave height a day for the whole sea. It is lognormal, and its logarithm follows an autoregression."""

    mean_wave_m: Annotated[Number, Field(gt=0, le=30)]
    """The significant wave height, as a mean over the year."""
    variation: Annotated[Number, Field(ge=0, le=2), NotInPerCent] = 0.5
    """Its coefficient of variation from day to day, about the season's mean."""
    persistence_days: Annotated[Number, Field(gt=0, le=DAYS_PER_YEAR)] = 3.0
    """The time over which a storm or a calm fades by a factor of 2.7."""
    seasonality: Annotated[Number, Field(ge=0, le=0.95), NotInPerCent] = 0.0
    """The share by which the roughest season is above the year's mean, and the calmest below it."""
    roughest_after_months: Annotated[Number, Field(ge=0, le=12)] = 0.5
    """From 1 January: 0.5 is the middle of January."""

    def waves_m(self, seed: int, days: int) -> Floats:
        """By day, from 0. A longer run begins with the same ones."""
        logs, carried = generator_for(seed, "weather").normal(size=days + 1), math.exp(-1 / self.persistence_days)
        logs[1:] *= math.sqrt(1 - carried**2)
        for day in range(1, days + 1):
            logs[day] += carried * logs[day - 1]
        sd = math.sqrt(math.log1p(self.variation**2))
        turns = (np.arange(days + 1) - 0.5) / DAYS_PER_YEAR - self.roughest_after_months / 12
        return self.mean_wave_m * (1 + self.seasonality * np.cos(2 * np.pi * turns)) * np.exp(sd * logs - sd**2 / 2)
