"""A fleet scenario, with its tables checked against each other, and as dated changes leave them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic import PrivateAttr, model_validator

from fishery_abm.core.errors import InputError, blame, check_known, quoted, suggest
from fishery_abm.core.limits import MAX_BOATS
from fishery_abm.core.schema import LARGEST, Section
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.management.rule import Rule
from fishery_abm.management.rules.change import Change
from fishery_abm.scenario import assumptions
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.contradictions import check_rules
from fishery_abm.scenario.dating import on_calendar
from fishery_abm.scenario.fleet_keys import FleetKeys
from fishery_abm.scenario.keys import key_path, split_key
from fishery_abm.scenario.per_cell import resizing_note

Tables = dict[str, dict[str, Any]]
"""Sections by table and name, such as tables["boats"]["skiff"]."""


def apply_changes(tables: Tables, changes: Mapping[str, Change]) -> Tables:
    """Copies of the tables with the changes made. Of two changes to one key, the later in `changes` holds."""
    edits: dict[tuple[str, str], dict[str, Any]] = {}
    latest = {}
    for rule, change in changes.items():
        table, name, key = target(tables, change.key)
        edit = edits.setdefault((table, name), {})
        edit |= dict.fromkeys(tables[table][name].replaced_by(key)) | {key: change.value}
        latest[table, name] = rule
    changed = {table: dict(sections) for table, sections in tables.items()}
    for (table, name), edit in edits.items():
        try:
            changed[table][name] = tables[table][name].changed_during_run(edit)
        except InputError as error:
            rule = latest[table, name]
            is_own_key = error.key[:1] == split_key(changes[rule].key)[2:]
            problem = error.problem if is_own_key else str(InputError(error.problem, error.key))
            raise InputError(problem, ("rules", rule, "value")) from None
    return changed


def target(tables: Tables, key: str) -> tuple[str, str, str]:
    """The table, name and last part of a key that may change during a run."""
    parts = split_key(key)
    if len(parts) != 3 or parts[0] not in tables:
        raise InputError(
            f"{quoted(key)} cannot change during a run. Give a key of a species, a kind of boat or a port, "
            'such as "boats.skiff.daily_cost".'
        )
    table, name, last = parts
    if name not in tables[table]:
        raise InputError(f"there is no {quoted(name)} in {table}. {suggest(name, tables[table])}")
    section: Section = tables[table][name]
    if last in section.fixed_at_start:
        raise InputError(f"{last} is fixed when a run starts. Set it in [{table}] instead.")
    check_known("key", last, type(section).model_fields)
    return table, name, last


class FleetScenario(FleetKeys):
    """Boats and ports on a hex-cell sea."""

    _sized_for: "FleetScenario | None" = PrivateAttr(default=None)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        with blame(file=self.source):
            own = {key: value for key, value in values.items() if key_path(key)[0] in assumptions.TABLES}
        others = {key: value for key, value in values.items() if key not in own}
        changed = Scenario.with_values(self.without_assumptions(), others).with_assumptions_of(self)
        changed, origin = Scenario.with_values(changed, own) if own else changed, self._sized_for or self
        changed._sized_for = origin if changed.sea.cell_km != origin.sea.cell_km else None
        return changed

    def data_with(self, values: Mapping[str, Any]) -> tuple[dict[str, Any], list[str | None]]:
        data, hints = super().data_with(values)
        self.sea.settle_swap(data, [str(path[1]) for path in map(key_path, values) if path[0] == "sea" and path[1:]])
        return data, hints

    def without_assumptions(self) -> Self:
        """With no [uncertain] and no [placeholders], which change no run."""
        return self.model_copy(update=dict.fromkeys(assumptions.TABLES))

    def with_assumptions_of(self, earlier: "FleetScenario") -> Self:
        """With an earlier scenario's ranges and marks, as far as their keys are still here."""
        kept = {name: assumptions.still_applying(getattr(earlier, name), earlier, self) for name in assumptions.TABLES}
        return self.model_copy(update=kept)

    @property
    def resizing_note(self) -> str | None:
        """If `with_values` has changed the size of its cells, and not the keys that count by the cell."""
        return resizing_note(self._sized_for, self) if self._sized_for else None

    def with_rule_from(self, year: float, rule: Rule, name: str | None) -> Self:
        """For a run that has reached that year, before which the rule must not act."""
        if name in self.rules:
            raise InputError(f"there is already a rule {quoted(name)}, which may have acted. Give another name.")
        if isinstance(rule, Rule) and rule.existing:
            raise InputError("a rule that is added to a run is new. Remove `existing`, or put it in the scenario.")
        if isinstance(rule, Rule) and (dated := on_calendar(rule, self.first_year)).start_year < year:
            rule = type(rule)(**dict(dated, start_year=year))
        return self.with_rule(rule, name)

    def with_engine(self, engine: str) -> Self:
        return self.with_values({"engine": engine})

    @property
    def duration_days(self) -> int:
        return max(1, math.floor(self.duration_years * DAYS_PER_YEAR + 0.5))

    def after_changes(self, names: Iterable[str]) -> Self:
        """A copy whose species, boats and ports are as these dated changes leave them."""
        changes = {name: rule for name in names if isinstance(rule := self.rules[name], Change)}
        changed = self.model_copy(update=apply_changes(self._tables(), changes))
        if sum(port.max_boats for port in changed.ports.values()) > MAX_BOATS:
            raise InputError(f"dated changes let the ports hold over {MAX_BOATS:,} boats. Lower max_boats.", ("rules",))
        return changed

    def can_change_during_run(self, key: str) -> bool:
        try:
            target(self._tables(), key)
        except InputError:
            return False
        return True

    def _tables(self) -> Tables:
        return {"species": self.species, "boats": self.boats, "ports": self.ports}

    @model_validator(mode="after")
    def _check_changed_keys(self) -> Self:
        for name, change in self.changes.items():
            with blame("rules", name, "key"):
                target(self._tables(), change.key)
        return self

    @model_validator(mode="after")
    def _check_depth_ranges(self) -> Self:
        for name, species in self.species.items():
            key = ("species", name, "depth_m")
            if self.sea.bathymetry and species.depth_m is None:
                raise InputError("habitat on bathymetry comes from depth. Add depth_m = [20, 200], say.", key)
            if species.depth_m and not self.sea.bathymetry:
                raise InputError("this map has no depths. Remove the key, or use sea.bathymetry.", key)
        return self

    @model_validator(mode="after")
    def _check_ports(self) -> Self:
        berths = 0
        for name, port in self.ports.items():
            for kind in port.boat:
                check_known("kind of boat", kind, self.boats, ("ports", name, "boat"))
            berths += port.max_boats
            if berths > MAX_BOATS:
                problem = f"all ports together may hold at most {MAX_BOATS:,} boats. Lower max_boats."
                raise InputError(problem, ("ports", name, "max_boats"))
        return self

    @model_validator(mode="after")
    def _check_gear(self) -> Self:
        for name, boat in self.boats.items():
            for table in ("catchability", "discards"):
                for species in getattr(boat, table):
                    check_known("species", species, self.species, ("boats", name, table))
            if boat.half_selected_kg and not any(species.ages for species in self.species.values()):
                problem = "gear can select by size only among fish with ages. Give a species [ages], or remove this."
                raise InputError(problem, ("boats", name, "half_selected_kg"))
        return self

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        for name, boat in self.boats.items():
            for zone in boat.cannot_fish or ():
                check_known("zone", zone, self.zones, ("boats", name, "cannot_fish"))
            if boat.max_wave_m and not self.weather:
                raise InputError("the sea has no waves. Add [weather], or remove this.", ("boats", name, "max_wave_m"))
            has_hold = (boat.trips and boat.trips.hold_kg) or self.most_fish_per_day(name) < LARGEST
            if boat.varies and boat.varies.hold and not has_hold:
                problem = "there is no hold to vary. Give trips.hold_kg or capacity_per_day, or remove this."
                raise InputError(problem, ("boats", name, "varies", "hold"))
        if self.weather and not any(boat.max_wave_m for boat in self.boats.values()):
            raise InputError("no boat heeds the waves. Give one a max_wave_m, or remove this.", ("weather",))
        if self.output.logbook and not self.has_trips:
            raise InputError(
                "a logbook lists trips. Give a kind of boat [trips], or remove this.", ("output", "logbook")
            )
        return self

    @model_validator(mode="after")
    def _check_gear_copying(self) -> Self:
        mixed = {name: port for name, port in self.ports.items() if self.gear_copying and len(set(port.boat)) > 1}
        if self.gear_copying and not mixed:
            raise InputError("no port has two kinds of boat. Give one a list, or remove this.", ("gear_copying",))
        for name, port in mixed.items():
            if len({self.boats[kind].trips is None for kind in port.boat}) > 1:
                problem = "boats that copy each other's gear must all have trips, or none. Make these kinds alike."
                raise InputError(problem, ("ports", name, "boat"))
        return self

    @model_validator(mode="after")
    def _check_rules(self) -> Self:
        check_rules(self)
        return self

    @model_validator(mode="after")
    def _check_before(self) -> Self:
        if self.before and not self.has_past:
            raise InputError("nothing comes before the start without today or spin_up_years. Remove this.", ("before",))
        return self

    @model_validator(mode="after")
    def _check_uncertain(self) -> Self:
        assumptions.check_uncertain(self)
        return self
