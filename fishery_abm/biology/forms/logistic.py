"""Verhulst's and Schaefer's form. For speed, the kernels also have it written in line."""

from fishery_abm.biology.growth import growth


@growth("logistic")
def logistic(crowding: float) -> float:
    return 1.0 - crowding
