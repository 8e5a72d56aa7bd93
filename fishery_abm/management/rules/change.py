"""A dated change of a key."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.management.rule import Rule


def _numbers(value: Any) -> Any:
    pair = isinstance(value, list | tuple) and len(value) == 2
    if not all(isinstance(item, int | float) and not isinstance(item, bool) for item in (value if pair else [value])):
        raise InputError(f"{quoted(value)} will not do. Give a number, or for a port's place, a pair of numbers.")
    return tuple(value) if pair else value


class Change(Rule, kind="change"):
    """For a fleet: gives a key another value for a time. Of two that overlap, the one that started later holds."""

    refused_keys = ("zone", "species")
    hooks = ()
    example: ClassVar[Mapping[str, Any]] = {"key": "boats.skiff.daily_cost", "value": 50}

    key: str
    """A key of a species, a kind of boat or a port, such as "boats.skiff.daily_cost" or "ports.town.cell"."""
    value: Annotated[Any, AfterValidator(_numbers)]
    """Its value while the rule is in force."""

    def writes(self) -> set[str]:
        return {"keys"}
