"""How a boat on trips spends the day's hours, compiled. Times are in hours from the start of the run.

The sea is fished once a day, so all of a boat's catch on one day comes from the first ground that it fishes that day.
"""

import math

import numpy as np

from fishery_abm.core.arrays import Floats, Record, Records
from fishery_abm.core.compiled import internal, kernel
from fishery_abm.core.units import HOURS_PER_DAY
from fishery_abm.fleet import trip_plan
from fishery_abm.fleet.economics import fish_seen, kind_of, mean_per_fish, on_the_ground, openness
from fishery_abm.fleet.rest_days import GOLDEN_RATIO
from fishery_abm.fleet.state import ABOARD, DAYS, Regime
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.hauls import is_spent

PHASES = ("in port", "steaming out", "fishing", "steaming home")
IN_PORT, OUTBOUND, FISHING, HOMEWARD = range(len(PHASES))
MOST_LANDINGS = 24  # a day, for one boat
MOMENT = 1e-9  # hours
FISHED_DOWN = 0.9  # of the fish that were there, at which it tows on into a richer cell
SLACK_HOURS = 3.0  # by which a trip may end sooner than was planned, and the next still begin that day

# What is the same in a trip under way and in the logbook.
TRIP = [
    ("ground", np.int32),  # where it was bound
    ("cell", np.int32),  # where it fishes: its ground, unless it has towed on
    ("ending", np.int32),  # one of trip_plan.ENDINGS
    ("left_at", float),
    ("arrived_at", float),  # if it turned back on the way, when it did so
    ("turned_at", float),
    ("ground_km", float),  # from port: the furthest that it went
    ("fishing_hours", float),
    ("burnt_km", float),
    ("cost", float),  # of its hours at sea, fuel and stores
    # Why it chose the ground, and what it expected of a day at sea.
    ("reason", np.int8),
    ("was_exploring", np.bool_),
    ("expected_revenue", float),
    ("expected_cost", float),
]
VOYAGE = np.dtype(
    [
        *TRIP,
        ("phase", np.int32),
        ("onward", np.int32),  # where a haul that ran into other cells has led it, or NO_CELL
        ("km", float),  # from port, now
        ("first_seen", float),  # the fish in `cell` when it came
        ("first_cut", float),  # the most hours of fishing, which is less than inf only on its first trip
        ("skipped", float),  # the hours that were cut, for which it still rests
        ("ready_at", float),  # when it can next leave. At sea, that is a forecast
        ("has_sailed", np.bool_),
        # Today.
        ("first_entry", np.int64),  # in the logbook
        ("landings", np.int64),
        ("hours_today", float),  # of fishing, on the trip that is under way
        # Since it joined, for the trips that have landed.
        ("trips", np.int64),
        ("all_sea_hours", float),
        ("all_fishing_hours", float),
        ("all_landed_kg", float),
        ("all_revenue", float),
        ("all_litres", float),
    ],
    align=True,
)
LOG = np.dtype(
    [
        *TRIP,
        ("slot", np.int32),
        ("port", np.int32),
        ("kind", np.int32),
        ("number", np.int32),  # among the boat's trips, from 1
        ("landed_at", float),
        ("litres", float),
        ("landed_kg", float),
        ("revenue", float),  # before tax
        ("tax", float),
        ("hours_today", float),  # of fishing, on the day that it landed
    ],
    align=True,
)


@kernel
def muster(boats: Records, ports: Records, groups: Records, crews: Records, voyages: Records, day: int) -> None:
    """Only a boat that may leave today is asked where to. Its behaviour sees its last trip's mean day as yesterday."""
    for port in ports:
        for boat in boats[port.first_row : port.first_row + port.boats]:
            crew, voyage = crews[boat.slot], voyages[boat.slot]
            if groups[crew.group].on_trips:
                slack = 0.0 if voyage.phase == IN_PORT else SLACK_HOURS
                crew.rests = crew.is_stormbound or voyage.ready_at >= HOURS_PER_DAY * day + slack
                boat.cell, boat.catch, boat.profit = crew.last_cell, crew.last_catch, crew.last_profit


@kernel
def sail(
    boats: Records, ports: Records, groups: Records, regime: Regime, fish: Floats, distance_km: Floats, holds: Records,
    voyages: Records, log: Records, entries: int, day: int,
) -> int:  # fmt: skip
    """Each boat's cell comes as its wish for its next trip, and leaves as where it fishes. Returns the `entries`."""
    for number in range(len(ports)):
        for row in range(ports[number].first_row, ports[number].first_row + ports[number].boats):
            boat = boats[row]
            crew, voyage, kind = regime.crews[boat.slot], voyages[boat.slot], kind_of(groups, boat, regime)
            if not kind.on_trips:
                continue
            aboard_kg, distance = 0.0, distance_km[number]
            for held in holds[boat.slot, ABOARD]:
                aboard_kg += held.kg
            voyage.first_entry, voyage.landings, voyage.hours_today = entries, 0, 0.0
            if voyage.phase in (OUTBOUND, FISHING):
                _think_again(boat, kind, voyage, regime, fish, distance, HOURS_PER_DAY * (day - 1.0))
            _spend_day(boat, kind, crew, voyage, regime, fish, distance, aboard_kg, log, HOURS_PER_DAY * (day - 1.0))
            for entry in log[entries : entries + voyage.landings]:
                entry.slot, entry.port, entry.kind = boat.slot, number, boat.kind
            entries += voyage.landings
    return entries


@internal
def _think_again(
    boat: Record, kind: Record, voyage: Record, regime: Regime, fish: Floats, distance: Floats, now: float
) -> None:
    """At midnight, a storm or a rule may send it home, and a cell that is fished down sends it on to the next."""
    crew, catchability = regime.crews[boat.slot], regime.catchability[kind.group]
    if crew.is_stormbound or not _is_open(kind, regime, boat.slot, fish, voyage.cell, distance):
        crew.held_back = crew.held_back or not crew.is_stormbound
        turn_home(voyage, now, trip_plan.WEATHER if crew.is_stormbound else trip_plan.RULE)
        return
    most, best = fish_seen(catchability, fish, voyage.cell), voyage.cell
    if voyage.phase == FISHING and most < FISHED_DOWN * voyage.first_seen:
        for side in range(7):
            cell = regime.neighbours[voyage.cell, side] if side < 6 else voyage.onward
            seen = 0.0 if cell == NO_CELL else fish_seen(catchability, fish, cell)
            if seen > most:
                has_time = trip_plan.hours_left(kind, 0.0, distance[cell], 0.0, now - voyage.left_at, voyage.burnt_km)
                is_alike = regime.region[cell] == regime.region[voyage.cell]
                if has_time[0] > 0.0 and is_alike and _is_open(kind, regime, boat.slot, fish, cell, distance):
                    most, best = seen, cell
        voyage.cell, voyage.km, voyage.first_seen = best, distance[best], most


@internal
def _is_open(kind: Record, regime: Regime, slot: int, fish: Floats, cell: int, distance: Floats) -> bool:
    if not len(regime.limits) and not regime.forbidden[kind.group, regime.region[cell]]:
        return True
    return openness(kind, regime, slot, fish, cell, distance[cell])[0]


@internal
def turn_home(voyage: Record, now: float, ending: int) -> None:
    if voyage.phase == OUTBOUND:
        voyage.arrived_at, voyage.ground_km = now, voyage.km
    voyage.phase, voyage.turned_at, voyage.ending = HOMEWARD, now, ending


@internal
def _spend_day(
    boat: Record, kind: Record, crew: Record, voyage: Record, regime: Regime, fish: Floats, distance: Floats,
    aboard_kg: float, log: Records, now: float,
) -> None:  # fmt: skip
    end, wish, boat.cell = now + HOURS_PER_DAY, boat.cell, NO_CELL
    crew.trip_ground = NO_CELL if voyage.phase == IN_PORT else voyage.cell
    at_sea = fished = kg_per_day = crew.day_cost = 0.0
    allowed = 1.0  # the share of a day's fishing that fills its bag
    while now < end:
        if voyage.phase == IN_PORT:
            now = max(now, voyage.ready_at)
            if (
                now >= end
                or crew.rests
                or voyage.landings == MOST_LANDINGS
                or fished >= HOURS_PER_DAY * allowed - MOMENT
            ):
                break
            if wish == NO_CELL or not _leave(boat, kind, voyage, regime, fish, wish, distance[wish], at_sea, now):
                if not voyage.landings:
                    crew.last_cell, crew.last_catch, crew.last_profit = NO_CELL, 0.0, -kind.port_cost
                    crew.surplus = -kind.port_cost
                break
            if voyage.phase == OUTBOUND:
                crew.day_cost += kind.cost_per_trip
                crew.trip_ground = wish if boat.cell == NO_CELL else boat.cell
            continue
        ending, is_idle = trip_plan.LONGEST, False
        if voyage.phase == FISHING:
            if boat.cell == NO_CELL:
                _, kg_per_day, allowed, _ = on_the_ground(kind, regime, fish, voyage.cell)
            whole, ending = _hours_to_fish(boat, kind, voyage, regime, kg_per_day, aboard_kg, at_sea, now)
            to_bag = max(0.0, HOURS_PER_DAY * allowed - fished)
            if allowed < 1.0 and to_bag < min(whole - MOMENT, end - now):
                # It lies idle until midnight if it can fish on then, and otherwise goes home.
                is_idle = _hours_to_fish(boat, kind, voyage, regime, 0.0, 0.0, at_sea + end - now, end)[0] > 0.0
                whole, ending = to_bag, trip_plan.BAG
        else:
            whole = abs(voyage.ground_km * (voyage.phase == OUTBOUND) - voyage.km) / kind.speed_kmh
        is_done = now + whole <= end + MOMENT
        hours = whole if is_done else end - now
        burnt_km = hours * (kind.km_per_fishing_hour if voyage.phase == FISHING else kind.speed_kmh)
        cost = burnt_km * kind.travel_cost_per_km + kind.daily_cost * hours / HOURS_PER_DAY
        voyage.burnt_km, voyage.cost, crew.day_cost = (
            voyage.burnt_km + burnt_km,
            voyage.cost + cost,
            crew.day_cost + cost,
        )
        back_at, now, at_sea = now + whole, now + hours if is_done else end, at_sea + hours
        if voyage.phase == OUTBOUND:
            voyage.km = voyage.ground_km if is_done else voyage.km + burnt_km
            if is_done:
                voyage.phase, voyage.arrived_at = FISHING, now
                voyage.first_seen = fish_seen(regime.catchability[kind.group], fish, voyage.cell)
        elif voyage.phase == FISHING:
            if hours > 0.0 and boat.cell == NO_CELL:
                boat.cell = crew.trip_ground = voyage.cell
            voyage.fishing_hours, voyage.hours_today = voyage.fishing_hours + hours, voyage.hours_today + hours
            fished, aboard_kg = fished + hours, aboard_kg + kg_per_day * hours / HOURS_PER_DAY
            back_at += voyage.km / kind.speed_kmh
            voyage.ready_at = back_at + trip_plan.rest_after(kind, back_at - voyage.left_at + voyage.skipped)
            if is_idle:
                cost = kind.daily_cost * (end - now) / HOURS_PER_DAY
                voyage.cost, crew.day_cost, at_sea, now = (
                    voyage.cost + cost,
                    crew.day_cost + cost,
                    at_sea + end - now,
                    end,
                )
            elif is_done:
                turn_home(voyage, now, ending)
        else:
            voyage.km = 0.0 if is_done else voyage.km - burnt_km
            voyage.ready_at = back_at + trip_plan.rest_after(kind, back_at - voyage.left_at + voyage.skipped)
            if is_done:
                write_up(log[voyage.first_entry + voyage.landings], kind, voyage, now)
                voyage.landings, aboard_kg = voyage.landings + 1, 0.0
    crew.fishing_share, crew.sea_share = fished / HOURS_PER_DAY, at_sea / HOURS_PER_DAY
    crew.day_cost += kind.port_cost * (1.0 - crew.sea_share)


@internal
def _hours_allowed(kind: Record, regime: Regime, slot: int, cell: int) -> float:
    """At sea, from this morning, by its days at sea. One that fishes on when they are spent does not count them."""
    hours = math.inf
    for index in range(len(regime.limits)):
        held = regime.accounts[slot, index].held
        if _counts_days(kind, regime, index, cell) and not (kind.cheats and is_spent(held, regime.limits[index].size)):
            hours = min(hours, HOURS_PER_DAY * held)
    return hours


@internal
def _counts_days(kind: Record, regime: Regime, limit: int, cell: int) -> bool:
    return bool(regime.limits[limit].kind == DAYS and regime.covers[limit, kind.group, regime.region[cell]])


@internal
def _hours_to_fish(
    boat: Record, kind: Record, voyage: Record, regime: Regime, kg_per_day: float, aboard_kg: float, at_sea: float,
    now: float,
) -> tuple[float, int]:  # fmt: skip
    hours, ending = trip_plan.hours_left(kind, kg_per_day, voyage.km, aboard_kg, now - voyage.left_at, voyage.burnt_km)
    allowed = _hours_allowed(kind, regime, boat.slot, voyage.cell) - at_sea - voyage.km / kind.speed_kmh
    if allowed < hours:
        hours, ending = allowed, trip_plan.OUT_OF_DAYS
    if voyage.first_cut - voyage.fishing_hours < hours:
        hours, ending = voyage.first_cut - voyage.fishing_hours, trip_plan.STAGGERED
    return hours if hours > MOMENT else 0.0, ending


@internal
def _leave(
    boat: Record, kind: Record, voyage: Record, regime: Regime, fish: Floats, cell: int, km: float, at_sea: float,
    now: float,
) -> bool:  # fmt: skip
    """False if it has too few days at sea left. The first time, it may instead put off leaving."""
    crew, steaming = regime.crews[boat.slot], 2 * km / kind.speed_kmh
    hauled, kg_per_day, allowed, seen = on_the_ground(kind, regime, fish, cell)
    fishing, staying = trip_plan.hours_on_the_ground(kind, kg_per_day, allowed, km)
    if fishing <= 0.0 or _hours_allowed(kind, regime, boat.slot, cell) - at_sea <= steaming + MOMENT:
        crew.held_back = fishing > 0.0
        for index in range(len(regime.limits) if kind.cheats and fishing > 0.0 else 0):
            if _counts_days(
                kind, regime, index, cell
            ):  # it gives up the odd hours, and from tomorrow may break the rule
                regime.accounts[boat.slot, index].held = 0.0
        return False
    voyage.first_cut, voyage.skipped = math.inf, 0.0
    if not voyage.has_sailed:
        # Boats begin at all points of their cycles, or they would sail together for ever.
        voyage.has_sailed, trip = True, staying + steaming
        cycle = trip + trip_plan.rest_after(kind, trip)
        gone = boat.slot * GOLDEN_RATIO % 1.0 * cycle
        if gone >= trip:
            voyage.ready_at = now + cycle - gone
            return True
        voyage.skipped = staying * gone / trip
        voyage.first_cut = fishing * (1.0 - gone / trip) if gone else math.inf
    each = mean_per_fish(
        regime.value[kind.group, regime.region[cell]], regime.catchability[kind.group], fish, cell, seen
    )
    share, voyage.expected_cost = trip_plan.mean_day(kind, kg_per_day, allowed, km)
    voyage.expected_revenue = share * hauled * each
    voyage.reason, voyage.was_exploring = crew.reason, boat.exploring
    voyage.phase, voyage.ground, voyage.cell, voyage.onward, voyage.ground_km = OUTBOUND, cell, cell, NO_CELL, km
    voyage.left_at, voyage.km, voyage.cost = now, 0.0, kind.cost_per_trip
    voyage.fishing_hours = voyage.burnt_km = voyage.hours_today = 0.0
    voyage.ready_at = now + steaming + staying - voyage.skipped + trip_plan.rest_after(kind, steaming + staying)
    return True


@internal
def write_up(entry: Record, kind: Record, voyage: Record, now: float) -> None:
    """It is in port. What it landed is entered once the day's catch is known."""
    entry.ground, entry.ending, entry.ground_km = voyage.ground, voyage.ending, voyage.ground_km
    entry.cell = voyage.cell
    entry.left_at, entry.arrived_at, entry.turned_at = voyage.left_at, voyage.arrived_at, voyage.turned_at
    entry.landed_at, entry.fishing_hours, entry.hours_today = now, voyage.fishing_hours, voyage.hours_today
    entry.burnt_km, entry.litres, entry.cost = voyage.burnt_km, voyage.burnt_km * kind.litres_per_km, voyage.cost
    entry.landed_kg = entry.revenue = entry.tax = 0.0
    voyage.phase, voyage.hours_today, voyage.trips = IN_PORT, 0.0, voyage.trips + 1
    entry.reason, entry.was_exploring, entry.number = voyage.reason, voyage.was_exploring, voyage.trips
    entry.expected_revenue, entry.expected_cost = voyage.expected_revenue, voyage.expected_cost
    voyage.all_litres += entry.litres
    voyage.all_sea_hours += now - voyage.left_at
    voyage.all_fishing_hours += voyage.fishing_hours
