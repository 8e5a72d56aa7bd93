"""Features from a shapefile, and the scenario value that lists its several files.

The library is handed bytes, so that it opens nothing itself.
"""

import io
import re
import struct
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import PlainSerializer, PlainValidator, ValidationInfo
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.schema import resolve_path
from fishery_abm.io.shapes.features import Features
from fishery_abm.io.text import USUAL_CODE_PAGE, decode, refusing

LDID_AT = 29
FIELD_BYTES, NAME_BYTES = 32, 11
LDIDS = {
    "cp437": (1, 9, 11, 13, 15, 17, 21, 24, 25, 27),
    "cp737": (106,),
    "cp850": (2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55),
    "cp852": (31, 34, 35, 64, 100, 135),
    "cp857": (107, 136),
    "cp860": (36,),
    "cp861": (103,),
    "cp863": (28, 108),
    "cp865": (8, 23, 102),
    "cp866": (38, 101),
    "cp874": (80, 124),
    "cp932": (19, 123),
    "cp936": (77, 122),
    "cp949": (78, 121),
    "cp950": (79, 120),
    "cp1250": (200,),
    "cp1251": (201,),
    "cp1253": (203,),
    "cp1254": (202,),
    "cp1255": (125,),
    "cp1256": (126,),
    "cp1257": (204,),
    "mac-cyrillic": (150,),
    "mac-greek": (152,),
    "mac-latin2": (151,),
    "mac-roman": (4,),
}

SHP_MARK = b"\0\0\x27\x0a"
SIDECARS = ("shx", "dbf", "prj", "cpg")
HEADER_BYTES = 100
RECORD_HEADER = struct.Struct(">ii")
WITHOUT_AREA = {1: "points", 8: "points", 3: "lines"}  # by the last digit of the type; the tens say Z or M
MULTIPATCH = 31
MOSTLY = 0.9


def code_page(cpg: bytes, dbf: bytes) -> str:
    """Many programs write UTF-8 and leave the LDID as it was, so that byte counts only for text that is not UTF-8."""
    records_at = int.from_bytes(dbf[8:10], "little")
    names = (dbf[at : at + NAME_BYTES] for at in range(FIELD_BYTES, records_at - FIELD_BYTES, FIELD_BYTES))
    text = b" ".join([*names, dbf[records_at:]])
    for name in (_named_in(cpg), "utf-8"):
        if _can_be(text, name):
            return name
    ldid = int.from_bytes(dbf[LDID_AT : LDID_AT + 1])
    return next((name for name, ldids in LDIDS.items() if ldid in ldids), USUAL_CODE_PAGE)


def _named_in(cpg: bytes) -> str:
    stated = cpg.decode("ascii", "ignore").replace("\0", "").strip()
    stated = re.sub(r"^(?:8859-?|2859(?=\d$))", "iso8859-", stated)
    return re.sub(r"(?i)^(?:ANSI|OEM|Windows)?[ -]?(\d{3,4}|65001)$", r"cp\1", stated)


def _can_be(text: bytes, encoding: str) -> bool:
    """A few faults are allowed, since a field's width can cut a character in two."""
    try:
        if b"a ".decode(encoding) != "a ":
            return False
        decoded = text.decode(encoding, "replace")
    except (LookupError, ValueError):
        return False
    faults = decoded.count("\ufffd")
    return len(decoded) - len(decoded.encode("ascii", "ignore")) - faults >= 2 * faults


def without_area(header: bytes) -> str:
    """What a .shp holds, unless that is polygons."""
    kind = int.from_bytes(header[32:36], "little")
    return "3D surfaces" if kind == MULTIPATCH else WITHOUT_AREA.get(kind % 10, "")


def read_shapefile(parts: Mapping[str, bytes], path: Path) -> list[Features]:
    """`parts` are the contents of the .shp and of any sidecars, by their endings."""
    import shapefile  # type: ignore[import-untyped, unused-ignore]

    if int.from_bytes(parts["shp"][24:28]) * 2 > len(parts["shp"]):
        raise InputError(f"{path} is cut short. Download or export it again.")
    encoding = code_page(parts.get("cpg", b""), parts.get("dbf", b""))
    damage = (shapefile.ShapefileException, struct.error, LookupError, ValueError, ShapelyError)
    with refusing(damage, lambda error: f"{path} is a damaged shapefile ({quoted(error)}). Export it again."):
        shp = _in_order_of_index(parts["shp"], parts["shx"]) if "shx" in parts else parts["shp"]
        dbf = io.BytesIO(parts["dbf"]) if "dbf" in parts else None
        with (
            warnings.catch_warnings(action="ignore"),
            shapefile.Reader(shp=io.BytesIO(shp), dbf=dbf, encoding=encoding, encodingErrors="replace") as file,
        ):
            shapes = list(file.iterShapes())
            # A record that is marked as deleted is None.
            records = list(file.iterRecords(deleted_as_None=True)) if "dbf" in parts else []
            values = [None if each is None else each.as_dict() for each in records] or [{}] * len(shapes)
            if len(values) != len(shapes):
                raise ValueError(f"it has {len(shapes):,} shapes, and its .dbf has {len(values):,} rows")
            items = [(_geometry(each, path), row) for each, row in zip(shapes, values, strict=True) if row is not None]
    return [Features(path, items, decode(parts.get("prj", b""), path, errors="replace").strip() or None)]


def _in_order_of_index(shp: bytes, shx: bytes) -> bytes:
    """An edit can move a shape and leave its old outline behind, and the library reads straight through."""
    count = (int.from_bytes(shx[24:28]) * 2 - HEADER_BYTES) // 8
    # Offsets and lengths are in words of two bytes.
    starts, lengths = 2 * np.frombuffer(shx, ">u4", 2 * count, HEADER_BYTES).reshape(-1, 2).T.astype(np.int64)
    ends = starts + RECORD_HEADER.size + lengths
    fits = (ends <= len(shp)).all() and (ends - starts).sum() <= len(shp)
    if not fits or any(
        RECORD_HEADER.unpack_from(shp, at)[1] * 2 != size for at, size in zip(starts, lengths, strict=True)
    ):
        raise ValueError("its .shx is that of another file")
    records = b"".join(
        RECORD_HEADER.pack(number, length // 2) + shp[end - length : end]
        for number, (end, length) in enumerate(zip(ends, lengths, strict=True), 1)
    )
    return shp[:24] + ((HEADER_BYTES + len(records)) // 2).to_bytes(4) + shp[28:HEADER_BYTES] + records


def _geometry(shape: Any, path: Path) -> BaseGeometry:
    if shape.shapeType == MULTIPATCH:
        raise InputError(f"{path} holds a MultiPatch, which is a 3D surface. Export its footprint as polygons.")
    points, starts = [point[:2] for point in shape.points], list(shape.parts)
    if not points:
        return shapely.Polygon()
    if not shape.shapeTypeName.startswith("POLYGON"):
        return shapely.MultiPoint(points) if "POINT" in shape.shapeTypeName else shapely.LineString(points)
    rings = [shapely.Polygon(points[a:b]) for a, b in zip(starts, [*starts[1:], len(points)], strict=True) if b - a > 2]
    return _nested(rings) if len(rings) > 1 else shapely.MultiPolygon(rings)


def _nested(rings: list[shapely.Polygon]) -> BaseGeometry:
    """Rings should turn clockwise and holes the other way, but many do not. A hole is a ring inside an odd number."""
    areas = shapely.make_valid(rings, method="structure", keep_collapsed=False)
    sizes, is_ccw = shapely.area(areas), shapely.is_ccw(shapely.get_exterior_ring(rings))
    outer, inner = shapely.STRtree(areas).query(areas, predicate="intersects")
    outer, inner = (each[sizes[outer] > sizes[inner]] for each in (outer, inner))
    shapely.prepare(areas)
    is_inside = shapely.covers(areas[outer], areas[inner])
    # Rounding can push a hole's edge through its shell, but the way it turns still marks it.
    for at in np.flatnonzero(~is_inside & is_ccw[inner] & ~is_ccw[outer]):
        is_inside[at] = areas[outer[at]].intersection(areas[inner[at]]).area > MOSTLY * sizes[inner[at]]
    around: list[list[int]] = [[] for _ in rings]
    for shell, ring in zip(outer[is_inside], inner[is_inside], strict=True):
        around[ring].append(shell)
    holes: dict[int, list[shapely.LinearRing]] = {at: [] for at, outers in enumerate(around) if len(outers) % 2 == 0}
    for ring, outers in enumerate(around):
        if ring not in holes:
            holes[min((at for at in outers if at in holes), key=lambda at: sizes[at])].append(rings[ring].exterior)
    return shapely.MultiPolygon([shapely.Polygon(rings[at].exterior, inside) for at, inside in holes.items()])


Parts = dict[str, Path]
"""A shapefile's files, by their endings."""
OneFile = Path | Parts


def with_sidecars(files: OneFile | tuple[OneFile, ...]) -> dict[Path, Parts]:
    """Each distinct file, and any others that belong to it."""
    each = (
        file if isinstance(file, dict) else {"shp": file} for file in (files if isinstance(files, tuple) else [files])
    )
    return {parts["shp"]: {end: at for end, at in parts.items() if end != "shp"} for parts in each}


def _parse(value: Any, info: ValidationInfo) -> OneFile | tuple[OneFile, ...]:
    if isinstance(value, dict) and all(str(key).isdecimal() for key in value):
        value = list(value.values())
    if isinstance(value, list | tuple) and value:
        return tuple(_parse_one(each, info) for each in value)
    return _parse_one(value, info)


def _stored(files: OneFile | tuple[OneFile, ...]) -> Any:
    """Several are numbered, so that each has a key of its own."""
    return {str(number): file for number, file in enumerate(files, 1)} if isinstance(files, tuple) else files


def _parse_one(value: Any, info: ValidationInfo) -> OneFile:
    if isinstance(value, dict) and "shp" in value and set(value) <= {"shp", *SIDECARS}:
        if all(isinstance(name, str | Path) for name in value.values()):
            return {end: resolve_path(Path(name), info) for end, name in value.items()}
    elif isinstance(value, str | Path):
        path = resolve_path(Path(value), info)
        return {"shp": path, **_sidecars(Path(value), info)} if Path(value).suffix.lower() == ".shp" else path
    raise InputError(f"{quoted(value)} will not do. Give a file name in quotes, or a list of them.")


def _sidecars(shp: Path, info: ValidationInfo) -> Parts:
    found: Parts = {}
    for end in (*SIDECARS, *map(str.upper, SIDECARS)):
        with suppress(InputError, OSError):  # it was not uploaded, or cannot be seen
            if (path := resolve_path(shp.with_suffix(f".{end}"), info)).is_file():
                found.setdefault(end.lower(), path)
    return found


VectorFile = Annotated[OneFile | tuple[OneFile, ...], PlainValidator(_parse), PlainSerializer(_stored, return_type=Any)]
