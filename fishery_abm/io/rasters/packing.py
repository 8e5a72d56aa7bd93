"""Values that are stored scaled, and the codes for no data among them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fishery_abm.core.arrays import Bools, Floats

USUAL_CODES = (-99999, -32768, -32767, -9999, 9999, 32767, 65535, 99999)
APART_STEPS = 500


@dataclass(frozen=True)
class Packing:
    scale: float = 1
    offset: float = 0

    def unpack(self, stored: Floats) -> Floats:
        return stored * self.scale + self.offset

    def without_codes(self, values: Floats, codes: Iterable[float]) -> Floats:
        """NaN for infinities and for each code, which may be given unpacked or as it is stored."""
        blank = np.isinf(values)
        for code in codes:  # single precision rounds a code such as -3.4e38
            blank |= np.isclose(values, code, rtol=1e-5, atol=0)
            if code in USUAL_CODES:
                blank |= self._stored_as(values, code)
        return np.where(blank, np.nan, values) if blank.any() else values

    def hidden_code(self, values: Floats) -> int | None:
        """A usual code for no data that lies far beyond all other values, but which unpacking makes look real."""
        if self == Packing() or np.isnan(values).all():
            return None
        for end in (float(np.nanmin(values)), float(np.nanmax(values))):
            for code in (code for code in USUAL_CODES if self._stored_as(end, code)):
                if np.nanmin(np.abs(values[values != end] - end), initial=np.inf) > APART_STEPS * abs(self.scale):
                    return code
        return None

    def _stored_as(self, values: Floats | float, code: float) -> Bools:
        return np.asarray(np.abs(values - (code * self.scale + self.offset)) < 0.1 * abs(self.scale))
