"""Builds behaviours into the loop over boats, so that each costs one call a day."""

import dis
import random
import re
import uuid
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.extending import is_jitted, overload

from fishery_abm.core.arrays import Bools, Floats, Ints, Records
from fishery_abm.core.compiled import kernel
from fishery_abm.core.errors import InputError, describe_failure, quoted, suggest
from fishery_abm.core.kernel_digest import LIBRARIES, kernel_digest
from fishery_abm.fleet.choice import NOT_WHOLE, carry_out, explore, go_to_the_best, look_ahead, start_day
from fishery_abm.fleet.compiled_boat import FIELDS, MEMBERS, NEEDS, as_boat, as_cell
from fishery_abm.fleet.economics import kind_of
from fishery_abm.fleet.state import NO_BOAT, Regime, Waters
from fishery_abm.fleet.streams import branch
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.scenario.behaviours import BEHAVIOURS, NamedBehaviour

Loop = Callable[..., tuple[int, int]]
_loops: dict[str, Loop] = {}
# Each loop is a copy of _choose_cells, with its own values of these.
_ask: Any = None
_COUNT, _SEES_ALL = 0, False


def _choose_cells(
    boats: Records, ports: Records, groups: Records, regime: Regime | None, stocks: Records, fish: Floats,
    closed: Bools, neighbours: Ints, distance_km: Floats, nearest_first: Ints, scratch: Floats, key: int, day: int,
    first: int, memories: Records | None,
) -> tuple[int, int]:  # fmt: skip
    """For the behaviours numbered from `first`. Returns the row and choice of a boat that cannot have it, if any."""
    for index in range(len(ports)):
        port = ports[index]
        fleet = boats[port.first_row : port.first_row + port.boats]
        waters = Waters(stocks, fish, closed, neighbours, distance_km[index], nearest_first[index, : port.reachable])
        streams = branch(branch(np.uint64(key), day), index)
        for row in range(len(fleet)):
            boat = fleet[row]
            kind = kind_of(groups, boat, regime)
            if regime is not None and regime.crews[boat.slot].rests:
                boat.cell, boat.exploring = NO_CELL, False
            elif 0 <= kind.behaviour - first < _COUNT:
                look_ahead(waters, regime, fleet, row)
                was_laid_up, stream = start_day(waters, regime, boat, kind), branch(streams, boat.serial)
                shown = as_boat((waters, regime, boat, kind, memories, stream, day, port.mean_profit, was_laid_up))
                choice = NO_CELL if kind.is_shut else _ask(shown, kind.behaviour - first)
                if not carry_out(waters, regime, boat, kind, choice):
                    return port.first_row + row, choice
        for group in range(len(groups)) if regime is None else range(port.first_group, port.end_group):
            kind = groups[group]
            if kind.explorers:
                explore(waters, regime, fleet, group, kind, scratch, streams)
            if _SEES_ALL and regime is not None and kind.seekers:
                go_to_the_best(waters, regime, fleet, kind)
            kind.explorers = kind.seekers = 0
    return NO_BOAT, NO_CELL


@cache
def shared_loop(names: tuple[str, ...]) -> Loop:
    """For built-in behaviours, as imitators hear from boats of other kinds. Last come those that Python will move."""
    used = [BEHAVIOURS[name] for name in names]
    sees_all = any("whole-sea" in each.needs for each in used)
    return _loop([*(_jitted(each.function, each, {}) for each in used), None], sees_all)


def own_loop(behaviour: NamedBehaviour) -> Loop:
    """The globals that it reads are constants, so another value of one gives another loop."""
    compiled, sees_all = _jitted(behaviour.function, behaviour, {}), "whole-sea" in behaviour.needs
    _check_returns(behaviour.function.__code__)
    if (digest := kernel_digest(compiled, sees_all)) not in _loops:
        _loops[digest] = _loop([compiled], sees_all)
    return _loops[digest]


def _loop(behaviours: Sequence[Any], sees_all: bool) -> Loop:
    ask = _flattened(lambda _boat, _number: NO_CELL)
    for number, each in enumerate(behaviours):
        ask = _or_else(each, number, ask) if each else ask
    # By globals, because numba's cache cannot tell that two closures are the same.
    loop = FunctionType(
        _choose_cells.__code__, globals() | {"_ask": ask, "_COUNT": len(behaviours), "_SEES_ALL": sees_all}
    )
    loop.__qualname__ += kernel_digest(tuple(MEMBERS.items()), ())
    return kernel(loop)


def _or_else(behaviour: Any, its_number: int, others: Any) -> Any:
    return _flattened(
        lambda boat, number: _as_choice(behaviour(boat)) if number == its_number else others(boat, number)
    )


_flattened: Any = numba.njit(inline="always")  # so that the chain is not compiled again at each link


def _inlined(function: Any, **options: Any) -> Any:
    """Cached only as part of its loop, as a user's file may not be there. No two share a name for the linker."""
    function.__qualname__ = f"behaviour_{uuid.uuid4().hex}"
    options |= {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(error_model="numpy", **options)(function)


def _as_choice(value: Any) -> Any:
    return NO_CELL if value is None else as_cell(value)


@overload(_as_choice, jit_options={"forceinline": True})  # type: ignore[untyped-decorator, unused-ignore]
def _check_choice(value):  # type: ignore[no-untyped-def]
    given = value.type if isinstance(value, types.Optional) else value
    if isinstance(value, types.NoneType):
        return lambda value: NO_CELL
    if not isinstance(given, types.Integer | types.Float):
        return lambda value: NOT_WHOLE
    if isinstance(value, types.Integer):
        return lambda value: np.int64(value)
    return lambda value: NO_CELL if value is None else as_cell(value + 0.0)


def _jitted(value: Any, behaviour: NamedBehaviour, done: dict[Any, Any]) -> Any:
    """A function with those that it calls, so that none needs a decorator. Any other value is as it was."""
    value = value.function if isinstance(value, NamedBehaviour) else value.py_func if is_jitted(value) else value
    if not isinstance(value, FunctionType) or str(value.__module__).partition(".")[0] in LIBRARIES:
        return value
    if value not in done:
        names, space = _checked_names(value.__code__, value.__globals__, behaviour), {"__name__": __name__}
        cells = tuple(CellType() for _ in value.__closure__ or ())
        done[value] = _inlined(FunctionType(value.__code__, space, None, value.__defaults__, cells), boundscheck=True)
        space |= {name: _jitted(value.__globals__[name], behaviour, done) for name in names & set(value.__globals__)}
        for cell, own in zip(cells, value.__closure__ or (), strict=True):
            cell.cell_contents = _jitted(own.cell_contents, behaviour, done)
    return done[value]


def _checked_names(code: CodeType, space: dict[str, Any], behaviour: NamedBehaviour) -> set[str]:
    """The globals that it reads. Refuses what would compile, and be wrong."""
    names, held, steps = set(), None, list(dis.get_instructions(code))
    for index, step in enumerate(steps):
        name, is_attribute, problem = step.argval, step.opname in ("LOAD_ATTR", "LOAD_METHOD"), None
        if isinstance(name, CodeType):
            names |= _checked_names(name, space, behaviour)
        if step.opname == "LOAD_GLOBAL":
            names.add(name)
            held = space.get(name)
        else:
            held = getattr(held, name, None) if is_attribute and isinstance(held, ModuleType) else None
        if isinstance(getattr(held, "__self__", None), random.Random | np.random.RandomState):
            problem = "its draws would not follow the seed. Use boat.random()."
        elif is_attribute and name in NEEDS and NEEDS[name] not in behaviour.needs:
            problem = f"it asks for {name}. Add {quoted(NEEDS[name])} to its needs."
        elif is_attribute and name == "memory" and behaviour.memory is None:
            problem = 'it has no memory. Give it one, as in memory={"ground": NO_CELL}.'
        elif is_attribute and name in FIELDS and name.startswith("_"):
            problem = f"{name} is the engine's own. Use the boat's public members."
        elif is_attribute and name in ("cell", "ground") and _tests_for_none(*steps[index + 1 : index + 3]):
            problem = f"a compiled boat's {name} is never None. Compare it with NO_CELL."
        if problem:
            raise InputError(f"line {_line_of(step)} of {code.co_filename}: {problem}")
    return names


def _is_none(step: dis.Instruction) -> bool:
    return step.opname.endswith("_CONST") and step.argval is None


def _tests_for_none(first: dis.Instruction, *later: dis.Instruction) -> bool:
    return first.opname.endswith("_NONE") or (_is_none(first) and later[0].opname in ("IS_OP", "COMPARE_OP"))


def _check_returns(code: CodeType) -> None:
    steps = list(dis.get_instructions(code))
    returned = [
        before if step.opname == "RETURN_VALUE" and not step.is_jump_target else step
        for before, step in pairwise(steps)
        if step.opname.startswith("RETURN_")
    ]
    if returned and all(map(_is_none, returned)):
        problem = "it returns no cell, so its boats would never leave port. Return one, as in `return boat.explore()`."
        raise InputError(f"line {code.co_firstlineno} of {code.co_filename}: {problem}")


def explain(error: Exception, behaviour: NamedBehaviour, day: int) -> str:
    """Numba's messages are long, and name its own files too."""
    code, text = behaviour.function.__code__, re.sub(r"\x1b\[\d+m", "", str(error))
    place = re.search(rf'{re.escape(Path(code.co_filename).name)}(?:", line | \()(\d+)', text)
    line = place[1] if place else code.co_firstlineno
    cause = next((each.strip() for each in text.splitlines() if each.strip() and not each.startswith("Failed in")), "")
    advice = "It may use numbers, tuples, loops and math, but makes no lists or arrays. Or give it compiled=False."
    if isinstance(error, KeyError) and behaviour.memory is not None:  # as numba reports a field that is not there
        name = text.strip("'")
        line = next((_line_of(step) for step in dis.get_instructions(code) if step.argval == name), line)
        cause, advice = f"its memory has no {name}", suggest(name, behaviour.memory.dtype.names or ())
    elif not isinstance(error, NumbaError | UnsupportedBytecodeError):
        return f"failed on day {day}. {describe_failure(error, code.co_filename)}"
    elif unknown := re.match(r"Unknown attribute '(\w+)' of type boat", cause):
        public = [name for name in (*MEMBERS, *FIELDS) if not name.startswith("_")]
        cause, advice = f"a compiled boat has no {unknown[1]}", suggest(unknown[1], public)
    cause = re.sub(r"boat\[.*\]", "boat", cause).rstrip(".:")
    return f"cannot be compiled. Line {line} of {code.co_filename}: {cause}. {advice}"


def _line_of(step: dis.Instruction) -> Any:
    return step.positions and step.positions.lineno
