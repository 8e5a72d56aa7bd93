"""The one reader for fishing effort.

    effort = read_effort("trips.csv", where={"gear": "OTB"}, columns={"effort": "days"})

Show `effort.notes` to the user: they say what was left out or assumed.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fishery_abm.core.errors import InputError, blame, check_known
from fishery_abm.geography.projection import Projection
from fishery_abm.io.effort import joins
from fishery_abm.io.effort.amounts import plan_effort, with_amounts
from fishery_abm.io.effort.catches import OF_CATCH, with_catch_file
from fishery_abm.io.effort.cells import CORNERS, Size, check_size
from fishery_abm.io.effort.faults import described, without_impossible
from fishery_abm.io.effort.files import Paths
from fishery_abm.io.effort.locating import centred, places_of
from fishery_abm.io.effort.records import Effort, Labels
from fishery_abm.io.effort.roles import AMOUNTS, ROLES
from fishery_abm.io.effort.rows import Rows, read_rows
from fishery_abm.io.effort.where import Conditions, Where
from fishery_abm.io.hauls.roles import numbered
from fishery_abm.io.tables.format import TableFormat

NAMEABLE = (
    *AMOUNTS,
    *(column.name for column in (*ROLES, *joins.OF_BOATS, *joins.OF_PORTS)),
    "boats.trip_hours",
    *OF_CATCH,
)


def read_effort(
    paths: Paths,
    *,
    columns: Mapping[str, str] | None = None,
    where: Conditions | None = None,
    boats: str | Path | None = None,
    catch: Paths | None = None,
    ports: str | Path | None = None,
    corner: str | None = None,
    cell_degrees: float | Size | None = None,
    saved_as: TableFormat | None = None,
    within: Projection | None = None,
) -> Effort:
    """Effort by cell, by trip or by position. Its `notes` say what was assumed or left out.

    Args:
        paths: Files, folders or zip files.
        columns: The file's own heading for a role, as in {"effort": "days", "catch": "cod+hake (kg)"}.
        where: By heading, the labels of the rows to keep, "!LABEL" for rows to drop, or a range such as "2..4".
        boats: A table of each boat's port, group or usual trip.
        catch: Catches by cell, by trip or by year.
        ports: A table of names, longitudes and latitudes.
        corner: Which point of a cell its place is: "centre", "south-west", and so on.
        cell_degrees: A cell's side, or its width and height. 0 for points.
        saved_as: How the files were saved, where they leave that in doubt.
        within: The map's box. Global Fishing Watch's files are cut to it as they are read.
    """
    saved_as, conditions = saved_as or TableFormat(), Where(where)
    named = {**saved_as.columns, **(columns or {})}
    for role in named:
        check_known("role", role, NAMEABLE, ("columns",))
        table = role.partition(".")[0]
        if "." in role and not {"boats": boats, "ports": ports, "catch": catch}[table]:
            raise InputError(f"{role} is a column of the file of {table}, and none is given.", ("columns",))
    if corner is not None:
        corner = {"center": "centre", "lower-left": "south-west"}.get(corner, corner)
        check_known("corner", corner, CORNERS, ("corner",))
    size = None if cell_degrees is None else check_size(cell_degrees)
    with blame("ports"):
        places, notes = joins.read_ports(Path(ports), named, saved_as) if ports else ({}, ())

    in_effort = named | {"catch": "none"} if catch else named
    rows = read_rows(paths, lambda roles: plan_effort(roles, in_effort), named, conditions, saved_as, within)
    if not len(rows.table):
        _refuse_empty(rows, conditions)
    effort = with_amounts(_labelled(rows, places).noting(*notes), rows, conditions)
    if len(effort):
        effort = without_impossible(effort)
    if not len(effort):
        _refuse_empty(rows, conditions)
    effort = centred(effort, rows, corner, size)
    is_cut = any("off the map" in note for note in rows.passed_over)
    del rows
    if boats:
        effort = joins.with_boats(effort, Path(boats), named, conditions, saved_as)
    if catch:
        with blame("catch"):
            effort = with_catch_file(effort, catch, named, conditions, saved_as, corner)
    if is_cut and effort.yearly_catch_kg:
        effort = effort.noting("The catch has no places, and none of it is put down to the effort off the map.")
    effort = joins.with_ports_matched(effort, Path(ports) if ports else None).noting(*conditions.check())
    if not (effort.amount > 0).any():
        raise InputError("no row that is kept has any effort. Check --where, or give --column effort=HEADING.")
    return effort.noting(*_on_withheld(effort), *_on_repeats(effort))


def _refuse_empty(rows: Rows, where: Where) -> None:
    if all(map(where.has_used, where.labels)):
        where.check()
    advice = "Check the file, the map and any --where."
    raise InputError(" ".join([f"no row of {rows.table.path} is left to use.", *rows.passed_over, advice]))


def _labelled(rows: Rows, places: joins.Places) -> Effort:
    """Every row, as yet with no amounts."""
    table = rows.table
    lon, lat, size, notes = places_of(rows)
    boat, group = (joins.labels_of(table.text[role]) if role in table.text else None for role in ("boat", "group"))
    port, places = joins.ports_of(table, places)
    return Effort(
        lon, lat, np.ones(len(table)), cell_degrees=size, port=port, boat=boat, group=group,
        trip=joins.trips_of(Labels.of(table.text["trip"]), boat) if "trip" in table.text else None,
        time=table.dates.get("time"), port_lonlat=places, file=rows.file, lines=table.lines,
        notes=(*table.notes, *rows.passed_over, *notes),
    )  # fmt: skip


def _on_withheld(effort: Effort) -> list[str]:
    if not effort.withheld.any():
        return []
    which = described(effort, effort.withheld)
    return [f"The effort is withheld or blank, and so unknown rather than zero, in {which}."]


def _on_repeats(effort: Effort) -> list[str]:
    """Two downloads may overlap, or be two versions of the same days."""
    if effort.file is None or len(effort.file.names) < 2 or effort.time is None:
        return []
    _, first, moment = np.unique(effort.time.view(np.int64), return_index=True, return_inverse=True)
    file, again = effort.file.codes, np.zeros(len(effort), dtype=bool)
    rows = np.flatnonzero(np.bincount(moment, file != file[first][moment])[moment])
    labels = [each.codes[rows] for each in (effort.boat, effort.port, effort.group) if each]
    same = numbered(len(rows), effort.lon[rows], effort.lat[rows], moment[rows], *labels)
    again[rows] = file[rows] != file[rows][np.unique(same, return_index=True)[1]][same]
    if not again.any():
        return []
    return [f"With the same place and time as a row of an earlier file, and added to it: {described(effort, again)}."]
