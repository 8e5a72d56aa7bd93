"""The effort, laid out on a scenario's sea for fitting."""

from dataclasses import dataclass, replace

import numpy as np

from experiments.effort_fit import keys
from experiments.effort_fit.cells import cells_of, cut_to_the_map
from experiments.effort_fit.choice import Decay, leaves_out_steaming
from experiments.effort_fit.findings import Findings
from experiments.effort_fit.fleets import (
    FLEET_REACH,
    FLEET_SHARE,
    LAST_REACH,
    NOBODY,
    Boats,
    boats_of,
    far_km,
    groups_of,
    is_named,
    match_ports,
    unmatched_note,
    unused_labels,
    usual_hours,
)
from experiments.effort_fit.law import shared_out
from experiments.effort_fit.seasons import weighed_by_season
from experiments.effort_fit.tallies import Tally, unknown_cells
from experiments.effort_fit.waters import Waters, finer_km, hexes_of
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import InputError, dotted, quoted
from fishery_abm.core.wording import amount, counted, listed, percent
from fishery_abm.geography.hexes import NO_CELL, HexMesh
from fishery_abm.io.effort.placing import on_map
from fishery_abm.io.effort.records import Effort
from fishery_abm.scenario.boats import USUAL_MISJUDGEMENT
from fishery_abm.today.trials import before_the_run

FEWEST_CELLS = 3
MOST_LOST = 0.5
LENGTHENING, MOST_LENGTHENINGS, SIZE_MISS = 1.5, 8, 0.01


@dataclass(frozen=True, eq=False)
class Evidence:
    effort: Effort
    mesh: HexMesh
    wet_share: Floats
    """By hex."""
    waters: Waters
    port_names: dict[str, str]
    tally: Tally
    has_ports: bool
    boats: Boats | None
    group_of_boat: Ints


def lay_out(found: Findings, effort: Effort, *, keep_cells: bool) -> Evidence:
    """On hexes that are fine enough, with its ports in the scenario, and with boats that can reach it."""
    mesh, wet_share = hexes_of(found.stated)
    if not keep_cells and (cell_km := finer_km(found.stated, mesh, on_map(effort, mesh))):
        found.set(("sea", "cell_km"), cell_km)
        found.notes.append(
            f"sea.cell_km is {cell_km:g}, as cells of {mesh.cell_km:g} km would blur the effort's. Runs take up to "
            f"{(mesh.cell_km / cell_km) ** 2:.0f} times as long for each step of the fish. To keep a size, --set it."
        )
        mesh, wet_share = hexes_of(found.scenario)
    effort = cut_to_the_map(on_map(effort, mesh), mesh)
    cells = cells_of(effort, mesh)
    if not (is_placed := cells.of_row != NO_CELL).all():
        effort, cells = effort.select(is_placed), replace(cells, of_row=cells.of_row[is_placed])
        found.notes.append(f"Left out, with next to no sea in their cells: {counted((~is_placed).sum(), 'row')}.")
    published = np.nan_to_num(effort.amount)
    if len(np.unique(cells.of_row[published > 0])) < FEWEST_CELLS:
        raise InputError(
            f"the effort lies in under {FEWEST_CELLS} cells, which is no map. Use smaller ones, or more data."
        )

    names, added = match_ports(found.stated, effort, mesh)
    for name, lonlat in added.items():
        found.set(("ports", name), {"lonlat": lonlat, "boat": found.kind, "initial_boats": 0, "max_boats": 0})
    if added:
        found.notes.append(f"The effort adds {counted(len(added), 'port')}: {listed([quoted(n) for n in added])}.")
    found.notes += unmatched_note(effort, names)
    waters = weighed_by_season(Waters.of(before_the_run(found.scenario), mesh), effort, cells)
    numbers = [
        waters.ports.index(names[n]) if n in names else NOBODY for n in (effort.port.names if effort.port else ())
    ]
    port = np.array([*numbers, NOBODY])[effort.port.codes if effort.port else np.full(len(effort), NOBODY)]

    km, speed_kmh = cells.mean_of(waters.distance_km), found.boat.speed_kmh
    km2 = waters.open_share @ cells.hexes.T * ~unknown_cells(effort, cells)
    boats = boats_of(effort, published, cells.of_row, port, km, speed_kmh)
    has_ports, everyone = bool(boats) or is_named(port, published), np.zeros(len(effort), dtype=int)
    found.notes += unused_labels(effort, port, boats)
    if (hours := usual_hours(effort, everyone, 1)) is not None:
        found.set_boat("trips.longest_hours", float(hours[0]))
        found.set_boat("trip_days", 1.0)
    ports: Ints = np.arange(len(km))
    ranges: Floats = np.full(len(km), found.boat.range_km)
    group_of_boat, sizes = boats.port if boats else ports[:0], None
    if boats and boats.trip_hours is not None:
        ports, ranges, group_of_boat = groups_of(boats, speed_kmh)
    if boats:
        port = np.append(group_of_boat, NOBODY)[boats.of_row]
    elif not has_ports:
        port[:] = NOBODY
        if not all(found.is_placeholder("ports", name, "initial_boats") for name in waters.ports if name not in added):
            sizes = np.array([each.initial_boats for each in before_the_run(found.scenario).ports.values()], float)
    tally = Tally(cells, port, ports, ranges, km, km2, sizes if sizes is not None and sizes.any() else None)
    if not (boats and boats.trip_hours is not None):
        tally = _within_range(found, tally, effort, has_ports=has_ports, is_from_data=hours is not None)
    _account_for(found, tally, published, boats)
    return Evidence(effort, mesh, wet_share, waters, names, tally, has_ports, boats, group_of_boat)


def _within_range(found: Findings, tally: Tally, effort: Effort, *, has_ports: bool, is_from_data: bool) -> Tally:
    """A placeholder is lengthened until it reaches the grounds with ease, and another range only if it fails to."""
    boat, published = found.boat, np.nan_to_num(effort.amount)
    if has_ports:
        far = far_km(tally.named(published), tally.port_km, FLEET_SHARE)
    else:
        fleets = slice(None) if tally.sizes is None else tally.sizes > 0
        far = far_km(tally.by_cell(published), tally.port_km[fleets].min(axis=0), FLEET_SHARE)
    key = ("boats", found.kind, *(("trips", "longest_hours") if boat.trips else ("trip_days",)))
    is_open = found.is_placeholder(*key) and not is_from_data
    needed = far / FLEET_REACH if far > boat.range_km * (FLEET_REACH if is_open else LAST_REACH) else boat.range_km
    for _ in range(MOST_LENGTHENINGS if tally.sizes is not None else 0):  # each port's boats must find room
        shared = shared_out(
            tally.with_range(needed), published, Decay(0, USUAL_MISJUDGEMENT, leaves_out_steaming(effort, boat))
        )
        wanted = tally.totals(shared).by_group
        if np.abs(shared.sum(axis=1) - wanted).sum() < SIZE_MISS * wanted.sum():
            break
        needed *= LENGTHENING
    if needed == boat.range_km:
        return tally
    keys.set_range(found, needed)
    found.notes.append(
        f"A range of {amount(boat.range_km)} km is too short for the grounds, so {dotted(key)} is raised to "
        f"{found.values[dotted(key)]:.3g}, for a range of {amount(found.boat.range_km)} km."
    )
    return tally.with_range(found.boat.range_km)


def _account_for(found: Findings, tally: Tally, published: Floats, boats: Boats | None) -> None:
    shares, is_open = tally.by_cell(published) / published.sum(), tally.port_km2.any(axis=0)
    shut, beyond = shares[~is_open].sum(), shares[is_open & ~tally.can_fish.any(axis=0)].sum()
    if shut > MOST_LOST:
        raise InputError(
            f"{percent(shut)} of the effort lies where the scenario's boats may not fish today. If a closure came "
            "after the data, remove its `existing`."
        )
    if beyond > MOST_LOST:
        raise InputError(f"no port's boats can reach {percent(beyond)} of the effort by sea. Add a port near it.")
    if shut:
        found.notes.append(f"Left out, in cells that are closed today: {percent(shut)} of the effort.")
    if beyond:
        found.notes.append(f"Left out, beyond the reach of every port's boats: {percent(beyond)} of the effort.")
    if moved := (tally.named(published) * ~tally.can_fish)[:, tally.can_fish.any(axis=0)].sum() / published.sum():
        found.notes.append(f"Given to other boats, being beyond the reach of its own: {percent(moved)} of the effort.")
    if boats and (guessed := int(boats.is_guessed.sum())):
        found.notes.append(
            f"With no port in the scenario, {guessed:,} of the {counted(len(boats.names), 'boat')} are put in the one "
            "nearest their grounds, which overstates how close to home they stay."
        )
    if boats and (longer := boats.lengthened):
        found.notes.append(
            f"To reach their grounds, {counted(longer, 'boat')} make longer trips than their usual ones."
        )
