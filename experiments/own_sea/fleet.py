"""The ports and kinds of boat of a drafted scenario: from the user's tables, with illustrative values for the rest."""

import itertools
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from experiments.own_sea import guesses
from experiments.own_sea.eastings import read_places
from experiments.own_sea.guesses import Keys
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.limits import MAX_TABLE_PORTS
from fishery_abm.geography.projection import Projection
from fishery_abm.io.numbers import MISSING
from fishery_abm.io.tables.places import on_map
from fishery_abm.io.tables.table import Column, Table, TableFormat, distinct_files, read_table
from fishery_abm.scenario.seascape import Seascape

Named = tuple[dict[str, Keys], list[str]]
"""The keys of each port or kind of boat, and notes."""

ENTRY_SHARE = 0.4  # of a boat's daily cost


def _optional(name: str, *synonyms: str, units: Sequence[str] = ()) -> Column:
    return Column(name, synonyms, required=False, units=units)


PORT_COLUMNS = (
    Column("name", ("port", "port name", "harbour", "harbor", "town"), kind="text"),
    Column("boat", ("kind", "boat type", "vessel type", "gear"), kind="text", required=False),
    _optional("initial_boats", "boats", "vessels", "number of boats", "number of vessels", "fleet size"),
    _optional("max_boats", "berths", "maximum boats"),
    _optional("min_boats", "minimum boats"),
    _optional("entry_profit_per_day"),
    _optional("entry_days"),
    _optional("start_year"),
)
BOAT_COLUMNS = (
    Column("name", ("boat", "kind", "type", "boat type", "vessel type", "gear"), kind="text"),
    _optional("efficiency"),
    _optional("capacity_per_day", "capacity", units=("fish", "per", "a", "day")),
    _optional("speed_kmh", "speed", units=("kmh", "km", "h", "kph", "hr")),
    Column("travel_cost_per_km", ("cost per km",), required=False),
    Column("daily_cost", ("cost per day",), required=False),
    _optional("hours_per_day"),
    _optional("trip_days"),
    _optional("explore_probability"),
)


def read_ports(path: Path, box: Projection, saved_as: TableFormat, crs: str | None = None) -> Named:
    """Those on the map, and notes."""
    table = on_map(read_places(path, PORT_COLUMNS, saved_as, crs, box), box)
    ports = dict(_rows(table))
    missing = MISSING | {str(code).lower() for code in saved_as.missing}
    for port in ports.values():
        if port.get("boat", "").lower() in missing:
            port.pop("boat", None)
        port["lonlat"] = [port.pop("lon"), port.pop("lat")]
    return ports, _notes(table)


def read_boats(path: Path, saved_as: TableFormat) -> Named:
    table = read_table(path, BOAT_COLUMNS, saved_as)
    return dict(_rows(table)), _notes(table)


def join_ports(files: Mapping[Path, Named]) -> Named:
    """Two towns may share a name, and two fleets a harbour, so a name that clashes gets its file's added."""
    ports: dict[str, Keys] = {}
    notes = [note for _, said in files.values() for note in said]
    spellings: dict[str, str] = {}
    for path, (rows, _) in files.items():
        for name, keys in rows.items():
            earlier = spellings.get(name.casefold())
            if earlier and ports[earlier] == keys:
                notes.append(f"The port {quoted(name)} of {path.name} repeats an earlier file's, and counts once.")
                continue
            others = (f"{name} ({path.stem}{f' {count}' if count > 1 else ''})" for count in itertools.count(1))
            free = next(each for each in itertools.chain([name], others) if each.casefold() not in spellings)
            if earlier:
                notes.append(
                    f"An earlier file has a port {quoted(earlier)} with other values, so both are kept, and that of "
                    f"{path.name} is called {quoted(free)}."
                )
            ports[free], spellings[free.casefold()] = keys, free
    if len(ports) > MAX_TABLE_PORTS:
        raise InputError(f"the tables have {len(ports):,} ports to use, past the limit of {MAX_TABLE_PORTS:,}.")
    return ports, notes


def join_boats(files: Mapping[Path, Named]) -> Named:
    """Ports refer to a kind by its name, so the files that share one must agree about it."""
    kinds: dict[str, Keys] = {}
    notes = [note for _, said in files.values() for note in said]
    spellings: dict[str, str] = {}
    given_in: dict[tuple[str, str], Path] = {}
    for path, (rows, _) in files.items():
        for name, keys in rows.items():
            if name.casefold() in spellings:
                notes.append(f"The kind of boat {quoted(name)} is in several files, and takes the values of all.")
            kind = kinds.setdefault(spellings.setdefault(name.casefold(), name), {})
            for key, value in keys.items():
                first = given_in.setdefault((name.casefold(), key), path)
                if kind.setdefault(key, value) != value:
                    raise InputError(
                        f"the kind of boat {quoted(name)} has {key} {kind[key]} in {first}, and {value} in {path}. "
                        "Rename one, or make them agree."
                    )
    return kinds, notes


def spell_kinds_alike(ports: dict[str, Keys], kinds: Iterable[str]) -> list[str]:
    """Respell the ports' kinds of boat as in `kinds`, or else as at the first port that has each. Returns notes."""
    spellings, notes = {kind.casefold(): kind for kind in kinds}, []
    for port in ports.values():
        if given := port.get("boat"):
            port["boat"] = spellings.setdefault(given.casefold(), given)
            if port["boat"] != given:
                notes.append(f"The kind of boat {quoted(given)} is read as {quoted(port['boat'])}.")
    return notes


def _rows(table: Table) -> Iterator[tuple[str, Keys]]:
    """Each row's name, and the values that are not blank."""
    if len(table) > MAX_TABLE_PORTS:
        raise InputError(f"{table.path} has {len(table):,} rows to use, past the limit of {MAX_TABLE_PORTS:,}.")
    text = {key: [unicodedata.normalize("NFC", cell) for cell in cells] for key, cells in table.text.items()}
    names = text.pop("name")
    table.refuse(table.text["name"] == "", "has no name. Give it one.")
    folded = [name.casefold() for name in names]
    table.refuse(np.array([name in folded[:at] for at, name in enumerate(folded)]), "repeats a name. Change one.")
    for at, name in enumerate(names):
        numbers = {key: float(values[at]) for key, values in table.numbers.items() if not np.isnan(values[at])}
        keys: Keys = {key: int(value) if value.is_integer() else value for key, value in numbers.items()}
        yield name, keys | {key: values[at] for key, values in text.items() if values[at]}


def _notes(table: Table) -> list[str]:
    unused = f"These columns of {table.path.name} are not used: {', '.join(map(quoted, table.unread))}."
    return [*table.notes, *([unused] if table.unread else [])]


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
