"""The ports and kinds of boat of a drafted scenario: from the user's tables, with illustrative values for the rest."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from experiments.own_sea import guesses
from experiments.own_sea.guesses import Keys
from experiments.own_sea.tables import join_boats, join_ports, read_boats, read_ports, spell_kinds_alike
from fishery_abm.io.tables.format import TableFormat
from fishery_abm.io.tables.stack import distinct_files
from fishery_abm.scenario.seascape import Seascape

ENTRY_SHARE = 0.4  # of a boat's daily cost


def draft_fleet(
    layout: Seascape,
    port_files: Sequence[Path],
    boat_files: Sequence[Path],
    formats: Mapping[str, TableFormat],
    ports_crs: str | None,
) -> tuple[Keys, list[str]]:
    """The tables `boats` and `ports`, and notes."""
    (port_files, port_copies), (boat_files, boat_copies) = distinct_files(port_files), distinct_files(boat_files)
    mesh, habitat, notes = layout.mesh, layout.habitat[0], list[str]()
    if port_files:
        box = mesh.require_projection("")
        ports, notes = join_ports({file: read_ports(file, box, formats["ports"], ports_crs) for file in port_files})
    else:
        places = guesses.port_places(mesh, habitat)
        ports = {f"port_{at}": {"lonlat": [round(lon, 5), lat]} for at, (lon, lat) in enumerate(places, 1)}
        at_sea = "" if mesh.faces_land.any() else ", and lie at sea, since the map has no land"
        notes.append(f"The ports are made up{at_sea}. Give real ones with --ports FILE, or edit them.")
    kinds, boat_notes = join_boats({file: read_boats(file, formats["boats"]) for file in boat_files})
    notes += boat_notes + spell_kinds_alike(ports, kinds)
    kinds = kinds or {port["boat"]: {} for port in ports.values() if "boat" in port} or {"boat": {}}
    usual = max(2, guesses.fleet_size(mesh, habitat) // len(ports))
    for port in ports.values():
        least = port.get("min_boats", 1)
        most = port.get("max_boats", max(2 * port["initial_boats"] if "initial_boats" in port else usual, least))
        port |= {"initial_boats": port.get("initial_boats", -(-most // 4)), "max_boats": most}
        port.setdefault("boat", list(kinds) if len(kinds) > 1 else next(iter(kinds)))
    illustrative = guesses.boat_keys(mesh, habitat, sum(port["max_boats"] for port in ports.values()))
    if boat_files and (filled := [key for key in illustrative if any(key not in kind for kind in kinds.values())]):
        tables = " or ".join(file.name for file in boat_files)
        notes.append(f"Where {tables} gives none, these have illustrative values: {', '.join(filled)}.")
    boats = {name: illustrative | keys for name, keys in kinds.items()}
    cheapest = min(boat["daily_cost"] for boat in boats.values())
    entry = {"entry_profit_per_day": guesses.rounded(ENTRY_SHARE * cheapest)} if cheapest > 0 else {}
    ports = {name: {"lonlat": port["lonlat"], **port, **entry} | port for name, port in ports.items()}
    return {"boats": boats, "ports": ports}, [*port_copies, *boat_copies, *notes]
