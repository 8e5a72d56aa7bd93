"""Catches that come in a file of their own: by cell, by trip, or as yearly totals."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.errors import InputError
from fishery_abm.core.wording import percent
from fishery_abm.io.effort import measures
from fishery_abm.io.effort.faults import described, without_impossible
from fishery_abm.io.effort.files import Paths
from fishery_abm.io.effort.joins import labels_of, trips_of
from fishery_abm.io.effort.locating import centred, places_of
from fishery_abm.io.effort.records import DatedCatch, Effort, Labels
from fishery_abm.io.effort.roles import Roles
from fishery_abm.io.effort.rows import Plan, Rows, read_rows, species_kg
from fishery_abm.io.effort.where import Where, some_of
from fishery_abm.io.hauls.roles import numbered
from fishery_abm.io.tables.format import TableFormat

OF_CATCH = tuple(f"catch.{role}" for role in ("lon", "lat", "cell", "trip", "boat", "date", "year", "month", "species"))
TOTALS = ("total", "totals", "all", "all species")


def with_catch_file(
    effort: Effort, paths: Paths, named: Mapping[str, str], where: Where, saved_as: TableFormat, corner: str | None
) -> Effort:
    def plan(roles: Roles) -> Plan:
        amount, notes = measures.catches(roles.titles, named.get("catch"))
        if amount is None:
            advice = notes[0] if notes else f"Give {measures.option('catch', 'HEADING (kg)')}, or (t) or (lb)."
            raise InputError(f"{roles.titles.path} has no column of catches in a known unit. {advice}")
        return Plan(roles, {"catch": amount}, basis="column", notes=tuple(notes))

    own = {role.removeprefix("catch."): heading for role, heading in named.items() if role in OF_CATCH}
    used = list(filter(where.has_used, where.labels))
    rows = read_rows(paths, plan, own, where, replace(saved_as, sheet=None))
    table, roles, kg = rows.table, rows.plan.roles, rows.table.numbers["catch"]
    table.refuse(kg < 0, "has a negative catch. Correct it, or if it is a code for no value, give --missing CODE.")
    if not np.isfinite(kg).any():
        raise InputError(f"no row of {table.path} that is kept has a catch. Check the file, and any --where.")
    effort = replace(effort, species_kg=species_kg(table, np.isfinite(kg))).noting(*table.notes)
    if uncut := [
        heading for heading in used if heading not in where.places(roles.header.headings) and heading != "year"
    ]:
        effort = effort.noting(
            f"{table.path.name} has no {some_of(uncut)}, so all of its catch is put down to the effort that is kept."
        )
    if "species" in table.text and len(names := labels_of(table.text["species"]).names) > 1:
        if total := next((name for name in names if name.lower() in TOTALS), None):
            pick = f"{table.headings['species']}={total}"
            raise InputError(f'{table.path} has totals beside its species. Give --where "{pick}".')
        effort = effort.noting(f"The catches of {some_of(names, 6)} in {table.path.name} are added up.")
    if effort.trip and "trip" in roles:
        boat = labels_of(table.text["boat"]) if "boat" in roles else None
        return _shared(effort, kg, _by_trip(effort, Labels.of(table.text["trip"]), boat), "trip", table.path.name)
    if "cell" in roles or ("lon" in roles and "lat" in roles):
        return _by_cell(effort, rows, corner)
    if "time" not in table.dates:
        raise InputError(f"{table.path} has no places, trips or years. Give --column catch.year=HEADING.")
    years = table.dates["time"].astype("M8[Y]")
    table.refuse(np.isnat(years) & (kg > 0), "has a catch but no year. Fill that in.")
    known = np.unique(years[np.isfinite(kg) & ~np.isnat(years)])
    totals = {int(year.astype(int)) + 1970: float(np.nansum(kg[years == year])) for year in known}
    return replace(effort, yearly_catch_kg=totals, dated_catch=DatedCatch.of(table.dates["time"], kg))


def _by_trip(effort: Effort, trip: Labels, boat: Labels | None) -> list[NDArray[Any]]:
    assert effort.trip
    if boat and effort.boat and not set(trip.names) & set(effort.trip.names):
        trip = trips_of(trip, boat, always=True)
    return [np.concatenate([effort.trip.text(), np.where(trip.codes < 0, "no trip", trip.text())])]


def _by_cell(effort: Effort, rows: Rows, corner: str | None) -> Effort:
    """On the coarser of the two grids, and by year or month if both have them."""
    table = rows.table
    lon, lat, size, notes = places_of(rows)
    caught = Effort(lon, lat, table.numbers["catch"], cell_degrees=size, time=table.dates.get("time"))
    caught = without_impossible(replace(caught, file=rows.file, lines=table.lines, notes=tuple(notes)))
    caught = centred(caught, rows, None if size else corner, None)
    grid = max(effort, caught, key=lambda each: np.prod(each.cell_degrees or 0))
    if grid.cell_degrees is None:
        raise InputError(f"{table.path} and the effort are both of points. Give both a column headed trip.")
    width, height = grid.cell_degrees
    east = (np.concatenate([effort.lon, caught.lon]) - grid.lon[0] + 180) % 360 - 180
    north = np.concatenate([effort.lat, caught.lat]) - grid.lat[0]
    keys, by = [np.floor(east / width + 0.5), np.floor(north / height + 0.5)], "cell"
    if effort.time is not None and caught.time is not None:
        by_year = np.dtype("M8[Y]") in (effort.time.dtype, caught.time.dtype)
        times = [each.astype("M8[Y]" if by_year else "M8[M]") for each in (effort.time, caught.time)]
        keys.append(np.concatenate(times).view(np.int64))
        by += " and year" if by_year else " and month"
    name = table.path.name
    notes = [f"In {name}: {note.replace('of the effort', 'of the catch')}" for note in caught.notes]
    if effort.time is None and caught.time is not None and len(np.unique(caught.time.astype("M8[Y]"))) > 1:
        notes.append(f"The effort has no times, so the years in {name} are added up. Pick some with --where year=2020.")
    if caught.time is not None and (effort.time is None or effort.time.dtype != caught.time.dtype):
        # A year's catch is a year's, though it is shared among the effort of a few months.
        groups = numbered(len(effort) + len(caught), *keys)
        is_used = np.isin(groups[len(effort) :], groups[: len(effort)][effort.amount > 0])
        dated = DatedCatch.of(caught.time[is_used], caught.amount[is_used])
        effort = replace(effort, dated_catch=dated if len(dated.kg) else None)
    return _shared(effort.noting(*notes), caught.amount, keys, by, name)


def _shared(effort: Effort, kg: NDArray[Any], keys: list[NDArray[Any]], by: str, name: str) -> Effort:
    """`keys` run over the rows of effort and then those of catch."""
    groups = numbered(len(effort) + len(kg), *keys)
    own, theirs, count = groups[: len(effort)], groups[len(effort) :], int(groups.max()) + 1
    fished = np.bincount(own, np.nan_to_num(effort.amount), count)
    totals = np.where(
        np.bincount(theirs, np.isfinite(kg), count), np.bincount(theirs, np.nan_to_num(kg), count), np.nan
    )
    is_matched = np.isfinite(totals) & (fished > 0)
    if not is_matched.any():
        raise InputError(f"no catch in {name} is of the same {by} as any effort. Check that the files go together.")
    catch_kg = effort.amount * (totals / np.where(is_matched, fished, np.nan))[own]
    notes = [f"The catches in {name} are shared among the rows of the same {by}, in proportion to effort."]
    if (lost := np.nansum(totals[~is_matched])) > 0:
        notes.append(f"Left out for having no effort in its {by}: {percent(lost / np.nansum(kg))} of the catch.")
    if (unknown := np.isnan(catch_kg) & (effort.amount > 0)).any():
        notes.append(f"{name} has no catch, which is then unknown, for {described(effort, unknown)}.")
    return replace(effort, catch_kg=catch_kg).noting(*notes)
