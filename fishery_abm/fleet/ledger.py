"""The yearly limits and each boat's holdings, as years pass and boats come and go."""

import math

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints, Records, lengthened, ratio
from fishery_abm.core.compiled import kernel
from fishery_abm.core.resumable import Resumable
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.fleet.state import ACCOUNT, CREW, DAYS, LIMIT, QUOTA, TOTAL, TRADABLE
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
        """In the scenario's order. An amended one may add or drop some. Those that stay keep their state."""
        rules = scenario.yearly_limits
        if (names := list(rules)) != self.names:
            blank = len(self.names)
            columns = [self.names.index(name) if name in self.names else blank for name in names]
            self.limits, self.accounts, self.bound = (
                np.ascontiguousarray(lengthened(table.T, blank + 1)[columns].T)
                for table in (self.limits, self.accounts, self.bound)
            )
            self.names = names
            self.year_opened = {name: year for name, year in self.year_opened.items() if name in rules}
        for limit, rule in zip(self.limits, rules.values(), strict=True):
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

    def join(self, slot: int) -> None:
        """A newcomer has its days at sea, and no quota until the next year unless nobody else holds it."""
        self.accounts["held"][slot] = self.limits["size"] * (self.bound[slot] & (self.limits["kind"] == DAYS))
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

    def rebind(self, slot: int, was_bound: Bools) -> None:
        """After a change of kind. Of a new cap on days it gets the share left of its old one, or of the year."""
        held, is_bound = self.accounts["held"][slot], self.bound[slot]
        for index in self._quotas():
            if was_bound[index] and not is_bound[index]:
                self._share_out(index, float(held[index]))
        changed, sizes, is_days = was_bound != is_bound, self.limits["size"], self.limits["kind"] == DAYS
        given_up = was_bound & ~is_bound & is_days & self.limits["in_force"]
        left = ratio(held, sizes)[given_up].min() if given_up.any() else self.limits["days_left"] / DAYS_PER_YEAR
        held[changed] = (sizes * left * (is_bound & is_days))[changed]
        self._has_newcomers = True

    def held_by(self, slot: int) -> dict[str, float]:
        is_own = self.bound[slot] & (self.limits["kind"] != TOTAL) & self.limits["in_force"]
        return {self.names[at]: float(self.accounts["held"][slot, at]) for at in np.flatnonzero(is_own)}

    def _quotas(self) -> Ints:
        return np.flatnonzero(np.isin(self.limits["kind"], (QUOTA, TRADABLE)))

    def _share_out(self, index: int, amount: float) -> None:
        heirs = self.bound[:, index]
        if heirs.any():
            self.accounts["held"][heirs, index] += amount / heirs.sum()
        else:
            self.limits[index]["unheld"] += amount


@kernel
def note_limits(
    day: int, limits: Records, accounts: Records, bound: Bools, size: Floats, used: Floats, price: Floats
) -> None:
    for index in range(len(limits)):
        limit = limits[index]
        if limit.in_force:
            size[day, index], used[day, index] = limit.size, limit.used
            total = holders = 0.0
            for slot in range(len(bound) if limit.kind == QUOTA else 0):
                total, holders = total + accounts[slot, index].price * bound[slot, index], holders + bound[slot, index]
            price[day, index] = limit.price if limit.kind == TRADABLE else total / holders if holders else math.nan
