"""All boats and ports, and the three things that they do in a day."""

import numbers
from collections.abc import Mapping
from typing import Any

import mesa
import numpy as np
from numpy.typing import NDArray

from fishery_abm.common.arrays import Ints
from fishery_abm.common.conditions import Conditions
from fishery_abm.common.errors import InputError, describe_failure, quoted
from fishery_abm.common.mesh.hexes import NO_CELL
from fishery_abm.common.scenario.behaviours import Behaviour, behaviour_by_kind
from fishery_abm.common.seascape import Seascape
from fishery_abm.fleet.agents import Boat, Port
from fishery_abm.fleet.choice import choose_cells
from fishery_abm.fleet.hauls import CATCH, ration, settle_boats, settle_imposed
from fishery_abm.fleet.state import BOAT, NO_BOAT, PORT, kind_records, set_port_limits
from fishery_abm.fleet.turnover import review_ports
from fishery_abm.sea.sea import Sea


def _lengthened(array: NDArray[Any], length: int) -> NDArray[Any]:
    longer = np.zeros((length, *array.shape[1:]), dtype=array.dtype)
    longer[: len(array)] = array
    return longer


class Fleet:
    """Holds the arrays behind the agents, and hands them to the compiled code."""

    def __init__(self, model: mesa.Model, seascape: Seascape, sea: Sea, behaviours: Mapping[str, Behaviour]) -> None:
        scenario = seascape.scenario
        self.sea = sea
        self.kinds = list(scenario.boats)
        self.port_state = np.zeros(0, dtype=PORT)
        self.port_catch = np.zeros((0, len(scenario.species)))
        self.tally = np.zeros((sea.mesh.size, CATCH + len(scenario.species)))
        """Effort, profit and catch by cell, summed until a reader clears them."""
        self.ports: list[Port] = []
        self._model = model
        self._nearest_first = np.empty((0, sea.mesh.size), dtype=np.int32)
        self._scratch = np.empty(sea.mesh.size)
        self._key = int(model.rng.integers(2**63))
        self._source = scenario.source
        self._behaviours = behaviour_by_kind(scenario, behaviours)
        self._self_steering: dict[Boat, Behaviour] = {}
        self._conditions: Conditions | None = None
        self.adapt_to(sea.conditions)

    def adapt_to(self, conditions: Conditions) -> None:
        """Take up today's costs and limits, and open or move ports."""
        if conditions is self._conditions:
            return
        self._conditions, scenario = conditions, conditions.scenario
        self.kind_state = kind_records(scenario)
        if len(scenario.ports) > len(self.port_state):
            self.port_state, self.port_catch, self._nearest_first = (
                _lengthened(array, len(scenario.ports))
                for array in (self.port_state, self.port_catch, self._nearest_first)
            )
        set_port_limits(self.port_state, scenario)
        self._lay_out_berths()
        self.distance_km = conditions.distance_km
        for index, (name, settings) in enumerate(scenario.ports.items()):
            if index == len(self.ports):
                self.ports.append(Port(self._model, self, index, name, settings))
            port, cell = self.ports[index], int(conditions.harbour_cells[index])
            port.settings = settings
            if port.cell != cell:
                port._move_to(cell)
                self.port_state["reachable"][index] = np.isfinite(self.distance_km[index]).sum()
                self._nearest_first[index] = np.argsort(self.distance_km[index], kind="stable")
            if conditions.open_ports[index]:
                port._open()

    def _lay_out_berths(self) -> None:
        """Give each port a block of rows that holds its boats and its cap."""
        berths = np.maximum(self.port_state["max_boats"], self.port_state["boats"])
        self.port_state["first_row"] = np.cumsum(berths) - berths
        self.boat_state = np.zeros(berths.sum(), dtype=BOAT)
        self.boat_state["cell"] = NO_CELL
        for port, first_row in zip(self.ports, self.port_state["first_row"].tolist(), strict=False):
            for row, boat in enumerate(port._boats, first_row):
                self.boat_state[row] = boat._state[boat._row]
                boat._state, boat._row = self.boat_state, row

    def enlist(self, boat: Boat) -> None:
        if boat.kind in self._behaviours:
            self._self_steering[boat] = self._behaviours[boat.kind]

    def discharge(self, boat: Boat) -> None:
        self._self_steering.pop(boat, None)

    def choose_cells(self, day: int) -> None:
        # Users' behaviours are asked before any boat moves, so that none sees another's choice.
        choices = self._ask_behaviours(day) if self._self_steering else []
        sea = self.sea
        choose_cells(
            self.boat_state, self.port_state, self.kind_state, sea.stocks, sea.fish, sea.closed,
            sea.mesh.neighbours, self.distance_km, self._nearest_first, self._scratch, self._key, day,
        )  # fmt: skip
        for boat, cell in choices:
            self.boat_state["cell"][boat._row] = cell

    def settle_hauls(self) -> Ints:
        """Work out what each boat and imposed harvest gets, and return the cells that are fished."""
        sea = self.sea
        water = (sea.stocks, sea.fish, sea.habitat, sea.can_leave, sea.wanted)
        imposed = None if sea.imposed_share is None else sea.imposed_share * sea.fish
        if imposed is not None:
            sea.wanted += imposed
        fleet = (self.boat_state, self.port_state, self.kind_state, self.distance_km, self.port_catch)
        short = settle_boats(*fleet, *water, self.tally)
        if imposed is None:
            fished = self.boat_state["cell"].copy()
        else:
            settle_imposed(imposed, *water, self.tally)
            fished = np.arange(sea.mesh.size, dtype=np.int32)
        if short or imposed is not None:
            ration(fished, *water)
        return fished

    def enter_and_leave(self) -> None:
        if review_ports(self.boat_state, self.port_state):
            for port, state in zip(self.ports, self.port_state, strict=True):
                if state["joining"]:
                    port.add_boat()
                elif state["leaving_row"] != NO_BOAT:
                    port._boat_in_row(int(state["leaving_row"])).remove()

    def _ask_behaviours(self, day: int) -> list[tuple[Boat, int]]:
        # Locked, so that a slip such as fish[closed] = 0 cannot change the sea in silence.
        shown = (self.sea.fish, self.sea.habitat, self.sea.closed, self.distance_km)
        try:
            for array in shown:
                array.flags.writeable = False
            return [
                (boat, self._checked(boat, self._ask(boat, choose, day)))
                for boat, choose in self._self_steering.items()
            ]
        finally:
            for array in shown:
                array.flags.writeable = True

    def _ask(self, boat: Boat, choose: Behaviour, day: int) -> object:
        try:
            return choose(boat)
        except Exception as error:
            file = getattr(getattr(choose, "__code__", None), "co_filename", "")
            problem = f"the behaviour failed on day {day}. {describe_failure(error, file)}"
            raise InputError(problem, ("boats", boat.kind, "behaviour"), self._source) from error

    def _checked(self, boat: Boat, choice: object) -> int:
        if choice is None:
            return NO_CELL
        if not isinstance(choice, numbers.Integral) or isinstance(choice, bool):
            fault = "is not a cell's number"
        elif not 0 <= (cell := int(choice)) < self.sea.mesh.size:
            fault = "is not a sea cell"
        elif self.sea.closed[cell]:
            fault = "is in a reserve"
        elif np.isinf(boat.port.distance_km[cell]):
            fault = f"cannot be reached by sea from port {quoted(boat.port.name)}"
        else:
            return cell
        problem = f"the behaviour chose {quoted(choice)}, which {fault}. Return one of boat.open_cells, or None."
        raise InputError(problem, ("boats", boat.kind, "behaviour"), self._source)
