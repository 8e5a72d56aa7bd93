"""The files beside a raster that say where it lies or what its values mean."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fishery_abm.common.errors import InputError
from fishery_abm.common.files.aux_xml import Aux, read_aux
from fishery_abm.common.files.georeference import Reference, read_prj
from fishery_abm.common.files.geotiff import TIFF_MARKS, own_georeference
from fishery_abm.common.files.text import read_start


@dataclass(frozen=True)
class RasterFiles:
    """A raster with all the side files that are read. Each may lie anywhere, under any name."""

    file: Path
    prj: Path | None = None
    world: Path | None = None
    aux: Path | None = None
    mask: Path | None = None

    @property
    def name(self) -> str:
        return self.file.name

    def __str__(self) -> str:
        return str(self.file)

    def parts(self) -> dict[str, Path]:
        return {kind: path for kind, path in vars(self).items() if path}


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
