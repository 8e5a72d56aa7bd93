"""What scaled units need. It is apart from them, so that a scenario can be checked without loading xarray."""

import math
from collections.abc import Iterable

from fishery_abm.core.errors import InputError


def require_scalable(rate_per_year: float, capacities: Iterable[float]) -> None:
    if not rate_per_year or math.inf in capacities:
        raise InputError(
            "scaling needs a finite capacity for each species, and a growth rate. Give capacities, "
            "and output.reference_growth_per_year if the first species has no growth_per_year."
        )
