"""A digest of all that numba builds into a kernel, which is the same in every process."""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.extending import is_jitted

LIBRARIES = {"llvmlite", "numba", "numpy", "scipy", *sys.stdlib_module_names}


def kernel_digest(kernel: Any, signature: Any) -> str:
    """Changes with its code, its arguments' types, and every value that it or a kernel which it calls refers to."""
    pieces = _pieces((kernel, signature, np.__version__), (), set())
    return hashlib.sha256("\0".join(pieces).encode()).hexdigest()[:16]


def _pieces(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """`names` are those in the code that refers to the value, and so the attributes that it may take from a module."""
    if value is None or isinstance(value, str | bytes | int | float | complex | np.dtype | np.number | np.bool_):
        yield repr(value)
    elif isinstance(value, np.ndarray | np.generic):
        yield f"{value.dtype!r} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    else:
        if is_jitted(value) or isinstance(value, ModuleType):  # either may lead back to itself
            if (visit := (value, names if isinstance(value, ModuleType) else ())) in seen:
                return
            seen.add(visit)
        if is_jitted(value):
            names = tuple(_names(value.py_func.__code__))
        yield f"{type(value).__name__}("
        for part in _parts(value, names):
            yield from _pieces(part, names, seen)
        yield ")"


def _parts(value: Any, names: tuple[str, ...]) -> list[Any]:
    if is_jitted(value):
        function = value.py_func
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        used = _among(function.__globals__, names)
        return [sorted(value.targetoptions.items()), function.__code__, function.__defaults__, enclosed, used]
    if isinstance(value, list | tuple):
        return [*getattr(value, "_fields", ()), *value]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, ModuleType):
        return [value.__name__] if _is_library(value.__name__) else _among(vars(value), names)
    if isinstance(value, types.Dispatcher):
        return [value.dispatcher]
    if isinstance(value, types.BaseTuple):  # numba tells named tuples apart by class, and not by their fields
        home = getattr(value, "instance_class", tuple).__module__  # which loading the cache imports
        return [str(value), home, getattr(value, "fields", ()), getattr(value, "types", ())]
    if isinstance(value, types.Type):
        return [str(value)]
    if isinstance(value, Enum):
        return [value.name, value.value]
    if isinstance(value, type):
        fields = [getattr(value, "_fields", ()), list(getattr(value, "_field_defaults", {}).items())]
        return [value.__name__, fields, list(value) if issubclass(value, Enum) else ()]
    if isinstance(function := inspect.unwrap(value), FunctionType) and not _is_library(function.__module__):
        # What numba compiles in place of a plain function is defined beside it.
        return [function.__name__, Path(inspect.getfile(function)).read_bytes()]
    return [getattr(value, "__name__", None)]


def _among(namespace: dict[str, Any], names: tuple[str, ...]) -> list[tuple[str, Any]]:
    return [(name, namespace[name]) for name in names if name in namespace]


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in LIBRARIES


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
