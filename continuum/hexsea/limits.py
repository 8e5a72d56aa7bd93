"""What the equations cannot take from a fleet scenario: refused, or else noted."""

from collections.abc import Iterator

from fishery_abm.common.errors import InputError, Key, quoted
from fishery_abm.common.harvest.rules import BoatRule, Habitat
from fishery_abm.common.harvest.terms import groups_of
from fishery_abm.common.limits import MAX_PORT_CELLS
from fishery_abm.common.scenario.boats import DEFAULT_BEHAVIOUR, BoatSection
from fishery_abm.common.scenario.engine import STAND_INS, StandIn
from fishery_abm.common.scenario.fleet import FleetScenario
from fishery_abm.common.seascape import Seascape


def refusal(scenario: FleetScenario, stand_in: StandIn) -> InputError | None:
    """Why a stand-in cannot take a scenario, if it cannot."""
    for key, reason in _unmet(scenario, stand_in):
        return InputError(f"the {STAND_INS[stand_in]} {reason}. Run it with the agents.", key, scenario.source)
    return None


def _unmet(scenario: FleetScenario, stand_in: StandIn) -> Iterator[tuple[Key, str]]:
    for name, rule in scenario.rules.items():
        if isinstance(rule, BoatRule | Habitat) and not scenario.closes_to_all(name):
            yield ("rules", name), f"does not honour this {rule.kind} rule"
    for name, species in scenario.species.items():
        for key in ("ages", "competition", "interaction", "spawning", "year_sd", "price_halves_at_kg_per_day"):
            if getattr(species, key):
                yield ("species", name, key), "does not honour this key"
    for kind, boat in scenario.boats.items():
        for key in ("may_stay_in_port", "cost_in_port", "catchability", "discards"):
            if getattr(boat, key) not in (None, (), {}) and getattr(boat, key) is not False:
                yield ("boats", kind, key), "does not honour this key"
        if boat.behaviour != DEFAULT_BEHAVIOUR and (stand_in != "replayed" or not boat.has_own_behaviour):
            yield ("boats", kind, "behaviour"), f"has no boats to follow {quoted(boat.behaviour)}"


def check_size(seascape: Seascape) -> None:
    scenario, cells = seascape.scenario, seascape.mesh.size
    groups = len(groups_of(scenario))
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
