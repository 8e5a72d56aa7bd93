"""All boats and ports, and the three things that they do in a day."""

import numbers
from collections.abc import Mapping

import mesa
import numpy as np

from fishery_abm.analysis.record import ManagementRecord
from fishery_abm.analysis.variables import Variable, variable
from fishery_abm.core.arrays import Ints, lengthened
from fishery_abm.core.errors import InputError, describe_failure, quoted
from fishery_abm.core.resumable import Resumable, State
from fishery_abm.core.units import noon_of
from fishery_abm.fleet.agents import Boat, Port
from fishery_abm.fleet.choice import choose_cells
from fishery_abm.fleet.hauls import CATCH, ration, settle_boats, settle_imposed
from fishery_abm.fleet.managed import daily_figures
from fishery_abm.fleet.managed.licences import LicenceOffice
from fishery_abm.fleet.managed.management import Management
from fishery_abm.fleet.roster import Career, relaunch, take_roster
from fishery_abm.fleet.state import BOAT, NO_BOAT, PORT, kind_records, set_port_limits
from fishery_abm.fleet.turnover import review_ports
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.scenario.behaviours import Behaviour, behaviour_by_kind
from fishery_abm.scenario.seascape import Conditions, Seascape
from fishery_abm.sea.sea import Sea


class Fleet(Resumable):
    """Holds the arrays behind the agents, and hands them to the compiled code."""

    carried = ("boat_state", "port_state", "port_catch", "tally", "ports", "launched", "_days_worked", "management")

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
        self.nearest_first = np.empty((0, sea.mesh.size), dtype=np.int32)
        self.scratch = np.empty(sea.mesh.size)
        self._key = int(model.rng.integers(2**63))
        self._source = scenario.source
        self._behaviours = behaviour_by_kind(scenario, behaviours)
        self._self_steering: dict[Boat, Behaviour] = {}
        self._is_asking = False
        self._conditions: Conditions | None = None
        self.management: Management | None = None
        """Only where boats face more than the default model's reserves and fixed prices."""
        self.launched = 0
        self._emptied: list[Port] = []
        self._departed: list[Career] = []
        self._period = self._days_worked = 0
        self.adapt(seascape, day=1)

    def adapt(self, seascape: Seascape, day: int) -> None:
        """Take up the day's rules, costs and limits, and open or move ports."""
        if self._period != self.sea.period:
            self._enter_period(seascape, day)
            for port, is_open in zip(self.ports, self.sea.conditions.open_ports, strict=True):
                if is_open:
                    port._open()
            for boat in self._licences.surplus(self.ports):
                boat.remove()
                if not boat.port._boats:
                    self._emptied.append(boat.port)
        # An empty port sees no profit to draw a boat, so one that licences emptied gets one back when it can.
        for port in self._emptied.copy():
            if port.settings.max_boats and (kind := self._licences.next_kind(self.ports, port)):
                port.add_boat(kind)
                self._emptied.remove(port)
        if self.management:
            self.management.open_day(day)

    @property
    def boats(self) -> list[Boat]:
        return [boat for port in self.ports for boat in port._boats]

    def state(self) -> State:
        friends = self.management.friends.state() if self.management else None
        return super().state() | take_roster(self) | {"friends": friends}

    def resume(self, state: State, seascape: Seascape, day: int) -> None:
        """Swap the boats of the first day for those of the state. The sea has been restored already."""
        for boat in self.boats[::-1]:
            boat.remove()
        if state["management"]:
            self.management = self.management or Management(self, self._key)
        self._enter_period(seascape, max(day, 1))
        self.restore(state)
        relaunch(self, state)
        if self.management:
            self.management.friends.resume(state["friends"], self.boats)

    def careers(self) -> list[Career]:
        """Of every boat that has worked, in the order of joining."""
        present = [self._career(boat) for boat in self.boats]
        return sorted(career for career in self._departed + present if career.days)

    def boat_variables(self) -> dict[str, Variable]:
        """Every boat that worked, those that left included."""
        careers = self.careers()
        boats = {
            "boat_port": variable("boat", np.array([each.port for each in careers], dtype=str), "1", "its port"),
            "boat_kind": variable("boat", np.array([each.kind for each in careers], dtype=str), "1", "its kind"),
            "boat_days": variable(
                "boat", np.array([each.days for each in careers], dtype=int), "day", "in the fishery"
            ),
            "boat_profit": variable("boat", np.array([each.profit for each in careers], dtype=float), "$", "in all"),
        }
        if self.management and self.management.ledger.names:
            accounts = self.management.ledger.accounts[[each.slot for each in careers]]
            for name, units, meaning in (
                ("used", "see limit_unit", "its use of the limit, in all"),
                ("bought", "see limit_unit", "quota bought less quota sold"),
                ("paid", "$", "paid for quota, less received"),
            ):
                boats[f"boat_{name}"] = variable("boat limit", accounts[name].copy(), units, meaning)
        return boats

    def take_down(self, record: ManagementRecord, day: int) -> None:
        if self.management:
            daily_figures.take_down(record, day, self.management, self.sea)

    def _career(self, boat: Boat) -> Career:
        earned = float(boat._state["earned"][boat._row])
        return Career(boat.slot, boat.port.name, boat.kind, self._days_worked - boat._joined_after, earned)

    def _enter_period(self, seascape: Seascape, day: int) -> None:
        self._period, conditions = self.sea.period, self.sea.conditions
        self._licences = LicenceOffice(conditions.scenario, noon_of(day))
        if conditions is not self._conditions:
            self._refit(conditions)
        if conditions.scenario.is_managed:
            self.management = self.management or Management(self, self._key)
        if self.management:
            self.management.follow(seascape, day)

    def _refit(self, conditions: Conditions) -> None:
        self._conditions, scenario = conditions, conditions.scenario
        self.kind_state = kind_records(scenario)
        if len(scenario.ports) > len(self.port_state):
            self.port_state, self.port_catch, self.nearest_first = (
                lengthened(array, len(scenario.ports))
                for array in (self.port_state, self.port_catch, self.nearest_first)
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
                self.nearest_first[index] = np.argsort(self.distance_km[index], kind="stable")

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
        boat._joined_after = self._days_worked
        self.launched += 1
        self._licences.recount()
        if self.management:
            self.management.enlist(boat)
        if boat.kind in self._behaviours:
            self._self_steering[boat] = self._behaviours[boat.kind]

    def discharge(self, boat: Boat) -> None:
        self._departed.append(self._career(boat))
        self._self_steering.pop(boat, None)
        self._licences.recount()
        if self.management:
            self.management.discharge(boat)

    def choose_cells(self, day: int) -> None:
        # Users' behaviours are asked before any boat moves, so that none sees another's choice.
        choices = self._ask_behaviours(day) if self._self_steering else []
        sea = self.sea
        if self.management:
            self.management.choose_cells(day)
        else:
            choose_cells(
                self.boat_state, self.port_state, self.kind_state, sea.stocks, sea.fish, sea.closed,
                sea.mesh.neighbours, self.distance_km, self.nearest_first, self.scratch, self._key, day,
            )  # fmt: skip
        for boat, cell in choices:
            self.boat_state["cell"][boat._row] = cell

    def settle_hauls(self) -> Ints:
        """Work out what each boat and imposed harvest gets, and return the cells that are fished."""
        sea, water = self.sea, self.sea.water
        self._days_worked += 1
        imposed = None if sea.imposed_share is None else sea.imposed_share * water.fish
        if imposed is not None:
            water.wanted[:] += imposed
        if self.management:
            self.management.settle(self._days_worked)
            short = True
        else:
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
        if self.management:
            changed = self.management.review_ports(self._days_worked)
        else:
            changed = review_ports(self.boat_state, self.port_state, None)
        if changed:
            for port, state in zip(self.ports, self.port_state, strict=True):
                kind = self._licences.next_kind(self.ports, port) if state["joining"] else None
                state["joining"] = kind is not None
                if kind:
                    port.add_boat(kind)
                elif state["leaving_row"] != NO_BOAT:
                    port._boat_in_row(int(state["leaving_row"])).remove()

    def _ask_behaviours(self, day: int) -> list[tuple[Boat, int]]:
        # Locked, so that a slip such as fish[closed] = 0 cannot change the sea in silence.
        sea, mesh = self.sea, self.sea.mesh
        shown = (sea.fish, sea.habitat, sea.closed, self.distance_km, mesh.neighbours, mesh.row, mesh.col, mesh.cell_at)
        try:
            self._is_asking = True
            for array in shown:
                array.flags.writeable = False
            return [
                (boat, self._checked(boat, self._ask(boat, choose, day)))
                for boat, choose in self._self_steering.items()
            ]
        finally:
            self._is_asking = False
            for array in shown:
                array.flags.writeable = True

    def check_boats_may_change(self) -> None:
        if self._is_asking:
            raise InputError("a behaviour cannot add or remove boats. Do that between two steps of a FleetModel.")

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
        elif np.isinf(boat.port.distance_km[cell]):
            fault = f"cannot be reached by sea from port {quoted(boat.port.name)}"
        elif boat._appraise(np.array([cell]))[0][0] == -np.inf if self.management else self.sea.closed[cell]:
            fault = "is in a reserve" if self.sea.closed[cell] else "a rule closes to this boat"
        else:
            return cell
        problem = f"the behaviour chose {quoted(choice)}, which {fault}. Return one of boat.open_cells, or None."
        raise InputError(problem, ("boats", boat.kind, "behaviour"), self._source)
