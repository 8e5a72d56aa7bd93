"""A mesh as part of a dataset, and back."""

from dataclasses import astuple

import xarray as xr

from fishery_abm.common.mesh.hexes import LAND, SEA, UNMAPPED, HexMesh
from fishery_abm.common.mesh.projection import Projection


def mesh_to_dataset(mesh: HexMesh) -> xr.Dataset:
    terrain_attrs = {
        "long_name": "what each hex of the map is",
        "flag_values": [SEA, LAND, UNMAPPED],
        "flag_meanings": "sea land unmapped",
        "cell_km": mesh.cell_km,
        "origin_km": list(mesh.origin_km),
    }
    east, north = mesh.centres_km.T
    coords = {
        "row": ("cell", mesh.row, {"long_name": "row, from 0 in the north"}),
        "col": ("cell", mesh.col, {"long_name": "column, from 0 in the west"}),
        "east_km": ("cell", east, {"long_name": "centre of the cell, east", "units": "km"}),
        "north_km": ("cell", north, {"long_name": "centre of the cell, north", "units": "km"}),
    }
    if mesh.projection:
        terrain_attrs["lonlat_box"] = list(astuple(mesh.projection))
        lon, lat = mesh.projection.to_lonlat(east, north)
        coords["lon"] = ("cell", lon, {"standard_name": "longitude", "units": "degrees_east"})
        coords["lat"] = ("cell", lat, {"standard_name": "latitude", "units": "degrees_north"})
    return xr.Dataset({"terrain": (("map_row", "map_col"), mesh.terrain, terrain_attrs)}, coords)


def mesh_from_dataset(data: xr.Dataset) -> HexMesh:
    terrain = data["terrain"]
    box = terrain.attrs.get("lonlat_box")
    east, north = map(float, terrain.attrs["origin_km"])
    projection = None if box is None else Projection(*map(float, box))
    return HexMesh(terrain.values, float(terrain.attrs["cell_km"]), (east, north), projection)
