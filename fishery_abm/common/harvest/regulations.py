"""A scenario's rules laid over a model's places: what every engine asks about time and space."""

import copy
import math
from collections.abc import Collection, Iterator, Mapping
from typing import TypeVar

import numpy as np

from fishery_abm.common.arrays import Bools, Floats
from fishery_abm.common.errors import InputError, blame, quoted
from fishery_abm.common.harvest.rules import BoatRule, Habitat, HarvestRate, Pulse, Reserve, Rule
from fishery_abm.common.harvest.zones import Overlay, Places, Zone
from fishery_abm.common.randomness import generator_for
from fishery_abm.common.scenario.base import Scenario

# Half, less what rounding can take from an area that is exactly half.
CLOSING_COVER = 0.5 - 1e-9

Kind = TypeVar("Kind", bound=Rule)


class Regulations:
    """Answers, for a time in years, which places are closed and what harvest is imposed."""

    def __init__(self, scenario: Scenario, places: Places, earlier: "Regulations | None" = None) -> None:
        """`earlier`, over the same places, spares working out again the zones that both have."""
        zones, rules = scenario.zones, scenario.rules
        self.rules: Mapping[str, Rule] = rules
        self.species = list(scenario.species)
        self.years = scenario.duration_years
        self._schedules = {
            name: rule.schedule(math.ceil(self.years), generator_for(scenario.seed, name))
            for name, rule in rules.items()
            if isinstance(rule, HarvestRate)
        }
        self.size = places.size
        self._zones = zones
        self._overlays: dict[Zone, Overlay] = {}

        def cover(zone: Zone, *key: str) -> Floats:
            known = self._overlays.get(zone) or (earlier._overlays.get(zone) if earlier else None)
            self._overlays[zone] = known or _overlay(zone, places, *key)
            return self._overlays[zone].cover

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

    def acts_in(self, rule: str) -> Bools:
        """By place: whether a reserve or a rule for boats holds there, which takes at least half of it."""
        return self.rule_cover[rule] >= CLOSING_COVER

    def change_years(self, until: float) -> list[float]:
        """The times between 0 and `until` at which any answer may change, in order."""
        return sorted({year for rule in self.rules.values() for year in rule.change_years(until) if 0 < year < until})

    def closed(self, year: float) -> Bools:
        """By species and place: whether one reserve in force, for all boats, covers at least half of it."""
        closed = np.zeros((len(self.species), self.size), dtype=bool)
        for name, reserve, species, _ in self._in_force(Reserve, year):
            if not (reserve.ports or reserve.boats):
                closed[species] |= self.acts_in(name)
        return closed

    def closed_to_all(self, year: float) -> Bools:
        """By place: whether it is closed for every species."""
        return np.asarray(self.closed(year).all(axis=0))

    def habitat_factor(self, year: float) -> Floats:
        """By species and place."""
        factor = np.ones((len(self.species), self.size))
        for _, rule, species, cover in self._in_force(Habitat, year):
            factor[species] *= 1 + (rule.factor - 1) * cover
        return factor

    def harvest_rate(self, year: float) -> Floats:
        """The imposed rate per year by species and place. It is 0 where a place is closed."""
        rate = np.zeros((len(self.species), self.size))
        for name, _, species, cover in self._in_force(HarvestRate, year):
            schedule = self._schedules[name]
            rate[species] += schedule[min(int(year), len(schedule) - 1)] * cover
        for _, pulse, species, cover in self._in_force(Pulse, year):
            rate[species] = (1 - cover) * rate[species] + cover * pulse.rate_per_year
        return np.where(self.closed(year), 0, rate)

    def notes(self) -> Iterator[str]:
        """On rules and zones that may not do what was meant."""
        for name, rule in self.rules.items():
            if rule.start_year >= self.years:
                yield f"Rule {quoted(name)} starts after the run ends; start_year counts from the run's start."
            if isinstance(rule, BoatRule) and not self.acts_in(name).any():
                noun, verb = ("Reserve", "closes nothing") if isinstance(rule, Reserve) else ("Rule", "acts nowhere")
                yield f"{noun} {quoted(name)} {verb}: it covers less than half of every cell."
            for remark in self._overlays[rule.zone].remarks if isinstance(rule.zone, Zone) else ():
                yield f"The zone of rule {quoted(name)} {remark}."
        used = {rule.zone for rule in self.rules.values() if isinstance(rule.zone, str)}
        for name, zone in self._zones.items():
            for remark in self._overlays[zone].remarks:
                yield f"Zone {quoted(name)} {remark}."
            if name not in used:
                yield f"No rule uses zone {quoted(name)}, so it does not change the run."

    def _in_force(self, kind: type[Kind], year: float) -> Iterator[tuple[str, Kind, Bools, Floats]]:
        for name, rule in self.rules.items():
            if isinstance(rule, kind) and rule.in_force(year):
                yield name, rule, np.isin(self.species, rule.species or self.species), self.rule_cover[name]


def _overlay(zone: Zone, places: Places, *key: str) -> Overlay:
    with blame(*key):
        overlay = zone.lay_over(places)
        if not overlay.cover.any():
            raise InputError("this zone covers none of the sea. Check where it lies, or remove it.")
    return overlay
