"""A boat's haul, its cost, its fate and its limits: the rules that the agents and the equations share, compiled."""

from fishery_abm.core.compiled import internal
from fishery_abm.management.limits import SPENT

MOST_TAKEN = 0.5  # of a cell's fish in a day, by boats in real units


@internal
def fishing_time(distance_km: float, range_km: float) -> float:
    """The share of the day that the journey leaves."""
    return max(0.0, 1.0 - distance_km / range_km)


@internal
def haul(capacity: float, efficiency: float, fish: float, time: float) -> float:
    """min(m, e p t), with each fish counted by how catchable it is."""
    return min(capacity, efficiency * fish * time)


@internal
def within_bag(hauled: float, filled: float) -> float:
    """`filled` is the share of a bag limit that one fish in the net fills."""
    return 1.0 / filled if hauled * filled > 1.0 else hauled


@internal
def trip_cost(cost_per_km: float, daily_cost: float, distance_km: float) -> float:
    return cost_per_km * distance_km + daily_cost


@internal
def cost_covered(profit: float, cost: float) -> float:
    """Scales a place's draw on boats with misjudgement, so that barren water draws none however much there is."""
    return 1.0 if profit > 0.0 else max(1e-12, 1.0 + profit / cost) if cost > 0.0 else 1e-12


@internal
def fates(caught: float, kept: float, discard_survival: float) -> tuple[float, float]:
    """The fish that are landed, and those that are thrown back dead."""
    return caught * kept, caught * (1.0 - kept) * (1.0 - discard_survival)


@internal
def room_left(size: float, used: float) -> float:
    return max(0.0, size - used)


@internal
def is_spent(room: float, size: float) -> bool:
    return room <= SPENT * size


@internal
def share_with_room(room: float, asked: float) -> float:
    """Where more is asked than there is room for, all are cut by the same share."""
    return room / asked if asked > room else 1.0
