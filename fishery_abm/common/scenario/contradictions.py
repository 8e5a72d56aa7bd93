"""Finds rules for boats that name what does not exist, or that contradict each other."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING

from fishery_abm.common.errors import InputError, quoted, suggest
from fishery_abm.common.harvest.management import Compliance, Licences, Quota, SizeLimit, TotalCatch, YearlyCatch
from fishery_abm.common.harvest.rules import BoatRule, Change, Rule
from fishery_abm.common.limits import MAX_BOAT_RULES, MAX_YEARS
from fishery_abm.common.scenario.keys import split_key

if TYPE_CHECKING:
    from fishery_abm.common.scenario.fleet import FleetScenario


def check_rules(scenario: "FleetScenario") -> None:
    for_boats = {
        name: rule
        for name, rule in scenario.rules.items()
        if isinstance(rule, BoatRule) and not scenario.closes_to_all(name)
    }
    if len(for_boats) > MAX_BOAT_RULES:
        raise InputError(f"a fleet takes at most {MAX_BOAT_RULES} rules besides plain reserves. Use fewer.", ("rules",))
    for name, rule in for_boats.items():
        for key, problem in _faults(scenario, rule):
            raise InputError(problem, ("rules", name, *key))
    for (first, one), (second, other) in combinations(for_boats.items(), 2):
        clash = _clash(scenario, one, other) or _clash(scenario, other, one)
        if clash and _meet_in_time(one, other, scenario.duration_years):
            raise InputError(f"it contradicts rule {quoted(first)}: {clash}", ("rules", second))
    starts: dict[tuple[object, ...], tuple[str, Change]] = {}
    for name, change in scenario.changes.items():
        first, earlier = starts.setdefault((split_key(change.key), change.start_year), (name, change))
        if earlier.value != change.value and _meet_in_time(earlier, change, scenario.duration_years):
            problem = f"it contradicts rule {quoted(first)}, which sets the same key from the same time. Keep one."
            raise InputError(problem, ("rules", name))


def _faults(scenario: "FleetScenario", rule: BoatRule) -> Iterator[tuple[tuple[str, ...], str]]:
    for key, noun, known in (("ports", "port", scenario.ports), ("boats", "kind of boat", scenario.boats)):
        for name in getattr(rule, key) or ():
            if name not in known:
                yield (key,), f"there is no {noun} {quoted(name)}. {suggest(name, known)}"
    if not _groups(scenario, rule):
        yield (), "no boat is bound by it, as no port that it covers has a kind of boat that it covers. Remove it."
    species = [scenario.species[name] for name in rule.species or scenario.species]
    if isinstance(rule, SizeLimit) and not (all if rule.species else any)(each.ages for each in species):
        yield (), "a size limit needs fish of several sizes. Give the species [ages], or remove the rule."
    if isinstance(rule, YearlyCatch) and rule.control and not any(each.unfished_share for each in species):
        yield ("control",), "these species die out when left alone, so they have no unfished level to steer by."
    if isinstance(rule, Licences):
        ports = [port for name, port in scenario.ports.items() if all(rule.binds(name, kind) for kind in port.boat)]
        if rule.max_boats < (least := sum(min(port.min_boats, port.initial_boats) for port in ports)):
            yield ("max_boats",), f"its ports keep at least {least} boats by their min_boats. Raise it, or lower those."


def _clash(scenario: "FleetScenario", one: BoatRule, other: BoatRule) -> str:
    groups, species = _groups(scenario, one), set(one.species or scenario.species)
    other_groups, other_species = _groups(scenario, other), set(other.species or scenario.species)
    zones = [scenario.zones[rule.zone] if isinstance(rule.zone, str) else rule.zone for rule in (one, other)]
    if isinstance(one, Compliance) and isinstance(other, Compliance) and groups & other_groups:
        return "both say how well the same boats comply. Give them other ports, boats or dates."
    if (
        type(one) is type(other)
        and one.is_exclusive
        and (groups, species, zones[0]) == (other_groups, other_species, zones[1])
    ):
        # A limit for a season can stand within one for the year, and one by weight beside one by number.
        units = [[getattr(rule, key) is None for key in rule.one_of] for rule in (one, other)]
        if not isinstance(one, YearlyCatch) or (one.season == other.season and units[0] == units[1]):
            return "both set the same thing for the same boats at the same time. Keep one, or give them other dates."
    if isinstance(one, Quota) and isinstance(other, TotalCatch):
        is_within = groups <= other_groups and species <= other_species and zones[1] in (None, zones[0])
        for key in ("fish_per_year", "kg_per_year"):
            amounts = getattr(one, key), getattr(other, key)
            if is_within and other.season in (None, one.season) and None not in amounts and amounts[0] > amounts[1]:
                return f"the quotas add up to {amounts[0]:,.10g}, but the total catch is {amounts[1]:,.10g}."
    return ""


def _groups(scenario: "FleetScenario", rule: BoatRule) -> set[tuple[str, str]]:
    return {(name, kind) for name, port in scenario.ports.items() for kind in port.boat if rule.binds(name, kind)}


def _meet_in_time(one: Rule, other: Rule, years: float) -> bool:
    # Past the run's end too, since a run can be made longer.
    until = math.ceil(max(years, one.start_year, other.start_year)) + 1
    moments = {year + 1e-9 for rule in (one, other) for year in rule.change_years(min(until, MAX_YEARS))}
    return any(one.in_force(year) and other.in_force(year) for year in moments)
