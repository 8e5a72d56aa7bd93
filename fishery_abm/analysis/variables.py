"""Variables of a result's dataset. Each has units and a meaning."""

from collections.abc import Iterable
from typing import Any

import numpy as np

Variable = tuple[tuple[str, ...], Any, dict[str, str]]


def variable(dims: str, values: Any, units: str, meaning: str) -> Variable:
    return tuple(dims.split()), values, {"units": units, "long_name": meaning}


def names(dim: str, texts: Iterable[str]) -> Variable:
    return (dim,), np.array(list(texts), dtype=str), {}
