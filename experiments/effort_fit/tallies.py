"""Rows of effort, summed by cell and by group of boats. A group has one port and one range."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from experiments.effort_fit.cells import Cells
from experiments.effort_fit.choice import Totals
from experiments.effort_fit.fleets import LAST_REACH, summed
from fishery_abm.core.arrays import Bools, Floats, Ints, ratio
from fishery_abm.io.effort.records import Effort

SMALL_ROW = 0.05  # the quantile of the published rows that is taken for the least that three boats do
WITHHELD_SHARES = (0.1, 1 / 3, 2 / 3)  # of that, which a withheld row may count for


def unknown_cells(effort: Effort, cells: Cells) -> Bools:
    """Those that are withheld at every date. Elsewhere, a withheld row says that a few boats were there."""
    _, date = np.unique(np.zeros(len(effort)) if effort.time is None else effort.time, return_inverse=True)
    hidden = summed(effort.withheld * 1.0, cells.of_row, date, (len(cells), date.max() + 1))
    published = np.bincount(cells.of_row, ~effort.withheld, len(cells))
    return np.asarray(((hidden > 0).sum(axis=1) > date.max()) & (published == 0))


def with_withheld(effort: Effort, share: float) -> Floats:
    """Each row's amount, where a withheld one has this share of a small published one."""
    return np.where(effort.withheld, share * np.quantile(effort.amount[effort.amount > 0], SMALL_ROW), effort.amount)


@dataclass(frozen=True, eq=False)
class Tally:
    cells: Cells
    group_of_row: Ints
    port: Ints
    """By group, as is `range_km`."""
    range_km: Floats
    port_km: Floats
    """By port and cell, as is `port_km2`."""
    port_km2: Floats
    """What was open to the port, and is not withheld."""
    sizes: Floats | None
    """By group, where the rows do not say whose they are and the scenario does."""

    def with_range(self, range_km: float) -> Self:
        return replace(self, range_km=np.full(len(self.port), range_km))

    @cached_property
    def reach(self) -> Floats:
        """By group and cell: the distance over the range."""
        return np.asarray(np.minimum(1, self.port_km[self.port] / self.range_km[:, None]))

    @cached_property
    def open_km2(self) -> Floats:
        return self.port_km2[self.port]

    @cached_property
    def can_fish(self) -> Bools:
        return np.asarray((self.reach < LAST_REACH) & (self.open_km2 > 0))

    def by_cell(self, amount: Floats) -> Floats:
        return np.bincount(self.cells.of_row, amount, len(self.cells)).astype(float)

    def named(self, amount: Floats) -> Floats:
        """By group and cell, of the rows that say whose they are."""
        return np.asarray(summed(amount, self.group_of_row, self.cells.of_row, self.reach.shape).toarray())

    def attributed(self, amount: Floats, decay: Floats) -> Floats:
        """By group and cell. What no group can claim goes to those that fished the cell, or else by `decay`."""
        named = self.named(amount) * self.can_fish
        sizes = named.sum(axis=1) if named.any() else np.ones(len(named))
        claims = np.where(named.any(axis=0), named, sizes[:, None] * decay * self.can_fish)
        return np.asarray(ratio(claims, claims.sum(axis=0)) * self.by_cell(amount))

    def totals(self, effort: Floats) -> Totals:
        """Of effort by group and cell."""
        totals = Totals.of(effort)
        return totals if self.sizes is None else totals._replace(by_group=self.sizes * effort.sum() / self.sizes.sum())

    def by_port(self, by_group: Floats) -> Floats:
        return np.asarray((np.arange(len(self.port_km))[:, None] == self.port) @ by_group)
