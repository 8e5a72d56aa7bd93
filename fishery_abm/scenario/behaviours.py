"""How boats choose where to fish: the registry of behaviours, and finding those that a scenario names."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeGuard, get_args

import numpy as np

from fishery_abm.core.arrays import Records
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.registry import Registry

Behaviour = Callable[[Any], Any]
"""Takes a boat, and returns the cell to fish today or None to stay in port."""
Need = Literal["experience", "friends", "whole-sea", "known-grounds"]
Counterpart = Literal["explore", "random", "perfect-knowledge"]


@dataclass(frozen=True, eq=False)
class NamedBehaviour:
    """What `behaviour` makes of a function. It holds nothing compiled, so it can be pickled."""

    name: str
    function: Behaviour
    compiled: bool
    memory: Records | None
    """One row, with which each boat starts."""
    needs: tuple[Need, ...]
    counterpart: Counterpart | None

    def __call__(self, boat: Any) -> Any:
        return self.function(boat)


BEHAVIOURS: Registry[NamedBehaviour] = Registry("behaviour", "fishery_abm.fleet.behaviours", named_by="behaviour")

# The first release had no such built-in ones, so a function that is supplied under one of these names still holds.
LATER_BUILT_IN = ("habit",)


def behaviour(
    name: str,
    *,
    memory: Mapping[str, float | Sequence[float]] | None = None,
    needs: Sequence[Need] = (),
    counterpart: Counterpart | None = None,
    compiled: bool = True,
) -> Callable[[Behaviour], NamedBehaviour]:
    """Register a function that takes a boat and returns today's cell, or None to stay in port.

    Args:
        name: For `boats.KIND.behaviour`.
        memory: The numbers, or lists of numbers, that each boat keeps in `boat.memory`, with their first values.
        needs: What else it asks the boat for: "experience", "friends", "whole-sea" or "known-grounds".
        counterpart: What the equations run in its place. Without one they refuse it.
        compiled: It is given a `CompiledBoat`; or with False, it is plain Python and is given a `Boat`.
    """
    if not isinstance(name, str):
        raise InputError('a behaviour needs a name. Write @behaviour("name").')
    listed: tuple[Any, ...] = (needs,) if isinstance(needs, str) else tuple(needs)
    for word, kind in [*((need, Need) for need in listed), *([(counterpart, Counterpart)] if counterpart else [])]:
        if word not in get_args(kind):
            raise InputError(f"the behaviour {quoted(name)} gives {quoted(word)}. {suggest(str(word), get_args(kind))}")
    if not compiled and (memory or needs):
        raise InputError("memory and needs are for a compiled behaviour. In plain Python, set attributes on the boat.")
    first_memory = _first_memory(memory) if memory else None

    def register(function: Behaviour) -> NamedBehaviour:
        function = getattr(function, "py_func", function)  # from under numba's own decorator
        try:
            inspect.signature(function).bind("boat")
        except TypeError:
            raise InputError(f"the behaviour {quoted(name)} must be a function of one argument, the boat.") from None
        if compiled and not inspect.isfunction(function):
            raise InputError(f"only a plain function can be compiled. Give {quoted(name)} compiled=False.")
        named = NamedBehaviour(name, function, compiled, first_memory, listed, counterpart)
        BEHAVIOURS.add(name, named, getattr(function, "__module__", None) or "")
        return named

    return register


def _first_memory(memory: Mapping[str, Any]) -> Records:
    """All are floats, as compiled code would cut a profit to fit a whole number without a word."""
    try:
        values = {name: np.array(value, dtype=float) for name, value in memory.items()}
        if all(name.isidentifier() and value.size and memory[name] is not None for name, value in values.items()):
            return np.array([tuple(values.values())], [(name, float, value.shape) for name, value in values.items()])
    except (AttributeError, TypeError, ValueError):
        pass
    raise InputError('memory must map names to numbers or lists of numbers, as in {"ground": NO_CELL, "best": 0}.')


def is_compiled(function: Behaviour) -> TypeGuard[NamedBehaviour]:
    return isinstance(function, NamedBehaviour) and function.compiled


def counterpart(name: str) -> Counterpart | None:
    return BEHAVIOURS[name].counterpart if name in BEHAVIOURS else None


class _Scenario(Protocol):
    @property
    def boats(self) -> Mapping[str, Any]: ...
    @property
    def source(self) -> str | None: ...


def behaviour_by_kind(scenario: _Scenario, supplied: Mapping[str, Behaviour]) -> dict[str, Behaviour]:
    """For each kind of boat that does not use a built-in one."""
    if not isinstance(supplied, Mapping):
        raise InputError(
            "behaviours must map names to functions: {name: function}, or for batch_run, [{name: function}]."
        )
    chosen = {}
    for kind, boat in scenario.boats.items():
        name, where = boat.behaviour, (("boats", kind, "behaviour"), scenario.source)
        if name in LATER_BUILT_IN and callable(supplied.get(name)):
            chosen[kind] = supplied[name]
        if not boat.has_own_behaviour:
            continue
        function = supplied.get(name, BEHAVIOURS.get(name))
        if not callable(function):
            raise InputError(
                f"there is no behaviour {quoted(name)}. {suggest(name, {**BEHAVIOURS, **supplied})} Supply your own "
                "with --plugin FILE.py or --behaviours FILE.py, or behaviours={name: function} in Python.",
                *where,
            )
        if name in BEHAVIOURS and not isinstance(function, NamedBehaviour):
            raise InputError(
                f"two behaviours, one registered and one supplied, are {quoted(name)}. Rename one.", *where
            )
        # It is by the name that a fleet knows to keep what a behaviour needs.
        if is_compiled(function) and function.needs and not (name in BEHAVIOURS and BEHAVIOURS[name].needs):
            raise InputError(f"a behaviour with needs goes by its own name. Give {quoted(function.name)}.", *where)
        chosen[kind] = function
    return chosen
