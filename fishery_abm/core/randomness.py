"""Generators for the parts of a scenario that draw their own numbers."""

import zlib

import numpy as np


def generator_for(seed: int, *purpose: str | int) -> np.random.Generator:
    """Each purpose has its own, so that adding one leaves the draws of the others alone."""
    return np.random.default_rng(
        [seed, *(zlib.crc32(each.encode()) if isinstance(each, str) else each for each in purpose)]
    )
