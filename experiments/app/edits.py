"""What is done on the page, as changes to the scenario's keys that leave the days already run as they were."""

import itertools
from collections.abc import Callable, Collection
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fishery_abm.core.arrays import Bools
from fishery_abm.core.errors import InputError, dotted
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE, noon_of
from fishery_abm.geography.distance import open_sea
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.management.limits import YearlyLimit
from fishery_abm.management.rule import RULES, Rule
from fishery_abm.management.rules.change import Change
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.management.trials import example_of
from fishery_abm.management.zones import Cells
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.harbours import harbour_at_cell
from fishery_abm.scenario.keys import split_key
from fishery_abm.scenario.seascape import Seascape

Values = dict[str, Any]
"""As `Scenario.with_values` takes them."""

PAINTED = "painted"
FIRST_PORT_BOATS = 10


def paint(seascape: Seascape, day: int, cells: Bools) -> Values:
    """Close these cells from the day after `day`. All that is painted on one day is one rule."""
    rules, cells = seascape.scenario.rules, cells & ~_closed_for_good(seascape, day)
    if not cells.any():
        return {}
    for name, rule in rules.items():
        if name.startswith(PAINTED) and rule == Reserve(zone=rule.zone, start_year=_end_of(day)):
            return {_rule(name, "zone"): _zone(seascape.mesh, cells | seascape.regulations.closed_by([name]))}
    return {_rule(_unused(PAINTED, rules)): Reserve(zone=_zone(seascape.mesh, cells), start_year=_end_of(day))}


def erase(seascape: Seascape, day: int, cells: Bools) -> Values:
    """Open these cells from the day after `day`. A reserve that has acted ends, and another takes over the rest."""
    scenario = seascape.scenario
    rules: dict[str, Rule] = dict(scenario.rules)
    for name in standing_reserves(scenario, day):
        rule, closed = rules[name], seascape.regulations.closed_by([name])
        if not (closed & cells).any():
            continue
        rest = rule.model_copy(update={"zone": _zone(seascape.mesh, left)}) if (left := closed & ~cells).any() else None
        if _has_acted(scenario, rule, day):
            rules[name] = rule.model_copy(update={"end_year": _after(day)})
            if rest:
                rules[_unused("rest", rules)] = _continued(rest, day)
        elif rest:
            rules[name] = rest
        else:
            del rules[name]
    if rules == scenario.rules:
        return {}
    # A zone that only an erased reserve used would be left with controls that do nothing.
    was_used, is_used = ({rule.zone for rule in each.values()} for each in (scenario.rules, rules))
    return {
        "rules": rules,
        "zones": {name: zone for name, zone in scenario.zones.items() if name not in was_used - is_used},
    }


def add_port(seascape: Seascape, day: int, row: int, col: int) -> Values:
    """A port like the nearest one, which opens on the day after `day`."""
    scenario, mesh = seascape.scenario, seascape.mesh
    if not scenario.boats:
        raise InputError("this scenario has no kind of boat for a port to use. Add one under [boats] in its file.")
    place = harbour_place(mesh, row, col)
    settings: Values = {"boat": next(iter(scenario.boats)), "max_boats": FIRST_PORT_BOATS}
    if scenario.ports:
        now = seascape.conditions(noon_of(day + 1))
        away = np.hypot(*(mesh.centres_km[now.harbour_cells] - mesh.centre_km(*place)).T)
        nearest = list(scenario.ports)[away.argmin()]
        solved = {"normal_return"} if seascape.stated.ports[nearest].normal_return is None else set()
        settings = now.scenario.ports[nearest].model_dump(exclude={"lonlat", *solved})
    name = _unused("new_port", scenario.ports)
    start = _after(day) if scenario.has_past else _end_of(day)
    return {dotted(("ports", name)): settings | {"cell": place, "start_year": start}}


def change(scenario: FleetScenario, day: int, key: str, value: Any) -> Values:
    """Set a key from the day after `day`: in its own table while that has not acted, and otherwise by a rule."""
    table, name, last = split_key(key)
    same_key = {rule: each for rule, each in scenario.changes.items() if split_key(each.key) == (table, name, last)}
    has_acted = (scenario.ports[name].start_year if table == "ports" else 0) <= noon_of(day)
    if not has_acted and not any(each.in_force(noon_of(day + 1)) for each in same_key.values()):
        return {key: value}
    new = Change(key=key, value=value, start_year=_end_of(day))
    today = (rule for rule, each in same_key.items() if each.model_copy(update={"value": new.value}) == new)
    return {_rule(next(today, None) or _unused(last, scenario.rules)): new}


def add_rule(scenario: FleetScenario, day: int, stem: str, keys: Values) -> Values:
    """Any dates among its keys count from `day`."""
    dates = {key: _end_of(day) + keys[key] for key in ("start_year", "end_year") if key in keys}
    follows_one = any(rule.end_year == _after(day) for rule in scenario.rules.values())
    start = _after(day) if follows_one else _end_of(day)
    return {_rule(_unused(stem, scenario.rules)): keys | {"start_year": start} | dates}


def end_rule(scenario: FleetScenario, day: int, name: str) -> Values:
    has_acted = _has_acted(scenario, scenario.rules[name], day)
    return {_rule(name, "end_year"): _after(day)} if has_acted else {_rule(name): None}


def can_revise(scenario: FleetScenario, day: int, key: str) -> bool:
    """Whether a rule's key can change from tomorrow. A new limit, cycle or manager would not carry on the old one."""
    table, name, last, *_ = *split_key(key), "", ""
    if table != "rules" or name not in scenario.rules or last in ("start_year", "end_year"):
        return False
    rule = scenario.rules[name]
    return rule.start_year > noon_of(day) or not (rule.cycle_years or rule.adapts or isinstance(rule, YearlyLimit))


def is_of_existing_rule(scenario: FleetScenario, key: str) -> bool:
    """Whether a new value is a new policy, in place of one that has shaped the start."""
    return can_revise(scenario, 0, key) and _has_acted(scenario, scenario.rules[split_key(key)[1]], 0)


def revise(scenario: FleetScenario, day: int, key: str, value: Any) -> Values:
    """A rule that has acted ends, and one with the new value takes over."""
    name = split_key(key)[1]
    if not _has_acted(scenario, scenario.rules[name], day):
        return {key: value}
    revised = _continued(scenario.with_values({key: value}).rules[name], day)
    return end_rule(scenario, day, name) | {
        _rule(_unused(name.rstrip("0123456789").rstrip("_"), scenario.rules)): revised
    }


def port_key(name: str) -> str:
    return dotted(("ports", name, "cell"))


def harbour_place(mesh: HexMesh, row: int, col: int) -> tuple[int, int]:
    cell = harbour_at_cell(mesh, open_sea(mesh), row, col).cell
    return int(mesh.row[cell]), int(mesh.col[cell])


def standing_rules(scenario: FleetScenario, day: int) -> list[str]:
    """Those that have not lapsed for good by the day after `day`."""
    return [name for name, rule in scenario.rules.items() if (rule.end_year or np.inf) > noon_of(day + 1)]


def standing_reserves(scenario: FleetScenario, day: int) -> list[str]:
    return [name for name in standing_rules(scenario, day) if isinstance(scenario.rules[name], Reserve)]


def _continued(rule: Rule, day: int) -> Rule:
    if rule.cycle_years:  # its turns are counted from its start, so it cannot start afresh
        raise InputError(
            "a rotating closure cannot be cut once it has begun. Reset and erase it there, or erase it all."
        )
    return rule.model_copy(update={"start_year": _after(day), "existing": None})


def _has_acted(scenario: FleetScenario, rule: Rule, day: int) -> bool:
    """An existing rule has shaped the start, which must stay as it is."""
    return rule.start_year <= noon_of(day) or bool(rule.existing and scenario.has_past)


def _closed_for_good(seascape: Seascape, day: int) -> Bools:
    rules = {name: rule for name, rule in seascape.scenario.rules.items() if seascape.scenario.closes_to_all(name)}
    lasting = [name for name, rule in rules.items() if not (rule.end_year or rule.season or rule.cycle_years)]
    return seascape.regulations.closed_by([name for name in lasting if rules[name].in_force(noon_of(day + 1))])


def _zone(mesh: HexMesh, cells: Bools) -> Cells:
    return Cells(cells=tuple(zip(mesh.row[cells].tolist(), mesh.col[cells].tolist(), strict=True)))


def _end_of(day: int) -> float:
    # Four places stay well within the half day to either noon.
    return round(day / DAYS_PER_YEAR, 4)


def _after(day: int) -> float:
    """Even on day 0 it is after the start, though still before the first noon."""
    return max(_end_of(day), 0.0001)


def _rule(*key: str) -> str:
    return dotted(("rules", *key))


def _unused(stem: str, names: Collection[str]) -> str:
    return next(name for count in itertools.count(1) if (name := f"{stem}_{count}") not in names)


CATCH_SHARE = 0.1  # illustrative, as are all the values that a new rule starts from


class Fishery(NamedTuple):
    scenario: FleetScenario
    stock: float
    """Of the species that the rule is for: in fish, or in real units in tonnes."""
    boats: int

    @property
    def catch(self) -> Values:
        key = "tonnes_per_year" if self.scenario.in_real_units else "fish_per_year"
        return {key: float(f"{CATCH_SHARE * self.stock:.2g}")}

    @property
    def bag(self) -> Values:
        """Half the hold; or in real units, where boats need have none, a day's share of `catch`."""
        if not self.scenario.in_real_units:
            return {"fish_per_day": self.largest("boats", "capacity_per_day") / 2}
        boat_days = max(1, self.boats) * DAYS_PER_YEAR * self.largest("boats", "sailing_share")
        return {"kg_per_day": float(f"{CATCH_SHARE * self.stock * KG_PER_TONNE / boat_days:.2g}")}

    def largest(self, table: str, key: str) -> float:
        return max((getattr(each, key) for each in getattr(self.scenario, table).values()), default=1.0)


Offer = Callable[[Fishery], dict[str, Any]]

# By kind and then name on the page. Dated changes and pulses are made with the controls, and by ending a rule.
SUITED: dict[str, dict[str, Offer]] = {
    "total-catch": {
        "Total catch": lambda now: now.catch,
        "Total catch from a survey": lambda _: {"control": {"harvest_share": CATCH_SHARE}},
    },
    "quota": {
        "Individual quotas": lambda now: now.catch,
        "Tradable quotas": lambda now: now.catch | {"tradable": True},
    },
    "reserve": {
        "Closure": lambda _: {},
        "Closed season": lambda _: {"season": (0.25, 0.5)},
        "Rotating closure": lambda _: {"cycle_years": (1, 1)},
    },
    "days-at-sea": {"Days at sea": lambda _: {"days_per_year": 150}},
    "licences": {"Licences": lambda now: {"max_boats": now.boats}},
    "bag-limit": {"Bag limit": lambda now: now.bag},
    "size-limit": {"Size limit": lambda now: {"min_weight_kg": now.largest("species", "weight_kg") / 4}},
    "landing-tax": {"Landing tax": lambda _: {"share_of_price": 0.2}},
    "fuel-price": {"Fuel price": lambda _: {"factor": 1.5}},
    "compliance": {
        "Imperfect compliance": lambda now: {
            "compliant_share": 0.7, "detection_per_day": 0.05, "fine": 20 * now.largest("boats", "daily_cost"),
        }
    },
    "harvest-rate": {"Other fishing": lambda _: {"rate_per_year": 0.05}},
    "habitat": {"Habitat loss": lambda _: {"factor": 0.5}},
    "change": {},
    "pulse": {},
}  # fmt: skip


def offers() -> dict[str, Offer]:
    """By name on the page. A kind that has no values suited to the scenario starts from its example."""
    found: dict[str, Offer] = {}
    for kind in dict.fromkeys([*SUITED, *RULES]):
        words = kind.replace("-", " ").capitalize()
        for name, offer in SUITED.get(kind, {f"Your {kind}" if words in found else words: None}).items():
            found[name] = partial(_keys, kind, offer)
    return found


def _keys(kind: str, offer: Offer | None, now: Fishery) -> dict[str, Any]:
    if offer:
        return {"kind": kind} | offer(now)
    if (example := example_of(RULES[kind])) is None:
        raise InputError(f"no values for a {kind} rule can be guessed. Give its class an `example` of its keys.")
    return dict(example.model_dump(exclude_none=True))
