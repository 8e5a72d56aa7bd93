"""Writes a managed fleet's day into the series of its record."""

from fishery_abm.analysis.record import FleetRecord
from fishery_abm.core.arrays import Bools, Floats, Records
from fishery_abm.core.compiled import kernel
from fishery_abm.fleet.agents import Roster
from fishery_abm.fleet.ledger import note_limits
from fishery_abm.fleet.management import Management
from fishery_abm.fleet.state import ABOARD
from fishery_abm.management.yearly_entry import sales_by_port

BY_SPECIES = ("landings", "landings_kg", "discards", "illegal_landings", "biomass", "spawning_biomass")
BY_LIMIT = ("limit_size", "limit_used", "quota_price")


def take_down(fleet: Roster, manager: Management, record: FleetRecord, day: int) -> None:
    assert record.management
    series, ledger, sea = record.management.series, manager.ledger, fleet.sea
    sales_by_port(manager.accounts.sales, manager.port_of, record.port_landings_kg, record.port_revenue, day)
    series["price"][day], series["fines"][day] = manager.price_per_kg, manager.fines
    series["boats_at_sea"][day] = manager.boats_at_sea
    series["tax"][day] = _add_up_cohorts(
        day, sea.water.stocks, manager.landings, sea.cohorts.weight_kg, sea.cohorts.is_mature,
        record.catch_kg, *[series[name] for name in BY_SPECIES],
    )  # fmt: skip
    if "in_holds_kg" in series:
        _weigh_holds(fleet.holds, sea.water.stocks, series["in_holds_kg"][day])
    if "wave_m" in series:
        series["wave_m"][day] = fleet.wave_m
    if ledger.names:
        note_limits(day, ledger.limits, ledger.accounts, ledger.bound, *[series[name] for name in BY_LIMIT])
    if day == 1:
        series["limit_size"][0] = series["limit_size"][1]


@kernel
def _add_up_cohorts(
    day: int, stocks: Records, landings: Records, weight_kg: Floats, is_mature: Bools, caught_kg: Floats,
    landed: Floats, landed_kg: Floats, discarded: Floats, illegal: Floats, biomass: Floats, spawners: Floats,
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
        caught_kg[day, species] += stocks[cohort].catch * weight_kg[cohort]
        tax += landing.tax
    return tax


@kernel
def _weigh_holds(holds: Records, stocks: Records, kg: Floats) -> None:
    for slot in range(len(holds)):
        for cohort in range(len(stocks)):
            kg[stocks[cohort].species] += holds[slot, ABOARD, cohort].kg
