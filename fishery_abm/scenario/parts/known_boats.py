"""Real boats, one by one: a register of them, and the grounds that each knows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, blame, quoted, suggest
from fishery_abm.geography.boxes import overlap
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.io.tables.headings import Column
from fishery_abm.io.tables.places import PLACE, check_places
from fishery_abm.io.tables.table import Table, read_table
from fishery_abm.scenario.fleet_parts import fleet_part
from fishery_abm.scenario.parts.trips import LONGEST_HOURS, Trips

BOAT = Column("boat", ("vessel",), kind="text")
REGISTER = (
    BOAT,
    Column("port", kind="text"),
    Column("days_at_sea", required=False),
    Column("trip_hours", required=False),
)
SIZES = ("width_degrees", "height_degrees")
GROUNDS = (BOAT, *PLACE, Column("effort"), *(Column(name, required=False) for name in SIZES))
NOTED_LOSS = 0.01  # of a kind's known effort

fleet_part(__name__, "fleet_register", "a register of boats", stand_ins=("replayed",))
fleet_part(__name__, "known_grounds", "boats' known grounds", stand_ins=("replayed",))


class KnownBoat(NamedTuple):
    name: str
    activity: float
    """Its days at sea, over the mean of its kind."""
    trip_hours: float
    """NaN if its kind's holds."""
    row: int
    """In its kind's `grounds`."""


@dataclass(frozen=True, eq=False)
class KnownBoats:
    """Of one kind."""

    by_port: Mapping[str, list[KnownBoat]]
    grounds: csr_array
    """By boat and cell: the share of its effort."""
    notes: tuple[str, ...]


class _Scenario(Protocol):
    @property
    def boats(self) -> Mapping[str, Any]: ...
    @property
    def ports(self) -> Mapping[str, Any]: ...


def known_boats(scenario: _Scenario, mesh: HexMesh) -> dict[str, KnownBoats]:
    """By kind, for those that have a register."""
    found = {}
    for kind, boat in scenario.boats.items():
        if boat.fleet_register:
            with blame("boats", kind):
                found[kind] = _read(
                    boat.fleet_register, boat.known_grounds, mesh, _version(boat.fleet_register, boat.known_grounds)
                )
    return found


def check_register(scenario: _Scenario, known: Mapping[str, KnownBoats]) -> None:
    for kind, boats in known.items():
        homes, file = (
            [name for name, port in scenario.ports.items() if kind in port.boat],
            scenario.boats[kind].fleet_register,
        )
        for port in (port for port in boats.by_port if port not in homes):
            problem = f"{file.name} names {quoted(port)}, which is no port of this kind of boat. {suggest(port, homes)}"
            raise InputError(problem, ("boats", kind, "fleet_register"))


def register_notes(scenario: _Scenario, known: Mapping[str, KnownBoats]) -> Iterator[str]:
    for kind, boats in known.items():
        yield from boats.notes
        settings, listed = scenario.boats[kind], [each for port in boats.by_port.values() for each in port]
        idle = sum(
            max(0, len(each) - scenario.ports[port].first_boats(kind))
            for port, each in boats.by_port.items()
            if port in scenario.ports
        )
        if idle:
            yield f"{idle:,} boats in {settings.fleet_register.name} do not start, for want of initial_boats."
        if not settings.trips and any(np.isfinite(each.trip_hours) for each in listed):
            yield f"The trip_hours of {settings.fleet_register.name} are not read, as a {quoted(kind)} has no trips."
        over = sum(each.activity * settings.sailing_share > 1.01 * _most_share(settings.trips, each) for each in listed)
        if over and any(each.activity != 1 for each in listed):
            yield (
                f"{over:,} boats in {settings.fleet_register.name} cannot fit their days at sea into a year, so fish "
                f"less than their share. Lower the days_at_sea of {quoted(kind)}."
            )


def _most_share(trips: Trips | None, boat: KnownBoat) -> float:
    """Of the year, that it can be at sea."""
    if trips is None:
        return 1.0
    hours = boat.trip_hours if np.isfinite(boat.trip_hours) else trips.longest_hours
    return hours / (hours + trips.rest_hours)


def _version(*paths: Path | None) -> tuple[int, ...]:
    return tuple(
        part for path in paths if path and path.is_file() for part in (path.stat().st_mtime_ns, path.stat().st_size)
    )


@lru_cache(maxsize=8)
def _read(register: Path, grounds: Path | None, mesh: HexMesh, _file_version: tuple[int, ...]) -> KnownBoats:
    with blame("fleet_register"):
        table = read_table(register, REGISTER)
        by_port = _by_port(table)
    rows = {name: row for row, name in enumerate(table.text["boat"])}
    if grounds is None:
        return KnownBoats(by_port, csr_array((len(rows), mesh.size)), table.notes)
    with blame("known_grounds"):
        shares, notes = _grounds(read_table(grounds, GROUNDS), rows, mesh)
    return KnownBoats(by_port, shares, (*table.notes, *notes))


def _by_port(table: Table) -> dict[str, list[KnownBoat]]:
    names, ports, blank = table.text["boat"], table.text["port"], np.full(len(table), np.nan)
    table.refuse((names == "") | (ports == ""), "lacks its boat or its port. Fill it in.")
    is_first = np.isin(np.arange(len(table)), np.unique(names.astype(str), return_index=True)[1])
    table.refuse(~is_first, "names a boat for the second time. Keep one row for each.")
    days, hours = (table.numbers.get(name, blank) for name in ("days_at_sea", "trip_hours"))
    table.refuse(days <= 0, "has no days at sea. Give a number above 0, or leave it blank.")
    table.refuse((hours < 1) | (hours > LONGEST_HOURS), f"needs trip_hours from 1 to {LONGEST_HOURS:,}, or a blank.")
    activity = np.nan_to_num(days / np.nanmean(days), nan=1) if np.isfinite(days).any() else np.ones(len(table))
    by_port: dict[str, list[KnownBoat]] = {}
    for row, (name, port) in enumerate(zip(names, ports, strict=True)):
        by_port.setdefault(port, []).append(KnownBoat(name, float(activity[row]), float(hours[row]), row))
    return by_port


def _grounds(table: Table, rows: Mapping[str, int], mesh: HexMesh) -> tuple[csr_array, list[str]]:
    mesh.require_projection("Remove this key.")
    lon, lat, effort = (table.numbers[name] for name in ("lon", "lat", "effort"))
    table.refuse(np.isnan(lon + lat + effort), "lacks its place or its effort. Fill it in.")
    check_places(table)
    table.refuse(effort < 0, "has negative effort. Correct it.")
    boat = np.array([rows.get(name, -1) for name in table.text["boat"]], dtype=int)
    table.refuse(boat < 0, "names a boat that is not in the register. Add it there.")
    sizes: list[Floats] = [np.nan_to_num(table.numbers.get(name, 0 * lon)) for name in SIZES]
    table.refuse((np.minimum(*sizes) < 0) | (np.maximum(*sizes) > 10), "needs a width and height from 0 to 10 degrees.")
    places, place = np.unique(np.column_stack([lon, lat, *sizes]), axis=0, return_inverse=True)
    at_sea = overlap(mesh, *places.T)
    wet = at_sea.sum(axis=1)[place]
    lost = float(effort @ (wet == 0) / (effort.sum() or 1))
    if lost > 0.5:
        problem = f"{lost:.0%} of the effort in {table.path.name} is on land or off the map."
        raise InputError(f"{problem} Check the map, and that lon and lat are not swapped.")
    notes = [f"{lost:.0%} of the effort in {table.path.name} is on land or off the map, and is left out."]
    weights = np.divide(effort, wet, out=np.zeros(len(wet)), where=wet > 0)
    by_cell = csr_array((weights, (boat, place)), shape=(len(rows), len(places))) @ at_sea
    totals = by_cell.sum(axis=1)
    shares = csr_array(by_cell.multiply(1 / np.where(totals > 0, totals, 1)[:, None]))
    shares.eliminate_zeros()
    shares.sort_indices()
    return shares, [*table.notes, *notes * (lost >= NOTED_LOSS)]
