"""The yearly limits and each boat's holdings, as years pass and boats come and go."""

import numpy as np

from fishery_abm.core.arrays import Bools, Ints, lengthened
from fishery_abm.core.resumable import Resumable
from fishery_abm.fleet.managed.state import ACCOUNT, CREW, DAYS, LIMIT, QUOTA, TOTAL, TRADABLE
from fishery_abm.management.limits import SPENT
from fishery_abm.scenario.fleet import FleetScenario


class Ledger(Resumable):
    """For a quota, what boats hold, what is unheld and what is used always add up to its size."""

    carried = ("limits", "crews", "accounts", "bound", "year_opened", "_has_newcomers")

    def __init__(self) -> None:
        self.names: list[str] = []
        self.limits = np.zeros(0, dtype=LIMIT)
        self.crews = np.zeros(0, dtype=CREW)
        self.accounts = np.zeros((0, 0), dtype=ACCOUNT)
        self.bound = np.zeros((0, 0), dtype=bool)
        """By crew and limit: whether it is a boat in the fishery that the limit binds."""
        self.year_opened: dict[str, int] = {}
        self._totals: list[int] = []
        self._has_newcomers = False

    def list_limits(self, scenario: FleetScenario) -> None:
        """An amended scenario may add limits. Those already here keep their state."""
        for name, rule in scenario.yearly_limits.items():
            if name not in self.names:
                self.names.append(name)
                self.limits = lengthened(self.limits, len(self.names))
                self.accounts, self.bound = (
                    np.ascontiguousarray(lengthened(table.T, len(self.names)).T)
                    for table in (self.accounts, self.bound)
                )
            limit = self.limits[self.names.index(name)]
            limit["kind"], limit["discards"] = rule.sharing, rule.discards
        self._totals = np.flatnonzero(self.limits["kind"] == TOTAL).tolist()

    def spent_totals(self) -> list[int]:
        limits = self.limits
        return [at for at in self._totals if limits["used"][at] >= (1 - SPENT) * limits["size"][at]]

    def make_room(self, slot: int) -> None:
        if slot >= len(self.crews):
            self.crews, self.accounts, self.bound = (
                lengthened(table, 2 * slot + 1) for table in (self.crews, self.accounts, self.bound)
            )

    def open_year(self, index: int, year: int, size: float) -> None:
        """What was left of last year's lapses."""
        limit, held = self.limits[index], self.accounts["held"][:, index]
        self.year_opened[self.names[index]] = year
        limit["size"], limit["used"], limit["unheld"], held[:] = size, 0, 0, 0
        if limit["kind"] == DAYS:
            held[self.bound[:, index]] = size
        elif limit["kind"] != TOTAL:
            self._share_out(index, size)

    def join(self, slot: int, bound: Bools) -> None:
        """A newcomer has its days at sea, and no quota until the next year unless nobody else holds it."""
        self.bound[slot] = bound
        self.accounts["held"][slot] = self.limits["size"] * (bound & (self.limits["kind"] == DAYS))
        self._has_newcomers = True

    def hand_out_unheld(self) -> None:
        """In the morning, so that boats which joined together share it."""
        if self._has_newcomers:
            self._has_newcomers = False
            for index in self._quotas():
                amount, self.limits["unheld"][index] = float(self.limits["unheld"][index]), 0
                self._share_out(index, amount)

    def leave(self, slot: int) -> None:
        """Its quota passes equally to the boats that remain."""
        self.bound[slot] = False
        for index in self._quotas():
            self._share_out(index, float(self.accounts["held"][slot, index]))
        self.accounts["held"][slot] = 0

    def _quotas(self) -> Ints:
        return np.flatnonzero(np.isin(self.limits["kind"], (QUOTA, TRADABLE)))

    def _share_out(self, index: int, amount: float) -> None:
        heirs = self.bound[:, index]
        if heirs.any():
            self.accounts["held"][heirs, index] += amount / heirs.sum()
        else:
            self.limits[index]["unheld"] += amount
