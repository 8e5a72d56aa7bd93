"""Asks each boat's behaviour for the day's cell, and refuses a choice that the boat cannot have."""

import numbers
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from fishery_abm.core.arrays import Records
from fishery_abm.core.errors import InputError, blame, describe_failure, quoted
from fishery_abm.core.resumable import Resumable
from fishery_abm.fleet.agents import Boat, Roster
from fishery_abm.fleet.choice import NOT_WHOLE
from fishery_abm.fleet.compiling import Loop, explain, own_loop, shared_loop
from fishery_abm.fleet.state import NO_BOAT
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.scenario.behaviours import BEHAVIOURS, Behaviour, NamedBehaviour, behaviour_by_kind, is_compiled
from fishery_abm.scenario.fleet import FleetScenario

FLAGS = {"experience": "is_blind", "friends": "imitates", "whole-sea": "sees_all", "known-grounds": "has_habits"}


class Steering(Resumable):
    """Behaviours are numbered: those that share a loop, then one for all in plain Python, then those with their own."""

    carried = ("memories",)

    def __init__(self, fleet: Roster, scenario: FleetScenario, supplied: Mapping[str, Behaviour]) -> None:
        self._fleet, self._source = fleet, scenario.source
        own = behaviour_by_kind(scenario, supplied)
        chosen = {
            kind: own[kind] if kind in own else BEHAVIOURS[scenario.boats[kind].behaviour] for kind in fleet.kinds
        }
        compiled = {kind: each for kind, each in chosen.items() if is_compiled(each)}
        self._in_python = {kind: each for kind, each in chosen.items() if kind not in compiled}
        self._self_steering: dict[Boat, Behaviour] = {}
        self.memories = {kind: each.memory.copy() for kind, each in compiled.items() if each.memory is not None}
        """By kind of boat, and then by slot."""
        sharing = {kind: each.name for kind, each in compiled.items() if kind not in own and kind not in self.memories}
        self._shared = tuple(sorted(set(sharing.values())))
        self._numbers = dict.fromkeys(chosen, len(self._shared))
        self._needs = [compiled[kind].needs if kind in compiled else () for kind in chosen]
        self._own_loops: dict[str, tuple[NamedBehaviour, Loop]] = {}
        for kind, each in compiled.items():
            if kind in sharing:
                self._numbers[kind] = self._shared.index(each.name)
            else:
                with blame("boats", kind, "behaviour", file=self._source):
                    self._own_loops[kind] = each, own_loop(each)
                self._numbers[kind] += len(self._own_loops)

    def mark(self, kinds: Records) -> None:
        """Write into each kind's record what the compiled code must know of its behaviour."""
        kinds["behaviour"] = list(self._numbers.values())
        for need, flag in FLAGS.items():
            kinds[flag] = [need in needs for needs in self._needs]

    def enlist(self, boat: Boat) -> None:
        if boat.kind in self._in_python:
            self._self_steering[boat] = self._in_python[boat.kind]
        if (memories := self.memories.get(boat.kind)) is not None and boat.slot >= len(memories):
            first = self._own_loops[boat.kind][0].memory
            self.memories[boat.kind] = np.concatenate([memories, np.repeat(np.asarray(first), boat.slot + 1)])

    def discharge(self, boat: Boat) -> None:
        self._self_steering.pop(boat, None)

    def choose_cells(self, day: int) -> None:
        # Those in Python are asked before any boat moves, so that none sees another's choice.
        choices = self._ask_in_python(day) if self._self_steering else []
        if self._own_loops:
            self.ask_compiled(day)
        if self._shared or self._in_python:
            self._run(shared_loop(self._shared), day, 0, None)
        for boat, cell in choices:
            self._fleet.boat_state["cell"][boat._row] = cell

    def ask_compiled(self, day: int) -> None:
        """Users' own, and any with memory."""
        for kind, (behaviour, loop) in self._own_loops.items():
            try:
                self._run(loop, day, self._numbers[kind], self.memories.get(kind))
            except Exception as error:
                cells = self._fleet.boat_state["cell"]
                cells[cells < NO_CELL] = NO_CELL  # they were waiting for a search
                if isinstance(error, InputError):
                    raise
                raise self._error(kind, explain(error, behaviour, day)) from error

    def _run(self, loop: Loop, day: int, first: int, memories: Records | None) -> None:
        fleet, sea, water = self._fleet, self._fleet.sea, self._fleet.sea.water
        call = partial(fleet.call, loop) if fleet.regime and memories is None else loop
        row, choice = call(
            fleet.boat_state, fleet.port_state, fleet.groups, fleet.regime, water.stocks, water.fish,
            sea.closed, sea.mesh.neighbours, fleet.distance_km, fleet.nearest_first, fleet.scratch, fleet.key, day,
            first, memories,
        )  # fmt: skip
        if row != NO_BOAT:
            boat = next(boat for boat in fleet.boats if boat._row == row)
            chosen = "a value" if choice == NOT_WHOLE else choice
            raise self._refusal(boat, chosen, "Return one for which boat.is_open(cell), or None.")

    def _ask_in_python(self, day: int) -> list[tuple[Boat, int]]:
        # Locked, so that a slip such as fish[closed] = 0 cannot change the sea in silence.
        fleet, sea, mesh = self._fleet, self._fleet.sea, self._fleet.sea.mesh
        shown = [sea.counts, sea.habitat, sea.closed, fleet.distance_km]
        shown += [mesh.neighbours, mesh.row, mesh.col, mesh.cell_at]
        try:
            fleet.is_choosing = True
            for array in shown:
                array.flags.writeable = False
            rests = fleet.regime.crews["rests"] if fleet.regime else None
            working = (each for each in self._self_steering.items() if rests is None or not rests[each[0].slot])
            return [(boat, self._ask(boat, choose, day)) for boat, choose in working]
        finally:
            fleet.is_choosing = False
            for array in shown:
                array.flags.writeable = True

    def _ask(self, boat: Boat, choose: Behaviour, day: int) -> int:
        try:
            choice = choose(boat)
        except Exception as error:
            function = choose.function if isinstance(choose, NamedBehaviour) else choose
            file = getattr(getattr(function, "__code__", None), "co_filename", "")
            raise self._error(boat.kind, f"failed on day {day}. {describe_failure(error, file)}") from error
        if choice is None:
            return NO_CELL
        if self._misnaming(choice) or not len(boat._open_among(np.array([choice]), may_poach=True)):
            raise self._refusal(boat, choice, "Return one of boat.open_cells, or None.")
        return int(choice)

    def _misnaming(self, choice: object) -> str | None:
        if not isinstance(choice, numbers.Integral) or isinstance(choice, bool):
            return "is not a cell's number"
        return None if 0 <= int(choice) < self._fleet.sea.mesh.size else "is not a sea cell"

    def _refusal(self, boat: Boat, choice: Any, remedy: str) -> InputError:
        if not (fault := self._misnaming(choice)):
            fault = "is in a reserve" if self._fleet.sea.closed[choice] else "a rule closes to this boat"
            if np.isinf(boat.port.distance_km[choice]):
                fault = f"cannot be reached by sea from port {quoted(boat.port.name)}"
        return self._error(boat.kind, f"chose {quoted(choice)}, which {fault}. {remedy}")

    def _error(self, kind: str, problem: str) -> InputError:
        return InputError(f"the behaviour {problem}", ("boats", kind, "behaviour"), self._source)
