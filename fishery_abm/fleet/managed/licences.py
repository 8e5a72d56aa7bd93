"""Caps on the number of boats."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from fishery_abm.management.rules.licences import Licences
from fishery_abm.scenario.fleet import FleetScenario

if TYPE_CHECKING:
    from fishery_abm.fleet.agents import Boat, Port


class LicenceOffice:
    def __init__(self, scenario: FleetScenario, year: float) -> None:
        self._caps = [rule for rule in scenario.rules.values() if isinstance(rule, Licences) and rule.in_force(year)]
        self._full: dict[int, bool] = {}

    def recount(self) -> None:
        self._full.clear()

    def next_kind(self, ports: Sequence["Port"], port: "Port") -> str | None:
        """The port's next kind of boat that can have a licence, if there is one."""
        return next((kind for kind in port.kinds_in_turn if self._admits(ports, port.name, kind)), None)

    def _admits(self, ports: Sequence["Port"], port: str, kind: str) -> bool:
        for index, cap in enumerate(self._caps):
            if cap.binds(port, kind):
                if index not in self._full:
                    self._full[index] = len(_holders(cap, ports)) >= cap.max_boats
                if self._full[index]:
                    return False
        return True

    def surplus(self, ports: Sequence["Port"]) -> Iterator["Boat"]:
        """The boats to remove, each before the next is named: the least profitable, and of equals the newest.

        A port's last min_boats go only if no other boat can.
        """
        for cap in self._caps:
            boats = sorted(_holders(cap, ports), key=lambda boat: (boat.profit, -boat._serial, -boat.slot))
            for _ in range(len(boats) - cap.max_boats):
                spare = (at for at, boat in enumerate(boats) if len(boat.port._boats) > boat.port.settings.min_boats)
                yield boats.pop(next(spare, 0))


def _holders(cap: Licences, ports: Sequence["Port"]) -> list["Boat"]:
    return [boat for port in ports for boat in port._boats if cap.binds(port.name, boat.kind)]
