"""The fleet's state, as structured arrays that compiled code and the agents both read."""

import numpy as np

from fishery_abm.core.arrays import Records
from fishery_abm.scenario.boats import BUILT_IN_BEHAVIOURS
from fishery_abm.scenario.fleet import FleetScenario

NO_BOAT = -1
# In the order of BUILT_IN_BEHAVIOURS.
USUAL, IMITATE, PERFECT, RANDOM, OWN = range(5)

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

KIND = np.dtype(
    [
        ("efficiency", float),
        ("capacity", float),
        ("range_km", float),  # where no time is left to fish
        ("cost_per_km", float),  # a day's cost of each km from port
        ("daily_cost", float),
        ("explore_probability", float),
        ("explore_below_share", float),
        ("port_cost", float),
        ("behaviour", np.int64),
        ("explorers", np.int64),  # scratch: in the port whose boats are choosing
        # The rest are for a managed fleet, which has a record for each group of boats.
        ("group", np.int64),
        ("best_value", float),
        ("detection", float),
        ("fine", float),
        ("may_stay", np.bool_),
        ("waits", np.bool_),
        ("cheats", np.bool_),
        ("is_shut", np.bool_),  # out of the whole sea
        ("is_stopped", np.bool_),  # somewhere, by a total catch that is spent
        ("must_discard", np.bool_),  # for the same reason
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


def kind_records(scenario: FleetScenario) -> Records:
    kinds = np.zeros(len(scenario.boats), dtype=KIND)
    for kind, boat in zip(kinds, scenario.boats.values(), strict=True):
        kind["efficiency"] = boat.efficiency
        kind["capacity"] = boat.capacity_per_day
        kind["range_km"] = boat.range_km
        kind["cost_per_km"] = boat.cost_per_km
        kind["daily_cost"] = boat.daily_cost
        kind["explore_probability"] = boat.explore_probability
        kind["explore_below_share"] = boat.explore_below_share
        kind["port_cost"] = boat.port_cost
        kind["behaviour"] = OWN if boat.has_own_behaviour else BUILT_IN_BEHAVIOURS.index(boat.behaviour)
        kind["may_stay"], kind["waits"] = boat.may_stay_in_port, boat.waits_out_closures
    return kinds


def set_port_limits(ports: Records, scenario: FleetScenario) -> None:
    for record, port in zip(ports, scenario.ports.values(), strict=True):
        record["min_boats"] = port.min_boats
        record["max_boats"] = port.max_boats
        record["entry_profit"] = port.entry_profit_per_day
        record["entry_days"] = port.entry_days
