"""Whether a map's cells are fine enough for its zones, and for the fish's movement across edges."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import shapely

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import quoted
from fishery_abm.core.wording import amount, listed
from fishery_abm.geography.hexes import CORNER_RADIUS, NO_CELL, HexMesh
from fishery_abm.management.rule import BoatRule
from fishery_abm.management.zones import Band, Cells, Overlay, Zone
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.regulations import CLOSING_COVER
from fishery_abm.scenario.seascape import Seascape

FEWEST_CELLS_ACROSS = 3
MOST_MISFIT = 0.15
ENOUGH_CELLS_ACROSS = 6  # a strip that gains or loses a whole row is then within MOST_MISFIT
MEASURED_PARTS = 30
SPARE = 1.3
ROUND_SIZES_KM = [
    size * 10.0**power for power in range(2, -4, -1) for size in (8, 6, 5, 4, 3, 2.5, 2, 1.8, 1.5, 1.2, 1)
]

# These four are set by runs of round reserves and striped habitat, on cells of 2 to 16 km.
WIDEST_RIM = 4  # times the distance that a fish strays
HABITAT_WEIGHT = 0.25  # blurring the edge of habitat does this much of the harm of blurring a closure's
MOST_ERROR = 0.04  # of the whole stock or catch
MOST_BLURRED = 0.25  # of a zone, on cells that are over twice the distance that a fish strays


class Edge(NamedTuple):
    """Of a zone or of habitat, as one species meets it."""

    name: str
    across_km: float
    per_km: float
    """Its length over the area within it, both by their habitat."""
    weight: float
    """The share of the stock within it."""
    is_of_a_zone: bool = True

    def is_blurred(self, cell_km: float, stray_km: float) -> bool:
        """Boats fish the line half a cell away from it, which shifts it. Fish that roam the whole patch hide that."""
        blurred = self.per_km * min(cell_km / 2, WIDEST_RIM * stray_km)
        is_wrong = self.weight * blurred / (1 + (3 * stray_km / self.across_km) ** 2) > MOST_ERROR
        if not self.is_of_a_zone:
            return is_wrong and cell_km > stray_km
        return is_wrong or (cell_km > 2 * stray_km and blurred > MOST_BLURRED)


class Fault(NamedTuple):
    """What the cells are too coarse for, and the largest round size that would do."""

    what: str
    enough_km: float


def is_judged(scenario: FleetScenario, zone: Zone | str | None) -> bool:
    """A scenario in fish and cells is a model of those very cells, unless it draws a zone in degrees."""
    zone = scenario.zones[zone] if isinstance(zone, str) else zone
    return zone is not None and not isinstance(zone, Cells) and (scenario.in_real_units or zone.is_in_degrees)


def resolution_notes(seascape: Seascape) -> Iterator[str]:
    """At most one, since a map has one size of cell."""
    if faults := list(_faults(seascape)):
        yield (
            f"Cells of {seascape.mesh.cell_km:g} km are too coarse for {'; and for '.join(f.what for f in faults)}. "
            f"Use a cell_km of {min(fault.enough_km for fault in faults):g} or less."
        )


def _faults(seascape: Seascape) -> Iterator[Fault]:
    scenario, mesh, zones = seascape.scenario, seascape.mesh, []
    for name, zone, is_by_whole_cells in _zones(scenario):
        overlay = seascape.regulations.overlays[zone]
        zones.append((name, across_km := _across_km(zone, overlay, mesh), overlay.cover))
        yield from _on_a_zone(name, across_km, overlay.cover, mesh, is_by_whole_cells)
    for (name, species), habitat in zip(scenario.species.items(), seascape.habitat, strict=True):
        renewal_per_year = max(species.growth_per_year, 1 / species.lifespan_years)
        if species.diffusion_km2_per_year and renewal_per_year:
            stray_km = math.sqrt(species.diffusion_km2_per_year / renewal_per_year)
            yield from _on_movement(name, stray_km, list(_edges(zones, habitat, mesh)), mesh.cell_km)


def _zones(scenario: FleetScenario) -> Iterator[tuple[str, Zone, bool]]:
    """With whether it acts on whole cells, as one that no rule uses yet is likely to."""
    for name, zone in scenario.zones.items():
        if is_judged(scenario, zone):
            on_boats = [isinstance(rule, BoatRule) for rule in scenario.rules.values() if rule.zone == name]
            yield f"zone {quoted(name)}", zone, any(on_boats) or not on_boats
    for name, rule in scenario.rules.items():
        if isinstance(rule.zone, Zone) and is_judged(scenario, rule.zone):
            yield f"the zone of rule {quoted(name)}", rule.zone, isinstance(rule, BoatRule)


def _across_km(zone: Zone, overlay: Overlay, mesh: HexMesh) -> float:
    """The widest circle that fits in it, as a mean over its parts by area. Only its water counts."""
    if (overlay.cover > 1 - 1e-6).all():
        return math.inf
    if isinstance(zone, Band):
        across = zone.offshore_km[1] - zone.offshore_km[0]
    else:
        assert overlay.outline_km is not None
        parts = sorted(shapely.get_parts(overlay.outline_km), key=lambda part: -part.area)[:MEASURED_PARTS]
        radii = [shapely.maximum_inscribed_circle(part, math.sqrt(part.area) / 200).length for part in parts]
        across = 2 * float(np.average(radii, weights=shapely.area(parts)))
    return min(across, 2 * math.sqrt(overlay.cover.sum() * mesh.cell_area_km2 / math.pi))


def _edges(zones: list[tuple[str, float, Floats]], habitat: Floats, mesh: HexMesh) -> Iterator[Edge]:
    def edge_km(cover: Floats) -> Floats:
        """By cell. A shore is no edge, as no fish cross it; and the sides of hexes lengthen a line by 4 / pi."""
        steps = np.where(mesh.neighbours == NO_CELL, 0, np.abs(cover[:, None] - cover[mesh.neighbours]))
        return np.asarray(steps.sum(axis=1) / 2 * CORNER_RADIUS * mesh.cell_km * math.pi / 4)

    for name, across_km, cover in zones:
        if within := float(cover @ habitat):
            per_km = float(edge_km(cover) @ habitat) / (within * mesh.cell_area_km2)
            yield Edge(f"the spillover from {name}", across_km, per_km, within / habitat.sum())
    # A drawn habitat is its cells, so finer ones would show no more of it.
    if mesh.projection and (length_km := float(edge_km(habitat).sum())):
        per_km = length_km / (habitat.sum() * mesh.cell_area_km2)
        yield Edge("the edges of its habitat", 4 / per_km, per_km, HABITAT_WEIGHT, is_of_a_zone=False)


def _on_a_zone(name: str, across_km: float, cover: Floats, mesh: HexMesh, is_by_whole_cells: bool) -> Iterator[Fault]:
    km2, whole_km2 = (float(each.sum()) * mesh.cell_area_km2 for each in (cover, cover >= CLOSING_COVER))
    faults, enough_km, misfit = [], across_km / FEWEST_CELLS_ACROSS, abs(whole_km2 / km2 - 1)
    if across_km < FEWEST_CELLS_ACROSS * mesh.cell_km:
        faults.append(f"is only about {_km(across_km)} across")
    if is_by_whole_cells and misfit > MOST_MISFIT:
        faults.append(f"covers {amount(km2)} km² but {amount(whole_km2)} km² in whole cells")
        enough_km = min(across_km / ENOUGH_CELLS_ACROSS, mesh.cell_km / 2)
    elif is_by_whole_cells and faults:
        faults[0] += f", though they keep its area to within {max(1, math.ceil(100 * misfit))}%"
    if faults:
        yield Fault(f"{name}, which {', and '.join(faults)}", _largest(lambda size: size <= enough_km))


def _on_movement(species: str, stray_km: float, edges: list[Edge], cell_km: float) -> Iterator[Fault]:
    if blurred := [edge.name for edge in edges if edge.is_blurred(cell_km, stray_km)]:
        # With room to spare, since finer cells show more of an edge.
        yield Fault(
            f"the movement of {quoted(species)}, which strays about {_km(stray_km)} while its stock renews, so they "
            f"blur {listed(blurred)}",
            _largest(lambda size: not any(edge.is_blurred(SPARE * size, stray_km) for edge in edges)),
        )


def _km(distance: float) -> str:
    return f"{float(f'{distance:.2g}'):,g} km"


def _largest(will_do: Callable[[float], bool]) -> float:
    return next(filter(will_do, ROUND_SIZES_KM), ROUND_SIZES_KM[-1])
