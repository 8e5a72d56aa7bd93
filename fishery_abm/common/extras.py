"""Libraries that serve one feature, and are installed only on request."""

from importlib import import_module
from typing import Any

from fishery_abm.common.errors import InputError


def from_extra(module: str, extra: str, purpose: str) -> Any:
    """The module, or an InputError with the command that installs it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f'{purpose} needs the {extra} extra. Install it with: pip install "fishery-abm[{extra}]"'
        ) from None
