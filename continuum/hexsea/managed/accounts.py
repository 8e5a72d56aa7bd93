"""What is left of each yearly limit, who holds it, and what it is worth. Arrays are by row."""

import math
from typing import ClassVar

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, ratio
from fishery_abm.core.resumable import Resumable
from fishery_abm.management.limits import SPENT, Sharing, YearlyLimit
from fishery_abm.management.market import move_prices


def open_account(rule: YearlyLimit, bound: Bools) -> "Account":
    kinds = {Sharing.DAYS: Days, Sharing.QUOTA: OwnQuota, Sharing.TRADABLE: TradableQuota}
    return Account(bound, discards=rule.discards) if rule.sharing is Sharing.TOTAL else kinds[rule.sharing](bound)


class Account(Resumable):
    """A total catch, which the other limits build on."""

    carried: ClassVar[tuple[str, ...]] = ("year", "size", "used", "price", "_boats")
    is_shared = True
    """Whether all rows draw on the same room."""

    def __init__(self, bound: Bools, *, discards: bool = False) -> None:
        self.discards, self._bound = discards, bound
        self.year = -1
        self.size = self.used = 0.0
        self.price: Floats = np.zeros(len(bound))
        self._boats: Floats = np.zeros(len(bound))

    @property
    def entitled(self) -> Floats:
        """The share of a row's boats that it lets fish while it lasts."""
        return np.ones_like(self._boats)

    @property
    def room(self) -> Floats:
        return np.full_like(self._boats, max(0.0, self.size - self.used))

    @property
    def room_per_boat(self) -> Floats:
        return self.room

    @property
    def is_spent(self) -> Bools:
        return self.room_per_boat <= SPENT * self.size

    @property
    def mean_price(self) -> float:
        return math.nan

    def open_year(self, year: int, size: float) -> None:
        self.year, self.size, self.used = year, size, 0.0

    def follow(self, boats: Floats) -> None:
        """Take in a day's entry and exit."""
        self._boats = boats * self._bound

    def regroup(self, shares: Floats) -> None:
        """Split each group anew between its two rows, when a compliance rule starts or ends."""
        self._boats = _resplit(self._boats, shares)

    def book(self, use: Floats, worth: float, days_left: int) -> Floats:
        """Take a day's use, and move any price. Returns what each row paid for quota, less what it received."""
        self.used += float(use.sum())
        return np.zeros_like(use)


class Days(Account):
    """Boats that joined on the same day are a class, with the same days left. Tables are by class and row."""

    carried = (*Account.carried, "_joined", "_left")
    is_shared = False

    def __init__(self, bound: Bools) -> None:
        super().__init__(bound)
        self._joined: Floats = np.zeros((1, len(bound)))
        self._left: Floats = np.zeros((1, len(bound)))

    @property
    def entitled(self) -> Floats:
        return ratio(self.room, self._boats, 1)

    @property
    def room(self) -> Floats:
        """Today's."""
        return np.asarray((self._joined * np.minimum(1, self._left)).sum(axis=0))

    def open_year(self, year: int, size: float) -> None:
        super().open_year(year, size)
        self._joined, self._left = self._boats[None], np.full((1, len(self._boats)), float(size))

    def follow(self, boats: Floats) -> None:
        before = self._boats
        super().follow(boats)
        self._joined = self._joined * np.minimum(1, ratio(self._boats, before, 1))
        if (joining := np.maximum(0, self._boats - before)).any():
            self._joined = np.vstack([self._joined, joining])
            self._left = np.vstack([self._left, np.full_like(joining, self.size)])

    def regroup(self, shares: Floats) -> None:
        super().regroup(shares)
        days = _resplit(self._joined * self._left, shares)
        self._joined = _resplit(self._joined, shares)
        self._left = ratio(days, self._joined)

    def book(self, use: Floats, worth: float, days_left: int) -> Floats:
        self._left = self._left - np.minimum(1, self._left) * np.minimum(1, ratio(use, self.room))
        return super().book(use, worth, days_left)


class OwnQuota(Account):
    """The boats that a row had at New Year pool what they hold. A leaver's quota passes to the rest."""

    carried = (*Account.carried, "_held", "_holders", "_most_use", "_unheld")
    is_shared = False

    def __init__(self, bound: Bools) -> None:
        super().__init__(bound)
        self._held: Floats = np.zeros(len(bound))
        self._holders: Floats = np.zeros(len(bound))
        self._most_use: Floats = np.zeros(len(bound))
        self._unheld = 0.0

    @property
    def entitled(self) -> Floats:
        return super().entitled if self.is_shared else ratio(self._holders, self._boats, 1)

    @property
    def room(self) -> Floats:
        return super().room if self.is_shared else self._held

    @property
    def room_per_boat(self) -> Floats:
        return self.room if self.is_shared else ratio(self._held, self._holders)

    @property
    def mean_price(self) -> float:
        return float(self.price @ self._holders / self._holders.sum()) if self._holders.any() else math.nan

    def open_year(self, year: int, size: float) -> None:
        super().open_year(year, size)
        self._held, self._holders, self._unheld = np.zeros_like(self._held), self._boats, size
        self._share_out()

    def follow(self, boats: Floats) -> None:
        super().follow(boats)
        given_up = self._held * ratio(np.maximum(0, self._holders - self._boats), self._holders)
        self._held, self._holders = self._held - given_up, np.minimum(self._holders, self._boats)
        self._unheld += float(given_up.sum())
        self._share_out()

    def regroup(self, shares: Floats) -> None:
        super().regroup(shares)
        self.price = np.repeat(self.price.reshape(-1, 2).max(axis=1), 2)
        self._held, self._holders = _resplit(self._held, shares), _resplit(self._holders, shares)

    def book(self, use: Floats, worth: float, days_left: int) -> Floats:
        paid = super().book(use, worth, days_left)
        self._held = np.maximum(0, self._held - use)
        self._move_price(ratio(use, self._holders), worth, days_left)
        return paid

    def _move_price(self, use: Floats, worth: float, days_left: int) -> None:
        if days_left:
            self._most_use = np.maximum(self._most_use, use)
            move_prices(self.price, worth, use, self._most_use, self.room_per_boat, days_left)

    def _share_out(self) -> None:
        if self._unheld and self._boats.any():
            self._holders = self._holders if self._holders.any() else self._boats
            self._held, self._unheld = self._held + self._unheld * (self._holders / self._holders.sum()), 0.0


class TradableQuota(OwnQuota):
    """Rows that run out buy from the others, which each sell the same share of what they hold."""

    is_shared = True

    @property
    def mean_price(self) -> float:
        return float(self.price.max(initial=0))

    def book(self, use: Floats, worth: float, days_left: int) -> Floats:
        self.used += float(use.sum())
        short, spare = np.maximum(0, use - self._held), np.maximum(0, self._held - use)
        traded = min(short.sum(), spare.sum())
        sold = traded * ratio(spare, spare.sum())
        self._held, paid = spare - sold, self.price * (traded * ratio(short, short.sum()) - sold)
        self._move_price(np.full_like(use, use.sum()), worth, days_left)
        return np.asarray(paid)


def _resplit(by_row: Floats, shares: Floats) -> Floats:
    return np.asarray(np.repeat(by_row[..., ::2] + by_row[..., 1::2], 2, axis=-1) * shares)
