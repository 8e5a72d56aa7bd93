"""Features from a shapefile, loose or zipped. The library is handed bytes, so that it opens nothing itself."""

import codecs
import io
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath

import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.delimited import USUAL_CODE_PAGE
from fishery_abm.common.files.features import Features, choose_layer
from fishery_abm.common.files.text import decode
from fishery_abm.common.limits import MAX_DATA_MB

SHP_MARK = b"\0\0\x27\x0a"
SIDECARS = ("shx", "dbf", "prj", "cpg")


def read_shapefile(parts: Mapping[str, bytes], path: Path) -> Features:
    """`parts` are the contents of the .shp and of any sidecars, by their endings."""
    import shapefile  # type: ignore[import-untyped, unused-ignore]

    def read(encoding: str, errors: str) -> Features:
        streams = {name: io.BytesIO(parts[name]) if name in parts else None for name in ("shp", "shx", "dbf")}
        with shapefile.Reader(
            shp=streams["shp"], shx=streams["shx"], dbf=streams["dbf"], encoding=encoding, encodingErrors=errors
        ) as file:
            shapes = list(file.iterShapes())
            # A record that is marked as deleted is None.
            records = list(file.iterRecords(deleted_as_None=True)) if "dbf" in parts else None
        attributes = [None if each is None else each.as_dict() for each in records] if records else [{}] * len(shapes)
        items = [
            (_geometry([point[:2] for point in shape.points], list(shape.parts), shape.shapeTypeName), values)
            for shape, values in zip(shapes, attributes, strict=True)
            if shape is not None and shape.points and values is not None
        ]
        return Features(items, decode(parts.get("prj", b""), path, errors="replace").strip() or None)

    if int.from_bytes(parts["shp"][24:28]) * 2 > len(parts["shp"]):
        raise InputError(f"{path} is cut short. Download or export it again.")
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                return read(_encoding(parts.get("cpg", b"")), "strict")
            except (UnicodeDecodeError, shapefile.ShapefileException):
                return read(USUAL_CODE_PAGE, "replace")
    except InputError:
        raise
    except (shapefile.ShapefileException, struct.error, LookupError, ValueError, ShapelyError) as error:
        raise InputError(f"{path} is a damaged shapefile ({quoted(error)}). Export it again.") from None


def read_zipped_shapefile(raw: bytes, path: Path, layer: str | None) -> Features:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            members = {PureWindowsPath(member.filename): member for member in archive.infolist()}
            # macOS adds a hidden twin of each file.
            found = [name for name in members if name.suffix.lower() == ".shp" and not name.name.startswith(".")]
            stems = [name.stem for name in found]
            layers = {n.stem if stems.count(n.stem) == 1 else n.with_suffix("").as_posix(): n for n in found}
            shp = layers[choose_layer(path, layers, layer)]
            wanted = {
                end: members[name] for end in ("shp", *SIDECARS) if (name := shp.with_suffix(f".{end}")) in members
            }
            if (megabytes := sum(member.file_size for member in wanted.values()) / 1e6) > MAX_DATA_MB:
                raise InputError(f"{path} unpacks to {megabytes:,.0f} MB, past the limit of {MAX_DATA_MB} MB. Crop it.")
            parts = {end: archive.open(member).read(member.file_size) for end, member in wanted.items()}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise InputError(f"{path} is damaged or locked. Zip the shapefile again.") from None
    return read_shapefile(parts, path)


def _geometry(points: list[tuple[float, ...]], starts: list[int], kind: str) -> BaseGeometry:
    """Rings should turn one way and holes the other, but many do not. A hole is a ring inside an odd number."""
    if not kind.startswith("POLYGON"):
        return shapely.MultiPoint(points) if "POINT" in kind else shapely.LineString(points)
    rings = [shapely.Polygon(points[a:b]) for a, b in zip(starts, [*starts[1:], len(points)], strict=True) if b - a > 3]
    if len(rings) < 2:
        return shapely.MultiPolygon(rings)
    areas = shapely.make_valid(rings, method="structure", keep_collapsed=False)
    sizes = shapely.area(areas)
    around: list[list[int]] = [[] for _ in rings]
    for outer, inner in shapely.STRtree(areas).query(areas, predicate="covers").T:
        if sizes[outer] > sizes[inner]:
            around[inner].append(outer)
    holes: dict[int, list[shapely.LinearRing]] = {at: [] for at, outers in enumerate(around) if len(outers) % 2 == 0}
    for at, outers in enumerate(around):
        if at not in holes:
            holes[min(set(outers) & set(holes), key=lambda outer: sizes[outer])].append(rings[at].exterior)
    return shapely.MultiPolygon([shapely.Polygon(rings[at].exterior, inside) for at, inside in holes.items()])


def _encoding(cpg: bytes) -> str:
    stated = cpg.decode("ascii", "ignore").strip()
    stated = re.sub(r"^(?:ANSI |OEM )?(\d{3,4}|65001)$", r"cp\1", re.sub(r"^8859-?", "iso8859-", stated))
    try:
        return codecs.lookup(stated).name
    except (LookupError, ValueError):
        return "utf-8"
