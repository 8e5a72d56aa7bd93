"""How long a trip can last, and what its mean day brings, compiled."""

import math

from fishery_abm.core.arrays import Record
from fishery_abm.core.compiled import internal
from fishery_abm.core.units import HOURS_PER_DAY
from fishery_abm.scenario.parts.trips import FUEL_RESERVE

# Why a boat turned home.
ENDINGS = (
    "hold full",
    "longest trip",
    "fuel low",
    "days at sea spent",
    "closed or out of quota",
    "weather",
    "start",
    "left",
    "day's limit",
)
FULL, LONGEST, FUEL, OUT_OF_DAYS, RULE, WEATHER, STAGGERED, LEFT, BAG = range(len(ENDINGS))


@internal
def hours_left(
    kind: Record, kg_per_day: float, km: float, aboard_kg: float, hours_out: float, burnt_km: float
) -> tuple[float, int]:
    """Of fishing, on a ground so far from port; and what ends it. Fuel is counted in km of steaming."""
    hours, ending = kind.longest_hours - hours_out - km / kind.speed_kmh, LONGEST
    filling = HOURS_PER_DAY * (kind.hold_kg - aboard_kg) / kg_per_day if kg_per_day > 0.0 else math.inf
    if filling < hours:
        hours, ending = filling, FULL
    spare_km = kind.tank_km - burnt_km - FUEL_RESERVE * km
    if spare_km < 0.0 or spare_km < kind.km_per_fishing_hour * hours:
        hours, ending = spare_km / kind.km_per_fishing_hour if spare_km > 0.0 else 0.0, FUEL
    return max(0.0, hours), ending


@internal
def hours_on_the_ground(kind: Record, kg_per_day: float, allowed: float, km: float) -> tuple[float, float]:
    """In a whole trip: of fishing, and in all. They differ where it lies idle after `allowed` of each day."""
    out = km / kind.speed_kmh
    fishing = hours_left(kind, kg_per_day, km, 0.0, out, km)[0]
    if allowed == 1.0 or fishing <= HOURS_PER_DAY * allowed:
        return fishing, fishing
    staying = hours_left(kind, kg_per_day * allowed, km, 0.0, out, km)[0]
    return (
        (staying * allowed, staying) if staying > HOURS_PER_DAY else (HOURS_PER_DAY * allowed, HOURS_PER_DAY * allowed)
    )


@internal
def mean_day(kind: Record, kg_per_day: float, allowed: float, km: float) -> tuple[float, float]:
    """Of a whole trip: the share that is spent fishing, and the cost of 24 hours, which is inf out of range."""
    fishing, staying = hours_on_the_ground(kind, kg_per_day, allowed, km)
    if fishing <= 0.0:
        return 0.0, math.inf
    hours = staying + 2 * km / kind.speed_kmh
    costs = kind.cost_per_trip + kind.travel_cost_per_km * (2 * km + kind.km_per_fishing_hour * fishing)
    return fishing / hours, kind.daily_cost + costs * HOURS_PER_DAY / hours


@internal
def rest_after(kind: Record, trip_hours: float) -> float:
    return float(max(kind.rest_hours, trip_hours * (1.0 / kind.sailing_share - 1.0)))
