"""Opens a raster in any format that is known. The format is told from the bytes, never from the name."""

from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.esri_ascii import is_esri_ascii, open_esri_ascii
from fishery_abm.common.files.geotiff import TIFF_MARKS, open_geotiff
from fishery_abm.common.files.netcdf import CLASSIC_MARK, HDF5_MARK, open_netcdf
from fishery_abm.common.files.numbers import NumberStyle
from fishery_abm.common.files.raster import Raster, StoredGrid
from fishery_abm.common.files.table import Column, Table, TableFormat
from fishery_abm.common.files.text import read_start
from fishery_abm.common.files.xyz import read_xyz
from fishery_abm.common.mesh.projection import Projection


def read_raster(
    path: Path,
    box: Projection | None,
    kinds: Sequence[Column],
    usual: Collection[str],
    variable: str | None,
    saved_as: TableFormat | None,
) -> tuple[Raster, Table | None]:
    """The part of a grid round `box`, and the table that it came from if it is one.

    `kinds` are a table's headings, and `usual` the names that pick one of a NetCDF file's grids.
    """
    opening = _opening(path, variable, usual)
    if opening is None:
        if variable:
            raise InputError(f"{path} is a table, so the key variable has no meaning. Use saved_as.columns.")
        grid, table = read_xyz(path, kinds, saved_as)
        return grid.crop(box), table
    try:
        with opening as grid:
            raster = grid.crop(box)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, LookupError, OverflowError, RuntimeError) as error:
        raise InputError(f"{path} is damaged or cut short ({quoted(error)}). Download or export it again.") from None
    codes = NumberStyle(".", missing=saved_as.missing if saved_as else ()).missing_values
    raster.values[np.isinf(raster.values)] = np.nan
    for code in codes:  # single precision rounds a code such as -3.4e38
        raster.values[np.isclose(raster.values, code, rtol=1e-5, atol=0)] = np.nan
    return raster, None


def _opening(path: Path, variable: str | None, usual: Collection[str]) -> AbstractContextManager[StoredGrid] | None:
    start = read_start(path)
    if start.startswith(CLASSIC_MARK + b"\5"):
        raise InputError(f"{path} is in NetCDF's CDF-5 form, which is not read. Save it as NetCDF-4.")
    if start.startswith((CLASSIC_MARK + b"\1", CLASSIC_MARK + b"\2", HDF5_MARK)):
        return open_netcdf(path, variable, usual, classic=start.startswith(CLASSIC_MARK))
    if start.startswith(TIFF_MARKS):
        return open_geotiff(path, variable)
    if start.lstrip().startswith(b"<"):
        raise InputError(
            f"{path} is XML, such as a VRT or a web page. Give NetCDF, GeoTIFF, an ESRI ASCII grid or xyz text."
        )
    if variable and is_esri_ascii(start):
        raise InputError(f"{path} holds one grid, so the key variable has no meaning. Remove it.")
    return open_esri_ascii(path, start) if is_esri_ascii(start) else None
