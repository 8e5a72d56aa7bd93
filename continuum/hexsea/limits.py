"""What the equations cannot take from a fleet scenario: refused, or else noted."""

from collections.abc import Iterator

from continuum.hexsea.periods import group_names
from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.limits import MAX_PORT_CELLS
from fishery_abm.common.scenario.boats import DEFAULT_BEHAVIOUR, BoatSection
from fishery_abm.common.scenario.fleet import FleetScenario
from fishery_abm.common.seascape import Seascape


def self_steering_kinds(scenario: FleetScenario) -> list[str]:
    """The kinds of boat at sea that follow a user's own behaviour."""
    in_use = {kind for port in scenario.ports.values() for kind in port.boat}
    return [kind for kind, boat in scenario.boats.items() if kind in in_use and boat.behaviour != DEFAULT_BEHAVIOUR]


def refuse_behaviours(scenario: FleetScenario) -> None:
    if scenario.continuum.fleet != "replayed" and (kinds := self_steering_kinds(scenario)):
        raise InputError(
            f"the equations have no boats to follow {quoted(scenario.boats[kinds[0]].behaviour)}. Run it with the "
            'agents, or replay their effort with continuum.fleet = "replayed".',
            ("boats", kinds[0], "behaviour"),
            scenario.source,
        )


def check_size(seascape: Seascape) -> None:
    scenario, cells = seascape.scenario, seascape.mesh.size
    groups = len(group_names(scenario))
    if groups * cells > MAX_PORT_CELLS:
        raise InputError(
            f"the equations keep a field for each kind of boat in each port. {groups:,} of them, of {cells:,} cells, "
            f"are past the limit of {MAX_PORT_CELLS:,} values. Use fewer ports or kinds, or larger cells.",
            ("ports",),
            scenario.source,
        )


def engine_notes(seascape: Seascape) -> Iterator[str]:
    scenario, stand_in = seascape.scenario, seascape.scenario.continuum.fleet
    if stand_in == "well-mixed":
        if scenario.reserves and scenario.ports:
            yield "A well-mixed stock is not sheltered by a reserve, which only moves the boats' grounds."
        for name, species in scenario.species.items():
            if species.initial_field:
                yield f"The well-mixed ODE takes only the total of the starting field of {quoted(name)}."
        return
    for name, habitat, fish in zip(scenario.species, seascape.habitat, seascape.initial_fish, strict=True):
        if fish[habitat == 0].any():
            yield f"Some of {quoted(name)} start in barren water. In the PDE they stay there; among agents they leave."
    if stand_in == "effort-field":
        usual = BoatSection.model_fields["explore_below_share"].default
        changed = any(change.key.endswith(".explore_below_share") for change in scenario.changes.values())
        if changed or any(boat.explore_below_share != usual for boat in scenario.boats.values()):
            yield "The effort field does not read explore_below_share: its boats always leave poor cells."
