"""Array type aliases."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
# A structured array, and one of its rows. Compiled code reads their fields as attributes.
Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any
