"""Grids in GeoTIFF files."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.extras import from_extra
from fishery_abm.common.files.crs import parse_crs
from fishery_abm.common.files.raster import NAME_ONE, Quantity, StoredGrid, check_sides, in_tiles
from fishery_abm.common.limits import MAX_BLOCK_POINTS

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# GDAL would otherwise try every format, and follow files beside this one or named in it.
THIS_FILE_ONLY = {"driver": "GTiff", "GEOREF_SOURCES": "INTERNAL", "OVERVIEW_LEVEL": "NONE"}
SETTINGS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO", "GDAL_CACHEMAX": 64_000_000}


@contextmanager
def open_geotiff(path: Path, variable: str | None) -> Iterator[StoredGrid]:
    """`variable` is the number of a band."""
    rasterio = from_extra("rasterio", "gis", "a GeoTIFF")
    with (
        warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
        rasterio.Env(**SETTINGS),
        rasterio.open(path.absolute(), **THIS_FILE_ONLY) as file,
    ):
        check_sides(path, file.height, file.width)
        place = file.transform
        if place.is_identity or place.b or place.d:
            raise InputError(f"{path} does not say where it lies, or is rotated. Export it as a north-up GeoTIFF.")
        bands = [str(band) for band in file.indexes]
        if variable not in bands and (variable or len(bands) > 1):
            raise InputError(f"{path} has the bands {', '.join(map(quoted, bands))}. {NAME_ONE}")
        band = int(variable or 1)
        if math.prod(file.block_shapes[band - 1]) * file.count > MAX_BLOCK_POINTS:
            raise InputError(f"{path} has blocks past the limit of {MAX_BLOCK_POINTS:,} points. Save it tiled.")

        def read_block(rows: slice, cols: slice) -> Floats:
            block = file.read(band, window=((rows.start, rows.stop), (cols.start, cols.stop)), masked=True)
            return np.asarray(block.astype(float).filled(np.nan) * file.scales[band - 1] + file.offsets[band - 1])

        x, y = place.c + place.a * (np.arange(file.width) + 0.5), place.f + place.e * (np.arange(file.height) + 0.5)
        crs = parse_crs(file.crs.to_wkt(), path) if file.crs else None
        yield StoredGrid(path, x, y, in_tiles(read_block), crs, Quantity(variable or "z", file.units[band - 1] or ""))
