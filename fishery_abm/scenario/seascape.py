"""A fleet scenario laid out on its map: habitat, starting fish, harbours and rules."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.errors import InputError, blame
from fishery_abm.core.limits import MAX_COHORT_CELLS
from fishery_abm.core.randomness import generator_for
from fishery_abm.core.schema import LARGEST
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.geography.distance import Routes
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.management.limits import YearlyLimit
from fishery_abm.management.observation import Observation
from fishery_abm.management.rule import Rule
from fishery_abm.management.rules.change import Change
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.management.trials import own_code
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.frames import frame_interval_days
from fishery_abm.scenario.harbours import Harbour, place_moves, place_ports
from fishery_abm.scenario.regulations import JUST_AFTER_YEARS, Regulations
from fishery_abm.scenario.rulebook import Rulebook, Terms
from fishery_abm.scenario.sea_map import read_map, starting_fish


@dataclass(frozen=True, eq=False)
class Conditions:
    scenario: FleetScenario
    """With the changes that are in force applied."""
    harbour_cells: Ints
    """By port."""
    open_ports: Bools
    routes: Routes

    @property
    def distance_km(self) -> Floats:
        """By sea, from each port to each cell."""
        return self.routes.from_cells(self.harbour_cells.tolist())


# Dispersal divides by habitat, which would overflow in the far tail of a computed grid.
NEGLIGIBLE_HABITAT = 1e-100


@dataclass(frozen=True, eq=False)
class Seascape:
    """All that is fixed before a run. Building it finds whatever is wrong with the map."""

    scenario: FleetScenario
    mesh: HexMesh
    habitat: Floats
    """By species and cell."""
    initial_fish: Floats
    """By species and cell."""
    harbours: dict[str, Harbour]
    regulations: Regulations
    map_notes: tuple[str, ...]
    routes: Routes

    @classmethod
    def build(cls, scenario: FleetScenario) -> "Seascape":
        try:
            return cls._built(scenario)
        except InputError as error:
            error.problem = "\n".join(filter(None, [error.problem, scenario.resizing_note]))
            raise

    @classmethod
    def _built(cls, scenario: FleetScenario) -> "Seascape":
        with blame(file=scenario.source):
            mesh, habitat, notes = read_map(scenario)
            habitat = np.ascontiguousarray(np.where(habitat < NEGLIGIBLE_HABITAT, 0, habitat))
            fish = np.empty_like(habitat)
            for index, (name, species) in enumerate(scenario.species.items()):
                with blame("species", name):
                    fish[index] = starting_fish(species, mesh, habitat[index])
            regulations = Regulations(scenario, mesh)
            harbours = place_ports(scenario, mesh)
            return cls(scenario, mesh, habitat, fish, harbours, regulations, notes, Routes(mesh))._checked()

    def amended(self, scenario: FleetScenario) -> "Seascape":
        """The same map and starting fish, under a scenario with other rules, boats or ports."""
        with blame(file=scenario.source):
            regulations = Regulations(scenario, self.mesh, self.regulations)
            harbours = place_ports(scenario, self.mesh)
            return replace(self, scenario=scenario, regulations=regulations, harbours=harbours)._checked()

    @property
    def distance_km(self) -> Floats:
        """By sea, from each port's first place to each cell."""
        return self.routes.from_cells([harbour.cell for harbour in self.harbours.values()])

    @cached_property
    def moves(self) -> dict[str, tuple[str, Harbour]]:
        """For each rule that moves a port: the port, and where it puts it."""
        return place_moves(self.scenario, self.mesh)

    @cached_property
    def rulebook(self) -> Rulebook:
        return Rulebook(self.scenario, self.regulations)

    def terms(self, year: float) -> Terms:
        return self.rulebook.terms(self.conditions(year).scenario, self.regulations, year)

    def under(self, regulations: Regulations) -> "Seascape":
        """With other values of its rules' own keys. It shares all that has been worked out."""
        other = copy.copy(self)
        vars(other)["regulations"] = regulations
        return other

    def observe(self, rule: Rule, day: int, biomass_kg: Floats, occasion: int | str) -> Observation:
        """On a day's morning. Surveys of one `occasion` have the same error."""
        species, counted, year = self.regulations.species, self.regulations.species_of(rule), (day - 1) / DAYS_PER_YEAR
        return Observation(year, species, counted, biomass_kg, self.unfished_kg, self.scenario.seed, occasion)

    def allowance(self, name: str, day: int, biomass_kg: Floats) -> float:
        """A yearly limit's size, for the year that holds a day. Biomass is by species."""
        rule, year = self.regulations.at(name, noon_of(day)), (day - 1) // DAYS_PER_YEAR
        assert isinstance(rule, YearlyLimit)
        rng = generator_for(self.scenario.seed, "allowance", name, year)
        with blame("rules", name, file=self.scenario.source), own_code(rule.allowance):
            size = rule.allowance(self.observe(rule, day, biomass_kg, year), rng)
            if size is None or not 0 <= size <= LARGEST:
                raise InputError(f"its allowance came to {size}. Return a number from 0 to {LARGEST:g}.")
        return float(size)

    @cached_property
    def unfished_kg(self) -> Floats:
        """By species: the biomass at which it would settle alone, in its usual habitat and with no dispersal."""
        per_cell = [
            each.cell_capacity(self.mesh.cell_km) * each.unfished_share for each in self.scenario.species.values()
        ]
        return self.biomass_kg(self.habitat.sum(axis=1) * per_cell)

    def biomass_kg(self, stock: Floats) -> Floats:
        """Of a stock of each species, with the ages of an unfished one."""
        cohorts = Cohorts.of(self.scenario)
        return np.asarray(stock * cohorts.by_species(cohorts.unfished_share * cohorts.weight_kg))

    def habitat_at(self, year: float) -> Floats:
        """By species and cell, under the habitat rules in force."""
        habitat = np.minimum(1, self.habitat * self.regulations.sea_tables(year).habitat)
        return np.where(habitat < NEGLIGIBLE_HABITAT, 0, habitat)

    def change_years(self, until: float) -> list[float]:
        """The times between 0 and `until` at which rules or conditions may change, in order."""
        openings = (port.start_year for port in self.scenario.ports.values() if 0 < port.start_year < until)
        return sorted({*self.regulations.change_years(until), *openings})

    def conditions(self, year: float) -> Conditions:
        """The same object for as long as the same changes are in force and the same ports are open."""
        in_force = tuple(name for name, change in self._changes.items() if change.in_force(year))
        opened = tuple(year >= port.start_year for port in self.scenario.ports.values())
        if (in_force, opened) not in self._conditions:
            changed = self.scenario.after_changes(in_force)
            harbours = self.harbours | dict(self.moves[name] for name in in_force if name in self.moves)
            cells = np.array([harbour.cell for harbour in harbours.values()], dtype=np.int32)
            self._conditions[in_force, opened] = Conditions(changed, cells, np.array(opened, dtype=bool), self.routes)
        return self._conditions[in_force, opened]

    @cached_property
    def _conditions(self) -> dict[tuple[tuple[str, ...], tuple[bool, ...]], Conditions]:
        return {}

    @cached_property
    def _changes(self) -> dict[str, Change]:
        return self.scenario.changes

    def _checked(self) -> "Seascape":
        """Find now what is too large, and what is wrong with the dated changes, alone or where they overlap."""
        if self.scenario.is_managed:
            _ = self.rulebook
        if Cohorts.of(self.scenario).size * self.mesh.size > MAX_COHORT_CELLS:
            problem = f"species and their ages, times sea cells, are past the limit of {MAX_COHORT_CELLS:,}. Use fewer."
            raise InputError(problem, ("species",))
        changes, until = self._changes.values(), self.scenario.duration_years
        for year in {year for change in changes for year in change.change_years(until)}:
            self.conditions(year + JUST_AFTER_YEARS)
        for year in self.regulations.trial_years():
            self.terms(year)
        return self

    def without_reserves(self) -> "Seascape":
        """The same sea and fleet with no reserve."""
        scenario = self.scenario
        rules = {name: rule for name, rule in scenario.rules.items() if not isinstance(rule, Reserve)}
        output = scenario.output.model_copy(update={"track_origin": False})
        return replace(
            self,
            scenario=scenario.model_copy(update={"rules": rules, "output": output}),
            regulations=self.regulations.only(rules),
        )

    def with_defaults(self) -> FleetScenario:
        """The scenario with the interval between maps filled in. Refuses a record that would be too large."""
        chosen = {"fields_every_days": frame_interval_days(self.scenario, self.mesh.size)}
        return self.scenario.model_copy(update={"output": self.scenario.output.model_copy(update=chosen)})
