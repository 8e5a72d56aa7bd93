"""The layers of a file of shapes, whatever its format, and through zips within zips. A zip is unpacked in memory."""

import io
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import NoReturn

from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import MAX_DATA_MB
from fishery_abm.io.shapes.features import Features, Layer
from fishery_abm.io.shapes.geojson import read_geojson
from fishery_abm.io.shapes.geopackage import SQLITE_MARK, geopackage_layers
from fishery_abm.io.shapes.kml import is_xml, kml_layers
from fishery_abm.io.shapes.shapefiles import HEADER_BYTES, SHP_MARK, SIDECARS, read_shapefile, without_area
from fishery_abm.io.text import START_BYTES, UNPACKING_FAULTS, ZIP_MARK, read_bytes, refusing

ENDINGS = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".kmz", ".zip")
OTHER_FORMATS = {
    ".gdb": "a file geodatabase",
    ".gml": "GML",
    ".tab": "a MapInfo file",
    ".mif": "a MapInfo file",
    ".fgb": "FlatGeobuf",
}
DEEPEST_ZIPS = 3
MOST_MEMBERS = 10_000


def layers_of(path: Path, sidecars: Mapping[str, Path], wanted: Collection[str]) -> list[Layer]:
    """`wanted` are the names of the layers that will be asked for."""
    if path.suffix.lower() in OTHER_FORMATS and path.is_dir():
        _refuse_format(path)
    if path.suffix.lower()[1:] in SIDECARS:
        raise InputError(f"{path} is a side file of a shapefile. Give {path.with_suffix('.shp').name}.")
    raw = read_bytes(path, MAX_DATA_MB)
    if raw.startswith(SHP_MARK):
        parts = {"shp": raw} | {end: read_bytes(at, MAX_DATA_MB) for end, at in sidecars.items()}
        return [Layer((), partial(read_shapefile, parts, path))]
    return _layers(raw, path, _Allowance(path), 0, wanted)


def _layers(raw: bytes, path: Path, allowance: "_Allowance", depth: int, wanted: Collection[str] = ()) -> list[Layer]:
    if raw.startswith(ZIP_MARK):
        return _Zip(raw, path, allowance, depth + 1).layers(wanted)
    if raw.startswith(SQLITE_MARK):
        return geopackage_layers(raw, path)
    if is_xml(raw):
        return kml_layers(raw, path)
    if path.suffix.lower() in OTHER_FORMATS:
        _refuse_format(path)
    return [Layer((), partial(read_geojson, raw, path))]


def _refuse_format(path: Path) -> NoReturn:
    raise InputError(
        f"{path} is {OTHER_FORMATS[path.suffix.lower()]}, which is not read. Export it as a GeoPackage or a shapefile."
    )


class _Allowance:
    """What a zip and all the zips within it may unpack to."""

    def __init__(self, path: Path) -> None:
        self._path, self._bytes, self._members = path, 0, 0

    def spend(self, *, size: int = 0, members: int = 0) -> None:
        self._bytes, self._members = self._bytes + size, self._members + members
        if self._bytes > MAX_DATA_MB * 1e6:
            raise InputError(
                f"{self._path} unpacks to {self._bytes / 1e6:,.0f} MB or more, past the limit of {MAX_DATA_MB} MB. "
                "Crop it."
            )
        if self._members > MOST_MEMBERS:
            raise InputError(f"{self._path} holds over {MOST_MEMBERS:,} files, which is the limit. Zip only the areas.")


class _Zip:
    def __init__(self, raw: bytes, path: Path, allowance: _Allowance, depth: int) -> None:
        self._path, self._allowance, self._depth = path, allowance, depth
        if depth > DEEPEST_ZIPS:
            raise InputError(f"{path} is past the limit of {DEEPEST_ZIPS} zips within each other. Unpack it.")
        with self._undamaged():
            self._archive = zipfile.ZipFile(io.BytesIO(raw))
        allowance.spend(members=len(self._archive.infolist()))
        named = ((PureWindowsPath(member.filename.lstrip("/\\")), member) for member in self._archive.infolist())
        # macOS adds a hidden twin of each file.
        self._members = {name: member for name, member in named if not (member.is_dir() or name.name.startswith("."))}

    def layers(self, wanted: Collection[str]) -> list[Layer]:
        shapefiles = list(self._shapefiles())
        others = [name for name in self._members if name.suffix.lower() in ENDINGS[1:] and self._may_hold_shapes(name)]
        # Beside a shapefile, other formats are mostly copies of it.
        names = {name for layer in shapefiles for name in layer.names}
        if self._depth == 1 and any(not layer.passed_over for layer in shapefiles) and set(wanted) <= names:
            unopened = [Layer((name.as_posix(),), list, "not opened") for name in others]
            return [*shapefiles, *unopened, *self._in_other_formats()]
        return [*shapefiles, *(layer for name in others for layer in self._layers_in(name)), *self._in_other_formats()]

    def _shapefiles(self) -> Iterator[Layer]:
        found = [name for name in self._members if name.suffix.lower() == ".shp"]
        stems = [name.stem for name in found]
        for name in found:
            whole = name.with_suffix("").as_posix()
            names = (name.stem,) if stems.count(name.stem) == 1 else (whole, name.stem, whole)
            yield Layer(names, partial(self._read_shapefile, name), without_area(self._start(name, HEADER_BYTES)))

    def _read_shapefile(self, shp: PureWindowsPath) -> list[Features]:
        names = {end: name for end in ("shp", *SIDECARS) if (name := shp.with_suffix(f".{end}")) in self._members}
        return read_shapefile({end: self._unpack(name) for end, name in names.items()}, self._inner(shp))

    def _may_hold_shapes(self, name: PureWindowsPath) -> bool:
        """A .json is often a description of the data."""
        if name.suffix.lower() != ".json":
            return True
        return any(mark in self._start(name, START_BYTES) for mark in (b'"Feature', b'"features"', b'Polygon"'))

    def _layers_in(self, name: PureWindowsPath) -> Iterator[Layer]:
        member, raw = name.as_posix(), self._unpack(name)
        if (log := self._members.get(name.with_name(f"{name.name}-wal"))) and log.file_size:
            raise InputError(
                f"{self._path} was made while {name.name} had unsaved edits. Close your GIS, and zip it again."
            )
        is_kmz = self._path.suffix.lower() == ".kmz" or PureWindowsPath("doc.kml") in self._members
        if is_kmz and name.suffix.lower() == ".kml":
            # All its documents are one layer. GDAL, for one, puts only links to the others in the first.
            for layer in kml_layers(raw, self._inner(name), {each.name for each in self._members}):
                yield layer if layer.passed_over else replace(layer, names=(self._path.stem, *layer.names))
            return
        for layer in _layers(raw, self._inner(name), self._allowance, self._depth):
            if layer.names:
                yield replace(layer, names=(*layer.names, member, f"{member}/{layer.names[-1]}"))
            else:
                yield replace(layer, names=(member, name.stem))

    def _in_other_formats(self) -> Iterator[Layer]:
        """A file geodatabase is a folder."""
        names = (each for name in self._members for each in (name, name.parent))
        for name in dict.fromkeys(name for name in names if name.suffix.lower() in OTHER_FORMATS):
            what = OTHER_FORMATS[name.suffix.lower()]
            yield Layer((name.as_posix(),), partial(_refuse_format, self._inner(name)), f"{what}, which is not read")

    def _inner(self, name: PureWindowsPath) -> Path:
        """A name for messages, which leads to no file."""
        return self._path / name.name

    def _unpack(self, name: PureWindowsPath) -> bytes:
        self._allowance.spend(size=self._members[name].file_size)
        return self._start(name, self._members[name].file_size)

    def _start(self, name: PureWindowsPath, size: int) -> bytes:
        with self._undamaged(), self._archive.open(self._members[name]) as file:
            return file.read(size)

    def _undamaged(self) -> AbstractContextManager[None]:
        problem = f"{self._path} is damaged, locked, or packed in an unusual way. Unpack it, and zip it again."
        return refusing((*UNPACKING_FAULTS, ValueError), problem)
