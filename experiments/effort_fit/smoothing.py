"""Each cell's attraction: a curve of depth, times a free map that is smoothed as far as held-out effort supports."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from experiments.effort_fit.cells import Cells
from experiments.effort_fit.choice import Totals, levels, likeliest
from fishery_abm.core.arrays import Floats, ratio

WIDTHS = (16, 8, 4, 2.8, 2, 1.4, 1, 0.7, 0.5, 0.35, 0)  # standard deviations, in cells
BORROWED = 0.01  # the weight that each width gives to the next wider, which is all that a closed cell has
LEAST_SHARE = 1e-5  # of the attraction of the usual fished ground: no ground is ruled out for having had none


def floored(attraction: Floats, effort: Floats) -> Floats:
    usual = np.exp(np.average(np.log(attraction[effort > 0]), weights=effort[effort > 0]))
    return np.asarray(np.maximum(attraction, LEAST_SHARE * usual))


@dataclass(frozen=True, eq=False)
class Smoother:
    cells: Cells
    decay: Floats
    """By group and cell, as is `open_km2`."""
    open_km2: Floats
    """0 where nothing is known."""
    basis: csr_array | None
    """Of the curve of depth."""
    weighs_groups: bool
    """False where nothing says how large each port's fleet is, so that all have the same level."""

    @property
    def access(self) -> Floats:
        return self.decay * self.open_km2

    def by_depth(self, totals: Totals) -> Floats:
        """The curve's weights, where it is all of the attraction."""
        assert self.basis is not None
        if self.weighs_groups:
            return likeliest(self.access, totals, self.basis)[0]
        return likeliest(self.access.sum(axis=0)[None], Totals(np.ones(1), totals.by_cell), self.basis)[0]

    def maps(self, totals: Totals) -> tuple[list[Floats], Floats | None]:
        """The attraction at each of WIDTHS, and the curve's weights. A map is a ratio of sums with Gaussian weights."""
        access, observed = self.access, totals.by_cell / totals.by_cell.sum()
        level = levels(access, totals)[0] if self.weighs_groups else np.ones(len(access))
        seen, whole = level @ access, level @ self.decay * self.cells.km2
        weights, curve = None, np.ones(len(seen))
        if self.basis is not None:
            weights = likeliest(seen[None], Totals(np.ones(1), observed), self.basis)[0]
            curve = np.exp(self.basis @ (weights - weights.max()))
        seen, whole = (each * curve / (seen @ curve) for each in (seen, whole))
        wider, found = np.ones(len(seen)), []
        for width in WIDTHS:
            sums = [self.cells.blurred(each, width * self.cells.size_km) for each in (observed, seen, whole)]
            reached = sums[2] > 1e-12 * sums[2].max()
            wider = np.where(reached, ratio(sums[0] + BORROWED * sums[2] * wider, sums[1] + BORROWED * sums[2]), wider)
            found.append(floored(curve * wider, observed))
        return found, weights

    def forecast(self, attraction: Floats, by_group: Floats) -> Floats:
        """By cell."""
        access = self.access
        level = ratio(by_group, access @ attraction) if self.weighs_groups else np.ones(len(access))
        return np.asarray(level @ access * attraction)
