"""The attributes that users' behaviours keep on boats, ports and the model, packed for a checkpoint.

They are pickled, which keeps what two agents share as one. Only plain containers and arrays are unpickled, so
opening a checkpoint runs no code.
"""

import functools
import io
import pickle
from collections.abc import Mapping
from typing import Any

import mesa
import numpy as np

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.fleet.agents import Boat, Port, Roster
from fishery_abm.fleet.state import BOAT

PROTOCOL = 4
PLAIN = {
    "builtins": {"bool", "complex", "dict", "float", "frozenset", "int", "list", "range", "set", "slice", "str"},
    "collections": {"Counter", "OrderedDict", "defaultdict", "deque"},
    "numpy": {"dtype", "ndarray"},
    "numpy._core.multiarray": {"_reconstruct", "scalar"},
}
ADVICE = "Keep only numbers, text, boats, ports and copies of arrays, in lists, tuples, sets, dicts and deques."


def pack(model: mesa.Model, fleet: Roster) -> bytes:
    packed = io.BytesIO()
    packer = _Packer(packed, model, fleet)
    for holder in packer.holders:  # grows, where a boat that has left is remembered
        for name, value in own_attributes(holder).items():
            try:
                packer.dump((holder, name, value))
            except (pickle.PicklingError, AttributeError, TypeError) as error:
                raise InputError(f"a checkpoint cannot hold the attribute {quoted(name)}: {error}. {ADVICE}") from None
    return packed.getvalue()


def unpack(packed: bytes, model: mesa.Model, fleet: Roster) -> None:
    stream = io.BytesIO(packed)
    unpacker = _Unpacker(stream, model, fleet)
    while stream.tell() < len(packed):
        setattr(*unpacker.load())


def own_attributes(holder: Any) -> dict[str, Any]:
    built_in = _mesa_attributes()[isinstance(holder, mesa.Model)]
    if vars(holder).get("pos") is not None:  # Mesa makes it, and leaves it to users
        built_in = built_in - {"pos"}
    return {name: value for name, value in vars(holder).items() if name not in built_in and name not in holder.built_in}


@functools.cache
def _mesa_attributes() -> tuple[set[str], set[str]]:
    """Those of an agent, and of a model."""
    model = mesa.Model(rng=0)
    return set(vars(mesa.Agent(model))), set(vars(model))


def _fixtures(model: mesa.Model, fleet: Roster) -> dict[str, object]:
    return {"model": model, "rng": model.rng, "random": model.random, "sea": fleet.sea, "mesh": fleet.sea.mesh}


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, model: mesa.Model, fleet: Roster) -> None:
        super().__init__(file, PROTOCOL)
        self.holders: list[Any] = [model, fleet.sea, *fleet.ports, *fleet.boats]
        self._known = {id(holder) for holder in self.holders}
        self._fixtures = {id(fixture): name for name, fixture in _fixtures(model, fleet).items()}
        self._live = (*fleet.sea.water, fleet.sea.counts, fleet.sea.fish, fleet.sea.habitat, fleet.sea.closed)
        self._bases: dict[int, object] = {}

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, Port):
            return "port", value._index
        if not isinstance(value, Boat):
            return (self._fixtures[id(value)],) if id(value) in self._fixtures else None
        if value._state is value._fleet.boat_state:
            return "boat", value.slot
        if id(value) not in self._known:
            self._known.add(id(value))
            self.holders.append(value)
        figures = dict(zip(BOAT.names or (), value._state[value._row].tolist(), strict=True))
        return "boat", value.slot, value.port._index, value.unique_id, figures

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            self._check_separate(value)
        # All else comes down to the classes and functions that would rebuild it.
        if hasattr(value, "__qualname__") and value.__qualname__ not in PLAIN.get(value.__module__, ()):
            raise TypeError(f"it has a {value.__qualname__} in it")
        return NotImplemented

    def _check_separate(self, array: Any) -> None:
        """Each array is met once. Views would come back as copies, which no longer follow each other."""
        if any(np.may_share_memory(array, live) for live in self._live):
            raise TypeError("it is a view of the sea")
        if array.flags.writeable:
            base = array if array.base is None else array.base
            if id(base) in self._bases:
                raise TypeError("it shares its memory with another array that is kept")
            self._bases[id(base)] = base


class _Unpacker(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, model: mesa.Model, fleet: Roster) -> None:
        super().__init__(file)
        self._fleet, self._fixtures = fleet, _fixtures(model, fleet)
        self._boats = {boat.slot: boat for boat in fleet.boats}

    def find_class(self, module: str, name: str) -> Any:
        if name not in PLAIN.get(module, ()):
            raise pickle.UnpicklingError(f"{module}.{name} is not plain data")
        return super().find_class(module, name)

    def persistent_load(self, reference: Any) -> Any:
        kind, *details = reference
        if kind == "port":
            return self._fleet.ports[details[0]]
        if kind != "boat":
            return self._fixtures[kind]
        if details[0] not in self._boats:
            self._boats[details[0]] = self._departed(*details[1:])
        return self._boats[details[0]]

    def _departed(self, port: int, unique_id: int, figures: Mapping[str, Any]) -> Boat:
        state = np.array([tuple(figures[name] for name in BOAT.names or ())], dtype=BOAT)
        boat = Boat(self._fleet.ports[port], state, 0)
        boat.unique_id = unique_id
        boat.remove()
        return boat
