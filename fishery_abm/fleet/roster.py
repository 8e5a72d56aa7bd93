"""Which boats there are, for a checkpoint. Their figures are in the fleet's arrays."""

from typing import TYPE_CHECKING, NamedTuple

from fishery_abm.core.resumable import State
from fishery_abm.fleet.agents import Boat

if TYPE_CHECKING:
    from fishery_abm.fleet.fleet import Fleet


class Career(NamedTuple):
    """A boat's time in the fishery."""

    slot: int
    port: str
    kind: str
    days: int
    profit: float


def take_roster(fleet: "Fleet") -> State:
    afloat = sorted(fleet.boats, key=lambda boat: boat.slot)
    return {
        "afloat": [[boat.port._index, boat._row, boat.unique_id, boat._joined_after] for boat in afloat],
        "departed": fleet._departed,
        "emptied_ports": [port._index for port in fleet._emptied],
    }


def relaunch(fleet: "Fleet", roster: State) -> None:
    """Make the agents for a fleet that has none, in the order in which they joined."""
    for index, row, unique_id, joined_after in roster["afloat"]:
        boat = Boat(fleet.ports[index], fleet.boat_state, row)
        boat.unique_id, boat._joined_after = unique_id, joined_after
        boat.port._boats.append(boat)
        if boat.kind in fleet._behaviours:
            fleet._self_steering[boat] = fleet._behaviours[boat.kind]
    for port in fleet.ports:
        port._boats.sort(key=lambda boat: boat._row)
    fleet._departed = [Career(*career) for career in roster["departed"]]
    fleet._emptied = [fleet.ports[index] for index in roster["emptied_ports"]]
