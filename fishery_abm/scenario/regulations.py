"""A scenario's rules laid over a model's places: what every engine asks about time and space."""

import copy
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from statistics import fmean
from typing import Any, TypeVar

import numpy as np

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, blame, quoted
from fishery_abm.core.limits import MAX_YEARS
from fishery_abm.core.randomness import generator_for
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.io.tables.format import table_format
from fishery_abm.management.dates import after_the_end, date_text, is_calendar_year
from fishery_abm.management.limits import YearlyLimit
from fishery_abm.management.rule import BoatRule, Rule, SeaRule, refuse_unread
from fishery_abm.management.rules.harvest_rate import HarvestRate, read_schedule
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.management.tables import Boats, BoatTables, Places, SeaTables
from fishery_abm.management.trials import own_code, write_checked
from fishery_abm.management.zones import Mesh, Overlay, Zone
from fishery_abm.scenario.base import Scenario

# Half, less what rounding can take from an area that is exactly half.
CLOSING_COVER = 0.5 - 1e-9

JUST_AFTER_YEARS = 1e-9
DRAWS_FOR_A_MEAN = 2000

Kind = TypeVar("Kind", bound=Rule)


class Regulations:
    """Answers, for a time in years, which places are closed and what harvest is imposed."""

    def __init__(self, scenario: Scenario, places: Mesh, earlier: "Regulations | None" = None) -> None:
        """`earlier`, over the same places, spares working out again the zones that both have."""
        zones, rules = scenario.zones, scenario.rules
        self.rules: Mapping[str, Rule] = rules
        self.species = list(scenario.species)
        forms = [getattr(each, "growth", None) for each in scenario.species.values()]
        self._has_other_growth = np.array([form not in (None, "logistic") for form in forms])
        self.years = scenario.duration_years
        self._first_year: int | None = getattr(scenario, "first_year", None)
        self._outdated: dict[str, int] = {}
        self._source, self._tables_read = scenario.source, scenario.tables_read
        self._schedules = {name: self._schedule(name, scenario.seed) for name in rules}
        self._written: dict[str, set[str]] = {}
        self.moves_habitat = any(_may_move_habitat(rule) for rule in rules.values())
        self.size = places.size
        self._zones, self._rough_zones = zones, getattr(scenario, "rough_zones", ())
        self.overlays: dict[Zone, Overlay] = {}

        def cover(zone: Zone, *key: str) -> Floats:
            known = self.overlays.get(zone) or (earlier.overlays.get(zone) if earlier else None)
            self.overlays[zone] = known or _overlay(zone, places, *key)
            return self.overlays[zone].cover

        self.zone_cover = {name: cover(zone, "zones", name) for name, zone in zones.items()}
        everywhere = np.ones(places.size)
        self.rule_cover: dict[str, Floats] = {}
        for name, rule in rules.items():
            if rule.zone is None:
                self.rule_cover[name] = everywhere
            elif isinstance(rule.zone, str):
                self.rule_cover[name] = self.zone_cover[rule.zone]
            else:
                self.rule_cover[name] = cover(rule.zone, "rules", name, "zone")

    def only(self, names: Collection[str]) -> "Regulations":
        """The same places under some of the rules."""
        fewer = copy.copy(self)
        fewer.rules = {name: self.rules[name] for name in names}
        fewer.rule_cover = {name: self.rule_cover[name] for name in names}
        return fewer

    def replacing(self, name: str, rule: Rule) -> "Regulations":
        """With other values of one rule's own keys."""
        other = copy.copy(self)
        other.rules = {**self.rules, name: rule}
        return other

    def held_steady(self) -> "Regulations":
        """With each schedule kept at its first year, or at the mean of that year's draws."""
        other = copy.copy(self)
        other._schedules = {
            name: [self._usual_values(name)] if years else () for name, years in self._schedules.items()
        }
        return other

    def _usual_values(self, name: str) -> Mapping[str, Any]:
        first, rule = self._schedule(name, 0)[0], self.rules[name]
        if first == self._schedule(name, 1)[0] == self._schedule(name, 2)[0]:
            return first
        draws = [dict(rule) | dict(self._schedule(name, seed)[0]) for seed in range(DRAWS_FOR_A_MEAN)]
        keys = [key for key in draws[0] if all(type(each[key]) is float for each in draws)]
        return {**first, **{key: fmean(each[key] for each in draws) for key in keys}}

    def acts_in(self, rule: str) -> Bools:
        """By place: whether a reserve or a rule for boats holds there, which takes at least half of it."""
        return self.rule_cover[rule] >= CLOSING_COVER

    def closed_by(self, reserves: Iterable[str]) -> Bools:
        """By place: whether any of these rules closes it, at whatever time."""
        return np.asarray(np.any([np.zeros(self.size, dtype=bool), *map(self.acts_in, reserves)], axis=0))

    def change_years(self, until: float) -> list[float]:
        """The times between 0 and `until` at which any answer may change, in order."""
        years = {year for rule in self.rules.values() for year in rule.change_years(until)}
        new_years = range(max((len(self._schedules[name]) for name in self.rules), default=0))
        return sorted(year for year in years.union(new_years) if 0 < year < until)

    def at(self, name: str, year: float) -> Rule:
        """A rule, with the keys that its schedule gives it for that year."""
        rule, schedule = self.rules[name], self._schedules[name]
        return rule.model_copy(update=schedule[min(int(year), len(schedule) - 1)]) if schedule else rule

    def in_force(self, kind: type[Kind], year: float) -> list[tuple[str, Kind]]:
        """In the order in which they write."""
        rules = ((name, self.at(name, year)) for name, rule in self.rules.items() if rule.in_force(year))
        return sorted(((name, rule) for name, rule in rules if isinstance(rule, kind)), key=lambda e: e[1].goes_last)

    def species_of(self, rule: Rule) -> Bools:
        return np.array([rule.species is None or name in rule.species for name in self.species])

    def write(self, name: str, rule: Any, tables: SeaTables | BoatTables, where: Places | Boats) -> None:
        if rule.is_built_in:
            rule.apply(tables, where)
            return
        with blame("rules", name, file=self._source):
            changed = write_checked(rule, tables, where)
            self._written.setdefault(name, set()).update(changed)
            refuse_unread(rule, changed if isinstance(tables, SeaTables) else set(), self._tables_read)

    def trial_years(self) -> set[float]:
        """A time in the run at which each rule of the user's is in force."""
        own = [rule for rule in self.rules.values() if not rule.is_built_in]
        starts = ([year + JUST_AFTER_YEARS for year in sorted(rule.change_years(self.years))] for rule in own)
        return {next(filter(rule.in_force, years), 0.0) for rule, years in zip(own, starts, strict=True)}

    def sea_tables(self, year: float) -> SeaTables:
        tables = SeaTables.blank(len(self.species), self.size)
        for name, rule in self.in_force(SeaRule, year):  # type: ignore[type-abstract]
            self.write(name, rule, tables, Places(self.species_of(rule), self.rule_cover[name], self.acts_in(name)))
        return tables

    def closed(self, year: float) -> Bools:
        """By species and place: whether one closure in force, for all boats, covers at least half of it."""
        return self._closed(year, self.sea_tables(year))

    def closed_to_all(self, year: float) -> Bools:
        """By place: whether it is closed for every species."""
        return np.asarray(self.closed(year).all(axis=0))

    def harvest_rate(self, year: float) -> Floats:
        """The imposed rate per year by species and place. It is 0 where a place is closed."""
        tables = self.sea_tables(year)
        return np.where(self._closed(year, tables), 0, tables.harvest_rate)

    def _closed(self, year: float, tables: SeaTables) -> Bools:
        closed = np.tile(tables.closed, (len(self.species), 1))
        for name, reserve in self.in_force(Reserve, year):
            if not (reserve.ports or reserve.boats):
                closed[self.species_of(reserve)] |= self.acts_in(name)
        return closed

    def may_write(self, name: str) -> set[str]:
        """The tables that a rule writes in any year, or after a trial of its `update`."""
        rule = self.rules[name]
        years = [] if rule.is_built_in else [self.at(name, year) for year in range(len(self._schedules[name]))]
        return {table for each in (*rule.as_tried(), *years) for table in each.writes()}

    def _schedule(self, name: str, seed: int) -> Sequence[Mapping[str, Any]]:
        rule = self.rules[name]
        if type(rule).schedule is Rule.schedule:
            return ()
        if rule.is_built_in:
            return self._on_calendar(name, rule.schedule(math.ceil(self.years), generator_for(seed, name)))
        with blame("rules", name, file=self._source), own_code(rule.schedule):
            years = rule.schedule(math.ceil(self.years), generator_for(seed, name))
            years = self._on_calendar(name, years) if type(rule).schedule is HarvestRate.schedule else years
            if len(years) and rule.adapts:
                raise InputError("both a schedule and an update set its keys. Keep one of them.")
            _, *by_year = accumulate(years, lambda last, values: last.with_keys(values), initial=rule)
            return [{key: value for key, value in each if value != getattr(rule, key)} for each in by_year]

    def _on_calendar(self, name: str, years: Sequence[Mapping[str, Any]]) -> Sequence[Mapping[str, Any]]:
        """A file's rates by calendar year, from the run's first."""
        rule, first_year = self.rules[name], self._first_year
        if not (first_year and isinstance(rule, HarvestRate) and rule.rates_file):
            return years
        earliest, _ = read_schedule(rule.rates_file, table_format(rule.saved_as))
        if not is_calendar_year(earliest):
            return years
        if earliest > first_year + rule.start_year:
            problem = (
                f"{rule.rates_file.name} has no rate before {earliest}, but the rule holds from "
                f"{date_text(float(rule.start_year), first_year)}. Add those years, or set start_year = {earliest}."
            )
            raise InputError(problem, ("rules", name, "rates_file") if rule.is_built_in else ())
        if (last := earliest + len(years) - 1) < first_year:
            self._outdated[name] = last
        run = range(first_year, first_year + min(MAX_YEARS, max(1, last + 1 - first_year)))
        return [years[min(max(year, earliest), last) - earliest] for year in run]

    def notes(self) -> Iterator[str]:
        """On rules and zones that may not do what was meant."""
        for year in self.trial_years():
            self.sea_tables(year)
        for name, rule in self.rules.items():
            if self._written.get(name) == set() and not (rule.adapts or self._schedules[name]):
                yield f"Rule {quoted(name)} changes no table when it comes into force, so it may do nothing."
            if "fuel_factor" in self._written.get(name, ()):
                yield f"Rule {quoted(name)} changes the cost of fuel. Unlike a tax or a subsidy, that counts in rent."
            is_off_new_year = getattr(rule, "every_days", DAYS_PER_YEAR) % DAYS_PER_YEAR or rule.start_year % 1
            if isinstance(rule, YearlyLimit) and rule.adapts and is_off_new_year:
                yield f"Rule {quoted(name)} decides within the year, but its limit changes only at the next New Year."
            is_mey = isinstance(rule, HarvestRate) and rule.random_rate and rule.random_rate.kind == "mey"
            if is_mey and (self.species_of(rule) & self._has_other_growth).any():
                yield f"Rule {quoted(name)} draws shares of a logistic stock's MSY, but its species grow otherwise."
            if rule.start_year >= self.years:
                yield f"Rule {quoted(name)} starts {after_the_end(rule.start_year, self._first_year)}."
            if name in self._outdated:
                yield f"The rates of rule {quoted(name)} end in {self._outdated[name]}, so the last holds all the run."
            if isinstance(rule, BoatRule) and not self.acts_in(name).any():
                noun, verb = ("Reserve", "closes nothing") if isinstance(rule, Reserve) else ("Rule", "acts nowhere")
                yield f"{noun} {quoted(name)} {verb}: it covers less than half of every cell."
            for remark in self.overlays[rule.zone].remarks if isinstance(rule.zone, Zone) else ():
                yield f"The zone of rule {quoted(name)} {remark}."
        used = {rule.zone for rule in self.rules.values() if isinstance(rule.zone, str)}
        for name, zone in self._zones.items():
            for remark in self.overlays[zone].remarks:
                yield f"Zone {quoted(name)} {remark}."
            if name not in (*used, *self._rough_zones):
                yield f"No rule uses zone {quoted(name)}, so it does not change the run."


def _may_move_habitat(rule: Rule) -> bool:
    return isinstance(rule, SeaRule) and (not rule.is_built_in or "habitat" in rule.writes())


def _overlay(zone: Zone, places: Mesh, *key: str) -> Overlay:
    with blame(*key):
        overlay = zone.lay_over(places)
        if not overlay.cover.any():
            raise InputError("this zone covers none of the sea. Check where it lies, or remove it.")
    return overlay
