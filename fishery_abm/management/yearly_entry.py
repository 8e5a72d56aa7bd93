"""Each group's accounts for the year, and entry and exit by them (Smith 1968), for both of a fleet's engines."""

from typing import NamedTuple

import numpy as np

from fishery_abm.core.arrays import Floats, Ints, Records, lengthened, ratio
from fishery_abm.core.compiled import internal, kernel
from fishery_abm.core.resumable import Resumable

# By group, since New Year.
ACCOUNTS = np.dtype(
    [
        ("revenue", float),  # after tax, fines and trade in quota
        ("cost", float),  # in port and fixed costs too
        ("surplus", float),  # profit, less the value of the quota that was used
        ("sea_days", float),
    ],
    align=True,
)
# By group and species.
SALES = np.dtype([("landed_kg", float), ("killed_kg", float), ("value", float)], align=True)


class EntryTerms(NamedTuple):
    """By group."""

    normal_return: Floats
    entry_rate: Floats
    max_change: Floats


class GroupAccounts(Resumable):
    """An engine adds each day to `year` and `sales`, and closes them on 31 December."""

    carried = ("year", "year_sales", "fractions")

    def __init__(self, species: int) -> None:
        self.year, self.fractions = np.zeros(0, dtype=ACCOUNTS), np.zeros(0)
        """Of a boat, that are carried over to next year's change."""
        self.sales, self.year_sales = np.zeros((2, 0, species), dtype=SALES)
        """The last day's, and the year's."""

    def make_room(self, groups: int) -> None:
        for name in ("sales", *self.carried):
            if len(array := getattr(self, name)) < groups:
                setattr(self, name, lengthened(array, groups))

    def close_year(self) -> None:
        self.last_year, self.last_sales = self.year.copy(), self.year_sales.copy()
        self.year[:], self.year_sales[:] = 0, 0

    def growth(self, terms: EntryTerms) -> Floats:
        """The share by which last year changes each group. Newcomers must buy quota; those who leave give theirs up."""
        profit, cost = self.last_year["revenue"] - self.last_year["cost"], self.last_year["cost"]
        own, newcomers = (ratio(each, cost) - terms.normal_return for each in (profit, self.last_year["surplus"]))
        change = terms.entry_rate * np.where(newcomers > 0, newcomers, np.minimum(0, own))
        at_no_cost = np.where((profit > 0) & (terms.entry_rate > 0), 1, np.minimum(0, change))
        return np.clip(np.where(cost > 0, change, at_no_cost), -terms.max_change, terms.max_change)


@internal
def clear_sales(sales: Records) -> None:
    for group in range(len(sales)):
        for sold in sales[group]:
            sold.landed_kg = sold.killed_kg = sold.value = 0.0


@internal
def book_sales(sales: Records, year_sales: Records) -> None:
    for group in range(len(sales)):
        for species in range(sales.shape[1]):
            sold, total = sales[group, species], year_sales[group, species]
            total.landed_kg += sold.landed_kg
            total.killed_kg += sold.killed_kg
            total.value += sold.value


@kernel
def sales_by_port(sales: Records, port_of: Ints, landed_kg: Floats, revenue: Floats, day: int) -> None:
    landed_kg[day], revenue[day] = 0.0, 0.0
    for group, port in enumerate(port_of):
        for species in range(sales.shape[1]):
            landed_kg[day, port, species] += sales[group, species].landed_kg
            revenue[day, port] += sales[group, species].value
