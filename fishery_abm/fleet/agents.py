"""Boats and ports: Mesa agents whose attributes are views of the fleet's arrays."""

import itertools
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np
from numpy.typing import ArrayLike

from fishery_abm.core.arrays import Bools, Floats, Ints, Records
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.resumable import Resumable
from fishery_abm.fleet.economics import expected_profits
from fishery_abm.fleet.managed.appraisal import appraise_cells
from fishery_abm.fleet.managed.state import TOTAL
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.scenario.boats import BoatSection, PortSection

if TYPE_CHECKING:
    from fishery_abm.fleet.fleet import Fleet


class Port(mesa.Agent, Resumable):
    """A harbour and its boats. Figures are those of the last day."""

    carried = ("_launched", "_turn", "_has_opened")
    built_in = frozenset({"name", "cell", "settings", "_fleet", "_index", "_boats", *carried})
    """Any other attribute is a behaviour's own."""

    def __init__(self, model: mesa.Model, fleet: "Fleet", index: int, name: str, settings: PortSection) -> None:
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

    def _open(self) -> None:
        if not self._has_opened:
            self._has_opened = True
            for _ in range(self.settings.initial_boats - len(self._boats)):
                self.add_boat()

    def _move_to(self, cell: int) -> None:
        """Its boats start again from the new place, as their old grounds may be out of reach."""
        self.cell = cell
        for boat in self._boats:
            boat._state["cell"][boat._row], boat._state["profit"][boat._row] = NO_CELL, 0
            if self._fleet.management:
                self._fleet.management.forget_ground(boat)

    def _boat_in_row(self, row: int) -> "Boat":
        return self._boats[row - self._boats[0]._row]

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


def _of_its_kind(key: str) -> property:
    """Read-only, as a value that was set on one boat would do nothing."""

    def refuse(boat: "Boat", _value: object) -> None:
        raise InputError(f"{key} belongs to the kind of boat. Set boats.{boat.kind}.{key}, or add a Change rule.")

    return property(lambda boat: getattr(boat.settings, key), refuse)


class Boat(mesa.Agent):
    """A fishing boat, made by `Port.add_boat`. Figures are those of the last day it worked."""

    built_in = frozenset({"port", "kind", "slot", "_fleet", "_state", "_row", "_serial", "_joined_after"})

    efficiency, capacity_per_day, speed_kmh = map(_of_its_kind, ("efficiency", "capacity_per_day", "speed_kmh"))
    daily_cost, travel_cost_per_km = map(_of_its_kind, ("daily_cost", "travel_cost_per_km"))

    def __init__(self, port: Port, state: Records, row: int) -> None:
        super().__init__(port.model)
        self.port = port
        self._fleet = port._fleet
        self._state, self._row = state, row
        self.kind: str = self._fleet.kinds[state["kind"][row]]
        self.slot = int(self._state["slot"][row])
        """Its place in the order of joining the fishery."""
        self._serial = int(self._state["serial"][row])
        self._joined_after = 0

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
        return self._open_among(np.flatnonzero(np.isfinite(self.port.distance_km)))

    @property
    def quota(self) -> dict[str, float]:
        """What it has left of each quota and each cap on days at sea, by the rule's name."""
        if self._fleet.management is None:
            return {}
        ledger = self._fleet.management.ledger
        held = zip(ledger.names, ledger.accounts["held"][self.slot].tolist(), strict=True)
        is_own = ledger.bound[self.slot] & (ledger.limits["kind"] != TOTAL) & ledger.limits["in_force"]
        return dict(itertools.compress(held, is_own))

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
        sea, asked = self._fleet.sea, np.asarray(cells)
        if asked.size and (asked.dtype.kind not in "iu" or asked.min() < 0 or asked.max() >= sea.mesh.size):
            raise InputError(f"{quoted(cells)} will not do. Give cell numbers from 0 to {sea.mesh.size - 1}.")
        kind = int(self._state["kind"][self._row])
        flat = asked.astype(np.int64).ravel()
        if self._fleet.management:
            return self._appraise(flat)[0].reshape(asked.shape)[()]
        profits = expected_profits(self._fleet.kind_state, kind, sea.stocks, sea.fish, flat, self.port.distance_km)
        return profits.reshape(asked.shape)[()]

    def _appraise(self, cells: Ints) -> tuple[Floats, Bools]:
        management, fish = self._fleet.management, self._fleet.sea.water.fish
        assert management
        tables = management.groups, management.outlook, management.books
        return appraise_cells(*tables, self.slot, fish, cells.astype(np.int64), self.port.distance_km)

    def _open_among(self, cells: Ints) -> Ints:
        if self._fleet.management is None:
            return np.asarray(cells[~self._fleet.sea.closed[cells]])
        profits, breaking = self._appraise(cells)
        return np.asarray(cells[(profits > -np.inf) & ~breaking])

    def remove(self) -> None:
        """Leave the fishery. The agent keeps its last figures."""
        if self._state is self._fleet.boat_state:
            last_state = self._state[[self._row]]
            self.port._release(self)
            self._state, self._row = last_state, 0
        super().remove()
