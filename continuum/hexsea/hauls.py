"""What a field of effort takes from the sea, and what it earns. Where more would die than a place holds, all share."""

from typing import NamedTuple

from continuum.hexsea.accounts import DAYS, Quotas
from continuum.hexsea.appraisal import kept_shares, price_of, size_hauls
from continuum.hexsea.ecology import CATCH, CATCH_BORN_INSIDE
from continuum.hexsea.grounds import DISCARDED, ILLEGAL, LANDED, LANDED_KG, TAX, Field, Grounds
from fishery_abm.analysis.record import CATCH as CELL_CATCH
from fishery_abm.analysis.record import EFFORT, PROFIT
from fishery_abm.core.arrays import Floats, Ints, Record, Records
from fishery_abm.core.compiled import add_in_any_order, internal, kernel
from fishery_abm.management.hauls import fates, fishing_time, trip_cost
from fishery_abm.management.yearly_entry import clear_sales

WANTED = 5  # the first of scratch's rows by cohort


class Flows(NamedTuple):
    """Summed over a step."""

    totals: Floats
    """Growth, catch, and catch born in reserves, each by cohort."""
    group_catch: Floats
    """By group and cohort."""
    group_profit: Floats


@kernel
def take_hauls(
    grounds: Grounds, field: Field, quotas: Quotas | None, days: int, fish: Floats, marked: Floats, flows: Flows,
    tally: Floats, landings: Floats, earned: Floats, sales: Records,
) -> None:  # fmt: skip
    """Adds to `flows`, to the `tally` by place, and to what is `earned` by group and cohort.

    It fills in `landings` and `sales`. Only boats with no rule but reserves fish for several days at once. A
    well-mixed sea takes them one by one.
    """
    landings[:] = 0.0
    clear_sales(sales)
    span = 1 if grounds.is_mixed else days
    for patch in range(len(grounds.sizes)):
        size, places, boats, profit = grounds.sizes[patch], grounds.places[patch], field.scratch[1], field.scratch[2]
        if span > 1:
            _meet_half_way(grounds, field, patch, span)
        for day in range(days // span):
            field.scratch[:] = 0.0
            for row in field.rows:
                if row.is_used and field.is_fished[row.slot, patch]:
                    if day:
                        size_hauls(grounds, field, quotas, row, patch)
                    _cast_nets(grounds, field, quotas, row, patch)
            _take_fish(field, patch, places, size, fish, marked, flows.totals, tally)
            for row in field.rows:
                if row.is_used and field.is_fished[row.slot, patch]:
                    _pay(grounds, field, quotas, row, patch, span)
                    _land(grounds, field, quotas, row, patch, flows.group_catch, landings, earned, sales)
            for at in range(size):
                tally[EFFORT, places[at]] += boats[at]
                tally[PROFIT, places[at]] += profit[at]
    for row in field.rows[: len(field.rows) // 2]:
        gear = grounds.groups[row.group]
        row.cost += (days * row.boats - row.boat_days) * gear.port_cost + days * row.boats * gear.fixed_cost_per_day
        flows.group_profit[row.group] += row.revenue - row.cost - row.fines


@internal
def _meet_half_way(grounds: Grounds, field: Field, patch: int, days: int) -> None:
    """Boats meet the stock as it is half-way through their days."""
    thinning, size = field.scratch[0], grounds.sizes[patch]
    thinning[:] = 1.0
    for row in field.rows:
        if row.is_used and field.is_fished[row.slot, patch]:
            effort, take = field.effort[row.slot, patch], field.take[row.slot, patch]
            for at in range(size):
                thinning[at] += 0.5 * (days - 1) * effort[at] * take[at]
    for row in field.rows:
        if row.is_used and field.is_fished[row.slot, patch]:
            take, km = field.take[row.slot, patch], grounds.distance_km[row.group, patch]
            efficiency, range_km = grounds.groups[row.group].efficiency, grounds.groups[row.group].range_km
            for at in range(size):
                take[at] = days * min(take[at], efficiency * fishing_time(km[at], range_km) / thinning[at])


@internal
def _cast_nets(grounds: Grounds, field: Field, quotas: Quotas | None, row: Record, patch: int) -> None:
    """Add the share of each cohort that would die to what is wanted."""
    effort, take = field.effort[row.slot, patch], field.take[row.slot, patch]
    unreported = field.breaking[field.rows[row.own].slot, patch]
    for cohort, kind in enumerate(grounds.cohorts):
        lawful, unlawful = kept_shares(grounds, quotas, row, grounds.region[row.group, patch], cohort)
        catchability, survival = grounds.catchability[row.group, cohort], kind.discard_survival
        for at in range(grounds.sizes[patch]):
            landed, dead = fates(effort[at] * take[at] * catchability, unlawful if unreported[at] else lawful, survival)
            field.scratch[WANTED + cohort, at] += landed + dead


@internal
def _take_fish(
    field: Field, patch: int, places: Ints, size: int, fish: Floats, marked: Floats, totals: Floats, tally: Floats
) -> None:
    """What is wanted becomes the fish that a share of 1 comes to."""
    for cohort in range(len(fish)):
        wanted, present, catch, born_inside = field.scratch[WANTED + cohort], field.fish[patch, cohort], 0.0, 0.0
        for at in range(size):
            place, before, taken = places[at], present[at], min(1.0, wanted[at])
            wanted[at] = before / wanted[at] if wanted[at] > 1.0 else before
            fish[cohort, place] = present[at] = before * (1.0 - taken)
            tally[CELL_CATCH + cohort, place] += before * taken
            catch += before * taken
            if len(marked):
                born_inside += marked[cohort, place] * taken
                marked[cohort, place] *= 1.0 - taken
        totals[CATCH, cohort] += catch
        totals[CATCH_BORN_INSIDE, cohort] += born_inside


@internal
def _pay(grounds: Grounds, field: Field, quotas: Quotas | None, row: Record, patch: int, days: int) -> None:
    """Fines are paid at their expected value."""
    gear, own, km = grounds.groups[row.group], field.rows[row.own], grounds.distance_km[row.group, patch]
    effort, breaking = field.effort[row.slot, patch], field.breaking[row.slot, patch]
    cost_per_km, daily_cost, fine = gear.cost_per_km, gear.daily_cost, gear.likely_fine
    lawful = unlawful = costs = 0.0
    for at in range(grounds.sizes[patch]):
        boats = days * effort[at]
        cost, cheating = boats * trip_cost(cost_per_km, daily_cost, km[at]), boats if breaking[at] else 0.0
        lawful, unlawful = add_in_any_order(lawful, boats - cheating), add_in_any_order(unlawful, cheating)
        costs = add_in_any_order(costs, cost)
        field.scratch[1, at] += boats
        field.scratch[2, at] -= cost + cheating * fine
    own.boat_days += lawful + unlawful
    own.cost, own.fines = own.cost + costs, own.fines + unlawful * fine
    if quotas is not None:
        for index, limit in enumerate(quotas.limits):
            if limit.sharing == DAYS and quotas.covers[index, row.group, grounds.region[row.group, patch]]:
                quotas.accounts[index, row.own].use += lawful


@internal
def _land(
    grounds: Grounds, field: Field, quotas: Quotas | None, row: Record, patch: int, catch: Floats, landings: Floats,
    earned: Floats, sales: Records,
) -> None:  # fmt: skip
    group, own, region = row.group, field.rows[row.own], grounds.region[row.group, patch]
    effort, take, breaking = field.effort[row.slot, patch], field.take[row.slot, patch], field.breaking[row.slot, patch]
    unreported, profit = field.breaking[own.slot, patch], field.scratch[2]
    for cohort, kind in enumerate(grounds.cohorts):
        lawful, unlawful = kept_shares(grounds, quotas, row, region, cohort)
        catchability, survival = grounds.catchability[group, cohort], kind.discard_survival
        present, price = field.scratch[WANTED + cohort], price_of(grounds, group, region, cohort)
        usual, legal, illegal, discarded, given_up = grounds.kept[group, region, cohort], 0.0, 0.0, 0.0, 0.0
        for at in range(grounds.sizes[patch]):
            caught, kept = effort[at] * take[at] * catchability * present[at], unlawful if unreported[at] else lawful
            landed, dead = fates(caught, kept, survival)
            legal = add_in_any_order(legal, 0.0 if breaking[at] else landed)
            illegal = add_in_any_order(illegal, landed if breaking[at] else 0.0)
            discarded, given_up = add_in_any_order(discarded, dead), add_in_any_order(given_up, caught * (usual - kept))
            profit[at] += landed * price
        landed, totals = legal + illegal, landings[kind.species]
        own.revenue, own.held_back = own.revenue + landed * price, own.held_back or given_up > 0.0
        catch[group, cohort] += landed + discarded
        earned[group, cohort] += landed * price
        sold = sales[group, kind.species]
        sold.landed_kg += landed * kind.weight_kg
        sold.killed_kg += (landed + discarded) * kind.weight_kg
        sold.value += landed * kind.value
        totals[LANDED] += landed
        totals[LANDED_KG] += landed * kind.weight_kg
        totals[DISCARDED] += discarded
        totals[ILLEGAL] += illegal
        totals[TAX] += landed * (kind.value - price)
        if quotas is not None:
            for index, limit in enumerate(quotas.limits):
                if limit.sharing != DAYS and quotas.covers[index, group, region]:
                    quotas.accounts[index, row.own].use += legal * quotas.unit[index, cohort]
