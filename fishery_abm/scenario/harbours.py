"""The sea cell that each port's boats leave from, at the start and after dated moves."""

from dataclasses import dataclass, replace

import numpy as np

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, blame
from fishery_abm.core.limits import MAX_PORT_CELLS
from fishery_abm.geography.distance import open_sea
from fishery_abm.geography.hexes import LAND, NO_CELL, UNMAPPED, HexMesh
from fishery_abm.scenario.boats import PortSection
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import split_key

TOWN_KM = 3


@dataclass(frozen=True)
class Harbour:
    cell: int
    remark: str | None = None
    """What the user should know about where it ended up."""
    is_beside_its_town: bool = False
    """Whether it only moved from land to the water nearby, as a port that is given by a town's centre must."""


def harbour_at_cell(mesh: HexMesh, is_open_sea: Bools, row: int, col: int, *, in_degrees: bool = False) -> Harbour:
    """A cell of water is taken at its word, even in a pond."""
    mesh.require_on_map(row, col)
    cell = int(mesh.cell_at[row, col])
    if cell == NO_CELL:
        return _moved(mesh, is_open_sea, mesh.centre_km(row, col), row, col, in_degrees)
    if not is_open_sea[cell]:
        return Harbour(cell, "lies on water that is cut off from the open sea, so its boats can fish only there")
    return Harbour(cell)


def harbour_at_lonlat(
    mesh: HexMesh, is_open_sea: Bools, lon: float, lat: float, *, in_degrees: bool = False
) -> Harbour:
    projection = mesh.require_projection("Give cell = [row, column] instead.")
    if not projection.holds(lon, lat):
        swapped = projection.holds(lat, lon)
        remedy = "They look swapped: give longitude first." if swapped else "Give [longitude, latitude] inside it."
        raise InputError(f"[{lon:g}, {lat:g}] is off the map, which spans {projection.describe_box()}. {remedy}")
    place_km = np.array(projection.to_km(lon, lat))
    row, col = (int(index) for index in np.clip(mesh.locate(*place_km), 0, np.subtract(mesh.shape, 1)))
    cell = int(mesh.cell_at[row, col])
    if cell != NO_CELL and is_open_sea[cell]:
        return Harbour(cell)
    harbour = _moved(mesh, is_open_sea, place_km, row, col, in_degrees)
    is_on_land = mesh.terrain[row, col] == LAND and not (mesh.filled is not None and mesh.filled[row, col])
    is_near = np.hypot(*(mesh.centres_km[harbour.cell] - place_km)) < TOWN_KM + mesh.cell_km
    return replace(harbour, is_beside_its_town=bool(is_on_land and is_near))


def _moved(mesh: HexMesh, is_open_sea: Bools, place_km: Floats, row: int, col: int, in_degrees: bool) -> Harbour:
    away_km = np.where(is_open_sea, np.hypot(*(mesh.centres_km - place_km).T), np.inf)
    cell = int(np.round(away_km, 9).argmin())
    where = {LAND: "on land", UNMAPPED: "where the map has no data"}.get(mesh.terrain[row, col], "off the open sea")
    if mesh.filled is not None and mesh.filled[row, col]:
        where = "in water that sea.fill_lakes turns into land"
    to = f"the nearest cell of the open sea, [{mesh.row[cell]}, {mesh.col[cell]}]"
    if in_degrees and mesh.projection:
        lon, lat = mesh.projection.to_lonlat(*mesh.centres_km[cell])
        to = f"the nearest open sea, at longitude {lon:.3f} and latitude {lat:.3f}"
    return Harbour(cell, f"was given {where}, and moved {away_km[cell]:.1f} km to {to}")


def place_ports(scenario: FleetScenario, mesh: HexMesh) -> dict[str, Harbour]:
    _check_routes(len(scenario.ports), mesh)
    is_open_sea, harbours = open_sea(mesh), {}
    for name, port in scenario.ports.items():
        with blame("ports", name, "lonlat" if port.lonlat else "cell"):
            harbours[name] = _harbour(port, mesh, is_open_sea, scenario.in_real_units)
    return harbours


def place_moves(scenario: FleetScenario, mesh: HexMesh) -> dict[str, tuple[str, Harbour]]:
    """For each rule that moves a port: the port, and where it puts it."""
    keys = {rule: split_key(change.key) for rule, change in scenario.changes.items()}
    ports = {rule: key[1] for rule, key in keys.items() if key[-1] in PortSection.one_of}
    if not ports:
        return {}
    _check_routes(len(scenario.ports) + len(ports), mesh)
    is_open_sea, moves = open_sea(mesh), {}
    for rule, name in ports.items():
        port = scenario.after_changes([rule]).ports[name]
        with blame("rules", rule, "value"):
            moves[rule] = name, _harbour(port, mesh, is_open_sea, scenario.in_real_units)
    return moves


def _check_routes(ports: int, mesh: HexMesh) -> None:
    if ports * mesh.size > MAX_PORT_CELLS:
        raise InputError(
            f"{ports:,} ports times {mesh.size:,} sea cells is past the limit of "
            f"{MAX_PORT_CELLS:,}. Use fewer ports or larger cells.",
            ("ports",),
        )


def _harbour(port: PortSection, mesh: HexMesh, is_open_sea: Bools, in_degrees: bool) -> Harbour:
    if port.lonlat:
        return harbour_at_lonlat(mesh, is_open_sea, *port.lonlat, in_degrees=in_degrees)
    assert port.cell
    return harbour_at_cell(mesh, is_open_sea, *port.cell, in_degrees=in_degrees)
