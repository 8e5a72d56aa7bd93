"""Variables of a result's dataset. Each has units and a meaning."""

from typing import Any

Variable = tuple[tuple[str, ...], Any, dict[str, str]]


def variable(dims: str, values: Any, units: str, meaning: str) -> Variable:
    return tuple(dims.split()), values, {"units": units, "long_name": meaning}
