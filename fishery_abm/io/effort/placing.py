"""Effort laid on a scenario's map, with an account of what does not fit there."""

from dataclasses import replace

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.errors import InputError
from fishery_abm.core.wording import percent
from fishery_abm.geography.boxes import overlap
from fishery_abm.geography.hexes import LAND, SEA, UNMAPPED, HexMesh
from fishery_abm.io.effort.cells import Size
from fishery_abm.io.effort.faults import MUCH, described, share_of, without, without_impossible
from fishery_abm.io.effort.records import Effort
from fishery_abm.io.hauls.roles import numbered

# A hex is land if most of it is, so a place at sea can be this far from the centre of any sea cell.
ASHORE_CELLS = 1.25
KM_PER_DEGREE = 111.2
# What may have gone wrong with a place, how to undo it, and the remedy.
SLIPS = {
    "longitude and latitude look swapped": (lambda lon, lat: (lat, lon), "Exchange their headings."),
    "the longitude's sign looks wrong": (lambda lon, lat: (-lon, lat), "West must be negative."),
    "the latitude's sign looks wrong": (lambda lon, lat: (lon, -lat), "South must be negative."),
}


def on_map(effort: Effort, mesh: HexMesh) -> Effort:
    """The rows that have some sea. One that is just ashore is moved to the nearest sea cell's centre."""
    box = mesh.require_projection("Effort can only be laid on such a map.")
    effort = without_impossible(effort)
    lon, lat, size = effort.lon, effort.lat, effort.cell_degrees
    terrain = _terrain(mesh, lon, lat)
    if size:
        terrain[_touches_sea(mesh, lon, lat, size, terrain != SEA)] = SEA
    nearest = _nearest_sea(mesh, lon, lat, terrain)
    is_moved = nearest >= 0
    is_kept = (terrain == SEA) | is_moved
    is_off, faults = ~is_kept & (terrain == UNMAPPED), {}
    kept_share = share_of(effort, is_kept)
    for slip, (undo, remedy) in SLIPS.items() if not is_kept.all() else ():
        mended = _terrain(mesh, *undo(lon, lat)) == SEA
        share = share_of(effort, mended)
        if share > max(kept_share + MUCH, 2 * kept_share) or (share > 0 and kept_share == 0):
            raise InputError(
                f"{slip}: {percent(kept_share)} of the effort is on the map's sea, but otherwise "
                f"{described(effort, mended)} would be. {remedy}"
            )
        faults[f"lying off the map, where {slip}"] = (is_off & mended, "")
    on_land = ~is_kept & ~is_off
    if on_land.any() and share_of(effort, on_land) > MUCH * share_of(effort, ~is_off):
        raise InputError(
            f"too much is on land: {described(effort, on_land)}. Check the map, that longitude and latitude are in "
            "decimal degrees and not swapped, and whether the places are corners (--corner south-west)."
        )
    if not (effort.amount[is_kept] > 0).any():
        raise InputError(
            f"none of the effort is on the map, which spans {box.describe_box()}. The effort spans longitude "
            f"{lon.min():g} to {lon.max():g} and latitude {lat.min():g} to {lat.max():g}. Check the file and the map."
        )
    if is_moved.any():
        lon, lat = lon.copy(), lat.copy()
        east, lat[is_moved] = box.to_lonlat(*mesh.centres_km[nearest[is_moved]].T)
        lon[is_moved] = (east + 180) % 360 - 180
        note = f"Moved from just ashore to the nearest sea cell: {described(effort, is_moved)}."
        effort = replace(effort, lon=lon, lat=lat).noting(note)
    return without(effort, faults | {"lying off the map": (is_off, ""), "lying on land": (on_land, "")})


def _terrain(mesh: HexMesh, lon: Floats, lat: Floats) -> Ints:
    box = mesh.require_projection("")
    terrain = np.full(len(lon), UNMAPPED, dtype=np.int8)
    near = np.flatnonzero(_is_near(mesh, lon, lat, (0, 0)))
    row, col = mesh.locate(*box.to_km(lon[near], lat[near]))
    inside = mesh.contains(row, col)
    terrain[near[inside]] = mesh.terrain[row[inside], col[inside]]
    # The hexes along the edge do not cover all of the box.
    terrain[(terrain == UNMAPPED) & box.holds(lon, lat)] = LAND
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
    """For places on land with sea close by, that cell. -1 for the rest."""
    from scipy.spatial import KDTree

    nearest, rows = np.full(len(lon), -1), np.flatnonzero(terrain == LAND)
    if len(rows):
        places = np.column_stack(mesh.require_projection("").to_km(lon[rows], lat[rows]))
        km, cell = KDTree(mesh.centres_km).query(places, distance_upper_bound=ASHORE_CELLS * mesh.cell_km)
        nearest[rows] = np.where(np.isfinite(km), cell, -1)
    return nearest
