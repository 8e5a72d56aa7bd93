"""Defaults, and the sizes past which a search or a ranking is refused."""

from numbers import Integral

from fishery_abm.common.errors import InputError, quoted

EVALUATIONS, POPULATION, POINTS, PATCHES, REPLICATES = 300, 12, 8, 3, 10

MAX_EVALUATIONS = 20_000
MAX_POPULATION = 1000
MAX_POLICIES = 50
MAX_REPLICATES = 1000
MAX_RUNS = 200_000  # their figures are held in memory
MAX_PATCHES = 30
MAX_OBJECTIVES = 4
MAX_LAYOUT_CELLS = 500_000  # each is listed in the saved scenario


def check_count(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{quoted(value)} will not do. Give a whole number from {least} to {most:,}.", (name,))
