"""A fleet's trips, as the variables of a result."""

from collections import Counter

import numpy as np

from fishery_abm.analysis.run_record import Variable, names, variable
from fishery_abm.core.units import HOURS_PER_DAY, noon_of
from fishery_abm.fleet.fleet import Fleet
from fishery_abm.fleet.trip_plan import ENDINGS
from fishery_abm.fleet.unloading import STEPS_AN_HOUR
from fishery_abm.fleet.voyages import Voyages
from fishery_abm.scenario.seascape import Seascape

# Name after trip_: field of the log, units, meaning.
LOGGED = {
    "kind": ("kind", "1", "its boat's kind at the time, as a place in boat_kinds"),
    "number": ("number", "1", "among its boat's trips, from 1"),
    "ground": ("ground", "1", "the cell that it was bound for"),
    "left": ("left_at", "h", "when it left port, from the start"),
    "arrived": ("arrived_at", "h", "when it came to its ground, or turned back short of it"),
    "turned": ("turned_at", "h", "when it turned home"),
    "landed": ("landed_at", "h", "when it landed"),
    "ending": ("ending", "1", "why it turned home, as a place in endings"),
    "distance_km": ("ground_km", "km", "by sea, from port to its ground or to where it turned back"),
    "fishing_hours": ("fishing_hours", "h", "spent fishing"),
    "landings_kg": ("landed_kg", "kg", "what it landed"),
    "revenue": ("revenue", "$", "what that sold for, before tax"),
    "cost": ("cost", "$", "of its time at sea, its fuel and its stores"),
}


def boat_name(fleet: Fleet, slot: int, port: str, serial: int) -> str:
    """A register's, or else its port and its turn in joining that."""
    return fleet.names.get(slot) or f"{port} {serial + 1}"


def trip_lengths(voyages: Voyages) -> dict[str, Variable]:
    steps = np.flatnonzero(voyages.lengths)
    return {
        "trip_length": variable("trip_length", steps / STEPS_AN_HOUR, "h", "from leaving port to landing"),
        "trips_by_length": variable("trip_length", voyages.lengths[steps], "1", "whole trips that have landed"),
    }


def logbook_variables(fleet: Fleet, voyages: Voyages, seascape: Seascape) -> dict[str, Variable]:
    """In the order of landing."""
    log = voyages.logbook[np.argsort(voyages.logbook["landed_at"], kind="stable")]
    joined, named = Counter[str](), {}
    for career in sorted(fleet._departed + [boat._career() for boat in fleet.boats]):
        if career.days:  # as in Fleet.boat_variables
            named[career.slot] = boat_name(fleet, career.slot, career.port, joined[career.port])
        joined[career.port] += 1
    days, day_of = np.unique(np.ceil(log["landed_at"] / HOURS_PER_DAY).astype(int), return_inverse=True)
    harbours = np.array([seascape.conditions(noon_of(day)).harbour_cells for day in days.tolist()], dtype=np.int32)
    harbour = harbours.reshape(len(days), len(fleet.ports))[day_of, log["port"]]
    counts_fuel = np.array([bool(kind.trips and kind.trips.litres_per_km) for kind in seascape.scenario.boats.values()])
    litres = np.where(counts_fuel[log["kind"]], log["litres"], np.nan)
    return {
        "boat_label": variable("boat", np.array([*named.values()], dtype=str), "1", "what the logbook calls it"),
        "boat_kinds": names("boat_kinds", fleet.kinds),
        "endings": names("endings", ENDINGS),
        "trip_boat": variable("trip", np.searchsorted(list(named), log["slot"]), "1", "its boat's place along boat"),
        "trip_harbour": variable("trip", harbour, "1", "the cell that it landed at"),
        "trip_fuel_litres": variable("trip", litres, "L", "burnt, where litres_per_km is given"),
    } | {f"trip_{name}": variable("trip", log[field].copy(), *words) for name, (field, *words) in LOGGED.items()}
