"""The registry of what a fleet can have beyond the default one. Each is off unless its key is given."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from fishery_abm.core.errors import Key
from fishery_abm.core.registry import Registry


class FleetPart(NamedTuple):
    key: str
    words: str
    """What messages call it."""
    is_by_kind: bool
    """Whether its key is one of a kind of boat, and not of the whole scenario."""
    stand_ins: tuple[str, ...]
    """The equations that have a counterpart. The others refuse it."""


FLEET_PARTS: Registry[FleetPart] = Registry("fleet part", "fishery_abm.scenario.parts")


def fleet_part(module: str, key: str, words: str, *, is_by_kind: bool = True, stand_ins: Sequence[str] = ()) -> None:
    FLEET_PARTS.add(key, FleetPart(key, words, is_by_kind, tuple(stand_ins)), module)


class _Scenario(Protocol):
    @property
    def boats(self) -> Mapping[str, Any]: ...


def parts_in_use(scenario: _Scenario) -> Iterator[tuple[Key, FleetPart]]:
    """Each with the key that turns it on."""
    for part in FLEET_PARTS.built_in.values():
        holders = (
            {("boats", kind): boat for kind, boat in scenario.boats.items()} if part.is_by_kind else {(): scenario}
        )
        yield from (((*at, part.key), part) for at, each in holders.items() if getattr(each, part.key) is not None)
