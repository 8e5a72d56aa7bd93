"""The numbers of a scenario as controls, with the units, limits and help that its models give them."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import TypeAdapter

from fishery_abm.core.errors import InputError, Key, dotted, quoted
from fishery_abm.core.measures import Measures
from fishery_abm.core.registry import REGISTRIES
from fishery_abm.core.schema import Section
from fishery_abm.management.dates import signed
from fishery_abm.management.rule import BoatRule, Rule
from fishery_abm.management.rules.change import Change
from fishery_abm.management.zones import Band
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.keys import split_key

# The longest ending that fits is the one that counts.
UNITS_IN_NAMES = {
    "_km2_per_year": "km² a year",
    "_km2_per_day": "km² a day",
    "_kg_per_km2": "kg per km²",
    "_per_year": "per year",
    "_per_month": "per month",
    "_per_day": "per day",
    "_per_fishing_hour": "per hour of fishing",
    "_per_km2": "per km²",
    "_per_km": "per km",
    "_per_kg": "per kg",
    "_years": "years",
    "_months": "months",
    "_days": "days",
    "_hours": "hours",
    "_litres": "litres",
    "_tonnes": "tonnes",
    "_kmh": "km/h",
    "_km": "km",
    "_kg": "kg",
    "_m": "m",
}
PLACES = ("cell", "lonlat", "centre_cell", "cells")
NOT_SHOWN = ("format", "model", "engine", "kind", "output", "solver", "continuum", "uncertain", "placeholders", *PLACES)
OF_DAILY_ENTRY = ("entry_profit_per_day", "entry_days")
OF_DAY_BOATS = ("hours_per_day", "trip_days")
PARTS_OF_BOATS = ("trips", "varies", "crowding")
DATES = ("first_year", "start_year", "end_year")
PAIRS = ("season", "offshore_km", "alongshore_km", "depth_m", "ground", "between", "cycle_years")
ENDS = {"cycle_years": (", on", ", off")}
TABLES = {"species": "Species", "boats": "Boat", "ports": "Port", "zones": "Zone", "rules": "Rule"}
SOLVED, PLACEHOLDER = "solved", "placeholder"
SLIDER_REACH = 3  # times the value that it began with

Setting = Any
"""A number, or one of a control's choices."""


@dataclass(frozen=True)
class Control:
    key: str
    group: str
    label: str
    unit: str
    help: str
    value: Setting
    is_whole: bool
    is_main: bool
    limits: tuple[float, float]
    pairs: tuple[tuple[str, tuple[float, float], int], ...] = ()
    """If it is one end of a pair, or of two that meet: each one's key, its value, and which end."""
    choices: tuple[Setting, ...] = ()
    """If it is not a number."""
    mark: str = ""
    """SOLVED or PLACEHOLDER, if the user did not give its value."""
    is_calendar_year: bool = False

    @property
    def name(self) -> str:
        return f"{self.group}: {self.label}"

    def show(self, setting: Setting) -> str:
        if isinstance(setting, bool | None):
            return {True: "yes", False: "no", None: "default"}[setting]
        if self.mark == SOLVED and setting == self.value:
            setting = float(f"{setting:.4g}")
        return f"{setting:.12g}" if isinstance(setting, float) else str(setting)

    def values(self, number: Setting) -> dict[str, Any]:
        """The keys to change."""
        ends = {key: (pair[0], number) if end else (number, pair[1]) for key, pair, end in self.pairs}
        return ends or {self.key: number}

    def parse(self, text: str) -> float:
        try:
            number = float(text.replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            number = math.nan
        if math.isnan(number):
            raise InputError(f"{quoted(text)} is not a number. Write digits, with a point for decimals.")
        if self.is_whole and text.strip().isdecimal():
            return int(text)  # a seed can have more digits than a float
        return int(number) if number.is_integer() and abs(number) < 2**53 else number

    def slider(self, around: float) -> tuple[float, float, float] | None:
        """Its low end, high end and step. A seed, a calendar year or an infinite value has no slider."""
        if self.choices or self.is_calendar_year or self.key.endswith("seed") or not math.isfinite(around):
            return None
        reach = SLIDER_REACH * abs(around) or (10 if self.is_whole else 1)
        step = 10.0 ** math.floor(math.log10(reach / 50))
        step = max(1, step) if self.is_whole else step
        low, high = max(self.limits[0], -reach if around < 0 else 0), min(self.limits[1], reach)
        return math.ceil(low / step) * step, high, step


def controls_of(scenario: Scenario, solved: Collection[str] = ()) -> list[Control]:
    """The main ones first, and otherwise in the order of the scenario. `solved` are the keys that `today` gave."""
    found = [*_within(scenario, ()), *_zone_lines(scenario)]
    if not getattr(scenario, "enters_daily", True):
        found = [control for control in found if split_key(control.key)[-1] not in OF_DAILY_ENTRY]
    marks = dict.fromkeys(getattr(scenario, "placeholder_keys", ()), PLACEHOLDER) | dict.fromkeys(solved, SOLVED)
    measures = Measures.of(scenario)
    found = [_spoken(control, measures, marks.get(control.key, "")) for control in found]
    return sorted(found, key=lambda control: not control.is_main)


def _spoken(control: Control, measures: Measures, mark: str) -> Control:
    """In the scenario's currency and calendar."""
    control = replace(control, unit=measures.unit(control.unit), mark=mark)
    if not measures.first_year or split_key(control.key)[-1] not in DATES:
        return control
    year = control.value if control.key == "first_year" else round(measures.calendar(signed(control.value)), 8)
    return replace(control, value=year, is_calendar_year=True)


def _within(section: Section, path: Key) -> Iterator[Control]:
    for name, field in type(section).model_fields.items():
        value, key = getattr(section, name), (*path, name)
        if name in NOT_SHOWN or isinstance(section, Change) or (name == "start_year" and not value):
            continue
        if name == "growth_per_year" and getattr(section, "ages", None):
            continue
        if name in OF_DAY_BOATS and getattr(section, "trips", None):
            continue
        meaning = " ".join((field.description or "").replace("`", "").split())
        for entry, item in value.items() if isinstance(value, dict) else [(None, value)]:
            place = key if entry is None else (*key, entry)
            is_pair = name in PAIRS and isinstance(item, tuple)
            if isinstance(item, Section):
                yield from _within(item, place)
            elif choices := _choices(name, field.annotation, item):
                yield Control(dotted(place), *_naming(place, None), meaning, item, False, False, (0, 0), (), choices)
            elif is_pair or (isinstance(item, int | float) and not isinstance(item, bool)):
                group, label, unit = _naming(place, type(section).units.get(name))
                is_whole, limits = _kind_of_number(type(section), name)
                is_main = name in _main_keys(section) and (is_pair or math.isfinite(item))
                for end, number in enumerate(item if is_pair else [item]):
                    yield Control(
                        dotted(place), group, label + ENDS.get(name, (", from", ", to"))[end] * is_pair, unit,
                        meaning, number, is_whole, is_main, limits,
                        ((dotted(place), item, end),) if is_pair else (),
                    )  # fmt: skip


def _main_keys(section: Section) -> Collection[str]:
    """A user's rule that names none would be added with no control to show for it."""
    if isinstance(section, Rule) and not section.is_built_in and section.main_keys is Rule.main_keys:
        return type(section).model_fields.keys() - BoatRule.model_fields.keys() | {*section.main_keys}
    return section.main_keys


def _choices(name: str, annotation: Any, value: Any) -> tuple[Setting, ...]:
    for registry in REGISTRIES.values():
        if registry.named_by == name:
            return tuple(dict.fromkeys([*registry, value]))
    if name == "entry_and_exit" and value:
        annotation = get_args(annotation)[0]
    return (False, True) if annotation is bool else get_args(annotation) if get_origin(annotation) is Literal else ()


def _zone_lines(scenario: Scenario) -> Iterator[Control]:
    """Where one band ends and the next begins, as at an EEZ, one control moves both."""
    bands = {name: zone.offshore_km for name, zone in scenario.zones.items() if isinstance(zone, Band)}
    for inner, (near, line) in bands.items():
        for outer, (start, far) in bands.items():
            if start == line and scenario.model != "fleet":
                keys = [dotted(("zones", name, "offshore_km")) for name in (inner, outer)]
                pairs = ((keys[0], (near, line), 1), (keys[1], (line, far), 0))
                margin = 0.01 * (min(far, SLIDER_REACH * line) - near)  # neither zone may be empty
                label, meaning = f"Line from {inner} to {outer}", "Where one zone ends and the other begins."
                yield Control(
                    keys[0], "Zones", label, "km", meaning, line, False, True, (near + margin, far - margin), pairs
                )


def _naming(key: Key, unit: str | None) -> tuple[str, str, str]:
    """The group, the label and the unit."""
    parts = [str(part) for part in key]
    if len(parts) == 1:
        return "Run", parts[0].capitalize().replace("_", " "), ""
    group, rest = parts[0].capitalize().replace("_", " "), parts[1:]
    if parts[0] in TABLES:
        group, rest = f"{TABLES[parts[0]]} {parts[1]}", parts[2:]
    if parts[0] == "boats" and rest[0] in PARTS_OF_BOATS:
        group, rest = f"{group}, {rest[0]}", rest[1:]
    elif rest[0] == "today":
        group, rest = f"{group}, today", rest[:0:-1]  # a species' name, if there is one, before landings_tonnes
    ending = next((ending for ending in UNITS_IN_NAMES if rest[-1].endswith(ending)), "")
    unit = f"tonnes {unit}" if unit and ending == "_tonnes" else unit
    label = " ".join([*rest[:-1], rest[-1].removesuffix(ending)]).replace("_", " ")
    return group, label[0].upper() + label[1:], unit or UNITS_IN_NAMES.get(ending, "")


@cache
def _kind_of_number(model: type[Section], name: str) -> tuple[bool, tuple[float, float]]:
    schema = TypeAdapter(model.model_fields[name].rebuild_annotation()).json_schema()
    while inner := schema.get("anyOf") or schema.get("prefixItems") or schema.get("additionalProperties"):
        schema = schema | {"anyOf": None, "prefixItems": None, "additionalProperties": None}
        schema |= inner[0] if isinstance(inner, list) else inner
    # Limits that follow a validator keep pydantic's own names.
    lows = [schema[word] for word in ("minimum", "ge") if word in schema]
    lows += [math.nextafter(schema[word], math.inf) + 1e-12 for word in ("exclusiveMinimum", "gt") if word in schema]
    highs = [schema[word] for word in ("maximum", "le") if word in schema]
    return schema.get("type") == "integer", (max(lows, default=-math.inf), min(highs, default=math.inf))
