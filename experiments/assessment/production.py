"""The surplus-production model, for a batch of parameters."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from fishery_abm.core.arrays import Floats
from fishery_abm.core.compiled import kernel

COLLAPSED = 1e-4  # of K


class Production(NamedTuple):
    """B' = B + (r / p) B (1 - (B / K)^p) - C. The shape p is 1 for Schaefer, and tends to 0 for Fox."""

    r: Floats
    capacity: Floats
    start_share: Floats
    shape: Floats

    @property
    def msy_biomass(self) -> Floats:
        # K (1 + p)^(-1 / p), written so that it holds at p = 0.
        return np.asarray(self.capacity * np.exp(-1 / exprel(np.log1p(self.shape))))

    @property
    def msy_rate(self) -> Floats:
        return self.r / (1 + self.shape)

    @property
    def msy(self) -> Floats:
        return self.msy_rate * self.msy_biomass

    def surplus(self, share: Floats) -> Floats:
        """A year's production, where both it and the biomass are shares of K."""
        log = np.log(share)
        return np.asarray(-self.r * share * log * exprel(self.shape * log))

    def project(self, catch: Floats) -> tuple[Floats, Floats]:
        """Biomass by member at the start of each year, and the share of K by which it fell short of the catches."""
        shares, shortfall = np.empty((len(self.r), len(catch) + 1)), np.zeros(len(self.r))
        r, capacity, start, shape, taken = (np.array(values, dtype=float) for values in (*self, catch))
        _project(r, capacity, start, shape, taken, shares, shortfall)
        return shares * capacity[:, None], shortfall


@kernel
def _project(
    r: Floats, capacity: Floats, start: Floats, shape: Floats, catch: Floats, shares: Floats, shortfall: Floats
) -> None:
    for member in range(len(r)):
        share, p = start[member], shape[member]
        shares[member, 0] = share
        for year in range(len(catch)):
            if p == 1:
                crowding = share - 1
            elif p == 0:
                crowding = math.log(share)
            else:
                crowding = math.expm1(p * math.log(share)) / p
            left = share - r[member] * share * crowding - catch[year] / capacity[member]
            share = max(left, COLLAPSED)
            shares[member, year + 1] = share
            shortfall[member] += share - left
