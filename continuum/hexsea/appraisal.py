"""What one boat of each row would take and earn in each place today, and what the yearly limits allow of it.

Where a kernel takes `quotas`, None means a fishery with no yearly limit, and is compiled with no trace of them.
"""

import math

from continuum.hexsea.accounts import DAYS, Quotas
from continuum.hexsea.grounds import NO_WAY, Field, Grounds
from fishery_abm.core.arrays import Floats, Record, Records
from fishery_abm.core.compiled import add_in_any_order, internal, kernel, subroutine
from fishery_abm.core.intrinsics import bits_of, float_of
from fishery_abm.management.hauls import fishing_time, haul, share_with_room, trip_cost, within_bag
from fishery_abm.management.limits import SPENT

FEWEST_FISH = 1e-300


@internal
def rank(bits: int) -> int:
    """Makes the bits of floats sort as the floats do, and back."""
    return bits ^ ((bits >> 63) & 0x7FFF_FFFF_FFFF_FFFF)


@internal
def higher(highest: int, value: float) -> int:
    """Of a rank and a value's. Unlike a maximum of floats, it vectorises."""
    other = rank(bits_of(value))
    return other if other > highest else highest


@subroutine
def weigh(per_fish: Floats, fish: Floats, total: Floats, size: int) -> None:
    """Sum a patch's cohorts."""
    for cohort in range(len(fish)):
        each = per_fish[cohort]
        for at in range(size):
            total[at] = (total[at] if cohort else 0.0) + each * fish[cohort, at]


@internal
def price_of(grounds: Grounds, group: int, region: int, cohort: int) -> float:
    """Of one landed fish, after tax."""
    share, flat = grounds.tax_share[group, region, cohort], grounds.tax_per_fish[group, region, cohort]
    return float(grounds.cohorts[cohort].value * (1.0 - share) - flat)


@internal
def kept_shares(grounds: Grounds, quotas: Quotas | None, row: Record, region: int, cohort: int) -> tuple[float, float]:
    """With today's cut, and without. Past a limit that lets them fish on, boats throw back what it counts."""
    kept, granted = grounds.kept[row.group, region, cohort], 1.0
    if quotas is not None:
        for index, limit in enumerate(quotas.limits):
            if limit.discards and quotas.covers[index, row.group, region] and quotas.unit[index, cohort]:
                account = quotas.accounts[index, row.own]
                kept, granted = 0.0 if account.is_spent else kept, min(granted, account.granted)
    return kept * granted, kept


@internal
def _landable(grounds: Grounds, quotas: Quotas | None, row: Record, region: int, cohort: int) -> float:
    return float(grounds.catchability[row.group, cohort] * kept_shares(grounds, quotas, row, region, cohort)[1])


@internal
def size_hauls(grounds: Grounds, field: Field, quotas: Quotas | None, row: Record, patch: int) -> None:
    gear, size, region = grounds.groups[row.group], grounds.sizes[patch], grounds.region[row.group, patch]
    seen, take, km = field.scratch[0], field.take[row.slot, patch], grounds.distance_km[row.group, patch]
    weigh(grounds.catchability[row.group], field.fish[patch], seen, size)
    capacity, efficiency, range_km = gear.capacity, gear.efficiency, gear.range_km
    for at in range(size):
        take[at] = haul(capacity, efficiency, seen[at], fishing_time(km[at], range_km)) / max(seen[at], FEWEST_FISH)
    for bag in grounds.bags[row.group, region]:
        for cohort in range(len(bag)):
            field.per_fish[cohort] = bag[cohort] * _landable(grounds, quotas, row, region, cohort)
        weigh(field.per_fish, field.fish[patch], seen, size)
        for at in range(size):
            take[at] = within_bag(take[at], seen[at])


@subroutine
def count_use(grounds: Grounds, field: Field, quotas: Quotas, row: Record, patch: int, limit: int) -> bool:
    """Put what one boat would use of a limit in the first row of scratch. Says if it can land anything that counts."""
    use, take, size, can_land = field.scratch[0], field.take[row.slot, patch], grounds.sizes[patch], False
    for cohort in range(len(field.per_fish)):
        each = quotas.unit[limit, cohort] * _landable(grounds, quotas, row, grounds.region[row.group, patch], cohort)
        field.per_fish[cohort], can_land = each, can_land or each > 0.0
    weigh(field.per_fish, field.fish[patch], use, size)
    is_days = quotas.limits[limit].sharing == DAYS
    for at in range(size):
        use[at] = 1.0 if is_days else use[at] * take[at]
    return can_land


@kernel
def appraise(grounds: Grounds, field: Field, quotas: Quotas | None, rows: Records, fish: Floats, replay: bool) -> None:
    """Replayed boats need only the patches that they fish."""
    for row in rows:
        row.is_stopped, row.has_grounds, row.forgone, row.best, row.gains = False, False, -math.inf, -math.inf, 0.0
    for patch in range(len(grounds.sizes)):
        for cohort in range(len(fish)):
            for at in range(grounds.sizes[patch]):
                field.fish[patch, cohort, at] = fish[cohort, grounds.places[patch, at]]
        for row in rows:
            if row.is_used and (field.is_fished[row.slot, patch] or not replay):
                size_hauls(grounds, field, quotas, row, patch)
                _value_hauls(grounds, field, quotas, row, patch)


@internal
def _value_hauls(grounds: Grounds, field: Field, quotas: Quotas | None, row: Record, patch: int) -> None:
    group, slot, size, region = row.group, row.slot, grounds.sizes[patch], grounds.region[row.group, patch]
    worth, charge, affordable, stopped = field.scratch[1], field.scratch[2], field.scratch[3], field.scratch[4]
    per_fish, take, km = field.per_fish, field.take[slot, patch], grounds.distance_km[group, patch]
    for cohort in range(len(per_fish)):
        per_fish[cohort] = _landable(grounds, quotas, row, region, cohort) * price_of(grounds, group, region, cohort)
    weigh(per_fish, field.fish[patch], worth, size)
    for cohort in range(len(per_fish)):
        per_fish[cohort] = abs(per_fish[cohort]) * grounds.catchability[group, cohort]
    weigh(per_fish, field.fish[patch], charge, size)
    for at in range(size):
        field.wear[slot, patch, at] = take[at] * take[at] * charge[at]
        if quotas is not None:
            charge[at], affordable[at], stopped[at] = 0.0, 1.0, 0.0
    if quotas is not None:
        for limit in range(len(quotas.limits)):
            if quotas.covers[limit, group, region]:
                _heed_limit(grounds, field, quotas, row, patch, limit)

    gear, is_closed, cheats = grounds.groups[group], grounds.barred[group, region], row.cheats
    cost_per_km, daily_cost, fine = gear.cost_per_km, gear.daily_cost, gear.likely_fine
    forgone, best, gains, stops = rank(bits_of(row.forgone)), rank(bits_of(-math.inf)), 0.0, 0
    for at in range(size):
        revenue, cost = take[at] * worth[at], trip_cost(cost_per_km, daily_cost, km[at])
        is_stopped = quotas is not None and stopped[at] > 0.0
        breaking = is_closed | is_stopped
        net = profit = revenue - cost - (fine if breaking else 0.0)
        is_allowed = (km[at] != NO_WAY) & ((not breaking) | (cheats & (profit > 0.0)))
        if quotas is not None:
            lawful = affordable[at] * (revenue - charge[at]) - cost
            net, field.profit[slot, patch, at] = profit if breaking else lawful, profit
            forgone = higher(forgone, profit if is_allowed & (net < profit) else -math.inf)
            stops |= is_stopped & (km[at] != NO_WAY)
        net = net if is_allowed else -math.inf
        field.net[slot, patch, at], field.breaking[slot, patch, at] = net, breaking
        best, gains = higher(best, net), add_in_any_order(gains, max(net, 0.0))
    field.best[slot, patch] = here = float_of(rank(best))
    row.best, row.gains, row.has_grounds = max(row.best, here), row.gains + gains, row.has_grounds or here > -math.inf
    row.forgone, row.is_stopped = float_of(rank(forgone)), row.is_stopped or stops > 0


@internal
def _has_none(account: Record, row: Record) -> bool:
    return bool(account.is_spent or (row.is_twin and account.entitled < 1.0 - SPENT))


@internal
def _heed_limit(grounds: Grounds, field: Field, quotas: Quotas, row: Record, patch: int, index: int) -> None:
    """A total catch that is spent shuts its whole zone. Without quota, a boat still goes where other species pay."""
    limit, account, gear = quotas.limits[index], quotas.accounts[index, row.own], grounds.groups[row.group]
    has_none, is_quota, price, room = _has_none(account, row), limit.is_quota, account.price, account.room_per_boat
    if not (has_none or (is_quota and (price > 0.0 or room < gear.capacity * limit.largest_unit))):
        return
    can_land = count_use(grounds, field, quotas, row, patch, index)
    use, worth, charge = field.scratch[0], field.scratch[1], field.scratch[2]
    affordable, stopped = field.scratch[3], field.scratch[4]
    if is_quota:
        for at in range(grounds.sizes[patch]):
            charge[at] += price * use[at]
            affordable[at] = min(affordable[at], room / use[at] if use[at] > room else 1.0)
    if has_none:
        take, km = field.take[row.slot, patch], grounds.distance_km[row.group, patch]
        cost_per_km, daily_cost = gear.cost_per_km, gear.daily_cost
        for at in range(grounds.sizes[patch]):
            pays = take[at] * worth[at] > trip_cost(cost_per_km, daily_cost, km[at])
            stopped[at] += (use[at] > 0.0) | (can_land & (not (is_quota & pays)))


@kernel
def displace(grounds: Grounds, field: Field, quotas: Quotas) -> bool:
    """Hand the boats that lack the days or quota for where they would go to their row's twin. Says if there are any."""
    own_rows, found = len(field.rows) // 2, False
    for row in field.rows[:own_rows]:
        for index, limit in enumerate(quotas.limits):
            account = quotas.accounts[index, row.own]
            account.granted = account.entitled if limit.in_force and account.entitled < 1.0 - SPENT else 1.0
            if account.granted < 1.0:
                _, counted, uncounted = _asked(grounds, field, quotas, row, index)
                needing = counted / (counted + uncounted) if counted + uncounted > 0.0 else 1.0
                row.laid_up = max(row.laid_up, row.boats * (1.0 - account.granted) * needing)
        twin = field.rows[own_rows + row.own]
        twin.boats = _cut(grounds, field, quotas, row, field.effort) if row.laid_up > 0.0 else 0.0
        twin.is_used = twin.boats > 0.0 and (row.cheats or not _is_shut_out(grounds, quotas, twin))
        if twin.is_used:
            field.shares[twin.slot], found = 0.0, True
    return found


@internal
def _is_shut_out(grounds: Grounds, quotas: Quotas, row: Record) -> bool:
    """Whether each patch is closed, or needs days or quota that the row lacks for all that it could land there."""
    for region in grounds.region[row.group]:
        is_shut = grounds.barred[row.group, region]
        for index, limit in enumerate(quotas.limits):
            if quotas.covers[index, row.group, region] and _has_none(quotas.accounts[index, row.own], row):
                landable = counted = 0
                for cohort, unit in enumerate(quotas.unit[index]):
                    if _landable(grounds, quotas, row, region, cohort) > 0.0:
                        landable, counted = landable + 1, counted + (unit > 0.0)
                is_shut |= limit.sharing == DAYS or 0 < counted == landable
        if not is_shut:
            return False
    return True


@kernel
def restrain(grounds: Grounds, field: Field, quotas: Quotas) -> None:
    """Cut hauls to each row's own quota, and then what is left of them to the limits that all share."""
    for is_shared in (False, True):
        is_tight = False
        for index, limit in enumerate(quotas.limits):
            for account in quotas.accounts[index]:
                account.granted = 1.0
            if limit.in_force and limit.is_shared == is_shared and limit.sharing != DAYS:
                # On most days even full holds would fit, and no place need be looked at.
                is_tight |= _grant(grounds, field, quotas, index, False) and _grant(grounds, field, quotas, index, True)
        for row in field.rows:
            if is_tight and row.is_used and _cut(grounds, field, quotas, row, field.take) > 0.0:
                field.rows[row.own].held_back = True


@subroutine
def _grant(grounds: Grounds, field: Field, quotas: Quotas, index: int, is_exact: bool) -> bool:
    """Says whether any row is cut."""
    limit, accounts, total, is_cut = quotas.limits[index], quotas.accounts[index], 0.0, False
    for account in accounts:
        account.asked = 0.0
    for row in field.rows:
        account = accounts[row.own]
        if row.is_used and account.is_bound and not account.is_spent:
            most = row.at_sea * grounds.groups[row.group].capacity * limit.largest_unit
            asked = _asked(grounds, field, quotas, row, index)[0] if is_exact else most
            account.asked, total = account.asked + asked, total + asked
    for account in accounts:
        account.granted = share_with_room(account.room, total if limit.is_shared else account.asked)
        is_cut |= account.granted < 1.0
    return is_cut


@subroutine
def _asked(grounds: Grounds, field: Field, quotas: Quotas, row: Record, index: int) -> tuple[float, float, float]:
    """What a row would use of a limit, its boats that would use some, and those that would not."""
    slot, use, asked, counted, uncounted = row.slot, field.scratch[0], 0.0, 0.0, 0.0
    for patch in range(len(grounds.sizes)):
        if field.is_fished[slot, patch]:
            covers = quotas.covers[index, row.group, grounds.region[row.group, patch]]
            count_use(grounds, field, quotas, row, patch, index)
            for at in range(grounds.sizes[patch]):
                boats = field.effort[slot, patch, at]
                using = boats if covers & (use[at] > 0.0) & (not field.breaking[slot, patch, at]) else 0.0
                asked, counted = add_in_any_order(asked, using * use[at]), add_in_any_order(counted, using)
                uncounted = add_in_any_order(uncounted, boats - using)
    return asked, counted, uncounted


@subroutine
def _cut(grounds: Grounds, field: Field, quotas: Quotas, row: Record, table: Floats) -> float:
    """Scale a row's effort or take by the least share that is granted in each place. Returns the boats' worth lost."""
    slot, use, least, lost = row.slot, field.scratch[0], field.scratch[1], 0.0
    for patch in range(len(grounds.sizes)):
        if not field.is_fished[slot, patch]:
            continue
        least[:] = 1.0
        for index, limit in enumerate(quotas.limits):
            granted, region = quotas.accounts[index, row.own].granted, grounds.region[row.group, patch]
            if granted < 1.0 and quotas.covers[index, row.group, region] and not limit.discards:
                count_use(grounds, field, quotas, row, patch, index)
                for at in range(grounds.sizes[patch]):
                    counts = (use[at] > 0.0) & (not field.breaking[slot, patch, at])
                    least[at] = min(least[at], granted if counts else 1.0)
        for at in range(grounds.sizes[patch]):
            lost = add_in_any_order(lost, field.effort[slot, patch, at] * (1.0 - least[at]))
        for at in range(grounds.sizes[patch]):
            table[slot, patch, at] *= least[at]
    return lost
