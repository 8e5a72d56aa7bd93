"""Cuts the day's effort and hauls to what the yearly limits allow. What breaks a rule counts against none."""

from continuum.hexsea.accounts import DAYS, Books
from continuum.hexsea.appraisal import count_use
from continuum.hexsea.grounds import Field, Grounds
from fishery_abm.core.arrays import Floats, Record
from fishery_abm.core.compiled import add_in_any_order, kernel, subroutine
from fishery_abm.management.hauls import share_with_room
from fishery_abm.management.limits import SPENT


@kernel
def displace(grounds: Grounds, field: Field, books: Books) -> bool:
    """Hand the boats that lack the days or quota for where they would go to their row's twin. Says if there are any."""
    own_rows, found = len(field.rows) // 2, False
    for row in field.rows[:own_rows]:
        for index, limit in enumerate(books.limits):
            account = books.accounts[index, row.own]
            account.granted = account.entitled if limit.in_force and account.entitled < 1.0 - SPENT else 1.0
            if account.granted < 1.0:
                _, counted, uncounted = _asked(grounds, field, books, row, index)
                needing = counted / (counted + uncounted) if counted + uncounted > 0.0 else 1.0
                row.laid_up = max(row.laid_up, row.boats * (1.0 - account.granted) * needing)
        twin = field.rows[own_rows + row.own]
        twin.boats = _cut(grounds, field, books, row, field.effort) if row.laid_up > 0.0 else 0.0
        twin.is_used = twin.boats > 0.0
        if twin.is_used:
            field.shares[twin.slot], found = 0.0, True
    return found


@kernel
def restrain(grounds: Grounds, field: Field, books: Books) -> None:
    """Cut hauls to each row's own quota, and then what is left of them to the limits that all share."""
    for is_shared in (False, True):
        is_tight = False
        for index, limit in enumerate(books.limits):
            for account in books.accounts[index]:
                account.granted = 1.0
            if limit.in_force and limit.is_shared == is_shared and limit.sharing != DAYS:
                # On most days even full holds would fit, and no place need be looked at.
                is_tight |= _grant(grounds, field, books, index, False) and _grant(grounds, field, books, index, True)
        for row in field.rows:
            if is_tight and row.is_used and _cut(grounds, field, books, row, field.take) > 0.0:
                field.rows[row.own].held_back = True


@subroutine
def _grant(grounds: Grounds, field: Field, books: Books, index: int, is_exact: bool) -> bool:
    """Says whether any row is cut."""
    limit, accounts, total, is_cut = books.limits[index], books.accounts[index], 0.0, False
    for account in accounts:
        account.asked = 0.0
    for row in field.rows:
        account = accounts[row.own]
        if row.is_used and account.is_bound and not account.is_spent:
            most = row.at_sea * grounds.groups[row.group].capacity * limit.largest_unit
            asked = _asked(grounds, field, books, row, index)[0] if is_exact else most
            account.asked, total = account.asked + asked, total + asked
    for account in accounts:
        account.granted = share_with_room(account.room, total if limit.is_shared else account.asked)
        is_cut |= account.granted < 1.0
    return is_cut


@subroutine
def _asked(grounds: Grounds, field: Field, books: Books, row: Record, index: int) -> tuple[float, float, float]:
    """What a row would use of a limit, its boats that would use some, and those that would not."""
    slot, use, asked, counted, uncounted = row.slot, field.scratch[0], 0.0, 0.0, 0.0
    for patch in range(len(grounds.sizes)):
        if field.is_fished[slot, patch]:
            covers = books.covers[index, row.group, grounds.region[row.group, patch]]
            count_use(grounds, field, books, row, patch, index)
            for at in range(grounds.sizes[patch]):
                boats = field.effort[slot, patch, at]
                using = boats if covers & (use[at] > 0.0) & (not field.breaking[slot, patch, at]) else 0.0
                asked, counted = add_in_any_order(asked, using * use[at]), add_in_any_order(counted, using)
                uncounted = add_in_any_order(uncounted, boats - using)
    return asked, counted, uncounted


@subroutine
def _cut(grounds: Grounds, field: Field, books: Books, row: Record, table: Floats) -> float:
    """Scale a row's effort or take by the least share that is granted in each place. Returns the boats' worth lost."""
    slot, use, least, lost = row.slot, field.scratch[0], field.scratch[1], 0.0
    for patch in range(len(grounds.sizes)):
        if not field.is_fished[slot, patch]:
            continue
        least[:] = 1.0
        for index, limit in enumerate(books.limits):
            granted = books.accounts[index, row.own].granted
            if (
                granted < 1.0
                and books.covers[index, row.group, grounds.region[row.group, patch]]
                and not limit.discards
            ):
                count_use(grounds, field, books, row, patch, index)
                for at in range(grounds.sizes[patch]):
                    counts = (use[at] > 0.0) & (not field.breaking[slot, patch, at])
                    least[at] = min(least[at], granted if counts else 1.0)
        for at in range(grounds.sizes[patch]):
            lost = add_in_any_order(lost, field.effort[slot, patch, at] * (1.0 - least[at]))
        for at in range(grounds.sizes[patch]):
            table[slot, patch, at] *= least[at]
    return lost
