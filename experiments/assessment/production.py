"""The surplus-production model, for a batch of parameters."""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from fishery_abm.common.arrays import Floats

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
        shares, shortfall = [self.start_share], np.zeros_like(self.r)
        for taken in catch:
            left = shares[-1] + self.surplus(shares[-1]) - taken / self.capacity
            shares.append(np.maximum(left, COLLAPSED))
            shortfall += shares[-1] - left
        return (np.array(shares) * self.capacity).T, shortfall
