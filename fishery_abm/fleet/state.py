"""The fleet's state, as structured arrays that compiled code and the agents both read."""

from typing import NamedTuple

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints, Record, Records
from fishery_abm.management.limits import Sharing
from fishery_abm.scenario.boats import BoatSection
from fishery_abm.scenario.fleet import FleetScenario

NO_BOAT = -1
LOSS_SCALE = 0.01  # of a day's cost
TOTAL, QUOTA, TRADABLE, DAYS = map(int, (Sharing.TOTAL, Sharing.QUOTA, Sharing.TRADABLE, Sharing.DAYS))

# Each port owns a block of rows, and its boats fill the front of that block.
BOAT = np.dtype(
    [
        ("cell", np.int32),  # NO_CELL in port
        ("kind", np.int32),
        ("serial", np.int32),  # the order of joining its port
        ("slot", np.int32),  # the order of joining the fishery
        ("exploring", np.bool_),
        ("haul", float),  # what it tried to take
        ("cost", float),
        ("catch", float),
        ("profit", float),
        ("earned", float),  # since it joined
    ],
    align=True,
)

# Copied by name from the scenario's kinds of boat.
KIND_KEYS = {
    **dict.fromkeys(("range_km", "cost_per_km", "daily_cost", "port_cost"), float),
    **dict.fromkeys(("explore_probability", "explore_below_share"), float),
    **dict.fromkeys(("sailing_share", "fixed_cost_per_day", "overhead"), float),
    **dict.fromkeys(("may_stay_in_port", "waits_out_closures", "spreads"), np.bool_),
}
# In which boats of a kind may differ. Each has a twin, usual_NAME, that holds the kind's own value.
VARYING = (
    "efficiency", "capacity_per_day", "daily_cost", "cost_per_km", "range_km", "sailing_share", "travel_cost_per_km",
    "hold_kg", "longest_hours",
)  # fmt: skip
KIND = np.dtype(
    [
        *KIND_KEYS.items(),
        ("efficiency", float),
        ("capacity_per_day", float),
        ("misjudgement", float),
        ("loss_scale", float),  # when nothing pays, a cell that loses this much more is e times less likely
        ("behaviour", np.int64),
        # Scratch. In the port that is choosing: how many boats explore, and how many seek the best cell.
        ("explorers", np.int64),
        ("seekers", np.int64),
        # For the boat that is choosing: the numbers that it has drawn, and the last cell that it found open.
        ("draws", np.int64),
        ("found", np.int64),
        ("found_profit", float),
        ("found_net", float),
        # The rest are for a managed fleet, which has a record for each group of boats.
        ("group", np.int64),
        ("is_blind", np.bool_),  # it goes by experience, and cannot foresee a loss
        ("imitates", np.bool_),
        ("sees_all", np.bool_),
        ("best_value", float),
        ("normal_return", float),
        ("detection", float),
        ("fine", float),
        ("cheats", np.bool_),
        ("is_shut", np.bool_),  # out of the whole sea
        ("is_stopped", np.bool_),  # somewhere, by a total catch that is spent
        ("must_discard", np.bool_),  # for the same reason
        ("has_habits", np.bool_),
        ("on_trips", np.bool_),
        ("is_personal", np.bool_),  # the record takes on the traits of the boat in hand: see `kind_of`
        ("crowding", float),  # 1 / halves_at_boats_per_km2, or 0
        ("crowd_row", np.int64),  # in `Regime.crowd`
        ("crowd_km", float),
        ("own_density", float),  # what one boat adds to that row, within crowd_km
        ("own_cell", np.int64),  # where the boat in hand was counted, and for what share of the day
        ("own_presence", float),
        *((name, float) for name in ("speed_kmh", "travel_cost_per_km", "hold_kg", "longest_hours", "rest_hours")),
        *((name, float) for name in ("cost_per_trip", "tank_km", "km_per_fishing_hour", "litres_per_km", "max_wave_m")),
        *((f"usual_{name}", float) for name in VARYING),
    ],
    align=True,
)

PORT = np.dtype(
    [
        ("first_row", np.int64),
        ("boats", np.int64),
        ("min_boats", np.int64),
        ("max_boats", np.int64),
        ("entry_profit", float),
        ("entry_days", np.int64),
        ("good_days", np.int64),
        ("reachable", np.int64),  # how many cells
        ("profit", float),
        ("mean_profit", float),
        ("joining", np.bool_),
        ("leaving_row", np.int64),
        ("first_group", np.int64),
        ("end_group", np.int64),
    ],
    align=True,
)

# A row for each boat that ever joined a managed fleet.
CREW = np.dtype(
    [
        ("group", np.int32),
        ("ground", np.int32),  # where it fishes, or would if it were not in port
        ("result", float),  # the last day's profit before quota, or what it passed up by staying in
        ("memory", float),  # the same, when it was last at its ground
        ("typical", float),  # its running mean over all trips
        ("surplus", float),  # the last day's profit, less the value of the quota that it used
        ("scruple", float),  # it complies if this is below the compliant share
        ("held_back", np.bool_),  # kept in port, or cut short, by a yearly limit
        ("breaking", np.bool_),
        ("rests", np.bool_),  # today, by habit. The next three are then those of its last working day
        ("last_cell", np.int32),
        ("last_catch", float),
        ("last_profit", float),
        ("gains", float),  # its profit since it joined, less the value of the quota that it used
        # Its traits, as factors on its kind's keys. They are set only for kinds that have such parts.
        *((name, float) for name in ("catching_power", "daily_cost", "travel_cost", "hold", "capacity")),
        *((name, float) for name in ("max_wave", "activity")),
        ("trip_hours", float),  # its own longest trip, or 0
        ("register_row", np.int32),  # or NO_BOAT
        ("crowd_cell", np.int32),  # where it was counted among the crowd, and for what share of the day
        ("presence", float),
        ("is_stormbound", np.bool_),
        ("reason", np.int8),  # for its last choice by habit
        ("overhead", float),  # on trips: what a day at sea had to cover, by its last trip and the rest after it
        # On trips, for today.
        ("trip_ground", np.int32),  # NO_CELL if it was never at sea
        ("fishing_share", float),
        ("sea_share", float),
        ("day_cost", float),
        ("day_surplus", float),  # its takings and costs, less the value of the quota that it used
    ],
    align=True,
)

# By boat and limit.
ACCOUNT = np.dtype(
    [
        ("held", float),
        ("price", float),  # what its own quota is worth to it
        ("use", float),  # today
        ("usual_use", float),  # when it was last at its ground
        ("typical_use", float),
        ("most_use", float),
        ("used", float),  # since it joined, like the two below
        ("bought", float),
        ("paid", float),
    ],
    align=True,
)

LIMIT = np.dtype(
    [
        ("kind", np.int64),
        ("size", float),  # this year; for days at sea, each boat's
        ("used", float),
        ("unheld", float),  # quota with no boat to hold it
        ("price", float),
        ("worth", float),  # about what a unit of it earns: the scale of a change in price
        ("use", float),  # today
        ("most_use", float),
        ("granted", float),  # the share of today's wishes that it has room for
        ("days_left", np.int64),  # on which it can be fished after today; 0 if it cannot be today
        ("in_force", np.bool_),
        ("discards", np.bool_),
    ],
    align=True,
)

# A row for each cohort, for the last day.
LANDING = np.dtype([("landed", float), ("discarded", float), ("illegal", float), ("tax", float)], align=True)
# By boat, by what was ABOARD at midnight or is FRESH today, and by cohort.
HOLD = np.dtype([("fish", float), ("kg", float), ("tax", float), ("illegal", float)], align=True)
ABOARD, FRESH = range(2)


class Regime(NamedTuple):
    """The rules, prices and accounts that managed boats face today.

    Where a kernel takes one, None means the default model, and is compiled with no trace of the rest.
    """

    region: Ints
    """By cell. The next six are by group, then region, then cohort."""
    barred: Bools
    """Where it will not go."""
    forbidden: Bools
    """Where it may not."""
    catchability: Floats
    """By group and cohort."""
    kept: Floats
    value: Floats
    """Of one fish in the net, after discards and tax."""
    bags: Floats
    """By group, region, bag limit and cohort: the share of the bag that one fish in the net fills."""
    crews: Records
    accounts: Records
    limits: Records
    covers: Bools
    """By limit, group and region."""
    unit: Floats
    """By limit and cohort."""
    charges: Floats
    """Scratch, by cohort."""
    best: Floats
    """Scratch: a cell and its profit, each by region."""
    friends: Ints
    """The crews that each crew hears from, then NO_BOAT."""
    neighbours: Ints
    track: Ints
    """Scratch by cell, for hauls that run on into other cells. It has no columns if none can."""
    weight_kg: Floats
    """By cohort."""
    crowd: Floats
    """By cell: km east, km north, and then boats per km² within each distance. It has no rows without crowding."""


class Waters(NamedTuple):
    """What the boats of one port choose from."""

    stocks: Records
    fish: Floats
    closed: Bools
    neighbours: Ints
    distance: Floats
    reachable: Ints
    """Nearest first."""


class Market(NamedTuple):
    """Where managed boats sell."""

    price: Floats
    """Of one fish, by cohort."""
    tax: Floats
    """On one landed fish, by group, region and cohort."""
    landings: Records
    weight_kg: Floats
    accounts: Records
    """By group, as the scenario counts them."""
    sales: Records
    """The day's, by the same groups and by species."""
    year_sales: Records
    caught_kg: Floats
    """By species and cell, summed until a reader clears it. It has no rows unless there are ages."""
    holds: Records
    """It has no cohorts unless there are trips."""


def kind_records(scenario: FleetScenario) -> Records:
    kinds = np.zeros(len(scenario.boats), dtype=KIND)
    for key in KIND_KEYS:
        kinds[key] = [getattr(boat, key) for boat in scenario.boats.values()]
    kinds["efficiency"] = [boat.cell_efficiency(scenario.cell_km) for boat in scenario.boats.values()]
    kinds["capacity_per_day"] = [scenario.most_fish_per_day(kind) for kind in scenario.boats]
    kinds["misjudgement"] = [boat.misjudgement or 0 for boat in scenario.boats.values()]
    is_released = scenario.enters_daily and not scenario.has_today  # which counts in single units of money
    kinds["loss_scale"] = (
        1 if is_released else np.maximum(np.maximum(LOSS_SCALE, kinds["misjudgement"]) * kinds["daily_cost"], 1e-100)
    )
    for record, boat in zip(kinds, scenario.boats.values(), strict=True):
        _set_parts(record, boat)
    if scenario.gear_copying and kinds["is_personal"].any():  # a boat takes its traits to any kind
        kinds["is_personal"] = True
    return kinds


def _set_parts(record: Record, boat: BoatSection) -> None:
    record["is_personal"] = bool(boat.varies or boat.fleet_register or boat.crowding)
    record["speed_kmh"], record["travel_cost_per_km"] = boat.speed_kmh, boat.travel_cost_per_km or 0
    record["max_wave_m"] = boat.max_wave_m or np.inf
    if trips := boat.trips:
        record["on_trips"], record["hold_kg"] = True, trips.hold_kg or np.inf
        record["litres_per_km"] = trips.litres_per_km or np.nan
        for key in ("longest_hours", "rest_hours", "cost_per_trip", "tank_km", "km_per_fishing_hour"):
            record[key] = getattr(trips, key)


def set_port_limits(ports: Records, scenario: FleetScenario) -> None:
    for record, port in zip(ports, scenario.ports.values(), strict=True):
        record["min_boats"] = port.min_boats
        record["max_boats"] = port.max_boats
        record["entry_profit"] = port.entry_profit_per_day
        record["entry_days"] = port.entry_days
