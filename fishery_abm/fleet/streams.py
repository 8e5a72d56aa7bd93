"""A stream of random numbers for each boat and day (SplitMix64), keyed from the model's generator.

A boat's draws then depend neither on the order of boats nor on what other boats drew, and two policies
run with one seed meet the same luck.
"""

import numpy as np

from fishery_abm.core.compiled import internal

GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)
ASIDE = 2**40  # from here on, a stream's numbers are beyond any that exploring reaches


@internal
def _scramble(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@internal
def branch(stream: np.uint64, index: int) -> np.uint64:
    """The key of a stream's `index`th offshoot."""
    return _scramble(stream + np.uint64(index + 1) * GOLDEN_STEP)


@internal
def uniform(stream: np.uint64, index: int) -> float:
    """The stream's `index`th number, from 0 up to but not including 1."""
    return float(np.int64(branch(stream, index) >> np.uint64(11))) * 2.0**-53
