"""The calendar of every model, and its measures."""

import math

DAYS_PER_YEAR = 365
HOURS_PER_DAY = 24
KG_PER_TONNE = 1000
KM_PER_DEGREE = 111.2  # of latitude


def noon_of(day: int) -> float:
    """In years from the start. A rule holds for a day if it is in force at that day's noon."""
    # A moment past, so that rounding cannot put off a change that falls exactly on a noon.
    return (day - 0.5) / DAYS_PER_YEAR + 1e-9


def cell_area_km2(cell_km: float) -> float:
    """Of a hex, from the distance between centres."""
    return math.sqrt(3) / 2 * cell_km**2
