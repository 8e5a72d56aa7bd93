"""Any open cell in range, each as likely."""

from typing import TYPE_CHECKING

from fishery_abm.scenario.behaviours import behaviour

if TYPE_CHECKING:
    from fishery_abm.fleet.compiled_boat import CompiledBoat


@behaviour("random", needs=("experience",), counterpart="random")
def at_random(boat: "CompiledBoat") -> int:
    by_chance, expected = boat.random() < boat.explore_probability, boat.typical_trip()
    return boat.pass_up(expected) if boat.is_put_off(expected, by_chance) else boat.random_cell()
