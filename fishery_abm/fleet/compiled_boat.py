"""What a compiled behaviour can ask of its boat. The class is never built in Python: numba compiles its members."""

import inspect
import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numba import types
from numba.extending import (
    intrinsic,
    make_attribute_wrapper,
    models,
    overload_attribute,
    overload_method,
    register_model,
)

from fishery_abm.core.arrays import Record, Records
from fishery_abm.core.compiled import internal
from fishery_abm.fleet import choice
from fishery_abm.fleet.economics import all_fish, quota_price
from fishery_abm.fleet.state import NO_BOAT, Regime, Waters
from fishery_abm.fleet.streams import ASIDE, uniform
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.scenario.boats import RETRY_CHANCE

BLIND_DRAWS = 32
NEEDS = {
    **dict.fromkeys(("own_trip", "typical_trip", "is_put_off", "pass_up"), "experience"),
    **dict.fromkeys(("most_friends", "friends_trip"), "friends"),
    "best_in_the_sea": "whole-sea",
    "by_habit": "known-grounds",
}


class Trip(NamedTuple):
    """A day's fishing as it is remembered. `net` is its profit less today's value of the quota that it used."""

    cell: int
    profit: float
    net: float


class CompiledBoat:
    """A boat on the morning of a day. Only its `memory` can be changed. NO_CELL, which is -1, is no cell."""

    _waters: Waters
    _regime: Any
    _state: Record
    _kind: Record
    _memories: Records
    _stream: np.uint64
    day: int
    """Today's number, from 1."""
    port_mean_earnings: float
    """Yesterday's, over the boats of its port."""
    was_laid_up: bool
    """Whether a limit or a closed season kept it in port yesterday."""

    @property
    def memory(self) -> Record:
        """Its own numbers, by the names that were registered."""
        return self._memories[self._state.slot]

    @property
    def cell(self) -> int:
        """Where it fished yesterday, or NO_CELL."""
        return int(self._state.cell)

    @property
    def ground(self) -> int:
        """Where it fishes, or would have done had it not stayed in to spare a loss."""
        return choice.ground_of(self._state, self._regime)

    @property
    def catch(self) -> float:
        """Yesterday's."""
        return float(self._state.catch)

    @property
    def profit(self) -> float:
        """Yesterday's."""
        return float(self._state.profit)

    @property
    def earnings(self) -> float:
        """Yesterday's profit before quota trades, or what it passed up by staying in."""
        return _earnings(self._state, self._regime)

    @property
    def explore_probability(self) -> float:
        """The key of its kind."""
        return float(self._kind.explore_probability)

    @property
    def explore_below_share(self) -> float:
        """The key of its kind."""
        return float(self._kind.explore_below_share)

    def random(self) -> float:
        """The next of its seeded numbers for today, from 0 up to 1."""
        self._kind.draws += 1
        return uniform(self._stream, self._kind.draws - 1)

    def is_open(self, cell: float) -> bool:
        """Whether it may choose a cell. For a boat that breaks rules, that includes where poaching pays."""
        return choice.finds_open(self._waters, self._regime, self._kind, self._state.slot, as_cell(cell))

    def expected_profit(self, cell: float) -> float:
        """Today's, alone there, less the value of the quota that it would use. -inf if the cell is not open."""
        return float(self._kind.found_net) if self.is_open(cell) else -math.inf

    def distance_km(self, cell: float) -> float:
        """By sea from its port. inf if there is no way."""
        at = as_cell(cell)
        return float(self._waters.distance[at]) if choice.can_reach(self._waters.distance, at) else math.inf

    def fish(self, cell: float) -> float:
        """Of all species. 0 in a cell that it cannot reach."""
        return all_fish(self._waters.fish, as_cell(cell)) if self.distance_km(cell) < math.inf else 0.0

    def neighbour(self, cell: float, side: int) -> int:
        """On one of six sides, from 0 in the east and anticlockwise. NO_CELL for land."""
        return int(self._waters.neighbours[as_cell(cell), side % 6]) if self.distance_km(cell) < math.inf else NO_CELL

    def best_nearby(self, cell: float) -> int:
        """The most profitable of a cell and its neighbours. NO_CELL if that cell is not open.

        With misjudgement, it is the place that the boat settles on, near or far.
        """
        kind, slot = self._kind, self._state.slot
        best, profit, net = choice.next_ground(self._waters, self._regime, kind, slot, as_cell(cell), self._stream)
        kind.found, kind.found_profit, kind.found_net = best, profit, net
        return best

    def random_cell(self) -> int:
        """Any open cell that leaves time to fish, each as likely. NO_CELL if there is none."""
        self._state.exploring = True
        reachable, low, place = self._waters.reachable, choice.cells_in_range(self._waters, self._kind), 0
        for attempt in range(BLIND_DRAWS + low):  # if draws keep missing, the next one outward
            place = int(self.random() * low) if attempt < BLIND_DRAWS else (place + 1) % low
            if self.is_open(int(reachable[place])):
                return int(reachable[place])
        return NO_CELL

    def wander(self, cell: float, steps: int) -> int:
        """Where some random steps through open water lead."""
        self._state.exploring, here = True, as_cell(cell)
        for _ in range(steps):
            onward = self.neighbour(here, int(6 * self.random()))
            here = onward if self.is_open(onward) else here
        return here

    def explore(self) -> int:
        """Return this for a cell that is drawn from the whole sea, in proportion to profit."""
        return choice.EXPLORE

    def best_in_the_sea(self) -> int:
        """Return this for the most profitable cell of all. Needs "whole-sea"."""
        return choice.BEST_IN_THE_SEA

    def by_habit(self) -> int:
        """Return this for one of the grounds that it knows, or now and then a new one. Needs "known-grounds"."""
        return choice.BY_HABIT

    def own_trip(self) -> Trip:
        """Its last to its ground; NO_CELL and -inf if it has none that is open. Needs "experience"."""
        return _last_trip(self._regime, NO_BOAT if self.ground == NO_CELL else self._state.slot, self._state.slot)

    def typical_trip(self) -> Trip:
        """The running mean of its trips. Needs "experience"."""
        regime, slot = self._regime, self._state.slot
        profit = net = regime.crews[slot].typical
        for index in range(len(regime.limits)):
            account = regime.accounts[slot, index]
            net -= quota_price(regime.limits[index], account) * account.typical_use
        return Trip(NO_CELL, profit, net)

    def is_put_off(self, trip: Trip, is_curious: bool) -> bool:
        """Whether it would rather stay in than expect such a trip. Needs "experience"."""
        # Only by going can it learn that a loss is over. What quota costs, it knows.
        fears_loss = self._kind.may_stay_in_port and not is_curious and uniform(self._stream, ASIDE + 1) >= RETRY_CHANCE
        return bool(trip.net < -self._kind.port_cost and (fears_loss or trip.net < trip.profit))

    def pass_up(self, trip: Trip) -> int:
        """Return this to stay in, and be judged for exit by the trip that it did not make. Needs "experience"."""
        crew = self._regime.crews[self._state.slot]
        crew.result, crew.held_back = trip.profit, trip.net < trip.profit
        return choice.PASS_UP

    @property
    def most_friends(self) -> int:
        """No boat has more. Needs "friends"."""
        return int(self._regime.friends.shape[1])

    def friends_trip(self, friend: int) -> Trip:
        """The last to its ground of a friend, counted from 0; NO_CELL and -inf if there is none. Needs "friends"."""
        teller = self._regime.friends[self._state.slot, friend] if 0 <= friend < self.most_friends else NO_BOAT
        return _last_trip(self._regime, teller, self._state.slot)


@internal
def as_cell(number: float) -> int:
    """Memory holds cells as floats."""
    return int(number) if abs(number) <= 2**31 and int(number) == number else choice.NOT_WHOLE


@internal
def _earnings(boat: Record, regime: Regime | None) -> float:
    if regime is None:
        return float(boat.profit)
    return float(regime.crews[boat.slot].result)


@internal
def _last_trip(regime: Regime, teller: int, hearer: int) -> Trip:
    if teller == NO_BOAT:
        return Trip(NO_CELL, -math.inf, -math.inf)
    crew = regime.crews[teller]
    net = crew.memory
    for index in range(len(regime.limits)):
        net -= (
            quota_price(regime.limits[index], regime.accounts[hearer, index]) * regime.accounts[teller, index].usual_use
        )
    return Trip(np.int64(crew.ground), crew.memory, net)  # type: ignore[arg-type]


FIELDS = tuple(CompiledBoat.__annotations__)
MEMBERS: dict[str, Any] = {
    name: internal(cast(Any, getattr(member, "fget", member)))
    for name, member in vars(CompiledBoat).items()
    if isinstance(member, property) or inspect.isfunction(member)
}


class BoatType(types.Type):
    """Laid out as a tuple of FIELDS."""

    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"boat[{fields}]")


def _as_boat(_context: Any, fields: Any) -> Any:
    return BoatType(fields)(fields), lambda _context, _builder, _signature, arguments: arguments[0]


def _returning(member: Any) -> Callable[..., Any]:
    def typer(*_arguments: Any) -> Any:
        return member

    typer.__signature__ = inspect.signature(member)  # type: ignore[attr-defined]
    return typer


as_boat: Any = intrinsic(_as_boat)
register_model(BoatType)(lambda manager, boat: models.TupleModel(manager, boat.fields))
for _index, _name in enumerate(FIELDS):
    make_attribute_wrapper(BoatType, f"f{_index}", _name)
for _name, _member in MEMBERS.items():
    _overload: Any = overload_attribute if isinstance(vars(CompiledBoat)[_name], property) else overload_method
    _options = {"_nrt": False, "forceinline": True, "error_model": "numpy"}
    _overload(BoatType, _name, strict=False, jit_options=_options)(_returning(getattr(_member, "py_func", _member)))
