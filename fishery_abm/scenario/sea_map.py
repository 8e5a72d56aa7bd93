"""The mesh, habitat and starting fish that a fleet scenario's [sea] and [species] tables describe."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, blame
from fishery_abm.core.limits import MAX_SPAN_DEGREES
from fishery_abm.core.schema import LARGEST
from fishery_abm.geography.coast import generate_habitat
from fishery_abm.geography.distance import lakes
from fishery_abm.geography.hexes import LAND, HexMesh
from fishery_abm.geography.projection import Projection
from fishery_abm.geography.shore import Shore
from fishery_abm.io.rasters.elevation import SAY_POSITIVE, Elevations, read_elevations
from fishery_abm.io.rasters.relief import (
    SHALLOWEST_M,
    Relief,
    fading_offshore,
    hexes_over,
    read_shoreline,
    shoreline_heights,
    within_shoreline,
)
from fishery_abm.io.tables.format import table_format
from fishery_abm.io.tables.grid import load_grid
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.per_cell import is_by_area
from fishery_abm.scenario.sea import SeaSection


def starting_fish(species: SpeciesSection, mesh: HexMesh, habitat: Floats) -> Floats:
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
    if (share := species.unfished_share) == 0:
        problem = "deaths outrun growth, so there is no unfished level to start from. Add this value."
        raise InputError(problem, ("initial_population",))
    return habitat * species.cell_capacity(mesh.cell_km) * share


def _starting_field(grid: Floats, mesh: HexMesh) -> Floats:
    if grid.shape != mesh.shape:
        rows, cols = mesh.shape
        raise InputError(f"this grid is {len(grid)} by {grid.shape[1]}. Make it {rows} by {cols}, like the map.")
    for row, col in np.argwhere(mesh.sea & np.isnan(grid))[:1]:
        raise InputError(f"cell [{row}, {col}] is sea but has no value. Give it one; 0 means no fish.")
    for row, col in np.argwhere(~mesh.sea & (grid > 0))[:1]:
        raise InputError(f"cell [{row}, {col}] is land but has fish. Give it nan or 0.")
    return grid[mesh.sea]


NOTED_TRIM = 0.02  # of the box's span
NOTED_FILL = 0.01  # of the water
NOTED_SHALLOWS = 0.05  # of the water
LOWEST_POLDER_M = 7
PROBES_A_SIDE = 100


def real_map(
    sea: SeaSection, depth_ranges: Sequence[tuple[float, float]], *, by_area: bool
) -> tuple[HexMesh, Floats, list[str]]:
    """The mesh, the habitat that the map itself gives, and notes. With bathymetry, habitat is by depth range."""
    relief, notes = read_relief(sea)
    mesh, habitat = hexes_over(relief, sea.cell_km, depth_ranges)
    if sea.bathymetry and not mesh.size:
        problem = f"{sea.bathymetry} has no sea on this map. If its depths are positive, set {SAY_POSITIVE}."
        if sea.shoreline:
            problem = "this map has no sea at this cell size, and the shoreline counts lakes as land. Check the box."
        raise InputError(problem, ("shoreline" if sea.shoreline else "bathymetry",))
    if not sea.bathymetry and not (mesh.size and (mesh.terrain == LAND).any()):
        raise InputError(_without_coast(sea, relief.box, has_sea=bool(mesh.size)), ("bbox",))
    if sea.fill_lakes:
        filled, terrain = lakes(mesh), mesh.terrain.copy()
        terrain[mesh.row[filled], mesh.col[filled]] = LAND
        if filled.mean() >= NOTED_FILL:
            notes.append(
                f"sea.fill_lakes turns {filled.sum() * mesh.cell_area_km2:,.0f} km² into land, {filled.mean():.0%} of "
                "the water. If that is a sea behind a narrow strait, use smaller cells, or a box round it alone."
            )
        mesh, habitat = replace(mesh, terrain=terrain, filled=terrain != mesh.terrain), habitat[:, ~filled]
    if by_area:
        mesh = replace(mesh, shore=Shore.find(relief.box, relief.height_at, sea.cell_km))
    if not sea.bathymetry:
        habitat = fading_offshore(mesh, sea.placeholder_habitat_km or np.inf)
    elif by_area and not sea.shoreline and any(low < LOWEST_POLDER_M for low, _ in depth_ranges):
        heights = probe(relief)
        if (shallow := _share_of(heights > -LOWEST_POLDER_M, heights < 0)) >= NOTED_SHALLOWS:
            notes.append(
                f"{shallow:.0%} of this sea is under {LOWEST_POLDER_M} m deep. If some of that is land below sea "
                'level, add sea.shoreline = "world", which then says what is land.'
            )
    return mesh, habitat, notes


def _share_of(chosen: Bools, among: Bools) -> float:
    return float((chosen & among).sum() / max(1, among.sum()))


def read_relief(sea: SeaSection) -> tuple[Relief, list[str]]:
    asked = sea.box
    if not sea.bathymetry:
        assert asked
        return _shoreline(sea, asked), []
    elevations = read_bathymetry(sea)
    raster, notes = elevations.raster, list(elevations.notes)
    box = raster.extent.overlap(asked) if asked else raster.extent
    if box is None or box.span_degrees > MAX_SPAN_DEGREES:
        raise InputError(f"the bathymetry spans {raster.extent.describe_box()}. Give a box inside it.", ("bbox",))
    if asked and np.abs(np.subtract(astuple(box), astuple(asked))).max() > NOTED_TRIM * asked.span_degrees:
        notes.append(f"The bathymetry does not fill sea.bbox, so the map spans only {box.describe_box()}.")
    depths = Relief(box, elevations.sampler(), raster.values.size)
    if not sea.shoreline:
        return depths, notes
    shoreline = _shoreline(sea, box)
    if not (elevations.metres < 0).any():
        problem = f"{sea.bathymetry} has no sea on this map. If its depths are positive, set {SAY_POSITIVE}."
        raise InputError(problem, ("bathymetry",))
    if (dry := _share_of(probe(depths) >= 0, probe(shoreline) < 0)) >= NOTED_SHALLOWS:
        notes.append(
            f"{sea.bathymetry.name} has no depth for {dry:.0%} of the shoreline's sea, which is read as "
            f"{SHALLOWEST_M:g} m deep. If that is more than the inlets, check the file, or use a finer one."
        )
    return within_shoreline(shoreline, depths), notes


def _shoreline(sea: SeaSection, box: Projection) -> Relief:
    assert sea.shoreline
    with blame("shoreline"):
        return read_shoreline(sea.shoreline, box)


def read_bathymetry(sea: SeaSection) -> Elevations:
    assert sea.bathymetry
    with blame("shoreline"):
        shoreline = shoreline_heights(sea.shoreline) if sea.shoreline else None
    with blame("bathymetry"):
        return read_elevations(
            sea.bathymetry,
            sea.box,
            depths=sea.depths,
            variable=sea.variable,
            saved_as=table_format(sea.saved_as),
            crs=sea.crs,
            no_data=sea.no_data,
            shoreline=shoreline,
        )


def probe(relief: Relief) -> Floats:
    """Heights at points spread over the box."""
    box = relief.box
    lon, lat = np.linspace([box.west, box.south], [box.east, box.north], 2 * PROBES_A_SIDE + 1)[1::2].T
    return relief.height_at(*(each.ravel() for each in np.meshgrid(lon, lat)))


def _without_coast(sea: SeaSection, box: Projection, *, has_sea: bool) -> str:
    problem = (
        "this box has no land at this cell size. Widen it to a coast, or give bathymetry."
        if has_sea
        else "this box is all land at this cell size, and the shoreline counts lakes as land. Move it to a coast."
    )
    if sea.shoreline == "world" and max(-box.west, box.east) <= 90:
        heights = probe(read_shoreline("world", box.swapped()))
        if heights.min() < 0 < heights.max():
            return f"{problem} Longitude and latitude may be swapped, as there is a coast the other way round."
    return f"{problem} The order is west, south, east, north."


class SeaMap(NamedTuple):
    mesh: HexMesh
    habitat: Floats
    """By species and cell."""
    notes: tuple[str, ...]


def read_map(scenario: FleetScenario) -> SeaMap:
    sea, depths = scenario.sea, [species.depth_m for species in scenario.species.values() if species.depth_m]
    with blame("sea"):
        if sea.bathymetry or sea.shoreline:
            mesh, usual, notes = real_map(sea, depths, by_area=is_by_area(scenario))
        else:
            mesh, usual, notes = _drawn_map(sea)
    habitat = np.array(np.broadcast_to(usual, (len(scenario.species), mesh.size)))
    for index, (name, species) in enumerate(scenario.species.items()):
        if species.habitat:
            with blame("species", name, "habitat"):
                own, own_notes = species.habitat.on(mesh, by_area=is_by_area(scenario))
            habitat[index] = own * habitat[index] if sea.bathymetry else own
            notes += own_notes
        elif sea.shoreline and not sea.bathymetry and sea.placeholder_habitat_km is None:
            problem = (
                "a shoreline says nothing of habitat. Give the species its own, or add sea.placeholder_habitat_km."
            )
            raise InputError(problem, ("species", name, "habitat"))
    return SeaMap(mesh, habitat, tuple(dict.fromkeys(notes)))


def _drawn_map(sea: SeaSection) -> tuple[HexMesh, Floats, list[str]]:
    with blame("coast" if sea.coast else "habitat"):
        if sea.coast:
            grid = generate_habitat(sea.coast, np.random.default_rng(sea.coast.seed))
        else:
            grid = load_grid(sea.habitat or (), largest=1, saved_as=table_format(sea.saved_as))
        land = np.isnan(grid)
        if land.all():
            raise InputError("the map has no sea. Give at least one cell a value from 0 to 1.")
    notes = []
    # Spreadsheets can leave empty cells past the end of a table.
    if isinstance(sea.habitat, Path) and (land[-1].all() or land[:, -1].all()):
        notes.append(f"The last row or column of {sea.habitat.name} holds no value, and is read as land.")
    mesh = HexMesh.from_land(land, sea.cell_km)
    return mesh, grid[mesh.sea], notes
