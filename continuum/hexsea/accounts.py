"""What is left of each yearly limit, who holds it, and what it is worth.

Boats that joined on the same day have the same days at sea left. The boats that a row had at New Year pool their quota,
and a leaver's passes to the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from continuum.hexsea.grounds import by_row, record_type
from continuum.hexsea.periods import Period
from fishery_abm.core.arrays import Bools, Floats, Ints, Record, Records, lengthened, ratio
from fishery_abm.core.compiled import internal, kernel
from fishery_abm.core.resumable import Resumable, State
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.management.hauls import is_spent, room_left
from fishery_abm.management.limits import Sharing
from fishery_abm.management.market import next_price, quota_bought
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.waiting import fishing_days_left

TOTAL, QUOTA, TRADABLE, DAYS = map(int, (Sharing.TOTAL, Sharing.QUOTA, Sharing.TRADABLE, Sharing.DAYS))

LIMIT = record_type(
    "size used unheld mean_price "
    "worth largest_unit",  # about what a unit of it earns, and the most units that one fish counts for
    ints="sharing year",
    flags="in_force discards is_shared is_quota",  # shared: all rows draw on the same room
)
ACCOUNT = record_type(
    "boats held holders most_use price "
    "room room_per_boat asked granted use "  # today
    "entitled",  # the share of the row's boats that it lets fish while it lasts
    flags="is_bound is_spent",
)
STORED_BY_LIMIT, STORED_BY_ROW = ("year", "size", "used", "unheld"), ("boats", "held", "holders", "most_use", "price")


class Quotas(NamedTuple):
    limits: Records
    accounts: Records
    """By limit and row."""
    joined: Floats
    """For days at sea. By limit, row and the day of the year on which they joined: the boats."""
    left: Floats
    """The same, for the days that each has left."""
    covers: Bools
    """By limit, group and region."""
    unit: Floats
    """By limit and cohort."""
    days_left: Ints
    """By limit and day of the year."""


class Ledger(Resumable):
    def __init__(self, seascape: Seascape) -> None:
        rules, groups = seascape.scenario.yearly_limits, seascape.scenario.groups
        self._names, self._groups = list(rules), len(groups)
        self.limits = np.zeros(len(rules), dtype=LIMIT)
        self._accounts = np.zeros((len(rules), 2 * len(groups)), dtype=ACCOUNT)
        self._joined, self._left = np.zeros((2, *self._accounts.shape, DAYS_PER_YEAR))
        for limit, accounts, rule in zip(self.limits, self._accounts, rules.values(), strict=True):
            limit["year"], limit["sharing"], limit["discards"] = -1, rule.sharing, rule.discards
            limit["is_shared"], limit["is_quota"] = rule.sharing in (TOTAL, TRADABLE), rule.sharing in (QUOTA, TRADABLE)
            accounts["is_bound"] = np.repeat([rule.binds(*group) for group in groups], 2)

    def enter(self, period: Period) -> Quotas | None:
        """None if the scenario has no yearly limit."""
        self._period, terms, limits = period, period.terms, self.limits
        covers, unit = np.zeros((len(limits), *terms.barred.shape), bool), np.zeros((len(limits), terms.cohorts.size))
        limits["in_force"] = [name in terms.limits for name in self._names]
        self._in_force = {self._names.index(name): name for name in terms.limits}
        for index, name in self._in_force.items():
            covers[index], unit[index] = terms.limits[name]
        limits["largest_unit"] = unit.max(axis=1)
        limits["worth"] = period.fish_value.max() / np.where(unit.any(axis=1), limits["largest_unit"], 1)
        self._days_left, self._year = np.zeros((len(limits), DAYS_PER_YEAR), dtype=np.int64), -1
        quotas = Quotas(limits, self._accounts, self._joined, self._left, covers, unit, self._days_left)
        return quotas if len(limits) else None

    def open_years(self, day: int, rows: Records, fish: Floats) -> None:
        """Each limit's year opens on the first morning that it is in force."""
        if self._year == (year := (day - 1) // DAYS_PER_YEAR):
            return
        self._year, period, cohorts = year, self._period, self._period.terms.cohorts
        for index, name in self._in_force.items():
            self._days_left[index] = fishing_days_left(period.scenario, name, day)
            limit, accounts = self.limits[index], self._accounts[index]
            if limit["year"] != year:
                size = period.seascape.allowance(name, day, cohorts.by_species(fish.sum(axis=1) * cohorts.weight_kg))
                limit["year"], limit["size"], limit["unheld"], limit["used"] = year, size, size, 0
                accounts["boats"] = accounts["held"] = self._joined[index] = 0
                accounts["holders"] = rows["boats"] * accounts["is_bound"]

    def regroup(self, day: int, rows: Records) -> None:
        """Split each group's holdings anew between its two rows, when a compliance rule starts or ends."""

        def by_group(values: Floats) -> Floats:
            return np.repeat(values[::2] + values[1::2], 2, axis=0)

        shares = ratio(rows["boats"], by_group(rows["boats"]), 0.5)
        for index in np.flatnonzero(self.limits["in_force"] | (self.limits["year"] == (day - 1) // DAYS_PER_YEAR)):
            accounts, joined, left = self._accounts[index], self._joined[index], self._left[index]
            accounts["price"] = np.repeat(accounts["price"].reshape(-1, 2).max(axis=1), 2)
            for key in ("boats", "held", "holders"):
                accounts[key] = by_group(accounts[key]) * shares
            left[:], joined[:] = ratio(by_group(joined * left), by_group(joined)), by_group(joined) * shares[:, None]

    def state(self) -> State:
        return {
            name: {key: self.limits[key][index].item() for key in STORED_BY_LIMIT}
            | {key: self._accounts[key][index] for key in STORED_BY_ROW}
            | {"joined": self._joined[index].T, "left": self._left[index].T}
            for index, name in enumerate(self._names)
        }

    def resume(self, state: State, saved_groups: int) -> None:
        """A limit's state may lack what its kind does not use."""
        for index, name in enumerate(self._names):
            for key, saved in state.get(name, {}).items():
                if key in STORED_BY_LIMIT:
                    self.limits[key][index] = saved
                elif key in STORED_BY_ROW:
                    self._accounts[key][index] = by_row(saved, saved_groups, self._groups)
                else:
                    table = {"joined": self._joined, "left": self._left}[key]
                    table[index] = by_row(lengthened(saved, DAYS_PER_YEAR).T, saved_groups, self._groups)


@kernel
def allocate(quotas: Quotas, rows: Records, day: int, is_replay: bool) -> None:
    """Take in yesterday's entry and exit, and find today's room. Replayed boats have kept their own days at sea."""
    for index, limit in enumerate(quotas.limits):
        if limit.year != (day - 1) // DAYS_PER_YEAR:
            continue
        accounts, all_boats, all_holders = quotas.accounts[index], 0.0, 0.0
        for own, account in enumerate(accounts):
            boats = rows[own].boats * account.is_bound
            if limit.sharing == DAYS:
                _follow_days(account, boats, quotas.joined[index, own], quotas.left[index, own], limit.size, day)
            elif account.holders > boats:
                given_up = account.held * ((account.holders - boats) / account.holders)
                account.held, account.holders, limit.unheld = account.held - given_up, boats, limit.unheld + given_up
            account.boats, all_boats, all_holders = boats, all_boats + boats, all_holders + account.holders
        if limit.is_quota and limit.unheld > 0.0 and all_boats > 0.0:
            for account in accounts:
                account.holders = account.holders if all_holders > 0.0 else account.boats
                account.held += limit.unheld * (account.holders / (all_holders if all_holders > 0.0 else all_boats))
            limit.unheld = 0.0
        for account in accounts:
            account.room_per_boat = _room_per_boat(limit, account)
            account.room = account.held if limit.sharing == QUOTA else account.room_per_boat
            able = account.room if limit.sharing == DAYS else account.holders
            account.entitled = able / account.boats if account.boats > 0.0 and not limit.is_shared else 1.0
            is_kept = is_replay and limit.sharing == DAYS
            account.is_spent, account.use = is_spent(account.room_per_boat, limit.size) and not is_kept, 0.0
        limit.mean_price = _mean_price(limit, accounts)


@internal
def _follow_days(account: Record, boats: float, joined: Floats, left: Floats, size: float, day: int) -> None:
    today, staying = (day - 1) % DAYS_PER_YEAR, boats / account.boats if boats < account.boats else 1.0
    joined[today], left[today], account.room = max(0.0, boats - account.boats), size, 0.0
    for since in range(today + 1):
        if joined[since] > 0.0:
            joined[since] *= staying
            account.room += joined[since] * min(1.0, left[since])


@internal
def _room_per_boat(limit: Record, account: Record) -> float:
    if limit.sharing == QUOTA:
        return float(account.held / account.holders) if account.holders > 0.0 else 0.0
    return float(account.room) if limit.sharing == DAYS else room_left(limit.size, limit.used)


@internal
def _mean_price(limit: Record, accounts: Records) -> float:
    total = holders = highest = 0.0
    for account in accounts:
        total, holders = total + account.price * account.holders, holders + account.holders
        highest = max(highest, account.price)
    if limit.sharing == TRADABLE:
        return highest
    return total / holders if limit.sharing == QUOTA and holders > 0.0 else math.nan


@kernel
def record_uptake(quotas: Quotas, rows: Records, day: int, group_profit: Floats) -> None:
    """Book the day's use, trade quota, and move its price."""
    today = (day - 1) % DAYS_PER_YEAR
    for index, limit in enumerate(quotas.limits):
        if not limit.in_force:
            continue
        accounts, days_left = quotas.accounts[index], quotas.days_left[index, today]
        use = short = spare = 0.0
        for account in accounts:
            account.held -= account.use
            use, short, spare = use + account.use, short + max(0.0, -account.held), spare + max(0.0, account.held)
        limit.used += use
        for own, account in enumerate(accounts):
            row, left = rows[own], quotas.left[index, own]
            bought = quota_bought(account.held, short, spare) if limit.sharing == TRADABLE and short > 0.0 else 0.0
            account.held = max(0.0, account.held + bought)
            row.quota_used += account.price * account.use
            row.quota_paid += account.price * bought
            group_profit[row.group] -= account.price * bought
            if limit.sharing == DAYS and account.room > 0.0:
                spending = min(1.0, account.use / account.room)
                for since in range(today + 1):
                    left[since] -= min(1.0, left[since]) * spending
            if limit.is_quota and days_left:
                pace = use if limit.is_shared else account.use / account.holders if account.holders > 0.0 else 0.0
                account.most_use, room = max(account.most_use, pace), _room_per_boat(limit, account)
                account.price = next_price(account.price, limit.worth, pace, account.most_use, room, days_left)
        limit.mean_price = _mean_price(limit, accounts)
