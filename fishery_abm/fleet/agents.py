"""Boats and ports: Mesa agents whose attributes are views of the arrays of their roster."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import mesa
import numpy as np
from numpy.typing import ArrayLike

from fishery_abm.analysis.record import CATCH
from fishery_abm.core.arrays import Floats, Ints, Records
from fishery_abm.core.compiled import DirectCalls
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.resumable import Resumable
from fishery_abm.fleet.economics import expected_profits, open_among
from fishery_abm.fleet.state import BOAT, HOLD, KIND, PORT, Market, Regime
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.scenario.boats import BoatSection, PortSection
from fishery_abm.sea.sea import Sea


class Career(NamedTuple):
    """A boat's time in the fishery."""

    slot: int
    port: str
    kind: str
    days: int
    profit: float


class Roster(Resumable, ABC):
    """Which boats and ports there are, and the arrays that the compiled code works on."""

    def __init__(self, sea: Sea, key: int) -> None:
        scenario, cells = sea.conditions.scenario, sea.mesh.size
        self.sea, self.key = sea, key
        self.kinds = list(scenario.boats)
        self.ports: list[Port] = []
        self.boat_state, self.port_state = np.zeros(0, dtype=BOAT), np.zeros(0, dtype=PORT)
        self.kind_state = self.groups = np.zeros(0, dtype=KIND)
        self.regime: Regime | None = None
        self.market: Market | None = None
        self.port_catch = np.zeros((0, len(scenario.species)))
        self.tally = np.zeros((cells, CATCH + len(scenario.species)))
        """Effort, profit and catch by cell, summed until a reader clears them."""
        self.distance_km: Floats = np.empty((0, cells))
        self.nearest_first = np.empty((0, cells), dtype=np.int32)
        self.scratch = np.empty(cells)
        self.holds = np.zeros((0, 2, sea.cohorts.size * scenario.has_trips), dtype=HOLD)
        self.crowd: Floats = np.empty((0, 0))
        self.call = DirectCalls()
        """For kernels that take the regime. It is cleared whenever that is laid out anew."""
        self.names: dict[int, str] = {}
        """By slot, for the boats of a register."""
        self.wave_m = 0.0
        """Today's."""
        self.launched = self.days_worked = 0
        self.is_choosing = False

    @property
    def boats(self) -> "list[Boat]":
        return [boat for port in self.ports for boat in port._boats]

    def check_boats_may_change(self) -> None:
        if self.is_choosing:
            raise InputError("a behaviour cannot add or remove boats. Do that between two steps of a FleetModel.")

    @abstractmethod
    def enlist(self, boat: "Boat") -> None: ...

    @abstractmethod
    def discharge(self, boat: "Boat") -> None: ...

    @abstractmethod
    def quota_of(self, boat: "Boat") -> dict[str, float]: ...


class Port(mesa.Agent, Resumable):
    """A harbour and its boats. Figures are those of the last day."""

    carried = ("_launched", "_turn", "_has_opened")
    built_in = frozenset({"name", "cell", "settings", "_fleet", "_index", "_boats", *carried})
    """Any other attribute is a behaviour's own."""

    def __init__(self, model: mesa.Model, fleet: Roster, index: int, name: str, settings: PortSection) -> None:
        super().__init__(model)
        self.name = name
        self.cell = NO_CELL
        self.settings = settings
        self._fleet = fleet
        self._index = index
        self._boats: list[Boat] = []  # in the order of their rows
        self._launched = self._turn = 0
        self._has_opened = False

    @property
    def boats(self) -> "mesa.agent.AgentSet":
        return mesa.agent.AgentSet(self._boats, random=self.random)

    @property
    def catch(self) -> float:
        return float(self._fleet.port_catch[self._index].sum())

    @property
    def profit(self) -> float:
        return float(self._fleet.port_state["profit"][self._index])

    @property
    def distance_km(self) -> Floats:
        """By sea to every cell; inf where there is no way."""
        return np.asarray(self._fleet.distance_km[self._index])

    @property
    def kinds_in_turn(self) -> tuple[str, ...]:
        """From the next to join."""
        turn = self._turn % len(self.settings.boat)
        return self.settings.boat[turn:] + self.settings.boat[:turn]

    def add_boat(self, kind: str | None = None) -> "Boat":
        """Launch a boat of one of its kinds, by default the next in turn. The port's run of good days starts again."""
        self._fleet.check_boats_may_change()
        if len(self._boats) >= self.settings.max_boats:
            raise InputError(f"port {quoted(self.name)} is full. Raise its max_boats.")
        port = self._fleet.port_state[self._index]
        fleet, kind = self._fleet, kind or self.kinds_in_turn[0]
        if kind not in self.settings.boat:
            raise InputError(f"port {quoted(self.name)} has no kind of boat {quoted(kind)}. Add it to the port's boat.")
        self._turn += 1 + self.kinds_in_turn.index(kind)
        row = int(port["first_row"]) + len(self._boats)
        # No profit yet, so it explores on its first day.
        fleet.boat_state[row] = (NO_CELL, fleet.kinds.index(kind), self._launched, fleet.launched, False, 0, 0, 0, 0, 0)
        boat = Boat(self, fleet.boat_state, row)
        self._boats.append(boat)
        self._launched += 1
        port["boats"], port["good_days"] = len(self._boats), 0
        self._fleet.enlist(boat)
        return boat

    def remove(self) -> None:
        """Close the port, and take its boats out with it."""
        self._has_opened = True
        for boat in self._boats[::-1]:
            boat.remove()
        super().remove()

    def _open(self, by_kind: Mapping[str, float] | None) -> None:
        """`by_kind` has the boats that a spin-up left it, if there was one."""
        if self._has_opened:
            return
        self._has_opened = True
        if by_kind is None:
            kinds: list[str | None] = [None] * (self.settings.initial_boats - len(self._boats))
        else:
            in_turn = sorted((at / boats, kind) for kind, boats in by_kind.items() for at in range(round(boats)))
            kinds = [kind for _, kind in in_turn[: self.settings.max_boats]]
        for kind in kinds:
            self.add_boat(kind)

    def _release(self, boat: "Boat") -> None:
        """Close the gap that a boat leaves in the port's block of rows."""
        self._fleet.check_boats_may_change()
        self._fleet.discharge(boat)
        place = boat._row - self._boats[0]._row
        last = self._boats.pop()
        if last is not boat:
            self._fleet.boat_state[boat._row] = self._fleet.boat_state[last._row]
            last._row = boat._row
            self._boats[place] = last
        self._fleet.port_state["boats"][self._index] = len(self._boats)


def _of_its_kind(key: str, trait: str | None = None, *, by_cell: bool = False) -> property:
    """Read-only, as a value that was set on one boat would do nothing."""

    def refuse(boat: "Boat", _value: object) -> None:
        raise InputError(f"{key} belongs to the kind of boat. Set boats.{boat.kind}.{key}, or add a Change rule.")

    def read(boat: "Boat") -> Any:
        kind, regime = boat._fleet.kind_state[boat._state["kind"][boat._row]], boat._fleet.regime
        value = float(kind[key]) if by_cell else getattr(boat.settings, key)
        return value * float(regime.crews[trait][boat.slot]) if trait and regime and kind["is_personal"] else value

    return property(read, refuse)


class Boat(mesa.Agent):
    """A fishing boat, made by `Port.add_boat`. Figures are those of the last day it worked."""

    built_in = frozenset({"port", "kind", "slot", "_fleet", "_state", "_row", "_serial", "_joined_after"})

    efficiency = _of_its_kind("efficiency", "catching_power", by_cell=True)
    capacity_per_day = _of_its_kind("capacity_per_day", "capacity", by_cell=True)
    speed_kmh = _of_its_kind("speed_kmh")
    daily_cost = _of_its_kind("daily_cost", "daily_cost")
    travel_cost_per_km = _of_its_kind("travel_cost_per_km", "travel_cost")

    def __init__(self, port: Port, state: Records, row: int) -> None:
        super().__init__(port.model)
        self.port = port
        self._fleet = port._fleet
        self._state, self._row = state, row
        self.kind: str = self._fleet.kinds[state["kind"][row]]
        self.slot = int(self._state["slot"][row])
        """Its place in the order of joining the fishery."""
        self._serial = int(self._state["serial"][row])
        self._joined_after = self._fleet.days_worked

    @property
    def settings(self) -> BoatSection:
        """The keys of its kind, as they stand today."""
        return self._fleet.sea.conditions.scenario.boats[self.kind]

    @property
    def cell(self) -> int | None:
        """Where it fished; None if it stayed in port or has only just joined."""
        cell = int(self._state["cell"][self._row])
        return None if cell == NO_CELL else cell

    @property
    def catch(self) -> float:
        return float(self._state["catch"][self._row])

    @property
    def profit(self) -> float:
        return float(self._state["profit"][self._row])

    @property
    def exploring(self) -> bool:
        """Whether the built-in behaviour chose to explore."""
        return bool(self._state["exploring"][self._row])

    @property
    def open_cells(self) -> Ints:
        """Every cell that it may choose today: closed to it by no rule, and within reach by sea."""
        return self._open_among(np.arange(self._fleet.sea.mesh.size))

    @property
    def quota(self) -> dict[str, float]:
        """What it has left of each quota and each cap on days at sea, by the rule's name."""
        return self._fleet.quota_of(self)

    @property
    def nearby_cells(self) -> Ints:
        """Those of its cell (in port, the port's cell) and that cell's neighbours that are open today."""
        here = self.port.cell if self.cell is None else self.cell
        cells = np.append(here, self._fleet.sea.mesh.neighbours[here])
        return self._open_among(cells[cells != NO_CELL])

    def expected_profit(self, cells: ArrayLike) -> Any:
        """Today's profit in a cell, or in each of an array of cells, if it had the cell to itself.

        Under management it is less the value of the quota that it would use, and -inf where the boat will not go.
        """
        fleet, sea, asked = self._fleet, self._fleet.sea, np.asarray(cells)
        if asked.size and (asked.dtype.kind not in "iu" or asked.min() < 0 or asked.max() >= sea.mesh.size):
            raise InputError(f"{quoted(cells)} will not do. Give cell numbers from 0 to {sea.mesh.size - 1}.")
        boat, flat = (self._state, self._row, fleet.groups, fleet.regime), asked.astype(np.int64).ravel()
        profits = expected_profits(*boat, sea.stocks, sea.water.fish, flat, self.port.distance_km)
        return profits.reshape(asked.shape)[()]

    def _open_among(self, cells: Ints, may_poach: bool = False) -> Ints:
        fleet, sea = self._fleet, self._fleet.sea
        boat = self._state, self._row, fleet.groups, fleet.regime
        return open_among(*boat, sea.closed, sea.water.fish, cells.astype(np.int64), self.port.distance_km, may_poach)

    def _career(self) -> Career:
        days, earned = self._fleet.days_worked - self._joined_after, float(self._state["earned"][self._row])
        return Career(self.slot, self.port.name, self.kind, days, earned)

    def remove(self) -> None:
        """Leave the fishery. The agent keeps its last figures."""
        if self._state is self._fleet.boat_state:
            last_state = self._state[[self._row]]
            self.port._release(self)
            self._state, self._row = last_state, 0
        super().remove()
