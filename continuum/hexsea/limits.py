"""What the equations cannot take from a fleet scenario: refused, or else noted."""

from collections.abc import Iterator

import numpy as np

from continuum.hexsea.periods import Period
from fishery_abm.core.errors import InputError, Key, quoted
from fishery_abm.core.limits import MAX_PORT_CELLS
from fishery_abm.management.rule import BoatRule, SeaRule
from fishery_abm.management.rules.compliance import Compliance
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.scenario.behaviours import counterpart
from fishery_abm.scenario.boats import BoatSection
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.fleet_keys import STAND_INS, StandIn
from fishery_abm.scenario.fleet_parts import parts_in_use
from fishery_abm.scenario.seascape import Seascape

BEHAVIOURS = {"effort-field": ("explore", "random", "perfect-knowledge"), "well-mixed": ("explore",)}
# A managed day keeps several values for each group, species and cell.
MANAGED_TABLES = 5


def obstacle(scenario: FleetScenario, stand_in: StandIn) -> tuple[Key, str] | None:
    """The first key that a stand-in cannot honour, and the rest of a sentence about the stand-in that says why."""
    return next(_unmet(scenario, stand_in), None)


def refuse_unmet(scenario: FleetScenario, stand_in: StandIn) -> None:
    if found := obstacle(scenario, stand_in):
        able = [quoted(name) for name in STAND_INS if not obstacle(scenario, name)]
        instead = f", or with continuum.fleet = {' or '.join(able)}" if able else ""
        problem = f"the {STAND_INS[stand_in]} {found[1]}. Run it with the agents{instead}."
        raise InputError(problem, found[0], scenario.source)


def _unmet(scenario: FleetScenario, stand_in: StandIn) -> Iterator[tuple[Key, str]]:
    kinds = dict.fromkeys(group.kind for group in scenario.groups)
    lacking = {
        key: part.words
        for key, part in parts_in_use(scenario)
        if stand_in not in part.stand_ins and (not part.is_by_kind or key[1] in kinds)
    }
    if lacking:
        yield next(iter(lacking)), f"has no counterpart of {', or of '.join(dict.fromkeys(lacking.values()))}"
    for kind in kinds:
        behaviour = scenario.boats[kind].behaviour
        if stand_in != "replayed" and counterpart(behaviour) not in BEHAVIOURS[stand_in]:
            hint = f"a behaviour of your own may name a counterpart: {' or '.join(map(quoted, BEHAVIOURS[stand_in]))}"
            yield ("boats", kind, "behaviour"), f"has no boats to follow {quoted(behaviour)} ({hint})"
    if stand_in != "well-mixed":
        return
    for name, rule in scenario.rules.items():
        bars_boats = isinstance(rule, Reserve) and set(rule.species or scenario.species) == set(scenario.species)
        if isinstance(rule, BoatRule) and rule.zone is not None and not bars_boats:
            which = "closure for only some species" if isinstance(rule, Reserve) else f"{rule.kind} rule"
            yield ("rules", name, "zone"), f"has no map on which to confine a {which}"
        if isinstance(rule, Compliance) and (scenario.reserves or _closes_cells(scenario)):
            yield ("rules", name), "has no map on which boats could poach in a reserve"


def _closes_cells(scenario: FleetScenario) -> bool:
    """A rule with a callback may come to."""
    rules = [rule for rule in scenario.rules.values() if isinstance(rule, SeaRule)]
    return any(rule.adapts or "closed" in rule.writes() for rule in rules)


def refuse_poaching(period: Period) -> None:
    """Only when it is in force is it known whether a rule of a user's closes anything, or lets boats cheat."""
    terms, scenario = period.terms, period.seascape.scenario
    closed = terms.barred & ~terms.unfishable
    if closed[[patrol is not None for patrol in terms.compliance]][:, np.unique(terms.region)].any():
        own = ", ".join(quoted(name) for name, rule in scenario.rules.items() if not rule.is_built_in)
        problem = f"the {STAND_INS['well-mixed']} has no map on which boats could poach, as they may under {own}."
        remedy = 'Run it with the agents, or with continuum.fleet = "effort-field".'
        raise InputError(f"{problem} {remedy}", ("rules",), scenario.source)


def has_cheats(scenario: FleetScenario) -> bool:
    return any(isinstance(rule, Compliance) for rule in scenario.rules.values())


def check_size(seascape: Seascape) -> None:
    scenario, cells = seascape.scenario, seascape.mesh.size
    groups = len(scenario.groups)
    fields = MANAGED_TABLES * (1 + has_cheats(scenario)) * len(scenario.species) if scenario.is_managed else 1
    if groups * cells > (most := MAX_PORT_CELLS // fields):
        raise InputError(
            f"the equations keep a field for each kind of boat in each port. {groups:,} of them, of {cells:,} cells, "
            f"are past the limit of {most:,} values. Use fewer ports or kinds, or larger cells.",
            ("ports",),
            scenario.source,
        )


def engine_notes(seascape: Seascape) -> Iterator[str]:
    scenario, stand_in = seascape.scenario, seascape.scenario.continuum.fleet
    if stand_in == "well-mixed":
        if (scenario.reserves or _closes_cells(scenario)) and scenario.ports:
            yield "A well-mixed stock is not sheltered by a reserve, which only moves the boats' grounds."
        if scenario.rough_zones:
            yield "A well-mixed stock is not sheltered by ground that a gear cannot fish, which only moves the boats."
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
