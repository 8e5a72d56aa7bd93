"""The day's effort and hauls, cut to what the yearly limits allow. Arrays are by row, then place."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from continuum.hexsea.managed.accounts import Account, Days
from continuum.hexsea.managed.grounds import Grounds
from continuum.hexsea.managed.prospects import Prospects, lacking
from continuum.hexsea.managed.steering import Steering
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.management.limits import SPENT

Accounts = Mapping[str, Account]


class Deployment(NamedTuple):
    lawful: Floats
    unlawful: Floats
    laid_up: Floats
    """By row: boats in port with no days left or no quota, while others of the row have."""


def deploy(steering: Steering, boats: Floats, grounds: Grounds, accounts: Accounts, prospects: Prospects) -> Deployment:
    """Boats that lack days or quota go where they need none, break the rule, or stay in."""
    wished = effort = steering.deploy(prospects)
    if steering.keeps_own_books:
        breaking = np.maximum(prospects.breaking, _past_their_days(wished * ~prospects.breaking, grounds, accounts))
        return Deployment(wished * (1 - breaking), wished * breaking, np.zeros_like(boats))
    short = {name: account for name, account in accounts.items() if account.entitled.min(initial=1) < 1 - SPENT}
    laid_up = np.zeros_like(boats)
    for name, account in short.items():
        counted, without = wished * (prospects.use[name] > 0), 1 - account.entitled
        effort = np.minimum(effort, wished - counted * without[:, None])
        laid_up = np.maximum(laid_up, boats * without * ratio(counted.sum(axis=1), wished.sum(axis=1), 1))
    lawful, unlawful = effort * ~prospects.breaking, effort * prospects.breaking
    if not short:
        return Deployment(lawful, unlawful, laid_up)
    displaced, others = (wished - effort).sum(axis=1), lacking(grounds, short, prospects)
    diverted = steering.divert(displaced, others)
    staying = 1 - ratio(diverted.sum(axis=1), displaced)
    return Deployment(
        lawful + diverted * ~others.breaking,
        unlawful + diverted * others.breaking,
        laid_up * staying * (staying > SPENT),
    )


def _past_their_days(effort: Floats, grounds: Grounds, accounts: Accounts) -> Floats:
    """The share of replayed effort that has no days at sea left. Only boats that may cheat can be out then."""
    share = np.zeros_like(effort)
    for name, account in accounts.items():
        if isinstance(account, Days):
            past = 1 - ratio(account.room, (effort * grounds.covers[name]).sum(axis=1), 1)
            share = np.maximum(share, grounds.covers[name] * (past * (grounds.cheats & (past > SPENT)))[:, None])
    return share


def within_limits(effort: Floats, grounds: Grounds, accounts: Accounts, prospects: Prospects) -> tuple[Floats, Floats]:
    """The whole hauls that lawful effort comes to, and the share of each species that is kept."""

    def granted(name: str, boats: Floats) -> Floats:
        account, use = accounts[name], prospects.use[name]
        asked = (boats * use).sum(axis=1)
        asked = np.full_like(asked, asked.sum()) if account.is_shared else asked
        share = ratio(np.minimum(account.room, asked), asked, 1)
        return np.where(use > 0, share[:, None], 1)

    hauling, kept = effort, prospects.kept
    for is_shared in (False, True):
        wishes = hauling
        for name, account in accounts.items():
            if account.discards and is_shared:
                counted = (grounds.unit[name] > 0)[:, None]
                kept = np.minimum(kept, np.where(counted, granted(name, wishes)[:, None], 1))
            elif account.is_shared == is_shared and not isinstance(account, Days):
                hauling = np.minimum(hauling, wishes * granted(name, wishes))
    return hauling, kept
