"""It knows what it and its friends have earned, but not where the fish are."""

from typing import TYPE_CHECKING

from fishery_abm.scenario.behaviours import behaviour

if TYPE_CHECKING:
    from fishery_abm.fleet.compiled_boat import CompiledBoat

TRIAL_STEPS = 3


@behaviour("imitate", needs=("experience", "friends"))
def imitate(boat: "CompiledBoat") -> int:
    by_chance = boat.random() < boat.explore_probability
    best = boat.own_trip()
    for friend in range(boat.most_friends):
        heard = boat.friends_trip(friend)
        if heard.net > best.net and boat.is_open(heard.cell):
            best = heard
    knows_none = best.profit <= 0.0
    expected = boat.typical_trip() if knows_none else best
    if boat.is_put_off(expected, by_chance):
        return boat.pass_up(expected)
    if knows_none:
        return boat.random_cell()
    return boat.wander(best.cell, TRIAL_STEPS) if by_chance else best.cell
