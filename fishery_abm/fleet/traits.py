"""Boats of one kind that differ: by chance, or as a register says."""

import math

import numpy as np
from scipy.special import ndtri

from fishery_abm.core.arrays import Floats, Record
from fishery_abm.core.compiled import internal
from fishery_abm.core.randomness import generator_for
from fishery_abm.fleet.state import NO_BOAT
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.scenario.boats import BoatSection
from fishery_abm.scenario.parts.variation import Variation
from fishery_abm.scenario.seascape import Seascape

DRAWN = tuple(Variation.model_fields)


class Traits:
    """A kind's first boats are spread evenly over its quantiles, with a mean of exactly 1, so no seed moves today."""

    def __init__(self, key: int, seascape: Seascape) -> None:
        self._key, self._known, scenario = key, seascape.known_boats, seascape.scenario
        self._are_needed = any(boat.varies or boat.fleet_register or boat.crowding for boat in scenario.boats.values())
        self._first: dict[tuple[str, str], Floats] = {}
        for kind, boat in scenario.boats.items():
            counts = [_first_boats(seascape, port, kind) for port in scenario.ports] if boat.varies else []
            if total := sum(counts):
                rng = generator_for(key, "traits", kind)
                ranks = np.column_stack([rng.permutation(total) for _ in DRAWN])
                factors = _factors(boat, ndtri((ranks + 0.5) / total))
                parts = np.split(factors / factors.mean(axis=0), np.cumsum(counts)[:-1])
                self._first |= {(port, kind): part for port, part in zip(scenario.ports, parts, strict=True)}

    def give(self, crew: Record, port: str, kind: str, settings: BoatSection, serial: int, place: int | None) -> str:
        """`place` is among its port's first boats of its kind, or None. Returns its name, if a register has one."""
        crew["register_row"], crew["crowd_cell"] = NO_BOAT, NO_CELL
        if not self._are_needed:
            return ""
        first = self._first.get((port, kind), ())
        if place is not None and place < len(first):
            factors = first[place]
        else:
            factors = _factors(settings, generator_for(self._key, "traits", port, serial).normal(size=len(DRAWN)))
        for name, factor in zip(DRAWN, factors, strict=True):
            crew[name] = factor
        crew["capacity"], crew["activity"] = 1 if settings.trips and settings.trips.hold_kg else crew["hold"], 1
        listed = self._known[kind].by_port.get(port, []) if kind in self._known else []
        if place is not None and place < len(listed):
            boat = listed[place]
            crew["register_row"], crew["activity"] = boat.row, boat.activity
            crew["trip_hours"] = 0 if math.isnan(boat.trip_hours) else boat.trip_hours
            return boat.name
        return ""


def _first_boats(seascape: Seascape, port: str, kind: str) -> int:
    spun_up = seascape.first_boats(port)
    return seascape.scenario.ports[port].first_boats(kind) if spun_up is None else round(spun_up.get(kind, 0))


def _factors(boat: BoatSection, normal: Floats) -> Floats:
    sd = np.sqrt(np.log1p(np.square([getattr(boat.varies, name, 0.0) for name in DRAWN])))
    return np.asarray(np.exp(sd * normal - sd**2 / 2))


@internal
def take_on(kind: Record, crew: Record) -> None:
    """Give a kind's record the traits of one boat."""
    longer = crew.trip_hours / kind.usual_longest_hours if kind.on_trips and crew.trip_hours else 1.0
    kind.efficiency = kind.usual_efficiency * crew.catching_power
    kind.capacity_per_day = kind.usual_capacity_per_day * crew.capacity
    kind.hold_kg = kind.usual_hold_kg * crew.hold
    kind.daily_cost = kind.usual_daily_cost * crew.daily_cost
    kind.travel_cost_per_km = kind.usual_travel_cost_per_km * crew.travel_cost
    kind.cost_per_km = kind.usual_cost_per_km * crew.travel_cost / longer
    kind.longest_hours, kind.range_km = kind.usual_longest_hours * longer, kind.usual_range_km * longer
    kind.sailing_share = min(1.0, kind.usual_sailing_share * crew.activity)
    kind.own_cell, kind.own_presence = crew.crowd_cell, crew.presence


@internal
def take_off(kind: Record) -> None:
    """Make it the usual boat of its kind again."""
    if kind.is_personal:
        kind.efficiency, kind.capacity_per_day = kind.usual_efficiency, kind.usual_capacity_per_day
        kind.hold_kg, kind.daily_cost = kind.usual_hold_kg, kind.usual_daily_cost
        kind.travel_cost_per_km, kind.cost_per_km = kind.usual_travel_cost_per_km, kind.usual_cost_per_km
        kind.longest_hours, kind.range_km = kind.usual_longest_hours, kind.usual_range_km
        kind.sailing_share, kind.own_cell = kind.usual_sailing_share, NO_CELL
