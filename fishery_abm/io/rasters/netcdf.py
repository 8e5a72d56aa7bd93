"""Grids in NetCDF files, such as GEBCO's, ETOPO's and those of ocean models."""

import io
import math
from collections.abc import Collection, Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.limits import MAX_BLOCK_POINTS
from fishery_abm.io.rasters import cf
from fishery_abm.io.rasters.cf import Coordinates, Variables
from fishery_abm.io.rasters.raster import (
    NAME_ONE,
    Quantity,
    Raster,
    Stored,
    StoredGrid,
    check_sides,
    in_tiles,
    metres_in,
    stated_length,
)
from fishery_abm.io.rasters.regridding import CurvedGrid, Soundings, check_points

if TYPE_CHECKING:
    import xarray as xr

CLASSIC_MARK, HDF5_MARK = b"CDF", b"\x89HDF"
MAX_VARIABLES = 2000
ROMS_WATER = "mask_rho"
UNPLACED = (0, -1)  # as both longitude and latitude, where a model left out a block of land


@contextmanager
def open_netcdf(path: Path, variable: str | None, usual: Collection[str], *, classic: bool) -> Iterator[Stored]:
    """Among several grids, and with no `variable`, the one with a `usual` name is taken."""
    with _variables(path, classic) as variables:
        name, found = _choose(variables, path, variable, usual)
        grid = variables[name]
        if found.axes:
            check_sides(path, *(variables[axis].size for axis in reversed(found.axes)))
        for each in (name, *(found.axes or ()), *(found.points or ())):
            if math.prod(variables[each].encoding.get("chunksizes") or ()) > MAX_BLOCK_POINTS:
                raise InputError(f"{path} has chunks past the limit of {MAX_BLOCK_POINTS:,} points. Use smaller ones.")
        east, north = _coordinates(variables, name, found, path)
        reference = cf.stated_reference(variables, name, east, path)
        on_axes = (east, north) == found.axes
        is_plain = reference.crs is None or (reference.crs.is_geographic and not reference.crs.is_derived)
        if not on_axes and cf.is_named_longitude(east, variables[east]) and not is_plain:
            reference = replace(reference, crs=None)  # the projection is that of other coordinates
        stored = (_on_axes if on_axes else _at_points)(variables, name, east, north, path)
        in_metres = reference.crs is None or reference.crs.axis_info[0].unit_name == "metre"
        x_factor, y_factor = (cf.axis_factor(variables[axis]) if in_metres else 1 for axis in (east, north))
        units, positive, standard = (str(grid.attrs.get(key, "")) for key in ("units", "positive", "standard_name"))
        quantity = Quantity(name, units or stated_length(grid.attrs), positive.strip().lower(), standard)
        yield replace(
            stored,
            x=stored.x * x_factor,
            y=stored.y * y_factor,
            crs=reference.crs,
            quantity=reference.describing(quantity),
            packing=cf.packing_of(grid),
            in_metres=in_metres and bool(metres_in(str(variables[east].attrs.get("units")))),
            may_be_degrees=stored.may_be_degrees and cf.is_in_degrees(east, variables[east]),
        )


def as_netcdf(raster: Raster) -> bytes:
    """A file that reads back as the same raster."""
    import xarray as xr

    quantity, values = raster.quantity, raster.values
    if np.array_equal(single := values.astype(np.float32), values, equal_nan=True):
        values = single
    stated = {"units": quantity.units, "positive": quantity.positive, "grid_mapping": "crs" if raster.crs else ""}
    stated["standard_name"] = quantity.standard_name
    east, north = ("x", "y") if raster.crs else ("lon", "lat")
    group, _, name = quantity.name.rpartition("/")
    data = xr.Dataset(
        {name: ((north, east), values, {key: text for key, text in stated.items() if text})},
        {east: raster.x, north: raster.y},
    )
    if raster.crs:
        data["crs"] = ((), 0, {"crs_wkt": raster.crs.to_wkt()})
    packed = io.BytesIO()
    data.to_netcdf(packed, engine="h5netcdf", group=group or None, encoding={name: {"zlib": True, "complevel": 1}})
    return packed.getvalue()


@contextmanager
def _variables(path: Path, classic: bool) -> Iterator[Variables]:
    """Those of all groups, as they are stored."""
    import xarray as xr

    # Each is named, since open_groups passes over decode_cf=False.
    steps = ("mask_and_scale", "decode_times", "decode_timedelta", "decode_coords", "cache", "create_default_indexes")
    options: dict[str, Any] = dict.fromkeys(steps, False)
    if classic:
        groups = {"/": xr.open_dataset(path, engine="scipy", **options)}
    else:
        _refuse_other_files(path)
        groups = xr.open_groups(path, engine="h5netcdf", phony_dims="sort", **options)
    with ExitStack() as stack:
        variables = {
            f"{group}/{name}".lstrip("/"): each
            for group, data in groups.items()
            for name, each in stack.enter_context(data).variables.items()
        }
        if len(variables) > MAX_VARIABLES:
            raise InputError(f"{path} has over {MAX_VARIABLES:,} variables. Save the grid alone.")
        yield variables


def _choose(variables: Variables, path: Path, variable: str | None, usual: Collection[str]) -> tuple[str, Coordinates]:
    grids = cf.find_grids(variables)
    if not grids:
        raise InputError(f"{path} has no variable on axes of longitude and latitude. Export it as a 2D grid.")
    if variable is None:
        # Those in the root group come before others, and those on axes before lists of points.
        rank = {name: ("/" in name, not found.axes) for name, found in grids.items()}
        first = [name for name in grids if rank[name] == min(rank.values())]
        named = [[name for name in names if cf.last_part(name).lower() in usual] for names in (first, grids)]
        likely = first if len(first) == 1 else named[0] or named[1]
    else:
        wanted = variable.lstrip("/")
        likely = [wanted] if wanted in grids else [name for name in grids if cf.last_part(name) == wanted]
        if not likely:
            raise InputError(f"{path} has no grid {quoted(variable)}. {suggest(variable, grids)}")
    if len(likely) != 1:
        raise InputError(f"{path} holds the grids {', '.join(map(quoted, grids))}. {NAME_ONE}")
    return likely[0], grids[likely[0]]


def _coordinates(variables: Variables, name: str, found: Coordinates, path: Path) -> tuple[str, str]:
    """Axes serve if they are longitude and latitude or have a projection, or if the points have no places."""
    if found.axes and found.points:
        east = found.axes[0]
        is_placed = cf.is_longitude_axis(east, variables[east]) or (
            not cf.counts_points(variables[east].values) and cf.stated_reference(variables, name, east, path).crs
        )
        return found.axes if is_placed else found.points
    either = found.axes or found.points
    assert either
    return either


def _on_axes(variables: Variables, name: str, east: str, north: str, path: Path) -> Stored:
    (across,), (down,) = variables[east].dims, variables[north].dims
    grid = _slice(variables, name, (down, across), path)
    is_turned = grid.dims != (down, across)

    def read_block(rows: slice, cols: slice) -> Floats:
        block = grid.isel({down: rows, across: cols}).values
        return block.T if is_turned else block

    x, y, pick = cf.coordinate(variables[east]), cf.coordinate(variables[north]), in_tiles(read_block, grid.dtype)
    is_bare = not cf.is_named_longitude(east, variables[east]) and "units" not in variables[east].attrs
    has_longitudes_elsewhere = any("lon" in cf.last_part(each).lower() for each in variables)
    is_local = is_bare and (has_longitudes_elsewhere or (cf.counts_points(x) and cf.counts_points(y)))
    return StoredGrid(
        path=path, x=x, y=y, pick=lambda rows, cols: cf.unpacked(pick(rows, cols), grid), may_be_degrees=not is_local
    )


def _at_points(variables: Variables, name: str, east: str, north: str, path: Path) -> Stored:
    check_points(path, variables[east].size)
    dims = [dim for dim, size in variables[east].sizes.items() if size > 1]

    def whole(each: str) -> "xr.Variable":
        return _slice(variables, each, dims, path).load().transpose(*dims)

    x, y, values = (
        cf.coordinate(whole(east)),
        cf.coordinate(whole(north)),
        cf.unpacked(whole(name).values, variables[name]),
    )
    if len(dims) == 1:
        return Soundings(path=path, x=x, y=y, values=values)
    notes = []
    if ROMS_WATER in variables and set(variables[ROMS_WATER].dims) == set(dims) and name != ROMS_WATER:
        values[is_land := whole(ROMS_WATER).values == 0] = np.nan
        notes += [f"{path.name} has no data where its {ROMS_WATER} marks land."] * bool(is_land.any())
    if (x == x[:1]).all() and (y == y[:, :1]).all():
        return StoredGrid.of(values, path=path, x=x[0], y=y[:, 0], notes=tuple(notes))
    if (x == x[:, :1]).all() and (y == y[:1]).all():
        return StoredGrid.of(values.T, path=path, x=x[:, 0], y=y[0], notes=tuple(notes))
    for code in UNPLACED:
        if (is_unplaced := (x == code) & (y == code)).sum() > 1:
            x[is_unplaced] = np.nan
    return CurvedGrid(path=path, x=x, y=y, values=values, notes=tuple(notes))


def _slice(variables: Variables, name: str, dims: Sequence[Hashable], path: Path) -> "xr.Variable":
    """Without its other dimensions, each of which must have one entry."""
    variable = variables[name]
    others = [dim for dim in variable.dims if dim not in dims]
    if several := [dim for dim in others if variable.sizes[dim] > 1]:
        raise InputError(f"{quoted(name)} in {path} also varies with {quoted(several[0])}. Save one slice of it.")
    return variable.isel(dict.fromkeys(others, 0))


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
