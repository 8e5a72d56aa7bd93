"""Telling the user's own Python from ours, and from what is installed."""

import functools
import sys
import sysconfig
from pathlib import Path
from types import ModuleType

from fishery_abm.core.launcher import HOME, PACKAGES


def is_own_module(name: str) -> bool:
    module = sys.modules.get(name)
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return isinstance(file, str) and is_own_file(file)


@functools.cache
def is_own_file(file: str) -> bool:
    """Ours are known by their place and not their name, as a user may have an `experiments` folder too."""
    if not file.endswith(".py") or "site-packages" in file or "dist-packages" in file:
        return False
    libraries = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")]
    return not any(map(Path(file).resolve().is_relative_to, [*libraries, *(HOME / name for name in PACKAGES)]))
