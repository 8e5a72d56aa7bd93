"""Digests of users' code, by which resumed work knows that it is the same."""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from pydantic import BaseModel

from experiments.own_code.own_files import is_own_module, own_attributes
from fishery_abm.scenario.behaviours import Behaviour

Contents = Callable[[Any], list[Any]]


def fingerprint(behaviours: Mapping[str, Behaviour]) -> str:
    """Changes with their code and the data that they refer to. A pickle also changes with paths and processes."""
    return _digest(dict(sorted(behaviours.items())), _contents)


def part_fingerprint(part: Any) -> str:
    """Likewise, but not with its files' names or comments, nor with code beside it that it does not use."""
    return _digest(part, _essentials)


def _digest(value: Any, contents: Contents) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(value, contents, {}):
        digest.update(piece.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()


def _is_own(definition: Any) -> bool:
    module = definition.__module__
    return module == "__main__" or module not in sys.modules or is_own_module(module)


def _pieces(value: Any, contents: Contents, seen: dict[int, Any]) -> Iterator[str]:
    if value is None or isinstance(value, str | bytes | int | float | complex):
        yield repr(value)
    elif isinstance(value, set | frozenset):
        yield from sorted(" ".join(_pieces(item, contents, dict(seen))) for item in value)
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple) or id(value) not in seen:
        seen[id(value)] = value  # kept, so that no other object takes its id
        yield type(value).__name__
        for item in contents(value):
            yield from _pieces(item, contents, seen)


def _essentials(value: Any) -> list[Any]:
    if _is_own_module(value):
        return [{name: item for name, item in vars(value).items() if not name.startswith("__")}]
    contents = _contents(value)
    if isinstance(value, FunctionType) and _is_own(value):
        *definition, used, _through_modules = contents
        return [*definition, {name: _narrowed(item, value.__code__) for name, item in used.items()}]
    if isinstance(value, type) and _is_own(value):
        contents[1].pop("__module__", None)
    return contents


def _is_own_module(value: Any) -> bool:
    """A copy of one is in no list of modules."""
    return isinstance(value, ModuleType) and (value.__name__ not in sys.modules or is_own_module(value.__name__))


def _narrowed(value: Any, code: CodeType, through: tuple[ModuleType, ...] = ()) -> Any:
    """Of a user's module that a function reads, only what the function names."""
    if not _is_own_module(value):
        return value
    names = () if value in through else _names(code)
    return {name: _narrowed(vars(value)[name], code, (*through, value)) for name in names if name in vars(value)}


def _contents(value: Any) -> list[Any]:
    """Stored work holds digests of this, so it must stay as it is."""
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, ModuleType):
        return [Path(value.__file__ or "").read_bytes() if is_own_module(value.__name__) else value.__name__]
    if isinstance(value, FunctionType) and _is_own(value):
        used = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
        if any(each is sys.modules["experiments"] for each in used.values()):
            used |= {f"experiments.{name}": own for name, own in own_attributes(_names(value.__code__)).items()}
        modules = [each for each in used.values() if isinstance(each, ModuleType) and is_own_module(each.__name__)]
        through_modules = [vars(module).get(name) for module in modules for name in _names(value.__code__)]
        defaults = [value.__defaults__, value.__kwdefaults__]
        return [value.__code__, *defaults, vars(value), inspect.getclosurevars(value).nonlocals, used, through_modules]
    if isinstance(value, type) and issubclass(value, BaseModel) and _is_own(value):
        # What pydantic builds from these holds addresses, and appears only once it is needed.
        written = {name: item for name, item in vars(value).items() if not name.startswith(("__", "_abc_"))}
        keys = [(name, key.default, key.default_factory, key.metadata) for name, key in value.model_fields.items()]
        return [value.__bases__, written, keys]
    if isinstance(value, type) and _is_own(value):
        return [value.__bases__, {name: item for name, item in vars(value).items() if name != "__firstlineno__"}]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    if isinstance(value, type) or inspect.isroutine(value) or inspect.isdatadescriptor(value):
        return [getattr(value, "__qualname__", "")]
    try:
        reduced = value.__reduce_ex__(pickle.HIGHEST_PROTOCOL - 1)
    except TypeError:
        return []
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
