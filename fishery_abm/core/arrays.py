"""Array type aliases, and small helpers for arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
# A structured array, and one of its rows. Compiled code reads their fields as attributes.
Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any


def lengthened(array: NDArray[Any], length: int) -> NDArray[Any]:
    """A copy with rows of zeros added."""
    longer = np.zeros((length, *array.shape[1:]), dtype=array.dtype)
    longer[: len(array)] = array
    return longer


def ratio(part: Floats | float, whole: Floats, otherwise: float = 0.0) -> Floats:
    """part / whole, where the whole is above 0. It can be infinite, as when the whole is a stock dying out."""
    is_defined = whole > 0
    with np.errstate(over="ignore"):
        return np.where(is_defined, part / np.where(is_defined, whole, 1), otherwise)
