"""It knows where all the fish are, and goes to the best cell."""

from typing import TYPE_CHECKING

from fishery_abm.scenario.behaviours import behaviour

if TYPE_CHECKING:
    from fishery_abm.fleet.compiled_boat import CompiledBoat


@behaviour("perfect-knowledge", needs=("whole-sea",), counterpart="perfect-knowledge")
def perfect_knowledge(boat: "CompiledBoat") -> int:
    return boat.best_in_the_sea()
