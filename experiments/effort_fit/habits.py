"""Each boat's known grounds, and how often it leaves them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from experiments.effort_fit.cells import Cells, Sparse
from experiments.effort_fit.fleets import LAST_REACH, Boats, summed
from experiments.effort_fit.lattice import schoener_d
from experiments.effort_fit.result import Candidate
from fishery_abm.core.arrays import Bools, Floats, Ints, ratio

USUAL_EXPLORING = 0.05
EXPLORING = (0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7)
MEMORIES_YEARS = (1.0, 3.0, 10.0)


@dataclass(frozen=True, eq=False)
class Grounds:
    boats: Boats
    grid: Cells
    port_km: Floats
    """By port and cell of the grid, as is `is_open`."""
    is_open: Bools
    range_km: Floats
    """By boat."""

    @cached_property
    def _row_reach(self) -> Floats:
        boat, cell = self.boats.of_row, self.grid.of_row
        port = self.boats.port[boat]
        return np.where(self.is_open[port, cell], self.port_km[port, cell] / self.range_km[boat], np.inf)

    def known(self, amount: Floats) -> Sparse:
        """By boat and cell. Effort that is no boat's, or is beyond its boat's reach, goes to the others in its cell."""
        shape, cell = (len(self.boats.names), len(self.grid)), self.grid.of_row
        own = summed(amount * (self._row_reach < LAST_REACH), self.boats.of_row, cell, shape)
        in_all = summed(amount, 0 * cell, cell, (1, len(self.grid))).toarray()[0]
        return csr_array(own.multiply(ratio(in_all, own.sum(axis=0))))

    def fishing_share(self, known: Sparse) -> Sparse:
        """By boat and cell, where it is known: what the journey leaves of a trip."""
        boat, cell = known.tocoo().coords
        shares = 1 - self.port_km[self.boats.port[boat], cell] / self.range_km[boat]
        return csr_array((shares, (boat, cell)), shape=known.shape)

    def scores(self, earlier: Floats, later: Floats, explored: Floats, group: Ints) -> list[float]:
        """For each of EXPLORING, the overlap with the later rows: the mean of that of each boat, and of the fleet.

        `explored` is by group and cell: the shares of a boat that always explores. `group` is each boat's.
        """
        known, held = self.known(earlier), self.known(later)
        had, weight = known.sum(axis=1), held.sum(axis=1)
        shares, (boat, cell) = csr_array(known.multiply(ratio(1.0, had)[:, None])), held.tocoo().coords
        found = []
        for chance in EXPLORING:
            new = np.where(had > 0, chance, 1.0) * weight
            forecast = (weight - new)[boat] * shares[boat, cell] + new[boat] * explored[group[boat], cell]
            pooled = (weight - new) @ shares + np.bincount(group, new, len(explored)) @ explored
            own = np.minimum(forecast, held.tocoo().data).sum() / weight.sum()
            found.append((float(own) + schoener_d(pooled, held.sum(axis=0))) / 2)
        return found


def faded(amount: Floats, age_years: Floats, memory_years: float | None) -> Floats:
    return amount if memory_years is None else amount * np.exp(-age_years / memory_years)


def best_habit(scores: dict[float | None, list[float]]) -> tuple[float, float | None, list[Candidate]]:
    """The chance of exploring and the memory that did best, from the scores under each memory."""
    memory = max(scores, key=lambda each: max(scores[each]))
    best = int(np.argmax(scores[memory]))
    tried = [Candidate("explore_probability", e, scores[memory][at], at == best) for at, e in enumerate(EXPLORING)]
    tried += [Candidate("memory_years", years, each[best], years == memory) for years, each in scores.items() if years]
    return EXPLORING[best], memory, tried
