"""The files beside a raster that say where it lies or what its values mean, and the scenario value that lists them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.schema import resolve_path
from fishery_abm.io.rasters.aux_xml import Aux, read_aux
from fishery_abm.io.rasters.georeference import Reference, read_prj
from fishery_abm.io.rasters.geotiff import TIFF_MARKS, own_georeference
from fishery_abm.io.rasters.raster import RasterFiles
from fishery_abm.io.text import read_start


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


PARTS = [part.name for part in fields(RasterFiles)]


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
