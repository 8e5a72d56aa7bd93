"""Finds rules for boats that name what does not exist, or that contradict each other."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product

from fishery_abm.core.errors import InputError, blame, dotted, quoted, suggest
from fishery_abm.core.limits import MAX_BOAT_RULES, MAX_YEARS
from fishery_abm.core.units import KG_PER_TONNE
from fishery_abm.management.dates import signed
from fishery_abm.management.limits import YearlyCatch
from fishery_abm.management.rule import BoatRule, Rule
from fishery_abm.management.rules.change import Change
from fishery_abm.management.rules.compliance import Compliance
from fishery_abm.management.rules.licences import Licences
from fishery_abm.management.rules.quota import Quota
from fishery_abm.management.rules.total_catch import TotalCatch
from fishery_abm.scenario.fleet_keys import FleetKeys
from fishery_abm.scenario.keys import split_key

ROUNDING = 1e-12  # of a sum of quotas, or of tonnes in kg


def check_rules(scenario: FleetKeys) -> None:
    for_boats = scenario.boat_rules
    if len(for_boats) > MAX_BOAT_RULES:
        raise InputError(f"a fleet takes at most {MAX_BOAT_RULES} rules besides plain reserves. Use fewer.", ("rules",))
    for name, rule in for_boats.items():
        for key, problem in _faults(scenario, rule):
            raise InputError(problem, ("rules", name, *key))
    for name, any_rule in scenario.rules.items():
        with blame("rules", name):
            any_rule.check([scenario.species[each] for each in any_rule.species or scenario.species])
    for (first, one), (second, other) in combinations(for_boats.items(), 2):
        clash = _clash(scenario, one, other) or _clash(scenario, other, one)
        if clash and _meet_in_time(one, other, scenario.duration_years):
            remedy = _handover(scenario, first, second)
            raise InputError(f"it contradicts rule {quoted(first)}: {clash}{remedy}", ("rules", second))
    starts: dict[tuple[object, ...], tuple[str, Change]] = {}
    for name, change in scenario.changes.items():
        first, earlier = starts.setdefault((split_key(change.key), signed(change.start_year)), (name, change))
        if earlier.value != change.value and _meet_in_time(earlier, change, scenario.duration_years):
            problem = f"it contradicts rule {quoted(first)}, which sets the same key from the same time. Keep one."
            raise InputError(problem, ("rules", name))


def _handover(scenario: FleetKeys, *names: str) -> str:
    """How to let the later of two rules take over from the earlier."""
    earlier, later = sorted(names, key=lambda name: scenario.rules[name].start_year)
    if (start := scenario.rules[later].start_year) == scenario.rules[earlier].start_year:
        return ""
    end_year = f"{dotted(('rules', earlier, 'end_year'))} = {start + (scenario.first_year or 0):.10g}"
    return f" For {quoted(later)} to take over, set {end_year}."


def _faults(scenario: FleetKeys, rule: BoatRule) -> Iterator[tuple[tuple[str, ...], str]]:
    for key, noun, known in (("ports", "port", scenario.ports), ("boats", "kind of boat", scenario.boats)):
        for name in getattr(rule, key) or ():
            if name not in known:
                yield (key,), f"there is no {noun} {quoted(name)}. {suggest(name, known)}"
    if not _groups(scenario, rule):
        yield (), "no boat is bound by it, as no port that it covers has a kind of boat that it covers. Remove it."
    if isinstance(rule, TotalCatch) and (total := rule.stated_limit) is not None:
        shared = _most_quota_within(scenario, rule)
        if shared > total * (1 + ROUNDING):
            key = next(key for key in YearlyCatch.one_of if getattr(rule, key) is not None)
            shared /= KG_PER_TONNE if key == "tonnes_per_year" else 1
            yield (
                (key,),
                f"it contradicts the quotas within it, which add up to {shared:,.10g}. Raise it, or lower those.",
            )
    if isinstance(rule, Licences):
        ports = [port for name, port in scenario.ports.items() if all(rule.binds(name, kind) for kind in port.boat)]
        if rule.max_boats < (least := sum(min(port.min_boats, port.initial_boats) for port in ports)):
            yield ("max_boats",), f"its ports keep at least {least} boats by their min_boats. Raise it, or lower those."


def _clash(scenario: FleetKeys, one: BoatRule, other: BoatRule) -> str:
    groups, species = _groups(scenario, one), set(one.species or scenario.species)
    other_groups, other_species = _groups(scenario, other), set(other.species or scenario.species)
    zones = [_zone(scenario, rule) for rule in (one, other)]
    if isinstance(one, Compliance) and isinstance(other, Compliance) and groups & other_groups:
        return "both say how well the same boats comply. Give them other ports, boats or dates."
    if (
        type(one) is type(other)
        and one.is_exclusive
        and (groups, species, zones[0]) == (other_groups, other_species, zones[1])
        # A rule for a season can stand within one for the year, and one by weight beside one by number.
        and (one.season, _measure(one)) == (other.season, _measure(other))
    ):
        return "both set the same thing for the same boats at the same time. Keep one, or give them other dates."
    return ""


def _measure(rule: Rule) -> list[str]:
    """Which of its alternative keys it has. Tonnes and kg say the same thing."""
    given = (key for key in rule.one_of if getattr(rule, key) is not None)
    return ["kg_per_year" if key == "tonnes_per_year" else key for key in given]


def _most_quota_within(scenario: FleetKeys, total: TotalCatch) -> float:
    """At any one time and in the total's unit, counting no fish twice."""

    def catches(rule: BoatRule) -> set[tuple[tuple[str, str], str]]:
        return set(product(_groups(scenario, rule), rule.species or scenario.species))

    quotas = [
        rule
        for rule in scenario.rules.values()
        if isinstance(rule, Quota) and rule.stated_limit and rule.unit == total.unit and catches(rule) <= catches(total)
        if _zone(scenario, total) in (None, _zone(scenario, rule)) and total.season in (None, rule.season)
    ]
    most = 0.0
    for year in _moments([total, *quotas], scenario.duration_years) if quotas else ():
        counted, amount = set[tuple[tuple[str, str], str]](), 0.0
        for quota in sorted(quotas, key=lambda each: -(each.stated_limit or 0)):
            if total.in_force(year) and quota.in_force(year) and counted.isdisjoint(catches(quota)):
                counted, amount = counted | catches(quota), amount + (quota.stated_limit or 0)
        most = max(most, amount)
    return most


def _zone(scenario: FleetKeys, rule: Rule) -> object:
    return scenario.zones[rule.zone] if isinstance(rule.zone, str) else rule.zone


def _groups(scenario: FleetKeys, rule: BoatRule) -> set[tuple[str, str]]:
    return {(name, kind) for name, port in scenario.ports.items() for kind in port.boat if rule.binds(name, kind)}


def _meet_in_time(one: Rule, other: Rule, years: float) -> bool:
    return any(one.in_force(year) and other.in_force(year) for year in _moments([one, other], years))


def _moments(rules: Sequence[Rule], years: float) -> set[float]:
    """Just after each time at which one may change. Past the run's end too, since a run can be made longer."""
    until = min(MAX_YEARS, math.ceil(max(years, *(rule.start_year for rule in rules))) + 1)
    return {year + 1e-9 for rule in rules for year in rule.change_years(until)}
