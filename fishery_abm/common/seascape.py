"""A fleet scenario laid out on its map: habitat, starting fish, harbours and rules."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError, blame, quoted
from fishery_abm.common.harvest.regulations import CLOSING_COVER, Regulations
from fishery_abm.common.limits import MAX_PORT_CELLS
from fishery_abm.common.mesh.distance import distances_by_sea, open_sea
from fishery_abm.common.mesh.harbours import Harbour, harbour_at_cell, harbour_at_lonlat
from fishery_abm.common.mesh.hexes import HexMesh
from fishery_abm.common.scenario.fleet import FleetScenario, SpeciesSection
from fishery_abm.common.scenario.frames import frame_interval_days
from fishery_abm.common.scenario.grid import load_grid
from fishery_abm.common.scenario.sea_map import read_map
from fishery_abm.common.schema import LARGEST
from fishery_abm.common.units import DAYS_PER_YEAR

# Dispersal divides by habitat, which would overflow in the far tail of a computed grid.
NEGLIGIBLE_HABITAT = 1e-100
OVERSTOCKED = 2
COARSE_FIT = 0.2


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

    @classmethod
    def build(cls, scenario: FleetScenario) -> "Seascape":
        with blame(file=scenario.source):
            with blame("sea"):
                mesh, habitat, notes = read_map(scenario)
            habitat = np.ascontiguousarray(np.where(habitat < NEGLIGIBLE_HABITAT, 0, habitat))
            fish = np.empty_like(habitat)
            for index, (name, species) in enumerate(scenario.species.items()):
                with blame("species", name):
                    fish[index] = _starting_fish(species, mesh, habitat[index])
            regulations = Regulations(scenario, mesh)
            return cls(scenario, mesh, habitat, fish, _place_ports(scenario, mesh), regulations, notes)

    @cached_property
    def distance_km(self) -> Floats:
        """By sea, from each port to each cell."""
        return distances_by_sea(self.mesh, [harbour.cell for harbour in self.harbours.values()])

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
        for name, fish in zip(scenario.species, self.initial_fish, strict=True):
            yield f"Species {quoted(name)}: {fish.sum():,.0f} fish at the start."
        for name, port in scenario.ports.items():
            cell = self.harbours[name].cell
            yield (
                f"Port {quoted(name)}: at [{mesh.row[cell]}, {mesh.col[cell]}], with {port.initial_boats} of "
                f"{port.max_boats} boats."
            )
        for name, rule in scenario.rules.items():
            zone_km2, closed_km2 = self._areas(name)
            closing = f", which closes {closed_km2:,.0f} km² of whole cells" if name in scenario.reserves else ""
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
        for (name, species), habitat, fish in zip(
            scenario.species.items(), self.habitat, self.initial_fish, strict=True
        ):
            if species.unfished_share == 0:
                yield f"Species {quoted(name)} dies faster than it grows, so it dwindles even without fishing."
            if fish.sum() > OVERSTOCKED * species.capacity * habitat.sum():
                yield f"Species {quoted(name)} starts at over twice what the map can hold, so it falls at once."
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
            if rule.end_year and rule.end_year - rule.start_year < 0.99 / DAYS_PER_YEAR:
                yield f"Rule {quoted(name)} lasts under a day, and acts only if it is in force at noon."
        yield from self.regulations.notes()


def _starting_fish(species: SpeciesSection, mesh: HexMesh, habitat: Floats) -> Floats:
    if not habitat.any():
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


def _place_ports(scenario: FleetScenario, mesh: HexMesh) -> dict[str, Harbour]:
    if len(scenario.ports) * mesh.size > MAX_PORT_CELLS:
        raise InputError(
            f"{len(scenario.ports):,} ports times {mesh.size:,} sea cells is past the limit of "
            f"{MAX_PORT_CELLS:,}. Use fewer ports or larger cells.",
            ("ports",),
        )
    is_open_sea = open_sea(mesh)
    harbours = {}
    for name, port in scenario.ports.items():
        with blame("ports", name, "lonlat" if port.lonlat else "cell"):
            if port.lonlat:
                harbours[name] = harbour_at_lonlat(mesh, is_open_sea, *port.lonlat)
            elif port.cell:
                harbours[name] = harbour_at_cell(mesh, is_open_sea, *port.cell)
    return harbours
