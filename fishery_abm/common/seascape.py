"""A fleet scenario laid out on its map: habitat, starting fish, harbours and rules."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fishery_abm.common.arrays import Bools, Floats
from fishery_abm.common.biology.cohorts import Cohorts
from fishery_abm.common.conditions import Conditions
from fishery_abm.common.errors import InputError, blame, quoted
from fishery_abm.common.harvest.regulations import CLOSING_COVER, Regulations
from fishery_abm.common.harvest.rules import Change
from fishery_abm.common.harvest.terms import Rulebook
from fishery_abm.common.limits import MAX_COHORT_CELLS, MAX_PORT_CELLS
from fishery_abm.common.mesh.distance import Routes, open_sea
from fishery_abm.common.mesh.harbours import Harbour, harbour_at_cell, harbour_at_lonlat
from fishery_abm.common.mesh.hexes import HexMesh
from fishery_abm.common.mesh.shoreline import CREDITS
from fishery_abm.common.scenario.boats import PortSection
from fishery_abm.common.scenario.fleet import FleetScenario
from fishery_abm.common.scenario.frames import frame_interval_days
from fishery_abm.common.scenario.grid import load_grid
from fishery_abm.common.scenario.keys import split_key
from fishery_abm.common.scenario.sea_map import read_map
from fishery_abm.common.scenario.species import MAX_STABLE_DISPERSAL, SpeciesSection
from fishery_abm.common.schema import LARGEST
from fishery_abm.common.units import DAYS_PER_YEAR

# Dispersal divides by habitat, which would overflow in the far tail of a computed grid.
NEGLIGIBLE_HABITAT = 1e-100
OVERSTOCKED = 2
COARSE_FIT = 0.2
JUST_AFTER_YEARS = 1e-9
# Half-way to instability, the shortest ripple starts to change sign each day.
OVERSHOOTING_DISPERSAL = MAX_STABLE_DISPERSAL / 2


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
        with blame(file=scenario.source):
            mesh, habitat, notes = read_map(scenario)
            habitat = np.ascontiguousarray(np.where(habitat < NEGLIGIBLE_HABITAT, 0, habitat))
            fish = np.empty_like(habitat)
            for index, (name, species) in enumerate(scenario.species.items()):
                with blame("species", name):
                    fish[index] = _starting_fish(species, mesh, habitat[index])
            regulations = Regulations(scenario, mesh)
            harbours = _place_ports(scenario, mesh)
            return cls(scenario, mesh, habitat, fish, harbours, regulations, notes, Routes(mesh))._checked()

    def amended(self, scenario: FleetScenario) -> "Seascape":
        """The same map and starting fish, under a scenario with other rules, boats or ports."""
        with blame(file=scenario.source):
            regulations = Regulations(scenario, self.mesh, self.regulations)
            harbours = _place_ports(scenario, self.mesh)
            return replace(self, scenario=scenario, regulations=regulations, harbours=harbours)._checked()

    @property
    def distance_km(self) -> Floats:
        """By sea, from each port's first place to each cell."""
        return self.routes.from_cells([harbour.cell for harbour in self.harbours.values()])

    @cached_property
    def rulebook(self) -> Rulebook:
        return Rulebook(self.scenario, self.regulations)

    @cached_property
    def unfished_kg(self) -> Floats:
        """By species: the biomass at which it would settle alone, in its usual habitat and with no dispersal."""
        cohorts = Cohorts.of(self.scenario)
        per_cell = [species.capacity * species.unfished_share for species in self.scenario.species.values()]
        mean_kg = cohorts.by_species(cohorts.unfished_share * cohorts.weight_kg)
        return np.asarray(self.habitat.sum(axis=1) * per_cell * mean_kg)

    def habitat_at(self, year: float) -> Floats:
        """By species and cell, under the habitat rules in force."""
        habitat = np.minimum(1, self.habitat * self.regulations.habitat_factor(year))
        return np.where(habitat < NEGLIGIBLE_HABITAT, 0, habitat)

    def change_years(self, until: float) -> list[float]:
        """The times between 0 and `until` at which rules or conditions may change, in order."""
        openings = (port.start_year for port in self.scenario.ports.values() if 0 < port.start_year < until)
        return sorted({*self.regulations.change_years(until), *openings})

    def conditions(self, year: float) -> Conditions:
        """The same object for as long as the same changes are in force and the same ports are open."""
        in_force = tuple(name for name, change in self.scenario.changes.items() if change.in_force(year))
        opened = tuple(year >= port.start_year for port in self.scenario.ports.values())
        if (in_force, opened) not in self._conditions:
            cells = {name: harbour.cell for name, harbour in self.harbours.items()}
            changed = self.scenario.after_changes(in_force)
            cells |= {_moved_port(changed, name): self._moves[name].cell for name in in_force if name in self._moves}
            self._conditions[in_force, opened] = Conditions(
                changed, np.array(list(cells.values()), dtype=np.int32), np.array(opened, dtype=bool), self.routes
            )
        return self._conditions[in_force, opened]

    @cached_property
    def _conditions(self) -> dict[tuple[tuple[str, ...], tuple[bool, ...]], Conditions]:
        return {}

    @cached_property
    def _moves(self) -> dict[str, Harbour]:
        """Where each rule that moves a port puts it."""
        scenario = self.scenario
        names = [name for name, change in scenario.changes.items() if split_key(change.key)[-1] in PortSection.one_of]
        _check_routes(len(scenario.ports) + len(names), self.mesh)
        moves, is_open_sea = {}, open_sea(self.mesh) if names else np.empty(0, dtype=bool)
        for name in names:
            port = scenario.after_changes([name]).ports[_moved_port(scenario, name)]
            with blame("rules", name, "value"):
                moves[name] = _harbour(port, self.mesh, is_open_sea)
        return moves

    def _checked(self) -> "Seascape":
        """Find now what is too large, and what is wrong with the dated changes, alone or where they overlap."""
        if self.scenario.is_managed:
            _ = self.rulebook
        if Cohorts.of(self.scenario).size * self.mesh.size > MAX_COHORT_CELLS:
            problem = f"species and their ages, times sea cells, are past the limit of {MAX_COHORT_CELLS:,}. Use fewer."
            raise InputError(problem, ("species",))
        changes, until = self.scenario.changes.values(), self.scenario.duration_years
        for year in {year for change in changes for year in change.change_years(until)}:
            self.conditions(year + JUST_AFTER_YEARS)
        return self

    def without_reserves(self) -> "Seascape":
        """The same sea and fleet with no reserve."""
        scenario = self.scenario
        rules = {name: rule for name, rule in scenario.rules.items() if name not in scenario.reserves}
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

    def describe(self) -> Iterator[str]:
        """A line each on the map, the fish, the ports and the rules."""
        mesh, scenario = self.mesh, self.scenario
        yield (
            f"Map: {mesh.shape[0]:,} rows by {mesh.shape[1]:,} columns, with {mesh.size:,} sea cells "
            f"({mesh.size * mesh.cell_area_km2:,.0f} km²), for {scenario.duration_days:,} days."
        )
        if scenario.sea.shoreline:
            yield f"Shoreline: {CREDITS[scenario.sea.shoreline]}."
        for (name, species), fish in zip(scenario.species.items(), self.initial_fish, strict=True):
            is_placeholder = scenario.sea.shoreline and not species.habitat
            where = ", in placeholder habitat that only follows distance from shore" if is_placeholder else ""
            yield f"Species {quoted(name)}: {fish.sum():,.0f} fish at the start{where}."
        for name, port in scenario.ports.items():
            cell = self.harbours[name].cell
            yield (
                f"Port {quoted(name)}: at [{mesh.row[cell]}, {mesh.col[cell]}], with {port.initial_boats} of "
                f"{port.max_boats} boats."
            )
        for name, rule in scenario.rules.items():
            if isinstance(rule, Change):
                yield f"Rule {quoted(name)}: sets {rule.key} to {rule.value} from year {rule.start_year:g}."
                continue
            zone_km2, closed_km2 = self._areas(name)
            closing = f", which closes {closed_km2:,.0f} km² of whole cells" if name in scenario.reserves else ""
            closing += " to some boats or species" if closing and not scenario.closes_to_all(name) else ""
            yield f"Rule {quoted(name)}: {rule.kind} over {zone_km2:,.0f} km²{closing}."

    def _areas(self, rule: str) -> tuple[float, float]:
        cover = self.regulations.rule_cover[rule]
        return cover.sum() * self.mesh.cell_area_km2, (cover >= CLOSING_COVER).sum() * self.mesh.cell_area_km2

    def notes(self) -> Iterator[str]:
        """Sentences on what was adjusted, and on what is allowed but may not be meant."""
        scenario = self.scenario
        yield from self.map_notes
        for name, harbour in self.harbours.items():
            if harbour.remark:
                yield f"Port {quoted(name)} {harbour.remark}."
            if scenario.ports[name].start_year >= scenario.duration_years:
                yield f"Port {quoted(name)} opens after the run ends; start_year counts from the run's start."
        for name, harbour in self._moves.items():
            if harbour.remark:
                yield f"The port that rule {quoted(name)} moves {harbour.remark}."
        for (name, species), habitat, fish in zip(
            scenario.species.items(), self.habitat, self.initial_fish, strict=True
        ):
            if species.unfished_share == 0:
                yield f"Species {quoted(name)} dies faster than it grows, so it dwindles even without fishing."
            if fish.sum() > OVERSTOCKED * species.capacity * habitat.sum():
                yield f"Species {quoted(name)} starts at over twice what the map can hold, so it falls at once."
            if scenario.ports and species.dispersal_per_day > OVERSHOOTING_DISPERSAL:
                yield (
                    f"Species {quoted(name)} disperses so fast that the agents' daily update overfills fished cells, "
                    "and the equations do not. Larger cells, with less dispersal_per_day, avoid that."
                )
        for name in scenario.boats:
            if not any(name in port.boat for port in scenario.ports.values()):
                yield f"No port uses boat {quoted(name)}, so it does not change the run."
        for name, rule in scenario.rules.items():
            zone_km2, closed_km2 = self._areas(name)
            if name in scenario.reserves and closed_km2 and abs(closed_km2 / zone_km2 - 1) > COARSE_FIT:
                yield (
                    f"Reserve {quoted(name)} covers {zone_km2:,.0f} km² but closes {closed_km2:,.0f} km², "
                    "because cells close whole. Smaller cells would fit it better."
                )
            is_a_pause = name in scenario.reserves and (rule.season or rule.cycle_years or rule.end_year)
            if (
                is_a_pause
                and rule.zone is None
                and not all(boat.waits_out_closures for boat in scenario.boats.values())
            ):
                yield (
                    f"While {quoted(name)} closes the whole sea, boats make no profit and may leave, one a day. "
                    "To keep them, set waits_out_closures on their kind."
                )
            if rule.end_year and rule.end_year - rule.start_year < 0.99 / DAYS_PER_YEAR:
                yield f"Rule {quoted(name)} lasts under a day, and acts only if it is in force at noon."
        yield from self.regulations.notes()


def _starting_fish(species: SpeciesSection, mesh: HexMesh, habitat: Floats) -> Floats:
    if not habitat.any():
        if species.habitat:
            raise InputError("none of it lies within depth_m. Check the file, or widen the range.", ("habitat",))
        if species.depth_m:
            raise InputError("no sea on the map has these depths. Widen the range.", ("depth_m",))
        raise InputError("it has nowhere to live. Give sea.habitat a value above 0 in at least one cell.")
    if species.initial_field:
        with blame("initial_field"):
            return _starting_field(load_grid(species.initial_field, LARGEST), mesh)
    if species.initial_population is not None:
        return habitat / float(habitat.sum()) * species.initial_population
    if species.unfished_share == 0:
        problem = "deaths outrun growth, so there is no unfished level to start from. Add this value."
        raise InputError(problem, ("initial_population",))
    return habitat * species.capacity * species.unfished_share


def _starting_field(grid: Floats, mesh: HexMesh) -> Floats:
    if grid.shape != mesh.shape:
        rows, cols = mesh.shape
        raise InputError(f"this grid is {len(grid)} by {grid.shape[1]}. Make it {rows} by {cols}, like the map.")
    for row, col in np.argwhere(mesh.sea & np.isnan(grid))[:1]:
        raise InputError(f"cell [{row}, {col}] is sea but has no value. Give it one; 0 means no fish.")
    for row, col in np.argwhere(~mesh.sea & (grid > 0))[:1]:
        raise InputError(f"cell [{row}, {col}] is land but has fish. Give it nan or 0.")
    return grid[mesh.sea]


def _check_routes(ports: int, mesh: HexMesh) -> None:
    if ports * mesh.size > MAX_PORT_CELLS:
        raise InputError(
            f"{ports:,} ports times {mesh.size:,} sea cells is past the limit of "
            f"{MAX_PORT_CELLS:,}. Use fewer ports or larger cells.",
            ("ports",),
        )


def _place_ports(scenario: FleetScenario, mesh: HexMesh) -> dict[str, Harbour]:
    _check_routes(len(scenario.ports), mesh)
    is_open_sea = open_sea(mesh)
    harbours = {}
    for name, port in scenario.ports.items():
        with blame("ports", name, "lonlat" if port.lonlat else "cell"):
            harbours[name] = _harbour(port, mesh, is_open_sea)
    return harbours


def _harbour(port: PortSection, mesh: HexMesh, is_open_sea: Bools) -> Harbour:
    if port.lonlat:
        return harbour_at_lonlat(mesh, is_open_sea, *port.lonlat)
    assert port.cell
    return harbour_at_cell(mesh, is_open_sea, *port.cell)


def _moved_port(scenario: FleetScenario, rule: str) -> str:
    return split_key(scenario.changes[rule].key)[1]
