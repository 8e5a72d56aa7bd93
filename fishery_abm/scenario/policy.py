"""A policy for a fishery that is under way: it acts from the first day, on a start that was reached without it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeGuard, TypeVar

from fishery_abm.core.errors import InputError, Key, blame, dotted
from fishery_abm.management.rule import Rule
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.before import ABSENT, ASSUMED, Data
from fishery_abm.scenario.boats import PortSection
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import key_path
from fishery_abm.scenario.seascape import Seascape

ASSUMED_AT_TOP = ("sea", "spin_up_years", "weather", "gear_copying")

AnyScenario = TypeVar("AnyScenario", bound=Scenario)


def is_under_way(scenario: Scenario) -> TypeGuard[FleetScenario]:
    return isinstance(scenario, FleetScenario) and scenario.has_past


def until_start(scenario: FleetScenario) -> FleetScenario:
    """The scenario that its start is worked out from."""
    if scenario.before is None:
        return scenario
    with blame("before"):
        earlier = scenario.with_values(scenario.before.changes())
    for key in (key for key in left_to_solve(scenario) if key not in left_to_solve(earlier)):
        problem = "the scenario gives this, and today is not solved again for a policy. Give it a value."
        raise InputError(problem, key, scenario.source)
    return earlier


def under_policy(seascape: Seascape, policy: FleetScenario) -> Seascape:
    """`seascape` is laid out for the policy's `until_start`."""
    amended = seascape.amended(policy)
    if (start := seascape.start) is None:
        return amended
    # With the solved keys in `before` too, a stored result reaches this start again.
    scenario = amended.scenario.model_copy(update={"before": as_policy(seascape.scenario, amended.scenario).before})
    boats = {
        name: _first_boats(spun_up, seascape.scenario.ports[name], policy.ports[name])
        for name, spun_up in start.boats.items()
        if name in policy.ports
    }
    if boats != start.boats:  # it must not be remembered as the start that others share
        start = replace(start, boats=boats, key="")
    return replace(amended, scenario=scenario, start=start, species_before=seascape.scenario.species)


def before_new_rules(seascape: Seascape) -> Seascape | None:
    """With the keys and rules that held until the start. None if only closures have changed."""
    scenario = until_start(seascape.scenario)
    rules = {name: rule for name, rule in scenario.rules.items() if rule.existing or _only_closes(rule)}
    if seascape.scenario.before is None and len(rules) == len(scenario.rules):
        return None
    return seascape.amended(scenario.model_copy(update={"rules": rules}))


def _only_closes(rule: Rule) -> bool:
    """A reserve for some species makes boats throw those back, which changes what a ground pays."""
    return isinstance(rule, Reserve) and not rule.species


def with_caps(base: Scenario, changes: Mapping[str, Any]) -> Data:
    """A policy's max_boats may be below the fleet of today, which it then cuts on the first day."""
    cuts = {}
    for key, cap in changes.items():
        match key_path(key):
            case ("ports", str(name), "max_boats") if is_under_way(base) and name in base.ports:
                if isinstance(cap, int) and 0 <= cap < base.ports[name].initial_boats:
                    cuts[dotted(("ports", name, "initial_boats"))] = cap
    return cuts | dict(changes)


def as_policy(base: Scenario, policy: AnyScenario) -> AnyScenario:
    """With the table `before` that gives it the start of `base`, if it needs one."""
    fleet: Scenario = policy
    if not (is_under_way(base) and is_under_way(fleet)):
        return policy
    was, now = (each.model_dump(exclude_none=True) for each in (until_start(base), fleet))
    values = dict(_earlier_values(was, now))
    if was.get("entry_and_exit") != now.get("entry_and_exit"):
        values["entry_and_exit"] = was.get("entry_and_exit", ABSENT)
    rules = _existing(was)
    # Compared as text, since the order of rules matters.
    before = ({"values": values} if values else {}) | (rules if repr(rules) != repr(_existing(now)) else {})
    return policy.with_values({"before": before or None}) if before or "before" in now else policy


def other_start(base: Scenario, policy: Scenario) -> list[str]:
    """The keys of a policy that are assumptions, so that its start cannot be that of `base`."""
    if not (is_under_way(base) or is_under_way(policy)):
        return []
    was, now = base.model_dump(), policy.model_dump()
    pairs: list[tuple[Key, Any, Any]] = [((key,), was[key], now[key]) for key in ASSUMED_AT_TOP]
    for table, keys in ASSUMED.items():
        for name in (name for name in was[table] if name in now[table]):
            pairs += [((table, name, key), was[table][name][key], now[table][name][key]) for key in keys]
    changed = [key for within, one, other in pairs for key, _ in differences(one, other, within)]
    changed += [("species", name) for name in sorted(was["species"].keys() ^ now["species"].keys())]
    return list(map(dotted, changed))


def differences(base: Any, other: Any, within: Key = ()) -> Iterator[tuple[Key, Any]]:
    """The keys at which one scenario's data differs from another's, and its values there. None is a key removed."""
    if isinstance(base, dict) and isinstance(other, dict):
        for name in base | other:
            yield from differences(base.get(name), other.get(name), (*within, name))
    elif base != other:
        yield within, other


def left_to_solve(scenario: FleetScenario) -> list[Key]:
    keys: list[Key] = [
        ("species", name, "capacity_kg_per_km2")
        for name, each in scenario.species.items()
        if each.capacity is each.capacity_kg_per_km2 is None
    ]
    for name, boat in scenario.boats.items():
        if today := boat.today:
            solved = ["fished_km2_per_day"] * (boat.efficiency is None) + ["days_at_sea"] * bool(today.days_at_sea)
            solved += ["daily_cost", "travel_cost_per_km", "fixed_cost_per_year"] * bool(today.cost_share)
            keys += [("boats", name, key) for key in solved if getattr(boat, key) is None]
    return keys


def _first_boats(spun_up: Mapping[str, float], was: PortSection, now: PortSection) -> Mapping[str, float]:
    """By kind: those that a spin-up left in a port, unless the policy sets their number or their kinds."""
    is_set = now.initial_boats != min(was.initial_boats, now.max_boats)
    if not is_set and now.boat == was.boat:
        return spun_up
    port = now if is_set else now.model_copy(update={"initial_boats": round(sum(spun_up.values()))})
    return {kind: port.first_boats(kind) for kind in port.boat}


def _existing(data: Data) -> Data:
    rules = {name: rule for name, rule in data["rules"].items() if rule.get("existing")}
    named = [rule.get("zone") for rule in rules.values()]
    named += [zone for boat in data["boats"].values() for zone in boat.get("cannot_fish", ())]
    return {"rules": rules, "zones": {name: zone for name, zone in data["zones"].items() if name in named}}


def _earlier_values(base: Data, policy: Data) -> Iterator[tuple[str, Any]]:
    for table, assumed in ASSUMED.items():
        now = policy[table]
        was = {name: _with_keys(section, now.get(name, section), assumed) for name, section in base[table].items()}
        added = [name for name in now if name not in was] if table != "species" else []
        for name in (name for name in added if "today" in now[name]):
            problem = "a kind of boat that a policy adds has no today. Give it fished_km2_per_day and its costs."
            raise InputError(problem, (table, name, "today"))
        if table != "species" and list(was) != [name for name in now if name in was]:
            yield table, was  # one that was put back by name would lose its place in the order
            continue
        yield from ((dotted((table, name)), ABSENT) for name in added)
        for name in (name for name in was if name in now):
            changed = (key for key in was[name] | now[name] if was[name].get(key) != now[name].get(key))
            yield from ((dotted((table, name, key)), was[name].get(key, ABSENT)) for key in changed)


def _with_keys(section: Data, other: Mapping[str, Any], keys: tuple[str, ...]) -> Data:
    """With those keys as the other has them."""
    kept = {key: value for key, value in section.items() if key not in keys}
    return kept | {key: other[key] for key in keys if key in other}
