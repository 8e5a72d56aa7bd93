"""Reading the user's tables of ports and of kinds of boat."""

import itertools
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments.own_sea.eastings import read_places
from experiments.own_sea.landings import DAYS, LANDINGS
from experiments.own_sea.marks import Keys
from experiments.own_sea.units import TONNES_IN, divisors_in, scale_in, weights_in
from fishery_abm.core.errors import InputError, blame, quoted
from fishery_abm.core.limits import MAX_TABLE_PORTS
from fishery_abm.core.schema import Section
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.geography.projection import Projection
from fishery_abm.io.numbers import MISSING
from fishery_abm.io.tables.headings import words
from fishery_abm.io.tables.layout import listed_lines
from fishery_abm.io.tables.places import on_map
from fishery_abm.io.tables.table import Column, Table, TableFormat, distinct_files, read_table
from fishery_abm.scenario.assumptions import check_value
from fishery_abm.scenario.boats import BoatSection, FleetToday, PortSection

Named = tuple[dict[str, Keys], list[str]]
"""The keys of each port or kind of boat, and notes."""

PAID_BY = {"daily_cost": "day", "travel_cost_per_km": "km", "fixed_cost_per_year": "year"}


def _optional(name: str, *synonyms: str, units: Sequence[str] = ()) -> Column:
    return Column(name, synonyms, required=False, units=units)


TODAY_COLUMNS = (
    # A table may have their value beside their weight, so a heading with a unit of weight comes first.
    Column(
        LANDINGS,
        [f"landings {unit} {period}" for unit in TONNES_IN for period in ("", "yr", "year", "a year", "per year")],
        required=False,
        last_resorts=("tonnes", "catch tonnes", "catch t", "catch kg", "landings", "annual landings", "catch"),
        suits=lambda heading: weights_in(heading) is not None,
    ),
    _optional(DAYS, "sea days", "fishing days", "days fished", units=("days", "a", "per", "year", "yr", "y", "boat")),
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


def read_ports(
    path: Path, box: Projection, saved_as: TableFormat, crs: str | None = None, without: Collection[str] = ()
) -> Named:
    """Those on the map, and notes."""
    columns = [column for column in PORT_COLUMNS if column.name not in without]
    table = _with_today(on_map(read_places(path, columns, saved_as, crs, box), box), of_ports=True)
    ports = dict(_rows(table))
    missing = MISSING | {str(code).lower() for code in saved_as.missing}
    for port in ports.values():
        if port.get("boat", "").lower() in missing:
            port.pop("boat", None)
        port["lonlat"] = [port.pop("lon"), port.pop("lat")]
    return ports, _notes(table)


def read_boats(path: Path, saved_as: TableFormat, without: Collection[str] = ()) -> Named:
    columns = [column for column in BOAT_COLUMNS if column.name not in without]
    table = _with_costs(_with_today(read_table(path, columns, saved_as)))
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


def _with_today(table: Table, *, of_ports: bool = False) -> Table:
    """A port can land nothing while others fish. Any other 0 stands for a figure that is not known."""
    table = _in_tonnes(table)
    others_land = of_ports and LANDINGS in table.numbers and (table.numbers[LANDINGS] > 0).any()
    for key in (DAYS,) if others_land else (LANDINGS, DAYS):
        if key in table.numbers and (is_zero := table.numbers[key] == 0).any():
            table = replace(table, numbers={**table.numbers, key: np.where(is_zero, np.nan, table.numbers[key])})
            has_boats = is_zero & (table.numbers.get("initial_boats", 1) != 0)
            if has_boats.any():
                table = table.noting(
                    f"A 0 under {quoted(table.headings[key])} in {table.path.name} is read as not known, so those "
                    f"boats fish too: {listed_lines(table.lines[has_boats])}. If they do not, give their port 0 boats."
                )
    if (days := table.numbers.get(DAYS)) is not None:
        problem = f"has days at sea that are not from 1 to {DAYS_PER_YEAR}. Give those of one boat in a year."
        table.refuse((days < 1) | (days > DAYS_PER_YEAR), problem)
    return table


def _in_tonnes(table: Table) -> Table:
    """Landings in money, or in a unit that is in doubt, are not used."""
    numbers, heading = dict(table.numbers), table.headings.get(LANDINGS, "")
    landings = numbers.pop(LANDINGS, None)
    if landings is None or (weights := weights_in(heading, table.units[LANDINGS])) is None:
        alike = [each for each in table.unread if {"landings", "catch"} & set(words(each))]
        doubted = [heading] if heading else [each for each in alike if weights_in(each) is None]
        why = "is not used: landings need to be in tonnes, kg or lb a year."
        return replace(table, numbers=numbers).noting(*(f"{quoted(h)} in {table.path.name} {why}" for h in doubted))
    table.refuse(landings < 0, "has negative landings. Correct it.")
    table = replace(table, numbers=numbers | {LANDINGS: np.round(landings * max(weights, default=1.0), 6)})
    return table if weights else table.noting(f"{quoted(heading)} in {table.path.name} is read as tonnes a year.")


def _with_costs(table: Table) -> Table:
    """In whole units of money."""
    for key in [key for key in PAID_BY if key in table.numbers]:
        heading, unit = table.headings[key], table.units[key]
        if "%" in heading + unit or divisors_in(unit) - {PAID_BY[key]}:
            raise InputError(
                f"{table.path} gives {key} in {quoted(unit or '%')}. "
                f"Give it in money for each {PAID_BY[key]}, and say so."
            )
        if (scale := scale_in(unit)) != 1:
            table = replace(table, numbers={**table.numbers, key: np.round(table.numbers[key] * scale, 9)}).noting(
                f"{quoted(heading)} in {table.path.name} is multiplied by {scale:,.10g}, for its unit {quoted(unit)}."
            )
    return table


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
    without: Collection[str] = (),
) -> tuple[dict[str, Keys], dict[str, Keys], list[str]]:
    """The ports, the kinds of boat, and notes. The columns `without` are not read."""
    (port_files, port_copies), (boat_files, boat_copies) = distinct_files(port_files), distinct_files(boat_files)
    ports, port_notes = join_ports(
        {file: read_ports(file, box, formats["ports"], ports_crs, without) for file in port_files}
    )
    kinds, boat_notes = join_boats({file: read_boats(file, formats["boats"], without) for file in boat_files})
    _check_rows(ports, kinds)
    return ports, kinds, [*port_copies, *boat_copies, *port_notes, *boat_notes, *spell_kinds_alike(ports, kinds)]
