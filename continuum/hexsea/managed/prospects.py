"""What one boat of each row would take and earn in each place today."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from continuum.hexsea.managed.accounts import Account, Days, OwnQuota
from continuum.hexsea.managed.grounds import Grounds
from fishery_abm.core.arrays import Bools, Floats, ratio
from fishery_abm.management.limits import SPENT


class Prospects(NamedTuple):
    """By row, then species if they have it, then place."""

    share: Floats
    """Of the place's fish, in its haul."""
    kept: Floats
    price: Floats
    """Of one landed fish, after tax."""
    use: dict[str, Floats]
    """Of each limit. It is 0 where the boat would be breaking a rule."""
    breaking: Bools
    stopped: Bools
    """By a limit that is spent."""
    profit: Floats
    """After any likely fine."""
    net: Floats
    """That, less the value of the quota that it uses."""
    wear: Floats
    """What its own day takes off the next day's revenue."""


def appraise(grounds: Grounds, accounts: Mapping[str, Account], fish: Floats, fish_value: Floats) -> Prospects:
    """`accounts` are those in force."""
    access, kept = grounds.access, grounds.kept
    for name, account in accounts.items():
        if account.discards and account.is_spent.any():
            kept = kept * ~(grounds.covers[name][:, None] & (grounds.unit[name] > 0)[:, None])
    catchable = access.catchability[..., None] * fish
    landable = catchable * kept
    take = np.minimum(access.take, ratio(grounds.gear["capacity"][:, None], catchable.sum(axis=1), np.inf))
    for bag in grounds.bags:
        take = np.minimum(take, ratio(1, (bag * landable).sum(axis=1), np.inf))
    share, landed = take[:, None] * access.catchability[..., None], take[:, None] * landable
    price = fish_value[:, None] * (1 - grounds.tax_share) - grounds.tax_per_fish
    earned = landed * price
    revenue = earned.sum(axis=1)

    use, stopped = {}, np.zeros_like(grounds.closed)
    charge, affordable = np.zeros_like(revenue), np.ones_like(revenue)
    for name, account in accounts.items():
        use[name] = grounds.covers[name] * (1.0 if isinstance(account, Days) else grounds.unit[name] @ landed)
        if (spent := account.is_spent).any():
            stopped |= _needing(grounds, name, account, use[name], kept, revenue > access.cost) & spent[:, None]
        if isinstance(account, OwnQuota):
            charge += account.price[:, None] * use[name]
            affordable = np.minimum(affordable, ratio(account.room_per_boat[:, None], use[name], 1))
    breaking = grounds.closed | stopped
    profit = revenue - access.cost - breaking * grounds.likely_fine[:, None]
    net = np.where(breaking, profit, affordable * (revenue - charge) - access.cost)
    use = {name: each * ~breaking for name, each in use.items()}
    return Prospects(share, kept, price, use, breaking, stopped, profit, net, np.abs(earned * share).sum(axis=1))


def lacking(grounds: Grounds, accounts: Mapping[str, Account], prospects: Prospects) -> Prospects:
    """The same for those boats of each row that have none of a limit, while its others have some."""
    stopped, profit = prospects.stopped, prospects.profit
    for name, account in accounts.items():
        needing = _needing(grounds, name, account, prospects.use[name], prospects.kept, profit > 0)
        stopped = stopped | (needing & (account.entitled < 1 - SPENT)[:, None])
    newly = stopped & ~prospects.breaking
    profit = profit - newly * grounds.likely_fine[:, None]
    net = np.where(newly, profit, prospects.net)
    return prospects._replace(breaking=prospects.breaking | newly, stopped=stopped, profit=profit, net=net)


def _needing(grounds: Grounds, name: str, account: Account, use: Floats, kept: Floats, pays: Bools) -> Bools:
    """Where a boat stops without a limit.

    A total catch shuts its whole zone. Without quota, a boat still goes where other species pay.
    """
    could_land = grounds.unit[name] @ (grounds.access.catchability[..., None] * kept) > 0
    is_futile = grounds.covers[name] & could_land & (~pays if isinstance(account, OwnQuota) else True)
    return np.asarray((use > 0) | is_futile)
