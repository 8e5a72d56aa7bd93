"""Finds the side files of a raster, and opens it. Its format is told from the bytes, never from the name."""

from collections.abc import Callable, Collection, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.schema import resolve_path
from fishery_abm.geography.projection import Projection
from fishery_abm.io.numbers import NumberStyle
from fishery_abm.io.rasters.esri_ascii import is_esri_ascii, open_esri_ascii
from fishery_abm.io.rasters.georeference import Aux, Band, Reference, read_aux, read_prj, with_crs
from fishery_abm.io.rasters.geotiff import TIFF_MARKS, open_geotiff, own_georeference
from fishery_abm.io.rasters.netcdf import CLASSIC_MARK, HDF5_MARK, open_netcdf
from fishery_abm.io.rasters.raster import Packing, Raster, RasterFiles, Stored
from fishery_abm.io.rasters.xyz import read_xyz
from fishery_abm.io.tables.format import or_option
from fishery_abm.io.tables.table import Column, Table, TableFormat
from fishery_abm.io.text import read_start, refusing

DAMAGE = (OSError, ValueError, TypeError, LookupError, OverflowError, RuntimeError)
PARTS = [part.name for part in fields(RasterFiles)]


def side_names(raster: Path) -> list[tuple[str, str]]:
    """The kind and the name of each side file that it could have, in the order of choice."""
    stem, end = raster.stem, raster.suffix.lower()
    worlds = (f"{end[:2]}{end[-1:]}w", f"{end}w") if end else ()
    options = [
        ("prj", stem, ".prj"),
        *(("world", stem, world) for world in (*worlds, ".tfw", ".wld")),
        ("aux", raster.name, ".aux.xml"),
        ("mask", raster.name, ".msk"),
    ]
    names = ((kind, start + spelt) for kind, start, ending in options for spelt in (ending, ending.upper()))
    return [(kind, name) for kind, name in dict.fromkeys(names) if name != raster.name]


def with_side_files(raster: Path | RasterFiles, locate: Callable[[Path], Path] = Path) -> RasterFiles:
    """Finds those that bear on the values, unless they are listed. `locate` gives a file by name, or refuses it."""
    if isinstance(raster, RasterFiles):
        return raster
    file, found = locate(raster), dict[str, Path]()
    for kind, name in side_names(raster):
        with suppress(InputError, OSError):  # it was not uploaded, or cannot be seen
            if kind not in found and (side := locate(raster.with_name(name))).is_file():
                found[kind] = side
    return RasterFiles(file, **{kind: side for kind, side in found.items() if _matters(kind, side, file)})


def _matters(kind: str, side: Path, raster: Path) -> bool:
    """A GIS leaves statistics beside each raster that it shows, which must not make a sweep of it another sweep."""
    try:
        if kind == "aux":
            return read_aux(side) != Aux()
        if not read_start(raster).startswith(TIFF_MARKS):
            return kind == "prj" and read_prj(side) != Reference()
        transform, has_crs = own_georeference(raster)
        return not {"world": transform, "prj": has_crs}.get(kind)
    except (InputError, OSError):
        return True  # reading it will say what is wrong


def _parse(value: Any, info: ValidationInfo) -> Path | RasterFiles:
    value = _dump(value)
    if isinstance(value, str | Path):
        files = with_side_files(Path(value), lambda name: resolve_path(name, info))
        if len(files.parts()) == 1:  # a link's side files may lie beside its target
            files = with_side_files(files.file)
        return files if len(files.parts()) > 1 else files.file
    is_listing = isinstance(value, dict) and "file" in value and set(value) <= set(PARTS)
    if is_listing and all(isinstance(name, str | Path) for name in value.values()):
        return RasterFiles(**{part: resolve_path(Path(name), info) for part, name in value.items()})
    raise InputError(f"{quoted(value)} will not do. Give a file name in quotes, or a table of {', '.join(PARTS)}.")


def _dump(value: Any) -> Any:
    return value.parts() if isinstance(value, RasterFiles) else value


RasterFile = Annotated[Path | RasterFiles, PlainValidator(_parse), PlainSerializer(_dump, return_type=Any)]


def read_raster(
    source: Path | RasterFiles,
    box: Projection | None,
    kinds: Sequence[Column],
    usual: Collection[str],
    variable: str | None,
    saved_as: TableFormat | None,
    crs: str | None = None,
) -> tuple[Raster, Table | None]:
    """The part of a grid round `box`, and the table that it came from if it is one.

    `kinds` are a table's headings, and `usual` the names that pick one of a NetCDF file's grids. `crs` is for a file
    that states none.
    """
    files = with_side_files(source)
    path, start, aux = files.file, read_start(files.file), read_aux(files.aux)
    opening = _opening(files, start, aux, variable, usual)
    if opening is None:
        if variable:
            raise InputError(f"{path} is a table, so the key variable has no meaning. Use saved_as.columns.")
        try:
            points, table = read_xyz(path, kinds, saved_as)
        except InputError as error:
            if path.suffix.lower() in (".zip", ".gz"):
                raise InputError(f"{error.problem} If it holds a grid, as a download may, unpack it first.") from None
            raise
        return with_crs(_as_described(points, aux.band(1)), files, aux, crs).crop(box), table
    codes = NumberStyle(".", missing=saved_as.missing if saved_as else ()).missing_values
    damaged = f"{path} is damaged or cut short"
    with refusing(DAMAGE, lambda error: f"{damaged} ({quoted(error)}). Download or export it again."), opening as grid:
        grid = with_crs(grid if start.startswith(TIFF_MARKS) else _as_described(grid, aux.band(1)), files, aux, crs)
        packing = grid.packing
        raster = grid.mapped(lambda values: packing.without_codes(values, codes)).crop(box)
    if code := packing.hidden_code(raster.own_values):
        note = (
            f"{path.name} holds {code * packing.scale + packing.offset:g}, far from its other values, which is stored "
            f"as {code}. If that means no data, declare it in the file{or_option(saved_as, 'missing', str(code))}"
        )
        raster = replace(raster, notes=(*raster.notes, note))
    return raster, None


def _opening(
    files: RasterFiles, start: bytes, aux: Aux, variable: str | None, usual: Collection[str]
) -> AbstractContextManager[Stored] | None:
    path = files.file
    if start.startswith(CLASSIC_MARK + b"\5"):
        raise InputError(f"{path} is in NetCDF's CDF-5 form, which is not read. Save it as NetCDF-4.")
    if start.startswith((CLASSIC_MARK + b"\1", CLASSIC_MARK + b"\2", HDF5_MARK)):
        return open_netcdf(path, variable, usual, classic=start.startswith(CLASSIC_MARK))
    if start.startswith(TIFF_MARKS):
        return open_geotiff(files, aux, variable)
    if start.lstrip().startswith(b"<"):
        raise InputError(
            f"{path} is XML, such as a VRT or a web page. Give NetCDF, GeoTIFF, an ESRI ASCII grid or xyz text."
        )
    if variable and is_esri_ascii(start):
        raise InputError(f"{path} holds one grid, so the key variable has no meaning. Remove it.")
    return open_esri_ascii(path, start) if is_esri_ascii(start) else None


def _as_described(grid: Stored, band: Band) -> Stored:
    """An .aux.xml file adds what a format other than TIFF does not say itself."""
    grid = replace(grid, quantity=replace(grid.quantity, units=grid.quantity.units or band.units))
    if grid.packing != Packing() or band == Band():
        return grid
    packing, codes = band.packing or Packing(), [] if band.no_data is None else [band.no_data]
    return replace(grid, packing=packing).mapped(lambda values: packing.unpack(Packing().without_codes(values, codes)))
