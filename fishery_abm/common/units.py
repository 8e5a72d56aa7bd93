DAYS_PER_YEAR = 365


def noon_of(day: int) -> float:
    """In years from the start. A rule holds for a day if it is in force at that day's noon."""
    return (day - 0.5) / DAYS_PER_YEAR
