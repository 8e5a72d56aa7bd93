"""Grids in NetCDF files, such as GEBCO's and ETOPO's."""

import io
import math
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError, quoted, suggest
from fishery_abm.common.files.cf import EASTWARD, NORTHWARD, metres_per_unit, stated_crs, without_invalid
from fishery_abm.common.files.raster import NAME_ONE, Quantity, Raster, StoredGrid, check_sides, in_tiles
from fishery_abm.common.limits import MAX_BLOCK_POINTS

if TYPE_CHECKING:
    import xarray as xr

CLASSIC_MARK, HDF5_MARK = b"CDF", b"\x89HDF"


@contextmanager
def open_netcdf(path: Path, variable: str | None, usual: Collection[str], *, classic: bool) -> Iterator[StoredGrid]:
    """Among several grids, and with no `variable`, the one with a `usual` name is taken."""
    import xarray as xr

    if not classic:
        _refuse_other_files(path)
    options: dict[str, Any] = {"engine": "scipy"} if classic else {"engine": "h5netcdf", "phony_dims": "sort"}
    # xarray warns of attributes that it then handles, such as two codes for no data.
    with (
        warnings.catch_warnings(action="ignore", category=xr.SerializationWarning),
        xr.open_dataset(
            path, decode_times=False, decode_timedelta=False, cache=False, create_default_indexes=False, **options
        ) as data,
    ):
        name, east, north = _choose(data, path, variable, usual)
        grid = data[name].variable
        check_sides(path, data[north].size, data[east].size)
        if math.prod(grid.encoding.get("chunksizes") or ()) > MAX_BLOCK_POINTS:
            raise InputError(f"{path} has chunks past the limit of {MAX_BLOCK_POINTS:,} points. Use smaller ones.")
        (across,), (down,) = data[east].dims, data[north].dims
        if others := [dim for dim in grid.dims if dim not in (across, down) and grid.sizes[dim] > 1]:
            raise InputError(f"{quoted(name)} in {path} also varies with {quoted(others[0])}. Save one slice of it.")

        def read_block(rows: slice, cols: slice) -> Floats:
            block = grid.isel(dict.fromkeys(grid.dims, 0) | {down: rows, across: cols}).values
            return without_invalid(block if grid.dims.index(down) < grid.dims.index(across) else block.T, grid)

        crs = stated_crs(data, grid, east, path)
        if crs is None and not _is_in_degrees(data, east):
            raise InputError(f"{path} is not in degrees, and states no projection. Export it as a GeoTIFF.")
        scale = metres_per_unit(data[east]) if crs and crs.axis_info[0].unit_name == "metre" else 1
        x, y = (data[axis].values.astype(float) * scale for axis in (east, north))
        units, positive, standard = (str(grid.attrs.get(key, "")) for key in ("units", "positive", "standard_name"))
        quantity = Quantity(name, units, positive.lower(), standard)
        yield StoredGrid(path, x, y, in_tiles(read_block), crs, quantity)


def as_netcdf(raster: Raster) -> bytes:
    """A file that reads back as the same raster."""
    import xarray as xr

    quantity, values = raster.quantity, raster.values
    if np.array_equal(single := values.astype(np.float32), values, equal_nan=True):
        values = single
    stated = {"units": quantity.units, "positive": quantity.positive, "grid_mapping": "crs" if raster.crs else ""}
    stated["standard_name"] = quantity.standard_name
    east, north = ("x", "y") if raster.crs else ("lon", "lat")
    data = xr.Dataset(
        {quantity.name: ((north, east), values, {key: text for key, text in stated.items() if text})},
        {east: raster.x, north: raster.y},
    )
    if raster.crs:
        data["crs"] = ((), 0, {"crs_wkt": raster.crs.to_wkt()})
    packed = io.BytesIO()
    data.to_netcdf(packed, engine="h5netcdf", encoding={quantity.name: {"zlib": True, "complevel": 1}})
    return packed.getvalue()


def _choose(data: "xr.Dataset", path: Path, variable: str | None, usual: Collection[str]) -> tuple[str, str, str]:
    """The names of the grid and of its two axes."""

    def axes(signs: set[str], grid: "xr.Variable") -> list[str]:
        found = [
            str(name)
            for name, each in data.variables.items()
            if each.ndim == 1
            and each.dims[0] in grid.dims
            and signs & {str(s).lower() for s in (name, each.attrs.get("units"), each.attrs.get("standard_name"))}
        ]
        return sorted(found, key=lambda name: name.lower() in ("x", "y"))  # which may only count the points

    grids = {
        str(name): (east[0], north[0])
        for name, grid in data.variables.items()
        if (east := axes(EASTWARD, grid)) and (north := axes(NORTHWARD, grid))
        if data[east[0]].dims != data[north[0]].dims
    }
    if not grids:
        raise InputError(f"{path} has no variable on axes of longitude and latitude. Export it as a 2D grid.")
    if variable is None:
        likely = list(grids) if len(grids) == 1 else [name for name in grids if name.lower() in usual]
        if len(likely) != 1:
            raise InputError(f"{path} holds the grids {', '.join(map(quoted, grids))}. {NAME_ONE}")
        variable = likely[0]
    if variable not in grids:
        raise InputError(f"{path} has no grid {quoted(variable)}. {suggest(variable, grids)}")
    return variable, *grids[variable]


def _is_in_degrees(data: "xr.Dataset", east: str) -> bool:
    """A bare x is longitude, as in ETOPO1, unless the file keeps its longitudes elsewhere."""
    if units := str(data[east].attrs.get("units", "")).lower():
        return "deg" in units or "lon" in units
    return east.lower() != "x" or not any("lon" in str(name).lower() for name in data.variables)


def _refuse_other_files(path: Path) -> None:
    """HDF5 lets a file take its values from any other on the machine."""
    import h5py  # type: ignore[import-untyped, unused-ignore]

    with h5py.File(path, "r") as file:

        def leads_out(name: str, link: object) -> bool | None:
            if not isinstance(link, h5py.HardLink):
                return True
            item = file[name]
            return True if isinstance(item, h5py.Dataset) and (item.external or item.is_virtual) else None

        if file.visititems_links(leads_out):
            raise InputError(f"{path} refers to other files, which are not read. Save it with its values inside.")
