"""Effort laid on a scenario's map, with an account of what does not fit there."""

from dataclasses import replace

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.errors import InputError
from fishery_abm.core.units import KM_PER_DEGREE
from fishery_abm.geography.boxes import overlap
from fishery_abm.geography.hexes import LAND, SEA, UNMAPPED, HexMesh
from fishery_abm.io.effort.cells import Size
from fishery_abm.io.effort.faults import MUCH, described, share_of, without, without_impossible
from fishery_abm.io.effort.records import Effort
from fishery_abm.io.hauls.roles import numbered

# A hex is land if most of it is, so a place at sea can be this far from the centre of any sea cell.
ASHORE_CELLS = 1.25


def on_map(effort: Effort, mesh: HexMesh) -> Effort:
    """The rows that have some sea. One that is just ashore is moved to the nearest sea cell."""
    mesh.require_projection("Effort can only be laid on such a map.")
    effort = without_impossible(effort)
    lon, lat, size = effort.lon, effort.lat, effort.cell_degrees
    terrain = _terrain(mesh, lon, lat)
    if size:
        terrain[_touches_sea(mesh, lon, lat, size, terrain != SEA)] = SEA
    nearest = _nearest_sea(mesh, lon, lat, terrain)
    is_kept = (terrain == SEA) | (nearest >= 0)
    on_land, is_swapped = ~is_kept & (terrain == LAND), ~is_kept
    is_swapped[~is_kept] = _terrain(mesh, lat[~is_kept], lon[~is_kept]) == SEA
    if share_of(effort, is_swapped) > MUCH:
        raise InputError(
            f"longitude and latitude look swapped: {described(effort, is_swapped)} would be on the map's sea if they "
            "were exchanged. Exchange their headings, or correct those rows."
        )
    if share_of(effort, on_land) > MUCH * share_of(effort, is_kept | on_land):
        raise InputError(
            f"too much is on land: {described(effort, on_land)}. Check the map, that longitude and latitude are in "
            "decimal degrees and not swapped, and whether the places are corners (--corner south-west)."
        )
    if not (effort.amount[is_kept] > 0).any():
        raise InputError(_none_on_map(effort, mesh, is_swapped))
    faults = {
        "lying on land": on_land,
        "lying off the map, with longitude and latitude that look swapped": is_swapped,
        "lying off the map": ~is_kept,
    }
    off = share_of(effort, ~(is_kept | on_land | is_swapped))
    effort = replace(effort, share_off_map=effort.share_off_map + (1 - effort.share_off_map) * off)
    return without(_moved(effort, mesh, nearest), {fault: (rows, "") for fault, rows in faults.items()})


def _none_on_map(effort: Effort, mesh: HexMesh, is_swapped: Bools) -> str:
    lon, lat, remedy = effort.lon, effort.lat, "Check the file and the map."
    if is_swapped.any():
        remedy = "Longitude and latitude look swapped: exchange their headings."
    elif any((_terrain(mesh, *place) == SEA).any() for place in ((-lon, lat), (lon, -lat))):
        remedy = "A sign looks lost: west and south must be negative."
    return (
        f"all of the effort is off the map, which spans {mesh.require_projection('').describe_box()}. The effort spans "
        f"longitude {lon.min():g} to {lon.max():g} and latitude {lat.min():g} to {lat.max():g}. {remedy}"
    )


def _moved(effort: Effort, mesh: HexMesh, nearest: Ints) -> Effort:
    if not (rows := nearest >= 0).any():
        return effort
    box, lon, lat = mesh.require_projection(""), effort.lon.astype(float), effort.lat.astype(float)
    east, north = box.to_lonlat(*mesh.centres_km[nearest[rows]].T)
    across, up = east - box.unwrap(lon[rows]), north - lat[rows]
    if size := effort.cell_degrees:  # by whole cells, so that they stay on their grid
        across, up = np.rint(across / size[0]) * size[0], np.rint(up / size[1]) * size[1]
    lon[rows], lat[rows] = ((lon[rows] + across + 180) % 360 - 180).round(9), (lat[rows] + up).round(9)
    note = f"Moved to the nearest sea cell from just ashore, or from the map's edge: {described(effort, rows)}."
    return replace(effort, lon=lon, lat=lat).noting(note)


def _terrain(mesh: HexMesh, lon: Floats, lat: Floats) -> Ints:
    box = mesh.require_projection("")
    terrain = np.full(len(lon), UNMAPPED, dtype=np.int8)
    near = np.flatnonzero(_is_near(mesh, lon, lat, (0, 0)))
    row, col = mesh.locate(*box.to_km(lon[near], lat[near]))
    inside = mesh.contains(row, col)
    terrain[near[inside]] = mesh.terrain[row[inside], col[inside]]
    return terrain


def _is_near(mesh: HexMesh, lon: Floats, lat: Floats, size: Size) -> Bools:
    """Whether a cell there could reach a hex. The projection fails on the far side of the Earth."""
    box = mesh.require_projection("")
    up = mesh.cell_km / KM_PER_DEGREE
    across = up / max(np.cos(np.radians(max(-box.south, box.north))), 0.05) + size[0] / 2
    up += size[1] / 2
    wider = replace(box, west=box.west - across, east=box.east + across, south=box.south - up, north=box.north + up)
    return wider.holds(lon, lat) & (np.abs(lat) <= 90)


def _touches_sea(mesh: HexMesh, lon: Floats, lat: Floats, size: Size, asked: Bools) -> Bools:
    rows = np.flatnonzero(asked & _is_near(mesh, lon, lat, size))
    touches = np.zeros(len(lon), dtype=bool)
    if len(rows):
        cell = numbered(len(rows), lon[rows], lat[rows])
        first = rows[np.unique(cell, return_index=True)[1]]
        touches[rows] = (overlap(mesh, lon[first], lat[first], *size).sum(axis=1) > 0)[cell]
    return touches


def _nearest_sea(mesh: HexMesh, lon: Floats, lat: Floats, terrain: Ints) -> Ints:
    """For places on the map with no sea, but sea close by, that cell. -1 for the rest."""
    from scipy.spatial import KDTree

    box, nearest = mesh.require_projection(""), np.full(len(lon), -1)
    # The hexes along the edge do not cover all of the box.
    rows = np.flatnonzero((terrain != SEA) & box.holds(lon, lat))
    if len(rows):
        places = np.column_stack(box.to_km(lon[rows], lat[rows]))
        km, cell = KDTree(mesh.centres_km).query(places, distance_upper_bound=ASHORE_CELLS * mesh.cell_km)
        nearest[rows] = np.where(np.isfinite(km), cell, -1)
    return nearest
