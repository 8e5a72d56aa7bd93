"""All boats and ports, and what they do in a day."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

import mesa
import numpy as np

from fishery_abm.analysis.run_record import Variable, variable
from fishery_abm.core.arrays import Bools, Floats, Ints, lengthened
from fishery_abm.core.resumable import State
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.fleet.agents import Boat, Career, Port, Roster
from fishery_abm.fleet.crowding import Crowds
from fishery_abm.fleet.gear_copying import GearCopier
from fishery_abm.fleet.habits import Habits
from fishery_abm.fleet.hauls import fish_the_sea
from fishery_abm.fleet.management import Management
from fishery_abm.fleet.state import BOAT, NO_BOAT, kind_records, set_port_limits
from fishery_abm.fleet.steering import Steering
from fishery_abm.fleet.traits import DRAWN, Traits
from fishery_abm.fleet.turnover import review_ports
from fishery_abm.fleet.voyages import Voyages
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.seascape import Conditions, Seascape
from fishery_abm.sea.sea import Sea

UNMANAGED: State = {"management": None, "friends": None, "emptied_ports": []}


class Fleet(Roster):
    """A day is `adapt`, `choose_cells`, `fish` and `enter_and_leave`."""

    carried: ClassVar[tuple[str, ...]] = (
        "boat_state",
        "port_state",
        "port_catch",
        "tally",
        "ports",
        "launched",
        "days_worked",
    )
    optional = ("steering", "holds", "crowd", "voyages", "habits", "copier")
    carried += optional

    def __init__(self, model: mesa.Model, seascape: Seascape, sea: Sea, behaviours: Mapping[str, Behaviour]) -> None:
        super().__init__(sea, key=int(model.rng.integers(2**63)))
        scenario, known = seascape.scenario, seascape.known_boats
        kinds = scenario.boats.values()
        self.steering = Steering(self, scenario, behaviours)
        self.traits = Traits(self.key, seascape)
        self.voyages = Voyages(self, bool(scenario.output.logbook)) if scenario.has_trips else None
        self.habits = Habits(self, known) if any(boat.has_habits for boat in kinds) else None
        self.copier = GearCopier(self.key, scenario.gear_copying) if scenario.gear_copying else None
        self._crowds = Crowds(sea.mesh, scenario) if any(boat.crowding for boat in kinds) else None
        self.crowd = self._crowds.table if self._crowds else self.crowd
        has_more_to_do = self.voyages or self.habits or self._crowds
        self.choose_cells = self._choose_and_sail if has_more_to_do else self.steering.choose_cells
        self._weather = scenario.weather
        self._waves_m: Floats = np.empty(0)
        self._opening: Counter[tuple[str, str]] | None = None
        """While ports open: the boats launched so far, by port and kind."""
        self.on_landing: Callable[[], None] | None = None
        """Called each day when the boats have landed, before any joins or leaves."""
        self.management: Management | None = None
        """Only where boats face more than the default model's reserves and fixed prices."""
        self._model, self._period = model, 0
        self._conditions: Conditions | None = None
        self._departed: list[Career] = []
        self._every_cell = np.arange(sea.mesh.size, dtype=np.int32)
        self.adapt(seascape, day=1)
        if self.habits:
            self.habits.learn_known_grounds()

    def adapt(self, seascape: Seascape, day: int) -> None:
        """Take up the day's rules, costs and limits, and open or move ports."""
        if self._period != self.sea.period:
            self._enter_period(seascape, day)
            self._opening = Counter()
            for port, is_open in zip(self.ports, self.sea.conditions.open_ports, strict=True):
                if is_open:
                    port._open(seascape.first_boats(port.name))
            self._opening = None
            if self.management:
                self.management.revoke_licences()
        if self._weather:
            if day >= len(self._waves_m):
                self._waves_m = self._weather.waves_m(self.key, 2 * day + DAYS_PER_YEAR)
            self.wave_m = float(self._waves_m[day])
        if self.management:
            self.management.open_day(day)

    def _choose_and_sail(self, day: int) -> None:
        """Boats on trips choose for their next one, and then spend the day's hours."""
        if self.voyages:
            self.voyages.muster(day)
        self.steering.choose_cells(day)
        if self.habits:
            self.habits.choose(day)
        if self._crowds and self.regime:
            boats, crews = self.voyages.rehearse(day) if self.voyages else (self.boat_state, self.regime.crews)
            self._crowds.count(boats, self.port_state, self.groups, self.regime.crews, crews["fishing_share"])
        if self.voyages:
            self.voyages.sail(day)

    def fish(self) -> Ints:
        """Work out what each boat and imposed harvest gets, and return the cells that are fished."""
        self.days_worked += 1
        water = self.sea.water
        fished = self._every_cell if len(water.imposed) else self._cells
        fines, at_sea, has_spread = fish_the_sea(
            self.boat_state, self.port_state, self.groups, self.regime, self.market, self.distance_km, self.port_catch,
            self.tally, fished, self.key, self.days_worked, *water,
        )  # fmt: skip
        if self.voyages:
            for slot, proceeds in self.voyages.unload(self.days_worked):
                at = next(at for at in range(-1, -len(self._departed) - 1, -1) if self._departed[at].slot == slot)
                self._departed[at] = self._departed[at]._replace(profit=self._departed[at].profit + proceeds)
        if self.management:
            self.management.close_market(fines, at_sea)
        if self.on_landing:
            self.on_landing()
        return self._every_cell if has_spread else fished

    def enter_and_leave(self) -> None:
        manager, day = self.management, self.days_worked
        if manager and day % DAYS_PER_YEAR == 0:
            manager.close_year()
        if manager and self.copier:
            for boat, copied in self.copier.review(self.ports, manager.ledger.crews, day):
                self._change_kind(boat, copied, manager)
        if not self._enters_daily:
            return
        if manager.review_ports(day) if manager else review_ports(self.boat_state, self.port_state, self.groups, None):
            for port, state in zip(self.ports, self.port_state, strict=True):
                kind = (manager.next_kind(port) if manager else port.kinds_in_turn[0]) if state["joining"] else None
                state["joining"] = kind is not None
                if kind:
                    port.add_boat(kind)
                elif state["leaving_row"] != NO_BOAT:
                    port._boats[state["leaving_row"] - state["first_row"]].remove()

    def enlist(self, boat: Boat) -> None:
        self.launched += 1
        self.steering.enlist(boat)
        if self.management:
            self.management.enlist(boat)
            crew, port, place = self.management.ledger.crews[boat.slot], boat.port, None
            if self._opening is not None:
                place = self._opening[port.name, boat.kind]
                self._opening[port.name, boat.kind] += 1
            if name := self.traits.give(crew, port.name, boat.kind, boat.settings, boat._serial, place):
                self.names[boat.slot] = name
            if self.voyages:
                self.voyages.enlist(boat, crew)
            if self.habits:
                self.habits.enlist(boat, crew["register_row"])

    def discharge(self, boat: Boat) -> None:
        self._departed.append(boat._career())
        self.steering.discharge(boat)
        if self.management:
            self.management.discharge(boat)
        if self.voyages:
            self.voyages.discharge(boat)

    def _change_kind(self, boat: Boat, kind: str, manager: Management) -> None:
        if manager.may_refit(boat, kind):
            self.steering.discharge(boat)
            boat.kind, self.boat_state["kind"][boat._row] = kind, self.kinds.index(kind)
            self.steering.enlist(boat)
            manager.refit(boat)

    def quota_of(self, boat: Boat) -> dict[str, float]:
        return self.management.ledger.held_by(boat.slot) if self.management else {}

    def deployment(self) -> tuple[Ints, Ints, Bools]:
        """Each boat's place among the scenario's groups, its cell, and whether it may break rules."""
        ports, counts = self.port_state, self.port_state["boats"]
        port = np.repeat(np.arange(len(ports)), counts)
        boats = self.boat_state[np.arange(len(port)) + (ports["first_row"] - counts.cumsum() + counts)[port]]
        rows = self.management.ledger.crews["group"][boats["slot"]] if self.management else boats["kind"]
        return self._group_of[port, boats["kind"]], boats["cell"], self.groups["cheats"][rows]

    def boat_variables(self) -> dict[str, Variable]:
        """Every boat that worked, those that left included, in the order of joining."""
        careers = sorted(career for career in self._departed + [boat._career() for boat in self.boats] if career.days)
        slots, ports, kinds, days, profits = zip(*careers, strict=True) if careers else [()] * len(Career._fields)
        return (
            {
                "boat_port": variable("boat", np.array(ports, dtype=str), "1", "its port"),
                "boat_kind": variable("boat", np.array(kinds, dtype=str), "1", "its kind"),
                "boat_days": variable("boat", np.array(days, dtype=int), "day", "in the fishery"),
                "boat_profit": variable("boat", np.array(profits, dtype=float), "$", "in all"),
            }
            | (self.management.boat_variables(list(slots)) if self.management else {})
            | self._trait_variables(slots)
        )

    def _trait_variables(self, slots: Sequence[int]) -> dict[str, Variable]:
        found = {}
        if self.names:
            names = np.array([self.names.get(slot, "") for slot in slots], dtype=str)
            found["boat_name"] = variable("boat", names, "1", "its name in a register")
        kinds = self.sea.conditions.scenario.boats.values()
        for trait in (trait for trait in DRAWN if any(getattr(kind.varies, trait, 0) for kind in kinds)):
            assert self.regime
            found[f"boat_{trait}_factor"] = variable(
                "boat", self.regime.crews[trait][list(slots)], "1", "on its kind's"
            )
        return found

    def state(self) -> State:
        afloat = sorted(self.boats, key=lambda boat: boat.slot)
        roster = {
            "afloat": [[boat.port._index, boat._row, boat.unique_id, boat._joined_after] for boat in afloat],
            "departed": self._departed,
        }
        return super().state() | roster | (self.management.saved() if self.management else UNMANAGED)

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
        if self.management:
            self.management.resume(state)

    def amend(self, seascape: Seascape, day: int) -> None:
        """Between two days. The sea has taken it up already."""
        self._enter_period(seascape, max(day, 1))
        if self.management:
            self.management.show_terms()

    def _enter_period(self, seascape: Seascape, day: int, was_managed: bool = False) -> None:
        self._period, conditions = self.sea.period, self.sea.conditions
        if conditions is not self._conditions:
            self._refit(conditions)
        if not self.management and (was_managed or conditions.scenario.is_managed):
            self.management = Management(self, seascape)
        if self.management:
            self.management.follow(seascape, day)

    def _refit(self, conditions: Conditions) -> None:
        self._conditions, scenario = conditions, conditions.scenario
        self.kind_state = self.groups = kind_records(scenario)
        self._enters_daily = scenario.enters_daily
        self.steering.mark(self.kind_state)
        if self._crowds:
            self._crowds.mark(self.kind_state)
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
            if self.management:
                self.management.forget_ground(boat)
            if self.voyages:
                self.voyages.recall(boat)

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
