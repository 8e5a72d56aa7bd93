"""What is left of a yearly limit, who holds it, and what it is worth. A row's boats pool what they hold."""

import math

import numpy as np

from fishery_abm.common.arrays import Bools, Floats
from fishery_abm.common.harvest.management import DaysAtSea, Quota, TotalCatch, YearlyCatch

# Both are the agents'.
SPENT = 1e-9
PRICE_STEP = 0.03


def ratio(part: Floats, whole: Floats, otherwise: float = 0.0) -> Floats:
    out = np.full(np.broadcast_shapes(np.shape(part), np.shape(whole)), otherwise, dtype=float)
    return np.asarray(np.divide(part, whole, out=out, where=whole > 0))


class Account:
    """Arrays are by row."""

    def __init__(self, rule: YearlyCatch | DaysAtSea, bound: Bools) -> None:
        self.is_days, self.is_total = isinstance(rule, DaysAtSea), isinstance(rule, TotalCatch)
        self.is_tradable = isinstance(rule, Quota) and rule.tradable
        self.discards = isinstance(rule, TotalCatch) and rule.when_spent == "discard"
        self.is_shared = self.is_total or self.is_tradable
        self.year = -1
        self.size = self.used = self._unheld = 0.0
        self._bound = bound
        self.price, self._held, self._boats, self._most_use = np.zeros((4, len(bound)))

    @property
    def room(self) -> Floats:
        """What each row could still use."""
        return np.full_like(self._held, max(0.0, self.size - self.used)) if self.is_shared else self._held

    @property
    def room_per_boat(self) -> Floats:
        return self.room if self.is_shared else ratio(self._held, self._boats)

    @property
    def is_spent(self) -> Bools:
        return self.room_per_boat <= SPENT * self.size

    @property
    def mean_price(self) -> float:
        if self.is_tradable:
            return float(self.price.max(initial=0))
        is_priced = not (self.is_days or self.is_total) and self._boats.any()
        return float(self.price @ self._boats / self._boats.sum()) if is_priced else math.nan

    def open_year(self, year: int, size: float) -> None:
        self.year, self.size, self.used = year, size, 0.0
        self._held = self._boats * size * self.is_days
        self._unheld = 0.0 if self.is_days or self.is_total else size
        self._share_out()

    def follow(self, boats: Floats) -> None:
        """Newcomers bring days at sea and no quota. Leavers take their days, and their quota passes to the rest."""
        boats = boats * self._bound
        given_up = self._held * ratio(np.maximum(0, self._boats - boats), self._boats)
        self._held = self._held - given_up
        if self.is_days:
            self._held += self.size * np.maximum(0, boats - self._boats)
        else:
            self._unheld += float(given_up.sum())
        self._boats = boats
        self._share_out()

    def regroup(self, boats: Floats) -> None:
        """Split each group's holdings anew between its two rows, when a compliance rule starts or ends."""
        pairs = boats.reshape(-1, 2)
        shares = ratio(pairs, pairs.sum(axis=1, keepdims=True), 0.5)
        self.price = np.repeat(ratio(_pairs(self.price * self._boats), _pairs(self._boats)), 2)
        if self.is_tradable:
            self.price[:] = self.price.max(initial=0)
        self._held, self._boats = ((_pairs(each)[:, None] * shares).ravel() for each in (self._held, self._boats))

    def book(self, use: Floats, worth: float, days_left: int) -> Floats:
        """Take a day's use, and move the price. Returns what each row paid for quota, less what it received."""
        self.used += float(use.sum())
        paid = np.zeros_like(use)
        if self.is_total:
            return paid
        held = self._held - use
        self._held = np.maximum(0, held)
        if self.is_days:
            return paid
        if self.is_tradable:
            short = self._held - held
            traded = min(short.sum(), self._held.sum())
            sold = traded * ratio(self._held, self._held.sum())
            self._held -= sold
            paid = self.price * (traded * ratio(short, short.sum()) - sold)
        if days_left:
            use = np.full_like(use, use.sum()) if self.is_tradable else ratio(use, self._boats)
            self._most_use = np.maximum(self._most_use, use)
            affordable = self.room_per_boat / days_left
            haste = ratio(use - affordable, np.maximum(self._most_use, affordable))
            self.price = np.maximum(0, self.price + PRICE_STEP * (worth + self.price) * haste)
        return paid

    def _share_out(self) -> None:
        if self._unheld and self._boats.any():
            self._held, self._unheld = self._held + self._unheld * (self._boats / self._boats.sum()), 0.0


def _pairs(by_row: Floats) -> Floats:
    return np.asarray(by_row.reshape(-1, 2).sum(axis=1))
