"""Named parts, such as rules and growth forms: the built-in ones, and those that users add in the same way."""

import pkgutil
import re
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module, metadata
from typing import Any, Generic, TypeVar

from fishery_abm.core.errors import InputError, quoted, suggest

ENTRY_POINTS = "fishery_abm.plugins"
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,59}")

Part = TypeVar("Part")


class Registry(Mapping[str, Part], Generic[Part]):
    """Each module of the package `home` adds built-in parts as it is imported. They come first, in order of file."""

    def __init__(self, noun: str, home: str) -> None:
        self.noun, self._home = noun, home
        self._by_module: dict[str, dict[str, Part]] = {}
        self._built_in: dict[str, Part] | None = None
        self.own: dict[str, Part] = {}
        """Those that users' code has added."""
        REGISTRIES[noun] = self

    def add(self, name: str, part: Part, module: str) -> None:
        """`module` defines it. A user's part replaces their earlier one, as when a notebook's cell runs again."""
        if not (isinstance(name, str) and NAME.fullmatch(name)):
            raise InputError(f"{quoted(name)} will not do to name a {self.noun}. Use letters, digits, - and _.")
        if self.is_home(module):
            self._by_module.setdefault(module, {})[name] = part
        elif name in self.built_in:
            raise InputError(f"{quoted(name)} is a built-in {self.noun}. Give yours another name.")
        else:
            self.own[name] = part

    def is_home(self, module: str) -> bool:
        return module.startswith(f"{self._home}.")

    @property
    def built_in(self) -> dict[str, Part]:
        if self._built_in is None:
            files = pkgutil.iter_modules(import_module(self._home).__path__)
            modules = [import_module(f"{self._home}.{file.name}").__name__ for file in files]
            self._built_in = {name: part for each in modules for name, part in self._by_module.get(each, {}).items()}
        return self._built_in

    def require(self, name: str) -> Part:
        if name not in self:
            raise InputError(
                f"there is no {self.noun} {quoted(name)}. {suggest(name, list(self))} "
                "If it is your own, import its file first, or give --plugin FILE.py."
            )
        return self[name]

    def __getitem__(self, name: str) -> Part:
        return self.built_in[name] if name in self.built_in else self._all()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all())

    def __len__(self) -> int:
        return len(self._all())

    def _all(self) -> dict[str, Part]:
        load_installed_plugins()
        return self.built_in | self.own


REGISTRIES: dict[str, Registry[Any]] = {}
"""By noun. A registry is here once its module has been imported."""


@cache
def load_installed_plugins() -> None:
    for entry in metadata.entry_points(group=ENTRY_POINTS):
        try:
            import_module(entry.module)
        except Exception as error:
            problem = f"the installed plugin {quoted(entry.name)} failed to load: {error}. Mend it, or uninstall it."
            raise InputError(problem) from error
