"""What the rules in force mean for each group of boats, as tables that both of a fleet's engines read."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from fishery_abm.common.arrays import Bools, Floats, Ints
from fishery_abm.common.biology.cohorts import Cohorts
from fishery_abm.common.errors import InputError
from fishery_abm.common.harvest import management as rules
from fishery_abm.common.harvest.regulations import Regulations
from fishery_abm.common.harvest.rules import BoatRule, Reserve
from fishery_abm.common.harvest.waiting import Waiting
from fishery_abm.common.limits import MAX_TERMS
from fishery_abm.common.scenario.fleet import FleetScenario

Kind = TypeVar("Kind", bound=BoatRule)


class Group(NamedTuple):
    """The boats of one kind from one port."""

    port: str
    kind: str


def groups_of(scenario: FleetScenario) -> list[Group]:
    """A port's groups lie together."""
    return [Group(name, kind) for name, port in scenario.ports.items() for kind in dict.fromkeys(port.boat)]


class Reach(NamedTuple):
    """Where a limit counts, and what."""

    covers: Bools
    """By group and region."""
    unit: Floats
    """What one landed fish of each cohort counts for."""


@dataclass(frozen=True)
class Terms:
    """A region is the cells that the same rules cover. Tables are by group, then region, then cohort."""

    cohorts: Cohorts
    region: Ints
    """By cell."""
    barred: Bools
    catchability: Floats
    """By group and cohort."""
    kept: Floats
    """1 if it may be landed and is wanted, and 0 if it is thrown back."""
    tax_per_fish: Floats
    tax_share: Floats
    bags: Floats
    """By group, region, bag limit and cohort: the share of the bag that one landed fish fills."""
    fuel_factor: Floats
    """By group."""
    compliance: list[rules.Compliance | None]
    """By group."""
    limits: dict[str, Reach]
    """The yearly limits that are in force."""
    waiting: Waiting


class Rulebook:
    """Cuts the sea into regions once, and gives the terms for any time."""

    def __init__(self, scenario: FleetScenario, regulations: Regulations) -> None:
        self.groups = groups_of(scenario)
        self._regulations = regulations
        self._rules = scenario.boat_rules
        inside = {name: regulations.acts_in(name) for name in self._rules}
        self._part = np.zeros(regulations.size, dtype=np.intp)
        for cells in inside.values():
            if not cells.all():
                self._part = np.unique(2 * self._part + cells, return_inverse=True)[1]
        sample = np.unique(self._part, return_index=True)[1]
        # Each part is two regions: its open cells, and those that are closed to all.
        self._regions = 2 * len(sample)
        self._inside = {name: np.repeat(cells[sample], 2) for name, cells in inside.items()}
        bags = sum(isinstance(rule, rules.BagLimit) for rule in self._rules.values())
        if self._rules and len(self.groups) * self._regions * Cohorts.of(scenario).size * (4 + bags) > MAX_TERMS:
            problem = f"they cut the sea into {len(sample):,} parts, too many for so many ports and species. Use fewer."
            raise InputError(problem, ("rules",))

    def terms(self, scenario: FleetScenario, year: float) -> Terms:
        """`scenario` has the dated changes of that time applied."""
        cohorts, species = Cohorts.of(scenario), list(scenario.species)
        shape = len(self.groups), self._regions, cohorts.size
        boats = [scenario.boats[group.kind] for group in self.groups]
        barred = np.tile(np.arange(self._regions) % 2 == 1, (len(boats), 1))
        catchability = np.array([cohorts.catchability(boat, species) for boat in boats]).reshape(shape[0], shape[2])
        kept, (tax_per_fish, tax_share) = np.ones(shape), np.zeros((2, *shape))
        for table, boat in zip(kept, boats, strict=True):
            table[:, np.isin(species, boat.discards)[cohorts.species]] = 0

        def in_force(kind: type[Kind]) -> Iterator[tuple[str, Kind, Bools, Bools]]:
            for name, rule in self._rules.items():
                if isinstance(rule, kind) and rule.in_force(year):
                    binds = np.array([rule.binds(*group) for group in self.groups], dtype=bool)
                    of_species = np.isin(species, rule.species or species)[cohorts.species]
                    yield name, rule, binds[:, None] & self._inside[name], of_species

        for _, _, covers, of_species in in_force(Reserve):
            if of_species.all():
                barred |= covers
            else:
                kept[covers[..., None] & of_species] = 0
        for _, size, covers, of_species in in_force(rules.SizeLimit):
            kept[covers[..., None] & of_species & cohorts.is_aged & (cohorts.weight_kg < size.min_weight_kg)] = 0
        for _, tax, covers, of_species in in_force(rules.LandingTax):
            tax_per_fish += covers[..., None] * of_species * cohorts.weight_kg * (tax.tax_per_kg or 0)
            tax_share += covers[..., None] * of_species * (tax.share_of_price or 0)
        bags = [
            covers[..., None]
            * of_species
            * (1 / bag.fish_per_day if bag.fish_per_day else cohorts.weight_kg / (bag.kg_per_day or 1))
            for _, bag, covers, of_species in in_force(rules.BagLimit)
        ]
        fuel_factor = np.ones(len(boats))
        for _, fuel, covers, _ in in_force(rules.FuelPrice):
            fuel_factor[covers[:, 0]] *= fuel.factor
        compliance = [
            next((rule for _, rule, covers, _ in in_force(rules.Compliance) if covers[group, 0]), None)
            for group in range(len(boats))
        ]
        limits = {
            name: Reach(covers, of_species * (cohorts.weight_kg if rule.is_by_weight else 1.0))
            for name, rule, covers, of_species in in_force(rules.YearlyCatch)
        } | {name: Reach(covers, np.zeros(cohorts.size)) for name, _, covers, _ in in_force(rules.DaysAtSea)}
        region = (2 * self._part + self._regulations.closed_to_all(year)).astype(np.int32)
        bag_table = np.stack(bags, axis=2) if bags else np.zeros((*shape[:2], 0, shape[2]))
        return Terms(
            cohorts, region, barred, catchability, kept, tax_per_fish, tax_share, bag_table, fuel_factor, compliance,
            limits, Waiting.at(year, scenario, self.groups),
        )  # fmt: skip
