"""It mostly goes back to grounds that it knows, and now and then tries a new one."""

from typing import TYPE_CHECKING

from fishery_abm.scenario.behaviours import behaviour

if TYPE_CHECKING:
    from fishery_abm.fleet.compiled_boat import CompiledBoat


@behaviour("habit", needs=("known-grounds",))
def habit(boat: "CompiledBoat") -> int:
    return boat.by_habit()
