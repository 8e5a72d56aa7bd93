"""Libraries that serve one feature, and are installed only on request."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from fishery_abm.core.errors import InputError


def install_command(extra: str) -> str:
    return f'pip install "fishery-abm[{extra}]"'


def is_installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ImportError:  # its package is missing
        return False


def require(module: str, extra: str, purpose: str) -> None:
    if not is_installed(module):
        raise InputError(f"{purpose} needs the {extra} extra. Install it with: {install_command(extra)}")


def from_extra(module: str, extra: str, purpose: str) -> Any:
    require(module, extra, purpose)
    return import_module(module)
