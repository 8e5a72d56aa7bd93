"""Births never stop, so the capacity is a scale and not a ceiling."""

import math

from fishery_abm.biology.growth import growth


@growth("ricker")
def ricker(crowding: float) -> float:
    return math.exp(-crowding)
