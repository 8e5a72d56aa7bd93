"""What tables of boats and of ports add to the rows of effort."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.effort.faults import described
from fishery_abm.io.effort.measures import trip_length
from fishery_abm.io.effort.records import Effort, Labels
from fishery_abm.io.effort.roles import BOATS, GROUPS, NO_COLUMN, PLACE, PORTS, rows_under, text_column, titles_of
from fishery_abm.io.effort.rows import added
from fishery_abm.io.effort.times import cells_of
from fishery_abm.io.effort.where import Where, some_of
from fishery_abm.io.hauls.roles import label, numbered
from fishery_abm.io.tables.format import TableFormat
from fishery_abm.io.tables.headings import Column
from fishery_abm.io.tables.layout import Header, choose_header
from fishery_abm.io.tables.places import check_places
from fishery_abm.io.tables.sources import read_sources
from fishery_abm.io.tables.table import Table, read_under

Places = dict[str, tuple[float, float]]
OF_BOATS = (
    replace(text_column("boats.boat", f"boat {BOATS} id name"), required=True),
    text_column("boats.port", f"port {PORTS}"),
    text_column("boats.group", f"group {GROUPS}"),
)
OF_PORTS = (
    replace(text_column("ports.name", f"port name {PORTS} locode"), required=True),
    *(
        replace(c, name=f"ports.{c.name}", synonyms=(c.name, f"port {c.name}", *c.synonyms), required=True)
        for c in PLACE
    ),
)
SAME_PORT_DEGREES = 0.02


def labels_of(cells: NDArray[np.object_]) -> Labels:
    """Ancona and ANCONA are one, as are 73 and 73.0. The first spelling is kept."""
    import pandas as pd  # slow to load, and most scenarios read no table

    codes, distinct = pd.factorize(cells)
    spellings = {"": ""}
    return Labels.of(spellings.setdefault(label(cell), cell) for cell in distinct)[codes]


def trips_of(trip: Labels, boat: Labels | None, *, always: bool = False) -> Labels:
    """Where boats number their trips alike, a trip's name starts with its boat's."""
    if boat is None:
        return trip
    is_named = trip.codes >= 0
    pairs = numbered(int(is_named.sum()), trip.codes[is_named], boat.codes[is_named])
    if pairs.max(initial=-1) < len(trip.names) and not always:
        return trip
    first = np.flatnonzero(is_named)[np.unique(pairs, return_index=True)[1]]
    codes = np.full(len(is_named), -1, dtype=np.int32)
    codes[is_named] = pairs
    return Labels(codes, tuple(boat[first].text() + "/" + trip[first].text()))


def _header(path: Path, columns: Sequence[Column], named: Mapping[str, str], saved_as: TableFormat) -> Header:
    columns = [column for column in columns if named.get(column.name) != NO_COLUMN or column.required]
    saved_as = replace(saved_as, columns={c.name: named[c.name] for c in columns if c.name in named}, sheet=None)
    return choose_header(read_sources(path, saved_as), columns, saved_as)


def with_boats(effort: Effort, path: Path, named: Mapping[str, str], where: Where, saved_as: TableFormat) -> Effort:
    """Each boat's port, group and usual trip, for the rows that have none of their own."""
    if effort.boat is None:
        raise InputError(f"the effort names no boats to look up in {path}. Give --column boat=HEADING.", ("boats",))
    header = _header(path, OF_BOATS, named, saved_as)
    own = named.get("boats.trip_hours")
    titles = titles_of(header, rows_under(header))
    hours, notes = (None, []) if own == NO_COLUMN else trip_length(titles, own, "boats.trip_hours")
    # A column that the effort has too has been used already.
    conditions = {heading: at for heading, at in where.places(header.headings).items() if not where.has_used(heading)}
    numeric = {f"#{at}": [at] for at in (hours.factors if hours else ())}
    worded = {f"where {heading}": [at] for heading, at in conditions.items()}
    columns = [*OF_BOATS, *map(Column, numeric), *(Column(name, kind="text") for name in worded)]
    table = read_under(replace(header, positions=header.positions | numeric | worded), columns, saved_as)

    row_of = {label(name): row for row, name in enumerate(table.text["boats.boat"])}
    found = np.array([*(row_of.get(label(name), -1) for name in effort.boat.names), -1])
    if (found < 0).all():
        raise InputError(
            f"none of the boats, such as {some_of(effort.boat.names, 3)}, is in {path} under "
            f"{quoted(table.headings['boats.boat'])}. Give --column boats.boat=HEADING."
        )
    rows = found[effort.boat.codes]
    if len(row_of) < len(table):
        notes.append(f"Some boats have several rows in {path.name}, and the last of each is used.")
    if (rows < 0).any():
        notes.append(f"Of boats that are not in {path.name}: {described(effort, rows < 0)}.")

    def filled(own: Labels | None, name: str) -> Labels | None:
        if name not in table.text:
            return own
        theirs = np.append(table.text[name], "")[rows]
        return labels_of(theirs if own is None else np.where(own.codes < 0, theirs, own.text()))

    effort = replace(effort, port=filled(effort.port, "boats.port"), group=filled(effort.group, "boats.group"))
    if hours and effort.trip_hours is None:
        usual = added(table, hours)
        table.refuse(usual < 0, "has a trip of negative length. Correct it, or leave it blank.")
        effort = replace(effort, trip_hours=np.append(usual, np.nan)[rows])
    elif not (conditions or table.text.keys() & {"boats.port", "boats.group"}):
        notes.append(
            f"{path.name} adds nothing. Name a column with --column boats.port=HEADING or boats.group=HEADING."
        )
    if conditions:
        keeps = [where.keeps(heading, cells_of(table, f"where {heading}")) for heading in conditions]
        unlisted_stay = all(each.startswith("!") for heading in conditions for each in where.labels[heading])
        kept = np.append(np.all(keeps, axis=0), unlisted_stay)[rows]
        if not kept.all():
            notes.append(f"Left out by {some_of(list(conditions))} in {path.name}: {described(effort, ~kept)}.")
        effort = effort.select(kept)
    return effort.noting(*table.notes, *notes)


def read_ports(path: Path, named: Mapping[str, str], saved_as: TableFormat) -> tuple[Places, tuple[str, ...]]:
    table = read_under(_header(path, OF_PORTS, named, saved_as), OF_PORTS, saved_as)
    table = replace(table, numbers={axis: table.numbers[f"ports.{axis}"] for axis in ("lon", "lat")})
    table = table.without(np.isnan(table.numbers["lon"] + table.numbers["lat"]), "for having no position")
    check_places(table)
    places: Places = {}
    for row, name in enumerate(table.text["ports.name"]):
        place = _place(table.numbers["lon"][row], table.numbers["lat"][row])
        if places.setdefault(name, place) != place:
            raise InputError(f"{table.where(row)} gives {quoted(name)} a second place. Name the ports apart.")
    return places, table.notes


def _place(lon: float, lat: float) -> tuple[float, float]:
    return float(lon - 360 * (lon > 180)), float(lat)


def ports_of(table: Table, listed: Places) -> tuple[Labels | None, Places]:
    """Each row's port, and the ports' places. A port that has only a place takes the name of a listed one there."""
    port = labels_of(table.text["port"]) if "port" in table.text else None
    if not {"port_lon", "port_lat"} <= table.numbers.keys():
        return port, listed
    lon, lat = table.numbers["port_lon"], table.numbers["port_lat"]
    table.refuse((np.abs(lat) > 90) | (np.abs(lon) > 360), "does not have its port in degrees, or has them swapped.")
    codes = numbered(len(table), lon, lat, *([] if port is None else [port.codes]))
    names, places = [], Places()
    for row in np.unique(codes, return_index=True)[1]:
        name = port.names[port.codes[row]] if port and port.codes[row] >= 0 else ""
        if np.isfinite(lon[row] + lat[row]):
            east, north = place = _place(lon[row], lat[row])
            away = {each: np.hypot(at[0] - east, at[1] - north) for each, at in listed.items()}
            near = [each for each in sorted(away, key=away.__getitem__) if away[each] < SAME_PORT_DEGREES]
            by_place = f"{abs(north):.3f}{'NS'[north < 0]} {abs(east):.3f}{'EW'[east < 0]}"
            name = name or (near[0] if near else by_place)
            places.setdefault(name, place)
        names.append(name)
    return Labels.of(names)[codes], places | listed


def with_ports_matched(effort: Effort, path: Path | None) -> Effort:
    """With the places under the effort's own spellings of the ports, and a note of any that have none."""
    if effort.port is None:
        return effort
    spellings = {label(name): name for name in effort.port.names}
    places = {spellings.get(label(name), name): place for name, place in effort.port_lonlat.items()}
    effort = replace(effort, port_lonlat=places)
    assert effort.port
    used = [effort.port.names[code] for code in np.unique(effort.port.codes) if code >= 0]
    if path and (lacking := [name for name in used if name not in places]):
        which = described(effort, effort.port.named(*lacking))
        return effort.noting(f"{path.name} has no place for {some_of(lacking, 5)}: {which}.")
    return effort
