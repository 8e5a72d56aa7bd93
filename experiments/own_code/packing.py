"""Users' code, copied so that each run starts afresh, and packed for workers that cannot see their files."""

import io
import marshal
import pickle
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import CodeType
from typing import Any

import cloudpickle  # type: ignore[import-untyped]

from experiments.own_code.fingerprint import fingerprint, part_fingerprint
from experiments.own_code.own_files import is_own_module
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.registry import REGISTRIES, Parts, lending, own_parts
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour

_REGISTRY = threading.Lock()  # cloudpickle has one for the process, and the app has threads


class OwnCode:
    """The behaviours and parts of some work as they were at its start, in a form that any process can take."""

    def __init__(self, behaviours: Mapping[str, Behaviour] | None, data: object) -> None:
        """`data` holds the tables and values of all its scenarios."""
        parts = _named_in(data) | {key: part for key, part in own_parts().items() if not REGISTRIES[key[0]].named_by}
        self._behaviours = _pack(dict(behaviours or {}), "the behaviours")
        self._parts = _pack(parts, ", ".join(f"the {_label(*key)}" for key in parts))
        self.fingerprints = {"behaviour": fingerprint(behaviours or {}), **_fingerprints(parts)}
        self._unchanged: list[tuple[Parts, dict[str, str]]] = []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_unchanged": []}

    @contextmanager
    def afresh(self) -> Iterator[dict[str, Behaviour]]:
        """Yield new copies of the behaviours, while the registries hold copies of the parts.

        Parts may be slow to compile, so a copy serves again unless a run has left something in it.
        """
        try:
            parts, as_made = self._unchanged.pop()
        except IndexError:
            as_made = _fingerprints(parts := _unpack(self._parts))
        try:
            with lending(parts):
                yield _unpack(self._behaviours)
        finally:
            if _fingerprints(parts) == as_made:
                self._unchanged.append((parts, as_made))


def fresh(behaviours: Mapping[str, Behaviour] | None) -> dict[str, Behaviour]:
    """Copies with their own globals, so that what one run remembers there cannot steer another."""
    return _unpack(_pack(dict(behaviours or {}), "the behaviours"))


def part_fingerprints(scenario: Scenario) -> dict[str, str]:
    """Of the users' parts that it names. Its rules may be of a class that has since been defined again."""
    rules = {("rule", rule.kind): type(rule) for rule in scenario.rules.values() if not rule.is_built_in}
    return _fingerprints(_named_in(scenario.model_dump() if own_parts() else None) | rules)


def describe_parts(scenario: Scenario) -> Iterator[str]:
    named = _named_in(scenario.model_dump())
    for key in own_parts():
        is_used = key in named or not REGISTRIES[key[0]].named_by
        yield f"It {'uses' if is_used else 'does not name'} your {_label(*key)}."


def refuse_changed(before: Mapping[str, str], now: Mapping[str, str], reason: str) -> None:
    for label in (label for label in before if before[label] != now.get(label)):
        raise InputError(
            f"the {label} changes a variable outside itself, {reason}. "
            "Keep what a rule remembers in its own keys, and what a behaviour does with its boats."
        )


@contextmanager
def sharing_parts(scenario: Scenario) -> Iterator[None]:
    """For runs that are compared, and have the same copy of each part."""
    before = part_fingerprints(scenario)
    yield
    if before:
        refuse_changed(before, part_fingerprints(scenario), "so that one run would steer another")


def _named_in(data: object) -> Parts:
    parts = own_parts()
    words = set(words_in(data)) if parts else set()
    return {(noun, name): part for (noun, name), part in parts.items() if REGISTRIES[noun].named_by and name in words}


def words_in(value: object) -> Iterator[str]:
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from words_in(item)
    elif isinstance(value, str):
        yield value


def _label(noun: str, name: str) -> str:
    return f"{noun} {quoted(name)}"


def _fingerprints(parts: Parts) -> dict[str, str]:
    return {_label(*key): part_fingerprint(parts[key]) for key in sorted(parts)}


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # cloudpickle drops the name of the code's file, which a failure's message needs.
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented and len(reduced[1]) > 2:
            make, (*definition, _tracked_as, extra), state, *rest = reduced
            state[0].pop("__pydantic_parent_namespace__", None)  # all the locals of a function that defines it
            # Given the id that it tracks a class by, cloudpickle would write over that class and make no copy.
            return make, (*definition, None, extra), state, *rest
        return reduced


def _unpack(packed: bytes) -> dict[Any, Any]:
    return dict(pickle.loads(packed)) if packed else {}


def _pack(code: dict[Any, Any], what: str) -> bytes:
    """With the code of the user's own modules, and only the names of installed ones."""
    if not code:
        return b""
    with _REGISTRY:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [each for name, each in list(sys.modules.items()) if name not in registered and is_own_module(name)]
        modules = list({module.__name__: module for module in modules if module.__name__ in sys.modules}.values())
        try:
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            _Pickler(packed := io.BytesIO()).dump(code)
            return packed.getvalue()
        except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
            raise InputError(
                f"{what} cannot be copied for each run: {error}. "
                "Keep open files, connections and the like out of their globals."
            ) from error
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
