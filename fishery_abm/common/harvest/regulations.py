"""A scenario's rules laid over a model's places: what every engine asks about time and space."""

import copy
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from fishery_abm.common.arrays import Bools, Floats
from fishery_abm.common.errors import InputError, blame
from fishery_abm.common.harvest.rules import HarvestRate, Reserve, Rule
from fishery_abm.common.harvest.zones import Places, Zone

# Half, less what rounding can take from an area that is exactly half.
CLOSING_COVER = 0.5 - 1e-9

Kind = TypeVar("Kind", bound=Rule)


class Regulations:
    """Answers, for a time in years, which places are closed and what harvest is imposed."""

    def __init__(
        self, zones: Mapping[str, Zone], rules: Mapping[str, Rule], species: Sequence[str], places: Places
    ) -> None:
        self.rules = rules
        self.species = species
        self.size = places.size
        self.zone_cover = {name: _cover(zone, places, "zones", name) for name, zone in zones.items()}
        self.rule_cover: dict[str, Floats] = {}
        for name, rule in rules.items():
            if rule.zone is None:
                self.rule_cover[name] = np.ones(places.size)
            elif isinstance(rule.zone, str):
                self.rule_cover[name] = self.zone_cover[rule.zone]
            else:
                self.rule_cover[name] = _cover(rule.zone, places, "rules", name, "zone")

    def only(self, names: Collection[str]) -> "Regulations":
        """The same places under some of the rules."""
        fewer = copy.copy(self)
        fewer.rules = {name: self.rules[name] for name in names}
        fewer.rule_cover = {name: self.rule_cover[name] for name in names}
        return fewer

    @property
    def change_years(self) -> list[float]:
        """The times at which any answer may change, in order."""
        ends = (year for rule in self.rules.values() for year in (rule.start_year, rule.end_year))
        return sorted({year for year in ends if year})

    def closed(self, year: float) -> Bools:
        """Whether one reserve in force covers at least half of each place."""
        closed = np.zeros(self.size, dtype=bool)
        for _, cover in self._in_force(Reserve, year):
            closed |= cover >= CLOSING_COVER
        return closed

    def harvest_rate(self, year: float) -> Floats:
        """The imposed rate per year by species and place, before reserves are taken into account."""
        rate = np.zeros((len(self.species), self.size))
        for rule, cover in self._in_force(HarvestRate, year):
            rate[np.isin(self.species, rule.species or self.species)] += rule.rate_per_year * cover
        return rate

    def _in_force(self, kind: type[Kind], year: float) -> Iterator[tuple[Kind, Floats]]:
        for name, rule in self.rules.items():
            if isinstance(rule, kind) and rule.in_force(year):
                yield rule, self.rule_cover[name]


def _cover(zone: Zone, places: Places, *key: str) -> Floats:
    with blame(*key):
        cover = zone.cover(places)
        if not cover.any():
            raise InputError("this zone covers none of the sea. Check where it lies, or remove it.")
    return cover
