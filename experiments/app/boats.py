"""The boats of a live run: where each is through the day, and the one that is followed, in words."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from experiments.app.live import LiveRun
from fishery_abm.core.arrays import Floats
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import HOURS_PER_DAY
from fishery_abm.core.wording import amount, counted
from fishery_abm.fleet.following import follow_boat, landed_since, passage_of
from fishery_abm.fleet.logbook import boat_name
from fishery_abm.fleet.sailing import FISHING, IN_PORT
from fishery_abm.geography.hexes import NO_CELL, HexMesh

EARLIER_TRIPS = 8
KEPT_IN = {"weather": ", for the waves", "rest": ", resting", "rules": ", held by a rule", None: ""}
TURNED = {
    "hold full": "its hold is full",
    "longest trip": "the trip is at its longest",
    "fuel low": "its fuel is low",
    "days at sea spent": "its days at sea are spent",
    "closed or out of quota": "its ground is closed to it, or its quota is spent",
    "weather": "the waves are too high",
    "start": "its first trip is a short one, so that boats do not all sail together",
}

Fact = tuple[str, str]


def legs(run: LiveRun, *, hourly: bool) -> bytes:
    """A row of float32 for each straight leg of the last day: the boat's slot, then hour, x and y at either end.

    A boat without trips, and unless `hourly` any boat, has one leg that stands still. One in port has none.
    """
    fleet, mesh, now = run.model.fleet, run.tracks.mesh, HOURS_PER_DAY * run.day
    on_trips = np.array([bool(kind.trips) for kind in run.engine.scenario.boats.values()], dtype=bool)
    rows, moving, voyages = [np.empty((0, 7))], [], fleet.voyages
    for port, state in zip(fleet.ports, fleet.port_state, strict=True):
        boats = fleet.boat_state[state["first_row"] :][: state["boats"]]
        slots, cells = boats["slot"], np.where(on_trips[boats["kind"]], NO_CELL, boats["cell"])
        if voyages and (is_out := voyages.boats["phase"][slots] != IN_PORT).any():
            trips = voyages.boats[slots[is_out]]
            if hourly:
                moving += [(slot, port.cell, trip) for slot, trip in zip(slots[is_out], trips, strict=True)]
            else:
                km = np.where(trips["phase"] == FISHING, math.inf, trips["km"])
                cells[is_out] = run.tracks.cells_reached(port.cell, trips["cell"], km)
        slots, places = slots[cells != NO_CELL], _in_cells(mesh, mesh.centres_km[cells[cells != NO_CELL]])
        rows.append(np.column_stack([slots, 0 * slots, places, 0 * slots + HOURS_PER_DAY, places]))
    if voyages and hourly:
        landed = landed_since(voyages, now - HOURS_PER_DAY)
        moving += [(trip["slot"], fleet.ports[trip["port"]].cell, trip) for trip in landed]
    for slot, harbour, trip in moving:
        track = run.tracks.track(passage_of(trip, harbour, now), now - HOURS_PER_DAY, now)
        ends = np.column_stack([track[:, 0] - now + HOURS_PER_DAY, _in_cells(mesh, track[:, 1:])])
        rows.append(np.column_stack([np.full(len(ends), slot)[1:], ends[:-1], ends[1:]]))
    return np.concatenate(rows).astype(np.float32).tobytes()


def _in_cells(mesh: HexMesh, km: Any) -> Floats:
    """As the browser measures: cell widths east and south of cell [0, 0]."""
    return np.asarray((np.reshape(km, (-1, 2)) - mesh.origin_km) * (1, -1) / mesh.cell_km)


def roster(run: LiveRun) -> list[tuple[str, list[tuple[int, str]]]]:
    """Each port's boats, by slot and name."""
    fleet = run.model.fleet
    return [
        (port.name, sorted((boat.slot, boat_name(fleet, boat.slot, port.name, boat._serial)) for boat in port._boats))
        for port in fleet.ports
    ]


def followed(run: LiveRun, slot: int | None) -> dict[str, Any]:
    """Its last day in `spells`, each with the hour that it lasts until, its facts, and the routes to draw."""
    boat = None if slot is None else next((each for each in run.model.fleet.boats if each.slot == slot), None)
    if boat is None:
        gone = {"until": HOURS_PER_DAY, "facts": [("Doing", "It is not in the fishery on this day.")]}
        return {"slot": slot, "spells": [gone] * (slot is not None)}
    mesh, status = run.tracks.mesh, follow_boat(boat, run.tracks)
    spells = list(_spells(run, status) if "trips" in status else [_day(run, status)])
    for spell in spells:
        spell["facts"] = [("Kind", status["kind"]), *spell["facts"], _since_joining(status, run.measures)]
        *spell["earlier"], spell["route"] = (_in_cells(mesh, each).round(3).tolist() for each in spell.pop("routes"))
    return {"slot": slot, "harbour": _in_cells(mesh, mesh.centres_km[boat.port.cell])[0].tolist(), "spells": spells}


def _day(run: LiveRun, status: dict[str, Any]) -> dict[str, Any]:
    day, measures = status["day"], run.measures
    facts = [("Doing", f"In port{KEPT_IN[status['kept_in_by']]}.")]
    if day["ground"] is not None:
        facts = [("Doing", f"Fishing, {amount(day['distance_km'])} km from port."), ("Why there", day["why"])]
    if status["since_joining"]["days"]:
        text = f"{run.caught(day['catch'])}{_made(day['profit'], measures)}."
        facts.append(("This day", text[0].upper() + text[1:]))
    return {"until": HOURS_PER_DAY, "facts": facts, "routes": [day.get("route", [])]}


def _spells(run: LiveRun, status: dict[str, Any]) -> Iterator[dict[str, Any]]:
    now, trips, measures = HOURS_PER_DAY * run.day, status["trips"], run.measures
    turns = {hour for trip in trips for name in ("left", "arrived", "turned", "landed") if (hour := trip[name])}
    for until in sorted(hour for hour in turns | {now} if now - HOURS_PER_DAY < hour <= now):
        begun = [trip for trip in trips if trip["left"] < until][-1 - EARLIER_TRIPS :]
        trip, routes = begun[-1] if begun else None, [each["route"] for each in begun]
        if trip and (trip["landed"] is None or until <= trip["landed"]):
            facts = list(_at_sea(trip, until, status["hold_kg"], measures))
        else:
            doing = f"In port{KEPT_IN[status['kept_in_by'] if until == now else None]}."
            if until == now and status["ready"]:
                doing += f" It can leave from {_moment(status['ready'], measures)}."
            facts = [("Doing", doing), *([("Last trip", _accounts(trip, measures))] if trip else [])]
            routes.append([])
        yield {"until": until - now + HOURS_PER_DAY, "facts": facts, "routes": routes}


def _at_sea(trip: dict[str, Any], until: float, hold_kg: float | None, measures: Measures) -> Iterator[Fact]:
    """The sea is fished once a day, so a hold is known only at midnight and as the boat turns home."""
    away, full = f"{amount(trip['distance_km'])} km from port", f" of {amount(hold_kg)}" if hold_kg else ""
    aboard = f"{amount(trip['kg'])}{full} kg"
    if trip["arrived"] is None or until <= trip["arrived"]:
        doing, aboard = f"Steaming out, to {away}", "Empty"
    elif trip["turned"] is None or until <= trip["turned"]:
        doing = f"Fishing, {away}"
        aboard += " by midnight" if trip["turned"] is None else " as it turns home"
    else:
        doing = f"Steaming home, as {TURNED.get(trip['turned_home'], trip['turned_home'])}"
    revenue, cost = (measures.money(trip[f"expected_{name}_per_day"]) for name in ("revenue", "cost"))
    yield "Doing", f"{doing}."
    yield "Why there", f"{trip['why']} It expected {revenue} a day at sea, for costs of {cost}."
    yield "Hold", f"{aboard}."
    yield f"Trip {trip['number']:,}", _accounts(trip, measures)


def _accounts(trip: dict[str, Any], measures: Measures) -> str:
    fuel = f", with {amount(trip['fuel_litres'])} litres of fuel" if trip["fuel_litres"] else ""
    costs = f"{measures.money(trip['cost'])}{fuel}"
    if trip["landed"] is None:
        return f"Left {_moment(trip['left'], measures)}. Costs by midnight: {costs}."
    tax = f", before tax of {measures.money(trip['tax'])}" if trip["tax"] else ""
    return (
        f"{amount(trip['landed'] - trip['left'])} hours, to {_moment(trip['landed'], measures)}. "
        f"{amount(trip['kg'])} kg sold for {measures.money(trip['revenue'])}{tax}. Costs: {costs}."
    )


def _since_joining(status: dict[str, Any], measures: Measures) -> Fact:
    totals = status["since_joining"]
    text = f"In {counted(totals['days'], 'day')}, it "
    if totals.get("trips"):
        text += f"landed {measures.weight(totals['landings_kg'])} from {counted(totals['trips'], 'trip')}, "
        text += f"sold them for {measures.money(totals['revenue'])}, and after all costs "
    return "Since joining" + ", to midnight" * ("trips" in totals), f"{text}{_made(totals['profit'], measures)}."


def _made(profit: float, measures: Measures) -> str:
    return f"{'made' if profit >= 0 else 'lost'} {measures.money(abs(profit))}"


def _moment(hours: float, measures: Measures) -> str:
    days, minutes = divmod(round(hours * 60), HOURS_PER_DAY * 60)
    return f"{measures.day(days + 1)}, {minutes // 60:02}:{minutes % 60:02}"
