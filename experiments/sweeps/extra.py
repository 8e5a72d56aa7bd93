"""The libraries that only sweeps need."""

from importlib.util import find_spec

from fishery_abm.common.errors import InputError

INSTALL = 'pip install "fishery-abm[sweep]"'


def has_dask() -> bool:
    return find_spec("distributed") is not None


def require(module: str, purpose: str) -> None:
    if find_spec(module) is None:
        raise InputError(f"{purpose} needs the sweep extra. Install it with: {INSTALL}")
