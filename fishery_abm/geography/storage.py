"""A mesh as part of a dataset, and back."""

from dataclasses import astuple
from typing import Any

import numpy as np
import xarray as xr

from fishery_abm.core.arrays import Floats
from fishery_abm.geography.hexes import CORNERS, LAND, SEA, UNMAPPED, HexMesh
from fishery_abm.geography.projection import Projection


def mesh_to_dataset(mesh: HexMesh) -> xr.Dataset:
    terrain_attrs = {
        "long_name": "what each hex of the map is",
        "flag_values": np.array([SEA, LAND, UNMAPPED], dtype=mesh.terrain.dtype),
        "flag_meanings": "sea land unmapped",
        "cell_km": mesh.cell_km,
        "origin_km": list(mesh.origin_km),
    }
    east, north = mesh.centres_km.T
    coords: dict[str, Any] = {
        "row": ("cell", mesh.row, {"long_name": "row, from 0 in the north"}),
        "col": ("cell", mesh.col, {"long_name": "column, from 0 in the west"}),
        "east_km": ("cell", east, {"long_name": "centre of the cell, east", "units": "km"}),
        "north_km": ("cell", north, {"long_name": "centre of the cell, north", "units": "km"}),
    }
    terrain = {"terrain": (("map_row", "map_col"), mesh.terrain, terrain_attrs)}
    if not mesh.projection:
        return xr.Dataset(terrain, coords)
    terrain_attrs["lonlat_box"] = list(astuple(mesh.projection))
    terrain_attrs["crs_wkt"] = mesh.projection.wkt
    for name, meaning, towards, centres, corners in zip(
        ("lon", "lat"), ("longitude", "latitude"), ("east", "north"),
        mesh.projection.to_lonlat(east, north), corners_lonlat(mesh), strict=True,
    ):  # fmt: skip
        described = {"standard_name": meaning, "long_name": f"{meaning} of the cell's centre"}
        coords[name] = ("cell", centres, described | {"units": f"degrees_{towards}", "bounds": f"{name}_bounds"})
        coords[f"{name}_bounds"] = (("cell", "corner"), corners, {})
    # The attributes are CF's, but a file may claim its Conventions only if all its units are, and fish are not.
    return xr.Dataset(terrain, coords)


def corners_lonlat(mesh: HexMesh) -> tuple[Floats, Floats]:
    """By sea cell and corner, anticlockwise."""
    corners = mesh.centres_km[:, None] + CORNERS[:6] * mesh.cell_km
    return mesh.require_projection("").to_lonlat(corners[..., 0], corners[..., 1])


def mesh_from_dataset(data: xr.Dataset) -> HexMesh:
    terrain = data["terrain"]
    box = terrain.attrs.get("lonlat_box")
    east, north = map(float, terrain.attrs["origin_km"])
    projection = None if box is None else Projection(*map(float, box))
    return HexMesh(terrain.values, float(terrain.attrs["cell_km"]), (east, north), projection)
