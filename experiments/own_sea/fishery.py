"""The fish, boats and ports of a draft, from what the user gave and with placeholders for the rest."""

import math
from typing import NamedTuple

import numpy as np

from experiments.own_sea import landings
from experiments.own_sea.grounds import Grounds
from experiments.own_sea.landings import DAY_COST_SHARE, DAYS, DAYS_AT_SEA, FULL_SHARE, LANDINGS, TONNES_PER_BOAT, Table
from experiments.own_sea.marks import Keys, Placeholder, Setting, bare, rounded, span
from experiments.own_sea.stock import Known, fish_keys
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, check_known
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE
from fishery_abm.scenario.boats import BoatSection, FleetToday

SPEED_KMH = 15
USUAL_HOURS = BoatSection.model_fields["hours_per_day"].default
# A trip is long enough for a boat to reach this much of the habitat and still fish for this much of its time.
REACHED_SHARE, FISHING_SHARE = 0.95, 2 / 3
COST_SHARE, TRAVEL_SHARE = 0.85, 0.1
ROOM_TO_GROW = 2
DAILY_ENTRY_KEYS = ("entry_profit_per_day", "entry_days")
ENTRY_SHARE = 0.2  # of a day's revenue
NOTED_OUT_OF_REACH = 0.02


class Fishery(NamedTuple):
    fish: Keys
    boats: Table
    ports: Table
    entry_and_exit: str
    notes: list[str]


class _UsualDay(NamedTuple):
    """Of one boat."""

    kg: float
    revenue: float
    fished_km2: float


def draft_fishery(grounds: Grounds, ports: Table, kinds: Table, known: Known) -> Fishery:
    """`ports` and `kinds` are as the user's tables have them."""
    kinds = kinds or {port["boat"]: {} for port in ports.values() if "boat" in port} or {"boat": {}}
    ports = {name: port | {"boat": [port["boat"]] if "boat" in port else list(kinds)} for name, port in ports.items()}
    for name, port in ports.items():
        check_known("kind of boat", port["boat"][0], kinds, ("ports", name, "boat"))
    idle_notes = landings.empty_idle_ports(ports)
    active = [name for name, port in ports.items() if landings.is_active(port)]
    if not active and (known.landings_tonnes or known.share_of_unfished):
        raise InputError(
            "no port has boats today, so it has no landings or depletion. Give one some, or leave those out."
        )
    kinds, notes = landings.kinds_by_port(ports, kinds)
    away_km = grounds.km_from(bare(port["lonlat"]) for port in ports.values())
    knows_boats = any("initial_boats" in port or "max_boats" in port for port in ports.values())
    shares = dict(zip(ports, grounds.shares_nearest(away_km).tolist(), strict=True))
    landings.count_boats(ports, kinds, known, grounds.habitat_km2, shares)
    fleet = max(1, sum(bare(ports[name]["initial_boats"]) for name in active or ports))
    tonnes = (
        landings.total_landings(ports, kinds, known, None if knows_boats else grounds.habitat_km2)
        if active
        else fleet * TONNES_PER_BOAT
    )
    kg = KG_PER_TONNE * bare(tonnes) / fleet / DAYS_AT_SEA
    day = _UsualDay(kg, kg * bare(known.price_per_kg), kg * grounds.habitat_km2 / known.stock_kg(bare(tonnes)))
    from_open = away_km[[name in (active or ports) for name in ports]]
    at_work = {kind for name in active for kind in ports[name]["boat"][: bare(ports[name]["initial_boats"])]}
    boats = {
        name: _boat_keys(keys, grounds, from_open, None if name in at_work else day) for name, keys in kinds.items()
    }
    out_of_reach = _out_of_reach(grounds, away_km, ports, boats) if active else 0.0
    if out_of_reach >= NOTED_OUT_OF_REACH:
        notes.append(
            f"No boat can reach {out_of_reach:.0%} of the habitat, so about that much of the stock stays unfished."
            " Add a port there, lengthen trip_days, or leave that water out of the box."
        )
    is_counted = any("capacity_per_day" in keys for keys in kinds.values())
    fish = fish_keys(known, tonnes, grounds.sea_km2, out_of_reach, is_counted=is_counted)
    if not active:
        del fish["today"]
        fish["capacity_kg_per_km2"] = Placeholder.within(4, known.capacity_kg(bare(tonnes)) / grounds.habitat_km2)
        notes.append("No port has boats at the start, so the sea starts unfished.")
    daily = [key for key in DAILY_ENTRY_KEYS if any(key in port for port in ports.values())]
    if daily:
        notes.append(f'The ports give {" and ".join(daily)}, so entry_and_exit is "daily" and not "yearly".')
    entry = {"entry_profit_per_day": Placeholder.within(3, ENTRY_SHARE * day.revenue)} if daily else {}
    ports = {name: _port_keys(port, entry) for name, port in ports.items()}
    return Fishery(fish, boats, ports, "daily" if daily else "yearly", [*idle_notes, *notes])


def _boat_keys(given: Keys, grounds: Grounds, away_km: Floats, like: _UsualDay | None) -> Keys:
    """A kind with no boats today has nothing to be solved from, and is made `like` the others."""
    today = {key: value for key, value in given.items() if key in FleetToday.model_fields}
    keys = {key: value for key, value in given.items() if key not in today}
    keys.setdefault("speed_kmh", Placeholder(SPEED_KMH, span(10, 20)))
    km_a_day = bare(keys["speed_kmh"]) * keys.get("hours_per_day", USUAL_HOURS)
    wanted_km = grounds.km_holding(REACHED_SHARE, away_km) / (1 - FISHING_SHARE)
    days = min(math.ceil(wanted_km / km_a_day), DAYS_PER_YEAR) if km_a_day > 0 else 1
    keys.setdefault("trip_days", Placeholder(days, span(days, min(3 * days, DAYS_PER_YEAR))))
    today.setdefault(DAYS, Placeholder(DAYS_AT_SEA, span(80, 250)))
    km_sailed = 2 * grounds.km_holding(0.5, away_km) / max(1, bare(keys["trip_days"]))
    if like:
        cost, travel = like.revenue * today.get("cost_share", COST_SHARE), today.get("travel_share", TRAVEL_SHARE)
        sizes = {"daily_cost": cost * (1 - travel), "travel_cost_per_km": cost * travel / km_sailed}
        if "efficiency" not in keys:
            sizes["fished_km2_per_day"] = like.fished_km2
        elif "capacity_per_day" not in keys:  # a boat with an efficiency must have a hold
            sizes["capacity_kg_per_day"] = like.kg / FULL_SHARE
        return {key: Placeholder.within(3, size) for key, size in sizes.items()} | keys | {DAYS: today[DAYS]}
    if "daily_cost" in keys and not {"cost_share", "travel_share"} & set(today):
        # A cost in money says more than an invented share of revenue would, so the other is sized to go with it.
        per_km = keys["daily_cost"] * COST_SHARE * TRAVEL_SHARE / DAY_COST_SHARE / km_sailed
        keys.setdefault("travel_cost_per_km", Placeholder.within(3, per_km))
    else:
        today.setdefault("cost_share", Placeholder(COST_SHARE, span(0.6, 1)))
        if "travel_cost_per_km" not in keys:
            today.setdefault("travel_share", Placeholder(TRAVEL_SHARE, span(0.03, 0.25)))
    return keys | {"today": today}


def _out_of_reach(grounds: Grounds, away_km: Floats, ports: Table, boats: Table) -> float:
    """Of the habitat."""
    ranges = {
        name: bare(keys["speed_kmh"]) * keys.get("hours_per_day", USUAL_HOURS) * bare(keys["trip_days"])
        for name, keys in boats.items()
    }
    range_km = [max(map(ranges.__getitem__, port["boat"])) * landings.is_active(port) for port in ports.values()]
    reached = (away_km < np.array(range_km)[:, None]).any(axis=0)
    return float(grounds.habitat[~reached].sum() / grounds.habitat.sum())


def _port_keys(port: Keys, entry: Keys) -> Keys:
    kinds, boats = port["boat"], port["initial_boats"]
    most = Setting(rounded(max(ROOM_TO_GROW * bare(boats), port.get("min_boats", 1)), 12))
    keys = {"lonlat": port["lonlat"], "boat": None, "initial_boats": boats, "max_boats": most} | entry | port
    keys.pop(LANDINGS, None)
    return keys | {"boat": kinds if len(kinds) > 1 else kinds[0]}
