"""Reading the user's tables of ports and of kinds of boat."""

import itertools
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments.own_sea.eastings import read_places
from experiments.own_sea.marks import Keys
from fishery_abm.core.errors import InputError, blame, quoted
from fishery_abm.core.limits import MAX_TABLE_PORTS
from fishery_abm.core.schema import Section
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.geography.projection import Projection
from fishery_abm.io.numbers import MISSING
from fishery_abm.io.tables.headings import words
from fishery_abm.io.tables.places import on_map
from fishery_abm.io.tables.table import Column, Table, TableFormat, distinct_files, read_table
from fishery_abm.scenario.assumptions import check_value
from fishery_abm.scenario.boats import BoatSection, FleetToday, PortSection

Named = tuple[dict[str, Keys], list[str]]
"""The keys of each port or kind of boat, and notes."""

TONNES_IN = {
    **dict.fromkeys(("t", "tonne", "tonnes", "mt"), 1.0),
    **dict.fromkeys(("kg", "kgs"), 1e-3),
    **dict.fromkeys(("lb", "lbs"), 0.45359237e-3),
    "kt": 1e3,
}
A_YEAR = ("a", "per", "year", "yr", "y")


def _optional(name: str, *synonyms: str, units: Sequence[str] = ()) -> Column:
    return Column(name, synonyms, required=False, units=units)


TODAY_COLUMNS = (
    # A table may have their value beside their weight, so a heading with a unit of weight comes first.
    Column(
        "landings_tonnes",
        [f"landings {unit} {period}" for unit in TONNES_IN for period in ("", "yr", "year", "a year", "per year")],
        required=False,
        last_resorts=("tonnes", "catch tonnes", "catch t", "catch kg", "landings", "annual landings", "catch"),
    ),
    _optional("days_at_sea", "sea days", "fishing days", "days fished", units=("days", *A_YEAR, "boat")),
)
PORT_COLUMNS = (
    Column("name", ("port", "port name", "harbour", "harbor", "town"), kind="text"),
    Column("boat", ("kind", "boat type", "vessel type", "gear"), kind="text", required=False),
    _optional("initial_boats", "boats", "vessels", "number of boats", "number of vessels", "fleet size"),
    _optional("max_boats", "berths", "maximum boats"),
    _optional("min_boats", "minimum boats"),
    _optional("entry_profit_per_day"),
    _optional("entry_days"),
    _optional("start_year"),
    *TODAY_COLUMNS,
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
    _optional("fished_km2_per_day"),
    _optional("capacity_kg_per_day"),
    Column("fixed_cost_per_year", required=False),
    _optional("cost_share"),
    _optional("travel_share"),
    *TODAY_COLUMNS,
)


def read_ports(path: Path, box: Projection, saved_as: TableFormat, crs: str | None = None) -> Named:
    """Those on the map, and notes."""
    table = _with_today(on_map(read_places(path, PORT_COLUMNS, saved_as, crs, box), box))
    ports = dict(_rows(table))
    missing = MISSING | {str(code).lower() for code in saved_as.missing}
    for port in ports.values():
        if port.get("boat", "").lower() in missing:
            port.pop("boat", None)
        port["lonlat"] = [port.pop("lon"), port.pop("lat")]
    return ports, _notes(table)


def read_boats(path: Path, saved_as: TableFormat) -> Named:
    table = _with_today(read_table(path, BOAT_COLUMNS, saved_as))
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


def _with_today(table: Table) -> Table:
    """With its landings in tonnes. Those in money, or in a unit that is in doubt, are not used."""
    if (days := table.numbers.get("days_at_sea")) is not None:
        problem = f"has days at sea that are not from 1 to {DAYS_PER_YEAR}. Give those of one boat in a year."
        table.refuse((days < 1) | (days > DAYS_PER_YEAR), problem)
    numbers = dict(table.numbers)
    if (landings := numbers.pop("landings_tonnes", None)) is None:
        return table
    heading, stated = table.headings["landings_tonnes"], table.units["landings_tonnes"]
    unit = " ".join(word for word in words(stated) if word not in A_YEAR)
    if stated and unit not in TONNES_IN:
        note = f"{quoted(heading)} in {table.path.name} is not used: landings need to be in tonnes, kg or lb a year."
        return replace(table, numbers=numbers).noting(note)
    table.refuse(landings < 0, "has negative landings. Correct it.")
    table = replace(table, numbers=numbers | {"landings_tonnes": np.round(landings * TONNES_IN.get(unit, 1.0), 6)})
    is_clear = unit or "tonnes" in words(heading)
    return table if is_clear else table.noting(f"{quoted(heading)} in {table.path.name} is read as tonnes a year.")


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


def _check_rows(ports: Mapping[str, Keys], kinds: Mapping[str, Keys]) -> None:
    """Before other numbers are worked out from theirs."""
    homes: dict[str, list[type[Section]]] = {"ports": [PortSection], "boats": [FleetToday, BoatSection]}
    for table, rows in (("ports", ports), ("boats", kinds)):
        for name, keys in rows.items():
            for key, value in keys.items():
                for section in [each for each in homes[table] if key in each.model_fields][:1]:
                    with blame(table, name, key):
                        check_value(section, key, value)


def read_fleet(
    port_files: Sequence[Path],
    boat_files: Sequence[Path],
    formats: Mapping[str, TableFormat],
    box: Projection,
    ports_crs: str | None,
) -> tuple[dict[str, Keys], dict[str, Keys], list[str]]:
    """The ports, the kinds of boat, and notes."""
    (port_files, port_copies), (boat_files, boat_copies) = distinct_files(port_files), distinct_files(boat_files)
    ports, port_notes = join_ports({file: read_ports(file, box, formats["ports"], ports_crs) for file in port_files})
    kinds, boat_notes = join_boats({file: read_boats(file, formats["boats"]) for file in boat_files})
    _check_rows(ports, kinds)
    return ports, kinds, [*port_copies, *boat_copies, *port_notes, *boat_notes, *spell_kinds_alike(ports, kinds)]
