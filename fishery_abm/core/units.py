"""The calendar of every model."""

DAYS_PER_YEAR = 365


def noon_of(day: int) -> float:
    """In years from the start. A rule holds for a day if it is in force at that day's noon."""
    # A moment past, so that rounding cannot put off a change that falls exactly on a noon.
    return (day - 0.5) / DAYS_PER_YEAR + 1e-9
