"""Grids in GeoTIFF files."""

import math
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.extras import from_extra
from fishery_abm.core.limits import MAX_BLOCK_POINTS
from fishery_abm.io.rasters.georeference import Aux, Reference, Transform, read_world_file
from fishery_abm.io.rasters.raster import (
    NAME_ONE,
    Packing,
    Quantity,
    RasterFiles,
    Stored,
    StoredGrid,
    check_sides,
    in_tiles,
    stated_length,
)
from fishery_abm.io.rasters.regridding import CurvedGrid, check_points
from fishery_abm.io.text import read_start

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# GDAL would otherwise try every format, and follow files beside this one or named in it.
THIS_FILE_ONLY = {"driver": "GTiff", "GEOREF_SOURCES": "INTERNAL"}
NO_OVERVIEWS = {"OVERVIEW_LEVEL": "NONE"}
SETTINGS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO", "GDAL_CACHEMAX": 64_000_000}


@contextmanager
def open_geotiff(files: RasterFiles, aux: Aux, variable: str | None) -> Iterator[Stored]:
    """`variable` is the number of a band. As in GDAL, an .aux.xml file overrules the tags, and they a world file."""
    path = files.file
    with ExitStack() as stack:
        file = stack.enter_context(_alone(path, **NO_OVERVIEWS))
        check_sides(path, file.height, file.width)
        own = own_georeference(path)[0]
        place, band = aux.transform or _transform(file, own, files, aux), _band(file, path, variable)
        mask = stack.enter_context(_mask(files.mask, file.shape)) if files.mask else None
        said, tagged = aux.band(band), Packing(file.scales[band - 1], file.offsets[band - 1])
        packing = said.packing or tagged
        codes = [code for code in (file.nodatavals[band - 1], said.no_data) if code is not None]

        def read_block(rows: slice, cols: slice) -> Floats:
            window = (rows.start, rows.stop), (cols.start, cols.stop)
            block = file.read(band, window=window, masked=True)
            values, rounding = block.astype(float).filled(np.nan), 1e-7 if block.dtype.kind == "f" else 0
            for code in codes:  # GDAL passes over the code where there is a mask too
                values[np.isclose(values, code, rtol=rounding, atol=0)] = np.nan
            if mask:
                values[mask.read(min(band, mask.count), window=window) == 0] = np.nan
            return packing.unpack(values)

        reference = Reference.parse(file.crs.to_wkt(), path) if file.crs and not aux.crs else Reference()
        tags = file.tags() | file.tags(band)  # where xarray leaves a NetCDF variable's attributes
        units = said.units or file.units[band - 1] or stated_length(tags)
        quantity = reference.describing(Quantity(variable or "z", units))
        notes = []
        if files.aux and (overruled := _overruled(own, tagged, aux.transform, said.packing)):
            notes.append(f"{files.aux.name} overrules the {' and '.join(overruled)} that {path.name} states.")
        tagged_scale = tags.get("scale_factor", "1")
        if packing == Packing() and "int" in file.dtypes[band - 1] and tagged_scale not in ("1", "1.0"):
            notes.append(
                f"{path.name} has a tag scale_factor of {quoted(tagged_scale)}, which is not applied, as "
                "it is no scale to GDAL. If its values are still packed, unpack them and export it again."
            )
        stated: dict[str, Any] = {"crs": reference.crs, "quantity": quantity, "packing": packing, "notes": tuple(notes)}
        pick, rows, cols = in_tiles(read_block), np.arange(file.height), np.arange(file.width)
        x, y = place.x + place.x_per_col * (cols + 0.5), place.y + place.y_per_row * (rows + 0.5)
        if place.x_per_row or place.y_per_col:
            check_points(path, file.height * file.width)
            x, y = x + place.x_per_row * (rows[:, None] + 0.5), y[:, None] + place.y_per_col * (cols + 0.5)
            yield CurvedGrid(path=path, x=x, y=y, values=pick(rows, cols), **stated)
        else:
            yield StoredGrid(path=path, x=x, y=y, pick=pick, **stated)


def own_georeference(path: Path) -> tuple[Transform | None, bool]:
    """The transform in its own tags, and whether they give a coordinate system."""
    # With overviews turned off, GDAL gives stray memory for a transform that is missing. No pixel is read here.
    with _alone(path) as file:
        return None if file.transform.is_identity else Transform(*file.transform.to_gdal()), bool(file.crs)


@contextmanager
def _alone(path: Path, **options: str) -> Iterator[Any]:
    rasterio = from_extra("rasterio", "gis", "a GeoTIFF")
    with (
        warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
        rasterio.Env(**SETTINGS),
        rasterio.open(path.absolute(), **THIS_FILE_ONLY, **options) as file,
    ):
        if math.prod(file.block_shapes[0]) * file.count > MAX_BLOCK_POINTS:
            raise InputError(f"{path} has blocks past the limit of {MAX_BLOCK_POINTS:,} points. Save it tiled.")
        yield file


@contextmanager
def _mask(path: Path, shape: tuple[int, int]) -> Iterator[Any]:
    if read_start(path).startswith(TIFF_MARKS):
        with _alone(path, **NO_OVERVIEWS) as mask:
            if mask.shape == shape:
                yield mask
                return
    raise InputError(f"the mask {path} is not a TIFF of its raster's size. Export the raster again, or remove it.")


def _transform(file: Any, own: Transform | None, files: RasterFiles, aux: Aux) -> Transform:
    if aux.has_control_points or (own is None and file.gcps[0]):
        source = files.aux if aux.has_control_points else files.file
        raise InputError(f"{source} places the raster by control points. Warp it to a grid in a GIS, and export that.")
    if own:
        return own
    if files.world:
        return read_world_file(files.world)
    raise InputError(f"{files} does not say where it lies. Put its world file (.tfw) with it, or export a GeoTIFF.")


def _overruled(own: Transform | None, tagged: Packing, place: Transform | None, packing: Packing | None) -> list[str]:
    is_moved = place and own and not np.allclose(place, own, rtol=1e-9, atol=0)
    is_rescaled = packing and tagged not in (packing, Packing())
    return ["place"] * bool(is_moved) + ["scale"] * bool(is_rescaled)


def _band(file: Any, path: Path, variable: str | None) -> int:
    bands = [str(band) for band, use in zip(file.indexes, file.colorinterp, strict=True) if use.name != "alpha"]
    if (not variable and len(bands) != 1) or (variable and variable not in map(str, file.indexes)):
        raise InputError(f"{path} has the bands {', '.join(map(quoted, bands))}. {NAME_ONE}")
    if "complex" in file.dtypes[0]:
        raise InputError(f"{path} holds complex numbers. Export a band of real ones.")
    return int(variable or bands[0])
