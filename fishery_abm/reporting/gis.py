"""A fleet result's hexes and their values, as GeoJSON or a GeoPackage."""

import io
import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray

from fishery_abm.analysis.spatial import nearest_frame
from fishery_abm.core.errors import InputError
from fishery_abm.core.extras import from_extra
from fishery_abm.core.measures import MONEY, Measures
from fishery_abm.core.units import KG_PER_TONNE
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.geography.storage import corners_lonlat, mesh_from_dataset
from fishery_abm.io.crs import LONLAT
from fishery_abm.io.output.files import replacing
from fishery_abm.io.shapes.polygons import within_half_turn

Fields = dict[str, NDArray[Any]]
LAYER = "hexes"
DECIMALS = 7  # a centimetre


def write_hexes(data: xr.Dataset, path: Path, year: float | None, *, overwrite: bool) -> None:
    writers = {".geojson": _write_geojson, ".json": _write_geojson, ".gpkg": _write_geopackage}
    if path.suffix.lower() not in writers:
        raise InputError(f"{path} does not say which format to write. End its name with .geojson or .gpkg.")
    if "terrain" not in data or "lon" not in data.coords:
        raise InputError("only a fleet's result on a real map has longitudes and latitudes. Use its result.nc.")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"{path} is a folder, or its folder does not exist. Choose another place.")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} already exists. Choose another name, or replace it with --overwrite.")
    mesh = mesh_from_dataset(data)
    fields = _fields(data, mesh, data.sizes["time"] - 1 if year is None else nearest_frame(data, year))
    with replacing(path) as scratch:
        writers[path.suffix.lower()](scratch, _hexagons(mesh), fields)


def _fields(data: xr.Dataset, mesh: HexMesh, frame: int) -> Fields:
    """Fish and closures on one map, and the sums of what happened up to it."""
    now, so_far = data.isel(time=frame), data.isel(time=slice(frame + 1))
    fields: Fields = {
        "row": mesh.row,
        "col": mesh.col,
        "area_km2": np.full(mesh.size, mesh.cell_area_km2),
        "year": np.full(mesh.size, float(now["time"])),
        "closed": now["closed"].values.astype(bool),
        "effort": so_far["effort"].values.sum(axis=0),
        "profit": so_far["cell_profit"].values.sum(axis=0),
    }
    densities = []
    if (measures := Measures.of(data)).in_real_units:
        fields |= {f"{name}_per_km2": fields[name] / mesh.cell_area_km2 for name in ("effort", "profit")}
        fields["currency"] = np.full(mesh.size, measures.unit(MONEY), dtype=object)
        if measures.first_year:
            fields["calendar_year"] = measures.calendar(fields["year"])
        kg = {"initial_biomass": data["cell_biomass"].values[0], "biomass": now["cell_biomass"].values}
        kg["catch"] = so_far["cell_catch_kg"].values.sum(axis=0)
        densities = [
            (f"{name}_t_per_km2", "species", each / KG_PER_TONNE / mesh.cell_area_km2) for name, each in kg.items()
        ]
    for prefix, axis, values in (
        ("habitat", "species", data["habitat"].values),
        ("initial_fish", "species", data["fish"].values[0]),
        ("fish", "species", now["fish"].values),
        ("catch", "species", so_far["cell_catch"].values.sum(axis=0)),
        *densities,
        *([("zone", "zone", data["zone_cover"].values)] if "zone_cover" in data else []),
    ):
        for name, by_cell in zip(data[axis].values.tolist(), values, strict=True):
            heading = f"{prefix}_{name}"
            while heading.lower() in map(str.lower, fields):  # a GeoPackage ignores case
                heading += "_"
            fields[heading] = by_cell
    return fields


def _hexagons(mesh: HexMesh) -> NDArray[np.object_]:
    lon, lat = corners_lonlat(mesh)
    hexagons = np.asarray(shapely.polygons(np.stack([lon, lat], axis=-1).round(DECIMALS)))
    for cell in np.flatnonzero(np.abs(lon).max(axis=1) > 180):
        hexagons[cell] = shapely.orient_polygons(within_half_turn(hexagons[cell]))
    return hexagons


def _write_geojson(path: Path, hexagons: NDArray[np.object_], fields: Fields) -> None:
    rows = zip(*(values.tolist() for values in fields.values()), strict=True)
    with path.open("w", encoding="utf-8") as file:
        file.write(f'{{"type": "FeatureCollection", "name": "{LAYER}", "features": [')
        for cell, (hexagon, row) in enumerate(zip(hexagons, rows, strict=True)):
            values = json.dumps(dict(zip(fields, row, strict=True)), ensure_ascii=False, allow_nan=False)
            feature = f'{{"type": "Feature", "properties": {values}, "geometry": {shapely.to_geojson(hexagon)}}}'
            file.write((",\n" if cell else "\n") + feature)
        file.write("\n]}\n")


def _write_geopackage(path: Path, hexagons: NDArray[np.object_], fields: Fields) -> None:
    packed = io.BytesIO()
    from_extra("pyogrio.raw", "gis", "writing a GeoPackage").write(
        packed, shapely.to_wkb(hexagons), list(fields.values()), list(fields), layer=LAYER, driver="GPKG",
        geometry_type="MultiPolygon", promote_to_multi=True, crs=LONLAT,
    )  # fmt: skip
    path.write_bytes(packed.getvalue())
