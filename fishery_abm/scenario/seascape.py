"""A fleet scenario laid out on its map: habitat, starting fish, harbours and rules."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.errors import InputError, blame, dotted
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
from fishery_abm.management.trials import own_code
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.frames import check_steps, frame_interval_days
from fishery_abm.scenario.harbours import Harbour, place_moves, place_ports
from fishery_abm.scenario.parts.known_boats import KnownBoats, check_register, known_boats
from fishery_abm.scenario.per_cell import is_by_area
from fishery_abm.scenario.regulations import JUST_AFTER_YEARS, Regulations
from fishery_abm.scenario.rulebook import Rulebook, Terms
from fishery_abm.scenario.sea_map import SeaMap, read_map, starting_fish
from fishery_abm.scenario.start import Start, Values, with_solved
from fishery_abm.scenario.today.contradictions import check_today
from fishery_abm.scenario.today.guesses import first_guesses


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
    stated: FleetScenario
    """As it was given. `scenario` also has the keys that are solved."""
    solved: Values = field(default_factory=dict)
    """Their values. Until there is a `start`, they are only first guesses."""
    start: Start | None = None
    species_before: Mapping[str, SpeciesSection] = field(default_factory=dict)
    """Under a policy: as they were until the run started."""

    @classmethod
    def build(cls, scenario: FleetScenario) -> "Seascape":
        try:
            with blame(file=scenario.source):
                if scenario.has_today:
                    check_today(scenario)
                mesh, habitat, notes = read_map(scenario)
                habitat = np.ascontiguousarray(np.where(habitat < NEGLIGIBLE_HABITAT, 0, habitat))
                return cls._on_map(scenario, SeaMap(mesh, habitat, notes), Routes(mesh), None)
        except InputError as error:
            error.problem = "\n".join(filter(None, [error.problem, scenario.resizing_note]))
            raise

    @classmethod
    def _on_map(cls, stated: FleetScenario, sea: SeaMap, routes: Routes, earlier: Regulations | None) -> "Seascape":
        (mesh, habitat, notes), harbours, guesses = sea, None, dict[str, float]()
        if stated.has_today:
            harbours = place_ports(stated, mesh)
            distance_km = routes.from_cells([harbour.cell for harbour in harbours.values()])
            guesses = first_guesses(check_today(stated), habitat, distance_km)
        scenario, fish = with_solved(stated, guesses) if guesses else stated, np.empty_like(habitat)
        for index, (name, species) in enumerate(scenario.species.items()):
            with blame("species", name):
                fish[index] = starting_fish(species, mesh, habitat[index])
        regulations, harbours = Regulations(scenario, mesh, earlier), harbours or place_ports(scenario, mesh)
        return cls(scenario, mesh, habitat, fish, harbours, regulations, notes, routes, stated, guesses)._checked()

    def with_assumptions(self, scenario: FleetScenario) -> "Seascape":
        """As `build` would give it, but without reading the map again if that is the same."""
        if _map_keys(scenario) != _map_keys(self.stated):
            return self.build(scenario)
        # Routes remember every place that they have been asked about.
        routes = self.routes if _places(scenario) == _places(self.stated) else Routes(self.mesh)
        with blame(file=scenario.source):
            return self._on_map(scenario, SeaMap(self.mesh, self.habitat, self.map_notes), routes, self.regulations)

    def amended(self, scenario: FleetScenario) -> "Seascape":
        """The same map, solved keys and start, under a scenario with other rules, boats or ports."""
        with blame(file=scenario.source):
            stated, scenario = scenario, self._filled_in(scenario)
            regulations = Regulations(scenario, self.mesh, self.regulations)
            harbours = place_ports(scenario, self.mesh)
            return replace(
                self, scenario=scenario, stated=stated, regulations=regulations, harbours=harbours
            )._checked()

    @property
    def awaits_start(self) -> bool:
        """Whether today has yet to be solved, or a spin-up to be run."""
        return self.start is None and self.stated.has_past

    def starting(self, start: Start) -> "Seascape":
        fish = Cohorts.of(self.scenario).by_species(start.fish)
        return replace(self, start=start, solved=start.values, initial_fish=fish).amended(self.stated)

    def for_trials(self, scenario: FleetScenario) -> "Seascape":
        """Under other assumptions, with rules that are the same in every year, and ready to run as it is."""
        plain = self.with_assumptions(scenario)
        start = Start(plain.initial_cohorts, plain.recent_kg_per_day)
        return replace(plain, regulations=plain.regulations.held_steady(), start=start)

    def from_start(self, scenario: FleetScenario, start: Start) -> "Seascape":
        """For a trial whose scenario differs only in its seed and in keys of its species and boats."""
        return replace(self, scenario=scenario, initial_fish=Cohorts.of(scenario).by_species(start.fish), start=start)

    def _filled_in(self, scenario: FleetScenario) -> FleetScenario:
        returns = self.start.usual_returns if self.start else {}
        usual = {dotted(("ports", port, "normal_return", k)): returns[k] for port, k in scenario.groups if k in returns}
        return with_solved(scenario, {**usual, **self.solved}) if usual or self.solved else scenario

    @property
    def initial_cohorts(self) -> Floats:
        """A new array of the starting fish, by cohort and cell."""
        if self.start:
            return self.start.fish.copy()
        cohorts = Cohorts.of(self.scenario)
        return self.initial_fish[cohorts.species] * cohorts.unfished_share[:, None]

    @property
    def initial_biomass_kg(self) -> Floats:
        """By species."""
        if not self.start:
            return self.biomass_kg(self.initial_fish.sum(axis=1))
        cohorts = Cohorts.of(self.scenario)
        return cohorts.by_species(self.start.fish.sum(axis=1) * cohorts.weight_kg)

    @property
    def recent_kg_per_day(self) -> Floats:
        """A new array, by species, of the landings that the market remembers at the start."""
        return self.start.landed_kg_per_day.copy() if self.start else np.zeros(len(self.habitat))

    def first_boats(self, port: str) -> Mapping[str, float] | None:
        """By kind, if a spin-up has left it other boats than its initial_boats."""
        return self.start.boats.get(port) if self.start else None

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

    @property
    def known_boats(self) -> dict[str, KnownBoats]:
        """By kind, for those that have a register."""
        return known_boats(self.scenario, self.mesh)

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
    def reference(self) -> FleetScenario:
        """The scenario that unfished and MSY levels are for. Like a dated change, a policy does not move them."""
        species = {name: self.species_before.get(name, each) for name, each in self.scenario.species.items()}
        return self.scenario.model_copy(update={"species": species})

    @cached_property
    def unfished_kg(self) -> Floats:
        """By species: the biomass at which it would settle alone, in its usual habitat and with no dispersal."""
        per_cell = [
            each.cell_capacity(self.mesh.cell_km) * each.unfished_share for each in self.reference.species.values()
        ]
        return self.biomass_kg(self.habitat.sum(axis=1) * per_cell)

    def biomass_kg(self, stock: Floats) -> Floats:
        """Of a stock of each species, with the ages of an unfished one."""
        cohorts = Cohorts.of(self.reference)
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
        if self.start is None:  # a policy, or the years before the run, may lack a port
            check_register(self.scenario, self.known_boats)
        if Cohorts.of(self.scenario).size * self.mesh.size > MAX_COHORT_CELLS:
            problem = f"species and their ages, times sea cells, are past the limit of {MAX_COHORT_CELLS:,}. Use fewer."
            raise InputError(problem, ("species",))
        changes, until = self._changes.values(), self.scenario.duration_years
        for year in {year for change in changes for year in change.change_years(until)}:
            self.conditions(year + JUST_AFTER_YEARS)
        for scenario in (self.scenario, *(each.scenario for each in self._conditions.values())):
            check_steps(scenario, self.mesh)
        for year in self.regulations.trial_years():
            self.terms(year)
        return self

    @property
    def reserves_in_question(self) -> list[str]:
        """Those that are new to a fishery under way. If there are none such, all."""
        reserves, is_under_way = self.scenario.reserves, self.start is not None or self.awaits_start
        return [name for name in reserves if not (is_under_way and self.scenario.rules[name].existing)] or reserves

    def without_reserves(self) -> "Seascape":
        """The same sea and fleet without the reserves that are in question."""
        scenario, lifted = self.scenario, self.reserves_in_question
        rules = {name: rule for name, rule in scenario.rules.items() if name not in lifted}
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


def _map_keys(scenario: FleetScenario) -> object:
    habitats = [(name, each.depth_m, each.habitat) for name, each in scenario.species.items()]
    return scenario.sea, habitats, is_by_area(scenario)


def _places(scenario: FleetScenario) -> object:
    moves = [change.value for change in scenario.changes.values() if isinstance(change.value, tuple)]
    return [(port.cell, port.lonlat) for port in scenario.ports.values()], moves
