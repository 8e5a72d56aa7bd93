"""Named parts, such as rules and growth forms: the built-in ones, and those that users add in the same way."""

import pkgutil
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module, metadata
from importlib.util import find_spec
from typing import Any, Generic, TypeVar

from fishery_abm.core.errors import InputError, describe_failure, quoted, suggest

ENTRY_POINTS = "fishery_abm.plugins"
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,59}")

Part = TypeVar("Part")
Parts = dict[tuple[str, str], Any]
"""Of any registries, by noun and name."""

OWN_MODULES: set[str] = set()
"""Those of users that have added a part."""
_lent: ContextVar[Parts | None] = ContextVar("lent", default=None)


class Registry(Mapping[str, Part], Generic[Part]):
    """Each module of the package `home` adds built-in parts as it is imported. They come first, in order of file."""

    def __init__(self, noun: str, home: str, named_by: str | None = None) -> None:
        self.noun, self._home = noun, home
        self.named_by = named_by
        """The key by which a scenario chooses one. Without it, they all serve every run."""
        self._by_module: dict[str, dict[str, Part]] = {}
        self._built_in: dict[str, Part] | None = None
        self._own: dict[str, Part] = {}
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
            load_installed_plugins()  # first, so that none of them replaces this
            self._own[name] = part
            OWN_MODULES.add(module)

    def is_home(self, module: str) -> bool:
        return module.startswith(f"{self._home}.")

    @property
    def built_in(self) -> dict[str, Part]:
        if self._built_in is None:
            files = pkgutil.iter_modules(import_module(self._home).__path__)
            modules = [import_module(f"{self._home}.{file.name}").__name__ for file in files]
            self._built_in = {name: part for each in modules for name, part in self._by_module.get(each, {}).items()}
        return self._built_in

    @property
    def own(self) -> dict[str, Part]:
        """Those that users' code has added."""
        if (lent := _lent.get()) is not None:
            return {name: part for (noun, name), part in lent.items() if noun == self.noun}
        load_installed_plugins()
        return self._own

    def require(self, name: str) -> Part:
        if name not in self:
            raise InputError(
                f"there is no {self.noun} {quoted(name)}. {suggest(name, list(self))} "
                "If it is your own, import its file first, or give --plugin FILE.py."
            )
        return self[name]

    def __getitem__(self, name: str) -> Part:
        return self.built_in[name] if name in self.built_in else self.own[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.built_in | self.own)

    def __len__(self) -> int:
        return len(self.built_in | self.own)


REGISTRIES: dict[str, Registry[Any]] = {}
"""By noun. A registry is here once its module has been imported."""


def own_parts() -> Parts:
    load_installed_plugins()  # which may import more registries
    return {(noun, name): part for noun, each in list(REGISTRIES.items()) for name, part in each.own.items()}


@contextmanager
def lending(parts: Parts) -> Iterator[None]:
    """In this thread and for this block, these are all of the users' parts. A worker so keeps none from a job."""
    token = _lent.set(parts)
    try:
        yield
    finally:
        _lent.reset(token)


@cache
def load_installed_plugins() -> None:
    for entry in metadata.entry_points(group=ENTRY_POINTS):
        spec = None
        try:
            spec = find_spec(entry.module)
            import_module(entry.module)
        except Exception as error:
            failure = describe_failure(error, (spec and spec.origin) or "")
            raise InputError(f"mend or uninstall the plugin {quoted(entry.name)}, which fails. {failure}") from error
