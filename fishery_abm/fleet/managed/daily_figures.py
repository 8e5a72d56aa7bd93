"""A managed day's figures, written to a record's row in one compiled call."""

import math
from typing import TYPE_CHECKING

from fishery_abm.analysis.record import ManagementRecord
from fishery_abm.core.arrays import Bools, Floats, Records
from fishery_abm.core.compiled import kernel
from fishery_abm.fleet.managed.state import QUOTA, TRADABLE

if TYPE_CHECKING:
    from fishery_abm.fleet.managed.management import Management
    from fishery_abm.sea.sea import Sea

BY_SPECIES = ("landings", "landings_kg", "discards", "illegal_landings", "biomass", "spawning_biomass")


def take_down(record: ManagementRecord, day: int, management: "Management", sea: "Sea") -> None:
    series, ledger = record.series, management.ledger
    series["price"][day], series["fines"][day] = management.price_per_kg, management.fines
    series["boats_at_sea"][day] = management.boats_at_sea
    series["tax"][day] = _add_up_cohorts(
        day, sea.water.stocks, management.landings, sea.cohorts.weight_kg, sea.cohorts.is_mature,
        *[series[name] for name in BY_SPECIES],
    )  # fmt: skip
    _note_limits(
        day, ledger.limits, ledger.accounts, ledger.bound, series["limit_size"], series["limit_used"],
        series["quota_price"],
    )  # fmt: skip


@kernel
def _add_up_cohorts(
    day: int, stocks: Records, landings: Records, weight_kg: Floats, is_mature: Bools, landed: Floats,
    landed_kg: Floats, discarded: Floats, illegal: Floats, biomass: Floats, spawners: Floats,
) -> float:  # fmt: skip
    """Returns the tax."""
    tax = 0.0
    for cohort in range(len(stocks)):
        species, landing, mass = stocks[cohort].species, landings[cohort], stocks[cohort].total * weight_kg[cohort]
        landed[day, species] += landing.landed
        landed_kg[day, species] += landing.landed * weight_kg[cohort]
        discarded[day, species] += landing.discarded
        illegal[day, species] += landing.illegal
        biomass[day, species] += mass
        spawners[day, species] += mass * is_mature[cohort]
        tax += landing.tax
    return tax


@kernel
def _note_limits(
    day: int, limits: Records, accounts: Records, bound: Bools, size: Floats, used: Floats, price: Floats
) -> None:
    for index in range(len(limits)):
        limit = limits[index]
        if limit.in_force:
            size[day, index], used[day, index] = limit.size, limit.used
            total = holders = 0.0
            for slot in range(len(bound) if limit.kind == QUOTA else 0):
                total, holders = total + accounts[slot, index].price * bound[slot, index], holders + bound[slot, index]
            price[day, index] = limit.price if limit.kind == TRADABLE else total / holders if holders else math.nan
