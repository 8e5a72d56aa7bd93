"""Gompertz growth, which in fisheries is the Fox model: MSY is at K / e, not K / 2.

fishery run reef --plugin gompertz.py --set species.grouper.growth=gompertz
"""

import math

from fishery_abm import growth


@growth("gompertz")
def gompertz(crowding: float) -> float:
    """From crowding, N / K, to births per head as a share of r."""
    return -math.log(crowding)
