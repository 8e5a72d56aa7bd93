"""A scenario is data: it is copied, stored and sent to workers by its keys, which a subclass's code cannot follow."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from pydantic import BaseModel

from fishery_abm.core.errors import InputError

PACKAGES = ("fishery_abm.", "continuum.")


def refuse_own_code(value: Any) -> None:
    """In a table of a scenario, and in those within it. A subclass that only gives other defaults loses nothing."""
    if isinstance(value, dict):
        for item in value.values():
            refuse_own_code(item)
    elif isinstance(value, BaseModel):
        if problem := _problem_with(type(value)):
            raise InputError(problem)
        refuse_own_code(vars(value))


@lru_cache(maxsize=256)
def _problem_with(kind: type) -> str | None:
    ours = next((each for each in kind.__mro__ if _is_known(each)), kind)
    if replaced := sorted(set(_replaced(kind, ours))):
        return (
            f"the subclass {kind.__name__} replaces {', '.join(replaced)}, but a scenario keeps only keys, so it would "
            f"act as a plain {ours.__name__}. Say it with keys such as season or start_year, or give a rule a "
            'kind of its own, as in class Mine(BoatRule, kind="mine").'
        )
    return None


def _is_known(kind: type) -> bool:
    """Whether a scenario's keys lead back to it."""
    return kind.__module__.startswith(PACKAGES) or "registered_as" in vars(kind)


def _replaced(kind: type, ours: type) -> Iterator[str]:
    for own in kind.__mro__[: kind.__mro__.index(ours)]:
        for name in vars(own):
            if not name.startswith("__") and not hasattr(BaseModel, name) and _is_code(getattr(ours, name, None)):
                yield name


def _is_code(attribute: object) -> bool:
    return callable(attribute) or isinstance(attribute, property)
