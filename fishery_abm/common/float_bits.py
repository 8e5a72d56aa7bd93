"""Floats as integers, compiled. Those that are not negative sort as their bits do, and negative ones have bits below 0.

A loop that compares integers vectorises, and one that compares floats strictly does not.
"""

import numpy as np

from fishery_abm.common.compiled import internal


@internal
def bits_of(value: float) -> int:
    return int(np.float64(value).view(np.int64))


@internal
def float_of(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))
