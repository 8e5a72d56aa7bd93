"""Ports and kinds of boat from tables, as the keys of a scenario."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from experiments.own_sea.guesses import Keys
from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.numbers import MISSING
from fishery_abm.common.files.places import PLACE, on_map
from fishery_abm.common.files.table import Column, Table, TableFormat, read_table
from fishery_abm.common.limits import MAX_TABLE_PORTS
from fishery_abm.common.mesh.projection import Projection


def _optional(name: str, *synonyms: str, units: Sequence[str] = ()) -> Column:
    return Column(name, synonyms, required=False, units=units)


PORT_COLUMNS = (
    Column("name", ("port", "port name", "harbour", "harbor", "town"), kind="text"),
    *PLACE,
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


def read_ports(path: Path, box: Projection, saved_as: TableFormat) -> tuple[dict[str, Keys], list[str]]:
    """Those on the map, and notes."""
    table = on_map(read_table(path, PORT_COLUMNS, saved_as), box)
    ports = dict(_rows(table))
    missing = MISSING | {str(code).lower() for code in saved_as.missing}
    for port in ports.values():
        if port.get("boat", "").lower() in missing:
            port.pop("boat", None)
        port["lonlat"] = [port.pop("lon"), port.pop("lat")]
    return ports, _notes(table)


def read_boats(path: Path, saved_as: TableFormat) -> tuple[dict[str, Keys], list[str]]:
    table = read_table(path, BOAT_COLUMNS, saved_as)
    return dict(_rows(table)), _notes(table)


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
