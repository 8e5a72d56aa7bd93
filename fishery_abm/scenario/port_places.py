"""The harbours of a scenario's ports, at the start and after dated moves."""

from fishery_abm.core.arrays import Bools
from fishery_abm.core.errors import InputError, blame
from fishery_abm.core.limits import MAX_PORT_CELLS
from fishery_abm.geography.distance import open_sea
from fishery_abm.geography.harbours import Harbour, harbour_at_cell, harbour_at_lonlat
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.scenario.boats import PortSection
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import split_key


def place_ports(scenario: FleetScenario, mesh: HexMesh) -> dict[str, Harbour]:
    _check_routes(len(scenario.ports), mesh)
    is_open_sea, harbours = open_sea(mesh), {}
    for name, port in scenario.ports.items():
        with blame("ports", name, "lonlat" if port.lonlat else "cell"):
            harbours[name] = _harbour(port, mesh, is_open_sea)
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
            moves[rule] = name, _harbour(port, mesh, is_open_sea)
    return moves


def _check_routes(ports: int, mesh: HexMesh) -> None:
    if ports * mesh.size > MAX_PORT_CELLS:
        raise InputError(
            f"{ports:,} ports times {mesh.size:,} sea cells is past the limit of "
            f"{MAX_PORT_CELLS:,}. Use fewer ports or larger cells.",
            ("ports",),
        )


def _harbour(port: PortSection, mesh: HexMesh, is_open_sea: Bools) -> Harbour:
    if port.lonlat:
        return harbour_at_lonlat(mesh, is_open_sea, *port.lonlat)
    assert port.cell
    return harbour_at_cell(mesh, is_open_sea, *port.cell)
