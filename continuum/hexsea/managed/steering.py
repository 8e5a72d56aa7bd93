"""Where managed effort goes: after profit, or where the boats of an agent run went."""

import math
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import expit, exprel

from continuum.hexsea.effort import FINEST_RESOLUTION, OUT_OF_THE_RUNNING, SETTLING_DAYS, Replay
from continuum.hexsea.fleet_size import FleetSize
from continuum.hexsea.managed.grounds import Grounds, rows_per_group
from continuum.hexsea.managed.licences import Licensing
from continuum.hexsea.managed.prospects import Prospects
from continuum.hexsea.managed.turnover import review_years
from continuum.hexsea.periods import Period
from fishery_abm.core.arrays import Bools, Floats, Records, ratio
from fishery_abm.core.resumable import Resumable
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.trailing_year import TAKINGS, YEAR
from fishery_abm.scenario.boats import RETRY_CHANCE
from fishery_abm.scenario.rulebook import years_under

MOVING_PER_DAY = -math.expm1(-1)


class Outcome(NamedTuple):
    """A day's totals, by row."""

    day: int
    profit: Floats
    """Before any trade in quota."""
    surplus: Floats
    """That, less the value of the quota used."""
    cut_short: Bools
    """By a yearly limit, or made by one to throw its catch back."""
    laid_up: Floats
    """Boats with no days left or no quota, while others of the row have."""
    cost: Floats
    quota_paid: Floats
    """Less what it received."""


class Steering(Protocol):
    boats: Floats
    """By group, after the last day's entry and exit."""
    keeps_own_books: bool
    """Whether its boats have already stayed in for want of days at sea, or of any quota."""

    def enter(self, period: Period, grounds: Grounds) -> None: ...

    def muster(self) -> Floats:
        """Start a day, and give its boats by row."""

    def deploy(self, prospects: Prospects) -> Floats:
        """The boats at sea, by row and place."""

    def divert(self, boats: Floats, prospects: Prospects) -> Floats:
        """Where some boats of each row go, that have other prospects than the rest."""

    def respond(self, outcome: Outcome) -> None: ...


class Choosing(Resumable):
    """The effort field, on profit less the value of quota. With one place, it only decides whether to go out."""

    carried = ("_size", "_profit_per_boat", "_shares", "_crowd", "_years")
    optional = ("_years",)
    keeps_own_books = False

    def __init__(self, groups: int) -> None:
        self._size = FleetSize(groups)
        self.boats: Floats = self._size.boats
        self._profit_per_boat: Floats = np.zeros(groups)
        self._years = np.zeros(0, dtype=YEAR)

    def enter(self, period: Period, grounds: Grounds) -> None:
        scenario, self._period, self._grounds = period.scenario, period, grounds
        self._years = years_under(period.terms, self._years)
        self._per_group, self._port = rows_per_group(scenario), period.groups["port"]
        kinds = [scenario.boats[group.kind] for group in scenario.groups for _ in range(self._per_group)]
        self._may_stay = np.array([kind.may_stay_in_port for kind in kinds], dtype=bool)[:, None]
        self._waits = np.array([kind.waits_out_closures for kind in kinds], dtype=bool)
        self._random, self._knowing = (
            np.flatnonzero([kind.behaviour == name for kind in kinds]) for name in ("random", "perfect-knowledge")
        )
        self._entry_profit, self._entry_days = (
            np.array([getattr(port, key) for port in period.ports])[self._port]
            for key in ("entry_profit_per_day", "entry_days")
        )
        self._size.enter(period)
        self._licensing = Licensing(period)
        self._licensing.retire_surplus(self.boats, self._profit_per_boat)
        self._shares = np.zeros_like(grounds.access.cost)
        self._crowd = np.zeros(self._shares.shape[1])

    def muster(self) -> Floats:
        self._licensing.readmit(self.boats)
        self._by_row: Floats = np.repeat(self.boats, self._per_group) * self._grounds.fleet_share
        return self._by_row

    def deploy(self, prospects: Prospects) -> Floats:
        grounds, profit, net = self._grounds, prospects.profit, prospects.net
        allowed = self._allowed(prospects)
        self._shares = _as_shares(self._shares * allowed)
        days = 1
        if (unsettled := allowed.any(axis=1) & ~self._shares.any(axis=1)).any():
            self._shares[unsettled] = _as_shares(1.0 * allowed[unsettled])
            self._crowd, days = self._by_row @ self._shares, 1 + SETTLING_DAYS
        for _ in range(days):
            resolution = self._follow_profit(self._shares, self._crowd, prospects, allowed)
            self._crowd = self._by_row @ self._shares
        staying = self._staying(prospects, allowed, resolution)
        in_port, at_sea = self._shares * staying, self._shares * (1 - staying)
        self._log_all_pay = np.zeros(len(net))
        if len(rows := self._random):
            # It goes by the mean of its trips. If that is a loss, it tries now and then, unless quota is the cause.
            draws = _as_shares(1.0 * (allowed & grounds.access.in_range)[rows])
            mean_net, mean_profit = ((draws * each[rows]).sum(axis=1, keepdims=True) for each in (net, profit))
            trying = 1 - (1 - grounds.gear["exploring"][rows, None]) * (1 - RETRY_CHANCE)
            going = np.where(mean_net < mean_profit, 0, np.where(self._may_stay[rows], trying, 1))
            going[mean_net >= -grounds.gear["port_cost"][rows, None]] = 1
            in_port[rows] = (1 - going) * draws
            at_sea[rows] = going * draws
            paying = (at_sea[rows] * (net[rows] >= self._entry_profit[rows // self._per_group, None])).sum(axis=1)
            self._log_all_pay[rows] = self._by_row[rows] * np.log(np.clip(paying, 1e-300, 1))
        self._passed_up = self._by_row * (in_port * (profit + grounds.gear["port_cost"][:, None])).sum(axis=1)
        is_shut = ~allowed.any(axis=1)
        is_stopped = is_shut & (prospects.stopped & grounds.access.reachable).any(axis=1)
        self._waiting = is_shut & self._waits & ~is_stopped
        self._shut_in = self._by_row * is_shut
        is_priced_out = (in_port * _priced_out(prospects, allowed) + at_sea * (net < profit)).any(axis=1)
        self._held_back = is_stopped | is_priced_out
        effort: Floats = self._by_row[:, None] * at_sea
        self._crowd = effort.sum(axis=0)
        return effort

    def divert(self, boats: Floats, prospects: Prospects) -> Floats:
        """They are few or come and go, so their field is settled anew each day."""
        allowed = self._allowed(prospects) & (boats > 0)[:, None]
        shares = _as_shares(1.0 * allowed)
        if allowed.any():
            for _ in range(SETTLING_DAYS):
                resolution = self._follow_profit(shares, self._crowd + boats @ shares, prospects, allowed)
            shares[self._random] = _as_shares(1.0 * (allowed & self._grounds.access.in_range)[self._random])
            shares *= 1 - self._staying(prospects, allowed, resolution)
        return boats[:, None] * shares

    def _allowed(self, prospects: Prospects) -> Bools:
        worth_breaking = self._grounds.cheats[:, None] & (prospects.net > 0)
        return np.asarray(self._grounds.access.reachable & (~prospects.breaking | worth_breaking))

    def _staying(self, prospects: Prospects, allowed: Bools, resolution: Floats) -> Floats:
        """The share that stays in port. Any boat may, rather than waste its quota."""
        shortfall = -self._grounds.gear["port_cost"][:, None] - prospects.net
        resolution[self._knowing] = FINEST_RESOLUTION
        may_stay = self._may_stay | _priced_out(prospects, allowed)
        return np.asarray(may_stay * np.where(shortfall == 0, 0, expit(shortfall / resolution)))

    def _follow_profit(self, shares: Floats, crowd: Floats, prospects: Prospects, allowed: Bools) -> Floats:
        """Move the shares by a day of the equation of `EffortField`. Returns each row's resolution."""
        net = np.where(allowed, prospects.net, -np.inf)
        resolution = np.maximum((shares * prospects.wear) @ (1 + crowd), FINEST_RESOLUTION)[:, None]
        best = np.where(allowed.any(axis=1), net.max(axis=1), 0)[:, None]
        behind = (best - net) / resolution
        settled = _as_shares(np.exp(-behind, out=np.zeros_like(net), where=behind < OUT_OF_THE_RUNNING))
        exploring = self._grounds.gear["exploring"][:, None] * (best > 0)
        shares += MOVING_PER_DAY * (exploring * _as_shares(np.maximum(net, 0)) + (1 - exploring) * settled - shares)
        if len(self._knowing):
            shares[self._knowing] = _as_shares(1.0 * (net == best)[self._knowing])
        return np.asarray(resolution)

    def respond(self, outcome: Outcome) -> None:
        """Newcomers go by the surplus. Leavers go by profit, or by the year where a limit holds their port back."""
        suspended = self._waiting & ~np.repeat(self._period.terms.waiting.recurs, self._per_group)
        surplus, result, laid_up, log_all_pay = (
            self._by_group(each)
            for each in (
                outcome.surplus,
                outcome.profit + self._passed_up,
                np.maximum(outcome.laid_up, self._shut_in),
                self._log_all_pay,
            )
        )
        self._profit_per_boat, before = ratio(result, self.boats), self.boats.copy()
        takings = self._takings(outcome, suspended)
        # Boats that wait out a long closure do not keep the port's others at a loss.
        is_suspended = self._any_in_port(suspended * self._by_row)
        result = result * ~(is_suspended & (self._by_group(self._shut_in) >= self._by_group(self._by_row)))
        joining, losing = (np.bincount(self._port, each)[self._port] > 0 for each in (surplus, -result))
        held = takings["port_is_limited"] | takings["port_is_shut"]
        pull, leaving = np.where(joining, surplus, result * (losing & ~held)), np.zeros_like(before)
        if len(self._years):
            pull, leaving = review_years(self._years, self._period, outcome.day, before, takings, pull)
        self._size.respond(pull, 1)
        pace = self._pace_of_entry(*(np.bincount(self._port, each)[self._port] for each in (laid_up, log_all_pay)))
        self.boats -= np.maximum(0, self.boats - before) * (1 - pace)
        self._licensing.limit_entry(before, self.boats)
        self.boats -= leaving

    def _takings(self, outcome: Outcome, suspended: Bools) -> Records:
        takings, boats = np.zeros(len(self.boats), dtype=TAKINGS), self._by_row * ~suspended
        takings["revenue"] = self._by_group(outcome.profit - outcome.quota_paid + outcome.cost)
        takings["cost"], takings["boats"] = self._by_group(outcome.cost), self._by_group(boats)
        takings["is_shut"] = self._by_group(self._waiting * boats) > 0
        takings["port_is_shut"] = self._any_in_port(self._waiting * boats)
        takings["port_is_limited"] = self._any_in_port((self._held_back | outcome.cut_short) * self._by_row)
        return takings

    def _any_in_port(self, boats_by_row: Floats) -> Bools:
        return np.asarray(np.bincount(self._port, self._by_group(boats_by_row))[self._port] > 0)

    def _by_group(self, by_row: Floats) -> Floats:
        return np.asarray(by_row.reshape(-1, self._per_group).sum(axis=1))

    def _pace_of_entry(self, laid_up: Floats, log_all_pay: Floats) -> Floats:
        """Entry waits for a run of days on which every boat pays. One laid up does not, and a random draw may not."""
        log_run = self._entry_days * log_all_pay
        # The fewest days that such a run takes, over the mean wait for one.
        luck = np.exp(log_run) * exprel(log_all_pay) / exprel(log_run)
        return np.asarray(luck * (laid_up < 1))


class Replaying(Resumable):
    """A boat that keeps the rules stays in port if a limit runs out here sooner than it did among the agents."""

    carried = ("boats",)
    keeps_own_books = True

    def __init__(self, replay: Replay) -> None:
        self.boats, self._days = replay

    def enter(self, period: Period, grounds: Grounds) -> None:
        self._grounds, self._per_group = grounds, rows_per_group(period.scenario)

    def muster(self) -> Floats:
        self._day = next(self._days)
        self._rows = self._day.groups * self._per_group + self._day.may_cheat
        return np.bincount(self._rows, minlength=len(self._grounds.cheats)).astype(float)

    def deploy(self, prospects: Prospects) -> Floats:
        effort, at_sea = np.zeros_like(prospects.net), self._day.cells != NO_CELL
        np.add.at(effort, (self._rows[at_sea], self._day.cells[at_sea]), 1.0)
        return effort * (self._grounds.cheats[:, None] | ~prospects.breaking)

    def divert(self, boats: Floats, prospects: Prospects) -> Floats:
        """None: each has gone where its own books let it."""
        return np.zeros_like(prospects.net)

    def respond(self, outcome: Outcome) -> None:
        self.boats = self._day.boats_after


def _priced_out(prospects: Prospects, allowed: Bools) -> Bools:
    """Where quota costs a boat something, or where it would be only because quota costs too much in a better place."""
    is_charged = allowed & (prospects.net < prospects.profit)
    forgone = np.max(prospects.profit, axis=1, keepdims=True, where=is_charged, initial=-np.inf)
    return np.asarray(is_charged | (prospects.profit < forgone))


def _as_shares(weights: Floats) -> Floats:
    total = weights.sum(axis=1, keepdims=True)
    return np.asarray(weights / np.where(total > 0, total, 1))
