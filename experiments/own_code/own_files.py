"""Telling the user's own Python from ours, and from what is installed.

They may have an `experiments` folder or experiments.py, which this package would hide. A name that we do not have is
looked for there.
"""

import functools
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from fishery_abm.core.launcher import HOME, PACKAGES
from fishery_abm.core.registry import OWN_MODULES

PACKAGE = "experiments"
OWN_PACKAGE = "own_experiments"
OUR_FOLDER = str(Path(__file__).parent.parent)


def is_own_module(name: str) -> bool:
    """One that adds a part is theirs even if it is installed."""
    module = sys.modules.get(name)
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return isinstance(file, str) and (name in OWN_MODULES or is_own_file(file))


@functools.cache
def is_own_file(file: str) -> bool:
    """Ours are known by their place and not their name, as a user may have an `experiments` folder too."""
    if not file.endswith(".py") or "site-packages" in file or "dist-packages" in file:
        return False
    libraries = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")]
    return not any(map(Path(file).resolve().is_relative_to, [*libraries, *(HOME / name for name in PACKAGES)]))


class _OwnScripts:
    """The last of Python's finders, so it is asked only for what is not ours."""

    def find_spec(self, name: str, _path: object = None, _target: object = None, /) -> ModuleSpec | None:
        if name.rpartition(".")[0] != PACKAGE:
            return None
        return PathFinder.find_spec(name, [str(place / PACKAGE) for place in _own_places()])


def share_name(export: Callable[[str], Any]) -> Callable[[str], Any]:
    """Let users' scripts be imported, and return a `__getattr__` that gives our names and then theirs."""
    sys.meta_path.append(_OwnScripts())

    def fetch(name: str) -> Any:
        # Libraries probe modules for all sorts of names, which must not run the user's scripts.
        if is_own_file(sys._getframe(1).f_code.co_filename) and (own := own_attributes([name])):
            return own[name]
        return export(name)

    return fetch


def own_attributes(names: Iterable[str]) -> dict[str, Any]:
    """Those of the names that the user's `experiments` has, and ours does not."""
    found: dict[str, Any] = {}
    for name in names:
        is_ours = name in sys.modules[PACKAGE].__all__ or PathFinder.find_spec(f"{PACKAGE}.{name}", [OUR_FOLDER])
        if is_ours or name.startswith("__"):
            continue
        if name in (defined := vars(_own_package() or object)):
            found[name] = defined[name]
        elif _OwnScripts().find_spec(f"{PACKAGE}.{name}"):
            found[name] = import_module(f"{PACKAGE}.{name}")
    return found


def _own_package() -> ModuleType | None:
    """The user's experiments/__init__.py or experiments.py, which is run once, under another name."""
    if OWN_PACKAGE in sys.modules:
        return sys.modules[OWN_PACKAGE]
    running = getattr(sys.modules.get("__main__"), "__file__", None)
    for file in (place / name for place in _own_places() for name in (f"{PACKAGE}/__init__.py", f"{PACKAGE}.py")):
        is_running = running and file.resolve() == Path(running).resolve()
        if not is_running and file.is_file() and (spec := spec_from_file_location(OWN_PACKAGE, file)) and spec.loader:
            module = sys.modules[OWN_PACKAGE] = module_from_spec(spec)
            try:
                spec.loader.exec_module(module)
            except BaseException:
                del sys.modules[OWN_PACKAGE]
                raise
            return module
    return None


def _own_places() -> Iterator[Path]:
    """Where Python looks for modules, less any copy of this package."""
    for entry in list(sys.path):
        with suppress(OSError):
            if not (Path(entry) / PACKAGE / "own_code" / "fingerprint.py").exists():
                yield Path(entry).absolute()
