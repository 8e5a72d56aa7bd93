"""Finds the sea cell that a port's boats leave from."""

from dataclasses import dataclass

import numpy as np

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError
from fishery_abm.geography.hexes import LAND, NO_CELL, UNMAPPED, HexMesh


@dataclass(frozen=True)
class Harbour:
    cell: int
    remark: str | None = None
    """What the user should know about where it ended up."""


def harbour_at_cell(mesh: HexMesh, is_open_sea: Bools, row: int, col: int) -> Harbour:
    """A cell of water is taken at its word, even in a pond."""
    mesh.require_on_map(row, col)
    cell = int(mesh.cell_at[row, col])
    if cell == NO_CELL:
        return _moved(mesh, is_open_sea, mesh.centre_km(row, col), row, col)
    if not is_open_sea[cell]:
        return Harbour(cell, "lies on water that is cut off from the open sea, so its boats can fish only there")
    return Harbour(cell)


def harbour_at_lonlat(mesh: HexMesh, is_open_sea: Bools, lon: float, lat: float) -> Harbour:
    projection = mesh.require_projection("Give cell = [row, column] instead.")
    if not projection.covers(lon, lat):
        swapped = projection.covers(lat, lon)
        remedy = "They look swapped: give longitude first." if swapped else "Give [longitude, latitude] inside it."
        raise InputError(f"[{lon:g}, {lat:g}] is off the map, which spans {projection.describe_box()}. {remedy}")
    place_km = np.array(projection.to_km(lon, lat))
    row, col = (int(index) for index in np.clip(mesh.locate(*place_km), 0, np.subtract(mesh.shape, 1)))
    cell = int(mesh.cell_at[row, col])
    if cell != NO_CELL and is_open_sea[cell]:
        return Harbour(cell)
    return _moved(mesh, is_open_sea, place_km, row, col)


def _moved(mesh: HexMesh, is_open_sea: Bools, place_km: Floats, row: int, col: int) -> Harbour:
    away_km = np.where(is_open_sea, np.hypot(*(mesh.centres_km - place_km).T), np.inf)
    cell = int(np.round(away_km, 9).argmin())
    where = {LAND: "on land", UNMAPPED: "where the map has no data"}.get(mesh.terrain[row, col], "off the open sea")
    if mesh.filled is not None and mesh.filled[row, col]:
        where = "in water that sea.fill_lakes turns into land"
    return Harbour(
        cell,
        f"was given {where}, and moved {away_km[cell]:.1f} km to the nearest cell of the open sea, "
        f"[{mesh.row[cell]}, {mesh.col[cell]}]",
    )
