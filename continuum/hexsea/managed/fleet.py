"""A managed fleet's day: open the books, go out, haul what the limits allow, and keep the record."""

from typing import NamedTuple

import numpy as np

from continuum.hexsea.growth import CATCH, CATCH_BORN_INSIDE
from continuum.hexsea.hauls import CELL_CATCH, EFFORT, PROFIT
from continuum.hexsea.managed.accounts import Days, open_account
from continuum.hexsea.managed.deployment import deploy, within_limits
from continuum.hexsea.managed.grounds import Access, Grounds, rows_per_group
from continuum.hexsea.managed.prospects import appraise
from continuum.hexsea.managed.steering import Outcome, Steering
from continuum.hexsea.model import Flows
from continuum.hexsea.periods import Period
from fishery_abm.analysis.record import ManagementRecord
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.resumable import Resumable
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.management.market import MARKET_MEMORY_DAYS, market_prices
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.waiting import fishing_days_left


class Work(NamedTuple):
    """A day's, by group."""

    at_sea: Floats
    earned: Floats
    """By species too, after tax."""
    fines: Floats


class ManagedFleet(Resumable):
    """Fines are paid at their expected value."""

    carried = ("_steering", "_accounts", "_recent_kg_per_day", "_regrouped_for", "_days_left")

    def __init__(self, seascape: Seascape, steering: Steering, record: ManagementRecord) -> None:
        self._seascape, self._steering, self._series = seascape, steering, record.series
        self._per_group, groups = rows_per_group(seascape.scenario), seascape.rulebook.groups
        self._accounts = {
            name: open_account(rule, np.repeat([rule.binds(*group) for group in groups], self._per_group).astype(bool))
            for name, rule in record.limits.items()
        }
        self._recent_kg_per_day = np.zeros(len(seascape.habitat))
        self._regrouped_for: Floats | None = None

    @property
    def boats(self) -> Floats:
        return self._steering.boats

    def enter(self, period: Period, access: Access) -> None:
        self._period, self._grounds = period, Grounds.of(period, access)
        self._in_force = {name: self._accounts[name] for name in self._grounds.covers}
        self._binding = {
            name: account
            for name, account in self._in_force.items()
            if not (isinstance(account, Days) and self._steering.keeps_own_books)
        }
        self._weight_kg = period.terms.cohorts.weight_kg
        self._survival = np.array([[species.discard_survival] for species in period.species])
        self._steering.enter(period, self._grounds)

    def open_day(self, day: int, fish: Floats) -> None:
        """Before the fish have grown, as a survey would find them that morning."""
        self._day, self._by_row = day, self._steering.muster()
        scenario, year, split = self._period.scenario, (day - 1) // DAYS_PER_YEAR, self._grounds.fleet_share
        has_new_split = self._regrouped_for is not None and (self._regrouped_for != split).any()
        self._regrouped_for = split
        for name, account in self._accounts.items():
            if name not in self._in_force and account.year != year:
                continue
            if has_new_split:
                pairs = self._by_row.reshape(-1, 2)
                account.regroup(ratio(pairs, pairs.sum(axis=1, keepdims=True), 0.5).ravel())
            account.follow(self._by_row)
            if account.year != year:
                biomass_kg = fish.sum(axis=1) * self._weight_kg
                account.open_year(year, self._seascape.allowance(name, day, biomass_kg))
        if day == self._period.first_day or day % DAYS_PER_YEAR == 1:
            self._days_left = {name: fishing_days_left(scenario, name, day) for name in self._in_force}
        self._price_per_kg = market_prices(scenario, self._recent_kg_per_day)
        if day == 1:
            self._record_books(0)

    def fish(self, fish: Floats, marked: Floats | None, flows: Flows, tally: Floats) -> Work:
        grounds, fish_value = self._grounds, self._price_per_kg * self._weight_kg
        prospects = appraise(grounds, self._binding, fish, fish_value)
        lawful, unlawful, laid_up = deploy(self._steering, self._by_row, grounds, self._in_force, prospects)
        allowed, kept = within_limits(lawful, grounds, self._binding, prospects)
        effort, hauling = lawful + unlawful, allowed + unlawful

        # Where more would die than a place holds, all share.
        hauled, dying = hauling[:, None] * prospects.share, kept + (1 - kept) * (1 - self._survival)
        wanted = (hauled * dying).sum(axis=0)
        hauled *= fish / np.maximum(1, wanted)
        landed, killed, taken = hauled * kept, hauled * dying, np.minimum(1, wanted)
        flows.totals[CATCH] += killed.sum(axis=(0, 2))
        fish *= 1 - taken
        if marked is not None:
            flows.totals[CATCH_BORN_INSIDE] += (marked * taken).sum(axis=1)
            marked *= 1 - taken

        earned, fines = landed * prospects.price, unlawful * grounds.likely_fine[:, None]
        cost_at_sea = effort * grounds.access.cost
        by_place = earned.sum(axis=1) - cost_at_sea - fines
        tally[EFFORT] += effort.sum(axis=0)
        tally[PROFIT] += by_place.sum(axis=0)
        tally[CELL_CATCH:] += killed.sum(axis=0)
        at_sea = effort.sum(axis=1)
        cost_in_port = (self._by_row - at_sea) * grounds.gear["port_cost"]
        profit, cost = by_place.sum(axis=1) - cost_in_port, cost_at_sea.sum(axis=1) + cost_in_port
        illegal = landed * ratio(unlawful, hauling)[:, None]
        quota_used, quota_paid = self._book(lawful, landed - illegal)
        flows.group_catch[:], flows.group_profit[:] = (
            self._by_group(killed.sum(axis=2)),
            self._by_group(profit - quota_paid),
        )
        discarding = (hauling[:, None] * prospects.share * (grounds.kept - kept)).any(axis=(1, 2))
        cut_short = (allowed < lawful).any(axis=1) | (laid_up > 0) | discarding
        self._steering.respond(Outcome(self._day, profit, profit - quota_used, cut_short, laid_up, cost, quota_paid))

        landings = landed.sum(axis=(0, 2))
        self._recent_kg_per_day += (landings * self._weight_kg - self._recent_kg_per_day) / MARKET_MEMORY_DAYS
        for name, value in {
            "landings": landings,
            "landings_kg": landings * self._weight_kg,
            "discards": (killed - landed).sum(axis=(0, 2)),
            "illegal_landings": illegal.sum(axis=(0, 2)),
            "boats_at_sea": at_sea.sum(),
            "tax": (landed * (fish_value[:, None] - prospects.price)).sum(),
            "fines": fines.sum(),
        }.items():
            self._series[name][self._day] = value
        self._record_books(self._day)
        return Work(*map(self._by_group, (at_sea, earned.sum(axis=2), fines.sum(axis=1))))

    def _book(self, lawful_effort: Floats, lawful_landings: Floats) -> tuple[Floats, Floats]:
        """By row: the value of the quota that it used, and what it paid for quota less what it received."""
        value, paid = np.zeros((2, len(self._by_row)))
        for name, account in self._in_force.items():
            unit = self._grounds.unit[name]
            counted = lawful_effort if isinstance(account, Days) else unit @ lawful_landings
            use = (counted * self._grounds.covers[name]).sum(axis=1)
            value += account.price * use
            worth = self._period.fish_value.max() / (unit.max() or 1)
            paid += account.book(use, worth, int(self._days_left[name][(self._day - 1) % DAYS_PER_YEAR]))
        return value, paid

    def _record_books(self, day: int) -> None:
        series = self._series
        series["price"][day] = self._price_per_kg
        for index, (name, account) in enumerate(self._accounts.items()):
            if name in self._in_force:
                series["limit_size"][day, index], series["limit_used"][day, index] = account.size, account.used
                series["quota_price"][day, index] = account.mean_price

    def _by_group(self, by_row: Floats) -> Floats:
        return by_row if self._per_group == 1 else by_row[::2] + by_row[1::2]
