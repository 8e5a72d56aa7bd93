"""Package exports that are imported on first use, so that start-up stays quick."""

from collections.abc import Callable, Collection, Mapping
from importlib import import_module
from typing import Any


def lazy_exports(package: str, homes: Mapping[str, Collection[str]]) -> Callable[[str], Any]:
    """A module `__getattr__` that fetches each name from the module that `homes` lists it under."""

    def fetch(name: str) -> Any:
        for home, names in homes.items():
            if name in names:
                return getattr(import_module(home), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return fetch
