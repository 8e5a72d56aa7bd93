"""One boat, followed: what it is doing, its track, its hold, its accounts, and why it chose its ground."""

import math
from typing import Any, cast

from fishery_abm.core.arrays import Record, Records
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.units import HOURS_PER_DAY
from fishery_abm.fleet import recalling
from fishery_abm.fleet.agents import Boat
from fishery_abm.fleet.fleet import Fleet
from fishery_abm.fleet.logbook import boat_name
from fishery_abm.fleet.sailing import FISHING, HOMEWARD, IN_PORT, OUTBOUND, PHASES
from fishery_abm.fleet.trip_plan import ENDINGS
from fishery_abm.fleet.voyages import RECENT_DAYS, Voyages
from fishery_abm.geography.tracks import Passage, Tracks
from fishery_abm.scenario.boats import BoatSection

BY_HABIT = {
    recalling.KNOWN: "It went back to a ground that it knows.",
    recalling.NEW: "It tried a ground afresh, drawn from the whole sea by what each would pay.",
    recalling.NONE_KNOWN: "It found no ground that it knows to be open, and so tried a new one.",
}
BY_BEHAVIOUR = {
    "explore-exploit": "It weighed other water against its last ground, and took what looked best.",
    "perfect-knowledge": "It knows where all the fish are, and this ground would pay best.",
    "imitate": "It went by what it and its friends had earned, or made a trial.",
    "random": "It picked a ground at random.",
}
EXPLORED = "It explored: it looked over the whole sea, and favoured what would pay."


def follow_boat(boat: Boat, tracks: Tracks | None = None) -> dict[str, Any]:
    """A boat at the end of the last day, as plain data: its track, hold and accounts, and why it chose its ground.

    Args:
        boat: One of a `FleetModel`'s boats.
        tracks: The routes found so far, for a caller that asks often.
    """
    if not isinstance(boat, Boat):
        raise InputError(f"{quoted(boat)} is not a boat. Give one of a FleetModel's boats.")
    fleet, career = cast("Fleet", boat._fleet), boat._career()
    tracks = tracks or Tracks(fleet.sea.mesh)
    name = boat_name(fleet, boat.slot, boat.port.name, boat._serial)
    found: dict[str, Any] = {"name": name, "kind": boat.kind, "port": boat.port.name}
    found |= (_on_trips if boat.settings.trips else _by_day)(fleet, boat, tracks)
    is_in = found["doing"] == PHASES[IN_PORT] and career.days
    found["kept_in_by"] = _kept_in_by(fleet, boat, bool(found.get("ready"))) if is_in else None
    found["since_joining"] = {"days": career.days, "profit": career.profit} | found.get("since_joining", {})
    return found if boat._state is fleet.boat_state else found | {"doing": "left the fishery"}


def landed_since(voyages: Voyages, hour: float) -> Records:
    return voyages.logbook[voyages.logbook["landed_at"] > hour]


def passage_of(trip: Record, harbour: int, now: float) -> Passage:
    """Of a row of the logbook, or of a trip under way. What is yet to come goes on at the pace of the trip so far."""
    left, arrived, turned, km = (float(trip[name]) for name in ("left_at", "arrived_at", "turned_at", "ground_km"))
    phase = trip["phase"] if "phase" in trip.dtype.names else IN_PORT
    if phase == OUTBOUND:
        return Passage(harbour, int(trip["cell"]), float(trip["km"]), left, now, math.inf, math.inf)
    if phase == FISHING:
        return Passage(harbour, int(trip["cell"]), math.inf, left, arrived, math.inf, math.inf)
    landed = float(trip["landed_at"] if phase == IN_PORT else now + trip["km"] * (arrived - left) / (km or 1))
    return Passage(harbour, int(trip["cell"]), math.inf if turned > arrived else km, left, arrived, turned, landed)


def _by_day(fleet: Fleet, boat: Boat, tracks: Tracks) -> dict[str, Any]:
    day: dict[str, Any] = {"ground": boat.cell, "catch": boat.catch, "profit": boat.profit}
    if boat.cell is not None:
        reason = fleet.regime.crews["reason"][boat.slot] if fleet.regime else 0
        day |= {"distance_km": float(boat.port.distance_km[boat.cell])}
        day |= {"why": _why(boat.settings, reason, boat.exploring)}
        day |= {"route": tracks.route(boat.port.cell, boat.cell)[:, 1:].tolist()}
    return {"doing": PHASES[IN_PORT if boat.cell is None else FISHING], "day": day}


def _on_trips(fleet: Fleet, boat: Boat, tracks: Tracks) -> dict[str, Any]:
    voyages = fleet.voyages
    assert voyages and fleet.regime and boat.settings.trips
    voyage, now, keys = voyages.boats[boat.slot], HOURS_PER_DAY * fleet.days_worked, boat.settings.trips
    aboard_kg, kinds = float(voyages.holds["kg"][boat.slot].sum()), list(fleet.sea.conditions.scenario.boats.values())
    recent = landed_since(voyages, now - HOURS_PER_DAY * RECENT_DAYS)
    trips = [
        _trip(row, kinds[row["kind"]], boat, tracks, now, IN_PORT)
        | {"number": int(row["number"]), "landed": float(row["landed_at"]), "kg": float(row["landed_kg"])}
        | {"revenue": float(row["revenue"]), "tax": float(row["tax"])}
        for row in recent[recent["slot"] == boat.slot]
    ]
    if voyage["phase"] != IN_PORT:
        trips.append(_trip(voyage, boat.settings, boat, tracks, now, voyage["phase"]))
        trips[-1] |= {"number": int(voyage["trips"]) + 1, "kg": aboard_kg}
    share = float(fleet.regime.crews["hold"][boat.slot]) if boat.settings.varies else 1.0
    totals = {"hours_at_sea": "all_sea_hours", "fishing_hours": "all_fishing_hours", "landings_kg": "all_landed_kg"}
    totals |= {"trips": "trips", "revenue": "all_revenue"} | (
        {"fuel_litres": "all_litres"} if keys.litres_per_km else {}
    )
    return {
        "doing": PHASES[voyage["phase"]],
        "aboard_kg": aboard_kg,
        "hold_kg": keys.hold_kg and keys.hold_kg * share,
        "ready": float(voyage["ready_at"]) if voyage["phase"] == IN_PORT and voyage["ready_at"] >= now > 0 else None,
        "trips": trips,
        "since_joining": {name: voyage[field].item() for name, field in totals.items()},
    }


def _trip(trip: Record, kind: BoatSection, boat: Boat, tracks: Tracks, now: float, phase: int) -> dict[str, Any]:
    """None stands for what is yet to come."""
    has_turned, litres_per_km = phase in (HOMEWARD, IN_PORT), kind.trips and kind.trips.litres_per_km
    return {
        "number": None,
        "ground": int(trip["ground"]),
        "distance_km": float(trip["ground_km"]),
        "why": _why(kind, trip["reason"], trip["was_exploring"]),
        "expected_revenue_per_day": float(trip["expected_revenue"]),
        "expected_cost_per_day": float(trip["expected_cost"]),
        "left": float(trip["left_at"]),
        "arrived": None if phase == OUTBOUND else float(trip["arrived_at"]),
        "turned": float(trip["turned_at"]) if has_turned else None,
        "landed": None,
        "turned_home": ENDINGS[trip["ending"]] if has_turned else None,
        "fishing_hours": float(trip["fishing_hours"]),
        "kg": None,
        "revenue": None,
        "tax": None,
        "cost": float(trip["cost"]),
        "fuel_litres": litres_per_km and litres_per_km * float(trip["burnt_km"]),
        "route": tracks.route(boat.port.cell, int(trip["cell"]))[:, 1:].tolist(),
        "track": tracks.track(passage_of(trip, boat.port.cell, now), 0, now).tolist(),
    }


def _why(kind: BoatSection, reason: int, was_exploring: bool) -> str:
    if kind.has_habits and not kind.has_own_behaviour and reason in BY_HABIT:
        return BY_HABIT[reason]
    if kind.has_own_behaviour or kind.behaviour not in BY_BEHAVIOUR:
        return f"Its behaviour, {quoted(kind.behaviour)}, chose it."
    return EXPLORED if was_exploring else BY_BEHAVIOUR[kind.behaviour]


def _kept_in_by(fleet: Fleet, boat: Boat, is_resting: bool) -> str | None:
    """As far as that is known, for a boat in port."""
    if not fleet.regime:
        return None
    crew = fleet.regime.crews[boat.slot]
    causes = {"weather": crew["is_stormbound"], "rest": is_resting or crew["rests"], "rules": crew["held_back"]}
    return next((cause for cause, holds in causes.items() if holds), None)
