"""Which coordinate system a raster is in, from all that speak of it."""

from dataclasses import replace

import numpy as np
import pyproj

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.crs import to_lonlat
from fishery_abm.io.rasters.aux_xml import Aux
from fishery_abm.io.rasters.georeference import Reference, read_prj
from fishery_abm.io.rasters.raster import RasterFiles, Stored

CRS_KEY = "sea.crs (--bathymetry-crs in `fishery new`)"
SAME_PLACE_DEGREES = 1e-4


def with_crs(grid: Stored, files: RasterFiles, aux: Aux, given: str | None) -> Stored:
    """In this order: the .aux.xml file, the raster itself, the code that the user gave, and the .prj file."""
    if files.aux and aux.crs:
        grid = _referenced(grid, Reference.parse(aux.crs, files.aux))
    if given:
        grid = _as_given(grid, Reference.parse(given, files.file), given)
    elif grid.crs is None and files.prj and not aux.crs:
        grid = _by_prj(grid, files)
    if grid.crs is None and not (_within_degrees(grid) and (grid.may_be_degrees or given)):
        if grid.may_be_degrees and _within_degrees(replace(grid, x=grid.y, y=grid.x)):
            raise InputError(f"{files} has latitudes past 90: longitude and latitude look swapped. Swap them back.")
        raise InputError(
            f"{files} is not in degrees, and states no projection. Put its .prj file with it, or for bathymetry give "
            f'a code such as "EPSG:32619" in {CRS_KEY}.'
        )
    if grid.crs is None and not given and _could_count_pixels(grid.x) and _could_count_pixels(grid.y):
        return grid.noting(
            f"{files.name} starts at longitude and latitude 0 and has steps of 1, as a grid that was saved with no "
            "place does. If it lies elsewhere, export it again with its coordinates."
        )
    return grid


def _could_count_pixels(axis: Floats) -> bool:
    return axis.ndim == 1 and len(axis) > 4 and 0 <= axis.min() <= 1 and bool((np.abs(np.diff(axis)) == 1).all())


def _as_given(grid: Stored, reference: Reference, given: str) -> Stored:
    if grid.crs and not _agree(grid, grid.crs, reference.crs):
        raise InputError(
            f"{grid.path} states the projection {quoted(grid.crs.name)}, which is not {quoted(given)}. "
            f"Leave out {CRS_KEY}, or correct the file."
        )
    if not grid.crs and _are_degrees_not_lengths(grid, reference):
        raise InputError(f"{grid.path} is in degrees, which {quoted(given)} is not. Leave out {CRS_KEY}.")
    return grid if grid.crs else _referenced(grid, reference)


def _by_prj(grid: Stored, files: RasterFiles) -> Stored:
    """A shapefile of the same name has the same .prj, so a grid in degrees does not depend on it."""
    assert files.prj
    passed_over = f"{files.name} is read as longitude and latitude, since its coordinates are degrees. {files.prj.name}"
    try:
        reference = read_prj(files.prj)
    except InputError as error:
        if grid.may_be_degrees and _within_degrees(grid):
            return grid.noting(f"{passed_over} cannot be read, and is passed over.")
        raise InputError(f"{error.problem} Or, for bathymetry, give its code in {CRS_KEY}.") from None
    if _are_degrees_not_lengths(grid, reference):
        return grid.noting(f"{passed_over} states a projection that does not fit them, and is passed over.")
    return _referenced(grid, reference)


def _referenced(grid: Stored, reference: Reference) -> Stored:
    if grid.in_metres and reference.crs and reference.crs.is_projected:
        metres = reference.crs.axis_info[0].unit_conversion_factor
        grid = replace(grid, x=grid.x / metres, y=grid.y / metres, in_metres=metres == 1)
    return replace(grid, crs=reference.crs, quantity=reference.describing(grid.quantity))


def _are_degrees_not_lengths(grid: Stored, reference: Reference) -> bool:
    return bool(reference.crs and reference.crs.is_projected and grid.may_be_degrees and _within_degrees(grid))


def _within_degrees(grid: Stored) -> bool:
    """A global grid's outer points can lie a little past the ends."""
    return not ((np.abs(grid.x) > 361).any() or (np.abs(grid.y) > 90.001).any())


def _agree(grid: Stored, one: pyproj.CRS, other: pyproj.CRS | None) -> bool:
    """By where they put the grid, since one system can be written in many ways."""
    x, y = ([np.nanmin(axis), np.nanmax(axis)] for axis in (grid.x, grid.y))
    first, second = (to_lonlat(crs).transform(x, y) if crs else (x, y) for crs in (one, other))
    return bool(np.allclose(first, second, rtol=0, atol=SAME_PLACE_DEGREES))
