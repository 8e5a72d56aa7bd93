"""Births per head halve at the capacity, and total births level off."""

from fishery_abm.biology.growth import growth


@growth("beverton-holt")
def beverton_holt(crowding: float) -> float:
    return 1.0 / (1.0 + crowding)
