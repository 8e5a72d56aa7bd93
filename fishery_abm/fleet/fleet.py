"""All boats and ports, and what they do in a day."""

from collections.abc import Callable, Mapping

import mesa
import numpy as np

from fishery_abm.analysis.record import ManagementRecord
from fishery_abm.analysis.run_record import Variable, variable
from fishery_abm.core.arrays import Bools, Ints, lengthened
from fishery_abm.core.resumable import State
from fishery_abm.fleet.agents import Boat, Career, Port, Roster
from fishery_abm.fleet.hauls import cast_nets, land_hauls, land_imposed
from fishery_abm.fleet.management import Management, OpenAccess
from fishery_abm.fleet.state import BOAT, NO_BOAT, kind_records, set_port_limits
from fishery_abm.fleet.steering import Steering
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.seascape import Conditions, Seascape
from fishery_abm.sea.sea import Sea


class Fleet(Roster):
    """A day is `adapt`, `choose_cells`, `fish` and `enter_and_leave`."""

    carried = ("boat_state", "port_state", "port_catch", "tally", "ports", "launched", "days_worked", "steering")
    optional = ("steering",)

    def __init__(self, model: mesa.Model, seascape: Seascape, sea: Sea, behaviours: Mapping[str, Behaviour]) -> None:
        super().__init__(sea, key=int(model.rng.integers(2**63)))
        self.steering = Steering(self, seascape.scenario, behaviours)
        self.choose_cells = self.steering.choose_cells
        self.on_landing: Callable[[], None] | None = None
        """Called each day when the boats have landed, before any joins or leaves."""
        self._model, self._manager = model, OpenAccess(self)
        self._conditions: Conditions | None = None
        self._emptied: list[Port] = []
        self._departed: list[Career] = []
        self._period = 0
        self.adapt(seascape, day=1)

    @property
    def management(self) -> Management | None:
        """Only where boats face more than the default model's reserves and fixed prices."""
        return self._manager if isinstance(self._manager, Management) else None

    def adapt(self, seascape: Seascape, day: int) -> None:
        """Take up the day's rules, costs and limits, and open or move ports."""
        if self._period != self.sea.period:
            self._enter_period(seascape, day)
            for port, is_open in zip(self.ports, self.sea.conditions.open_ports, strict=True):
                if is_open:
                    port._open()
            for boat in self._manager.unlicensed():
                boat.remove()
                if not boat.port._boats:
                    self._emptied.append(boat.port)
        # An empty port sees no profit to draw a boat, so one that licences emptied gets one back when it can.
        for port in self._emptied and self._emptied.copy():
            if port.settings.max_boats and (kind := self._manager.next_kind(port)):
                port.add_boat(kind)
                self._emptied.remove(port)
        self._manager.open_day(day)

    def fish(self) -> Ints:
        """Work out what each boat and imposed harvest gets, and return the cells that are fished."""
        sea, (stocks, fish, _, _, wanted) = self.sea, self.sea.water
        boats, ports, groups, regime = self.boat_state, self.port_state, self.groups, self.regime
        self.days_worked += 1
        imposed = None if sea.imposed_share is None else sea.imposed_share * fish
        fished = self._cells
        if imposed is not None:
            fished = np.arange(sea.mesh.size, dtype=np.int32)
            wanted += imposed
        cast_nets(boats, ports, groups, regime, self.distance_km, stocks, fish, wanted, self._cells)
        granted, short = sea.ration(fished)
        fines, at_sea = land_hauls(
            boats, ports, groups, regime, self._manager.market, stocks, fish, granted, short, self.port_catch,
            self.tally, self.key, self.days_worked,
        )  # fmt: skip
        self._manager.close_market(fines, at_sea)
        if imposed is not None:
            land_imposed(imposed, stocks, granted, self.tally)
        if self.on_landing:
            self.on_landing()
        return fished

    def enter_and_leave(self) -> None:
        if self._manager.review_ports(self.days_worked):
            for port, state in zip(self.ports, self.port_state, strict=True):
                kind = self._manager.next_kind(port) if state["joining"] else None
                state["joining"] = kind is not None
                if kind:
                    port.add_boat(kind)
                elif state["leaving_row"] != NO_BOAT:
                    port._boats[state["leaving_row"] - state["first_row"]].remove()

    def enlist(self, boat: Boat) -> None:
        self.launched += 1
        self._manager.enlist(boat)
        self.steering.enlist(boat)

    def discharge(self, boat: Boat) -> None:
        self._departed.append(boat._career())
        self._manager.discharge(boat)
        self.steering.discharge(boat)

    def quota_of(self, boat: Boat) -> dict[str, float]:
        return self._manager.quota_of(boat)

    def deployment(self) -> tuple[Ints, Ints, Bools]:
        """Each boat's place among the scenario's groups, its cell, and whether it may break rules."""
        ports, counts = self.port_state, self.port_state["boats"]
        port = np.repeat(np.arange(len(ports)), counts)
        boats = self.boat_state[np.arange(len(port)) + (ports["first_row"] - counts.cumsum() + counts)[port]]
        return self._group_of[port, boats["kind"]], boats["cell"], self._manager.may_cheat(boats["slot"])

    def careers(self) -> list[Career]:
        """Of every boat that has worked, in the order of joining."""
        return sorted(career for career in self._departed + [boat._career() for boat in self.boats] if career.days)

    def boat_variables(self) -> dict[str, Variable]:
        """Every boat that worked, those that left included."""
        careers = self.careers()
        slots, ports, kinds, days, profits = zip(*careers, strict=True) if careers else [()] * len(Career._fields)
        return {
            "boat_port": variable("boat", np.array(ports, dtype=str), "1", "its port"),
            "boat_kind": variable("boat", np.array(kinds, dtype=str), "1", "its kind"),
            "boat_days": variable("boat", np.array(days, dtype=int), "day", "in the fishery"),
            "boat_profit": variable("boat", np.array(profits, dtype=float), "$", "in all"),
        } | self._manager.boat_variables(list(slots))

    def take_down(self, record: ManagementRecord, day: int) -> None:
        self._manager.take_down(record, day)

    def state(self) -> State:
        afloat = sorted(self.boats, key=lambda boat: boat.slot)
        roster = {
            "afloat": [[boat.port._index, boat._row, boat.unique_id, boat._joined_after] for boat in afloat],
            "departed": self._departed,
            "emptied_ports": [port._index for port in self._emptied],
        }
        return super().state() | self._manager.saved() | roster

    def resume(self, state: State, seascape: Seascape, day: int) -> None:
        """Swap the boats of the first day for those of the state. The sea has been restored already."""
        for boat in self.boats[::-1]:
            boat.remove()
        self._enter_period(seascape, max(day, 1), was_managed=bool(state["management"]))
        self.restore(state)
        self._cells = np.empty(len(self.boat_state), dtype=np.int32)
        for index, row, unique_id, joined_after in state["afloat"]:
            boat = Boat(self.ports[index], self.boat_state, row)
            boat.unique_id, boat._joined_after = unique_id, joined_after
            boat.port._boats.append(boat)
            self.steering.enlist(boat)
        for port in self.ports:
            port._boats.sort(key=lambda boat: boat._row)
        self._departed = [Career(*career) for career in state["departed"]]
        self._emptied = [self.ports[index] for index in state["emptied_ports"]]
        self._manager.resume(state)
        self._manager.show_terms()

    def amend(self, seascape: Seascape, day: int) -> None:
        """Between two days. The sea has taken it up already."""
        self._enter_period(seascape, max(day, 1))
        self._manager.show_terms()

    def _enter_period(self, seascape: Seascape, day: int, was_managed: bool = False) -> None:
        self._period, conditions = self.sea.period, self.sea.conditions
        if conditions is not self._conditions:
            self._refit(conditions)
        if not self.management and (was_managed or conditions.scenario.is_managed):
            self._manager = Management(self)
        self._manager.follow(seascape, day)

    def _refit(self, conditions: Conditions) -> None:
        self._conditions, scenario = conditions, conditions.scenario
        self.kind_state = kind_records(scenario)
        self.steering.mark(self.kind_state, scenario)
        number = {tuple(group): index for index, group in enumerate(scenario.groups)}
        numbers = [number.get((port, kind), 0) for port in scenario.ports for kind in self.kinds]
        self._group_of = np.array(numbers, dtype=int).reshape(len(scenario.ports), len(self.kinds))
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
                self._move(port, cell)

    def _move(self, port: Port, cell: int) -> None:
        """Its boats start again from the new place, as their old grounds may be out of reach."""
        port.cell = cell
        self.port_state["reachable"][port._index] = np.isfinite(port.distance_km).sum()
        self.nearest_first[port._index] = np.argsort(port.distance_km, kind="stable")
        for boat in port._boats:
            self.boat_state["cell"][boat._row], self.boat_state["profit"][boat._row] = NO_CELL, 0
            self._manager.forget_ground(boat)

    def _lay_out_berths(self) -> None:
        """Give each port a block of rows that holds its boats and its cap."""
        berths = np.maximum(self.port_state["max_boats"], self.port_state["boats"])
        self.port_state["first_row"] = np.cumsum(berths) - berths
        self.boat_state = np.zeros(berths.sum(), dtype=BOAT)
        self.boat_state["cell"] = NO_CELL
        self._cells = np.empty(len(self.boat_state), dtype=np.int32)
        for port, first_row in zip(self.ports, self.port_state["first_row"].tolist(), strict=False):
            for row, boat in enumerate(port._boats, first_row):
                self.boat_state[row] = boat._state[boat._row]
                boat._state, boat._row = self.boat_state, row
