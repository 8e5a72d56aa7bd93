"""What the rules in force mean for each group of boats, as tables that both of a fleet's engines read."""

from dataclasses import dataclass

import numpy as np

from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.core.arrays import Bools, Floats, Ints, Records, lengthened, ratio
from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import MAX_TERMS
from fishery_abm.core.schema import LARGEST
from fishery_abm.management.rule import BoatRule
from fishery_abm.management.rules.bag_limit import BagLimit
from fishery_abm.management.tables import Boats, BoatTables, Enforcement, Licence, Reach
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.parts.rough_ground import rough_cells
from fishery_abm.scenario.regulations import Regulations
from fishery_abm.scenario.waiting import Waiting


@dataclass(frozen=True)
class Terms:
    """The `BoatTables` that the rules of a time have written, with what they refer to."""

    cohorts: Cohorts
    region: Ints
    """By cell."""
    barred: Bools
    unfishable: Bools
    """The part of `barred` where the gear does not work, so that no boat poaches there."""
    catchability: Floats
    kept: Floats
    tax_per_fish: Floats
    tax_share: Floats
    bags: Floats
    """By group, region, bag limit and cohort."""
    fuel_factor: Floats
    compliance: list[Enforcement | None]
    limits: dict[str, Reach]
    licences: list[Licence]
    waiting: Waiting


def years_under(terms: Terms, years: Records) -> Records:
    """Room for each group's trailing year. None is kept before the first limit, so an added one acts as a dated one."""
    groups = len(terms.barred)
    are_kept = len(years) or terms.limits or terms.waiting.waits.any()
    return lengthened(years, groups) if are_kept and groups > len(years) else years


def _holds_by_weight(scenario: FleetScenario) -> Floats:
    """By group: the kg that it may land in a day, or 0 if `most_fish_per_day` says all."""
    boats = [(scenario.boats[kind], scenario.most_fish_per_day(kind)) for _, kind in scenario.groups]
    return np.array([(boat.capacity_kg_per_day or 0.0) * (most == LARGEST) for boat, most in boats])


class Rulebook:
    """Cuts the sea into regions once, and gives the terms for any time."""

    def __init__(self, scenario: FleetScenario, regulations: Regulations) -> None:
        self.groups = scenario.groups
        inside = {name: regulations.acts_in(name) for name in scenario.boat_rules}
        self._part = np.zeros(regulations.size, dtype=np.intp)
        gears = scenario.boats.items()
        rough = {
            kind: rough_cells(boat.cannot_fish, regulations.zone_cover) for kind, boat in gears if boat.cannot_fish
        }
        for cells in (*inside.values(), *rough.values()):
            if not cells.all():
                self._part = np.unique(2 * self._part + cells, return_inverse=True)[1]
        sample = np.unique(self._part, return_index=True)[1]
        # Each part is two regions: its open cells, and those that are closed to all.
        self._regions = 2 * len(sample)
        self._inside = {name: np.repeat(cells[sample], 2) for name, cells in inside.items()}
        self._unfishable = np.zeros((len(self.groups), self._regions), dtype=bool)
        for row, (_, kind) in zip(self._unfishable, self.groups, strict=True):
            row[:] = kind in rough and np.repeat(rough[kind][sample], 2)
        bags = sum(isinstance(rule, BagLimit) for rule in scenario.rules.values())
        if inside and len(self.groups) * self._regions * Cohorts.of(scenario).size * (4 + bags) > MAX_TERMS:
            problem = f"they cut the sea into {len(sample):,} parts, too many for so many ports and species. Use fewer."
            raise InputError(problem, ("rules",))

    def terms(self, scenario: FleetScenario, regulations: Regulations, year: float) -> Terms:
        """`scenario` has the dated changes of that time applied."""
        cohorts, species = Cohorts.of(scenario), list(scenario.species)
        tables = BoatTables.blank(len(self.groups), self._regions, cohorts.weight_kg, cohorts.is_aged)
        tables.barred[:, 1::2] = True
        for index, group in enumerate(self.groups):
            boat = scenario.boats[group.kind]
            tables.catchability[index] = cohorts.catchability(boat, species)
            tables.kept[index, :, np.isin(species, boat.discards)[cohorts.species]] = 0
        if (holds_kg := _holds_by_weight(scenario)).any():
            tables.bags.append(np.ones_like(tables.kept) * ratio(cohorts.weight_kg, holds_kg[:, None, None]))
        for name, rule in regulations.in_force(BoatRule, year):  # type: ignore[type-abstract]
            if name in self._inside:
                binds = np.array([rule.binds(*group) for group in self.groups], dtype=bool)
                counted = regulations.species_of(rule)[cohorts.species]
                regulations.write(name, rule, tables, Boats(name, binds, binds[:, None] & self._inside[name], counted))
        tables.barred[:, 1::2] = True  # no rule for boats opens a reserve
        region = (2 * self._part + regulations.closed_to_all(year)).astype(np.int32)
        bags = np.stack(tables.bags, axis=2) if tables.bags else np.zeros((*tables.barred.shape, 0, cohorts.size))
        return Terms(
            cohorts, region, tables.barred | self._unfishable, self._unfishable, tables.catchability, tables.kept,
            tables.tax_per_fish, tables.tax_share, bags, tables.fuel_factor, tables.compliance, tables.limits,
            tables.licences, Waiting.at(year, scenario, [regulations.at(name, year) for name in regulations.rules]),
        )  # fmt: skip
