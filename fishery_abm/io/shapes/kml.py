"""Features from KML 2.2. Nothing that it links to is opened, and entities are refused."""

import codecs
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any, NoReturn
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.crs import LONLAT
from fishery_abm.io.shapes.features import Features, Layer
from fishery_abm.io.text import START_BYTES, USUAL_CODE_PAGE, child_text, decode, marked_encoding

DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([-\w]+)""")
CONTAINERS = ("Document", "Folder")
NOT_SHAPES = {"NetworkLink": "a link, which is never followed", "GroundOverlay": "a picture"}
NUMBER_TYPES = ("int", "uint", "short", "ushort", "float", "double")
FLAGS = {"1": True, "true": True, "0": False, "false": False}
DEEPEST = 100


def is_xml(raw: bytes) -> bool:
    start = raw[:START_BYTES].decode(marked_encoding(raw) or "latin-1", "ignore")
    return start.lstrip("\ufeff \t\r\n").startswith("<")


def kml_layers(raw: bytes, path: Path, packed_with: Collection[str] = ()) -> list[Layer]:
    """A part for each folder. Links to the files of its own KMZ, `packed_with`, lose nothing and are not listed."""
    root = _parse(raw, path)
    if root.tag not in ("kml", "Placemark", *CONTAINERS):
        raise InputError(
            f"{path} is not valid JSON or KML: it is XML that starts with {quoted(root.tag)}. Export it as GeoJSON."
        )
    types = {field.get("name", ""): field.get("type", "") for field in root.iter("SimpleField")}
    folders: dict[tuple[str, ...], list[Element]] = {}
    others = []
    for names, element in _walk(root, (path.stem,)):
        if element.tag == "Placemark":
            folders.setdefault(names, []).append(element)
        elif PureWindowsPath(unquote(child_text(element, "*/href"))).name not in packed_with:
            name, what = child_text(element, "name") or element.tag, NOT_SHAPES[element.tag]
            others.append(Layer((name,), partial(_refuse, path, name, what), what))
    return [*(Layer(names, partial(_read, marks, types, path)) for names, marks in folders.items()), *others]


def _parse(raw: bytes, path: Path) -> Element:
    """Prefixes are dropped unchecked, since many programs use ones that they never declare."""
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > DEEPEST:
            raise InputError(f"{path} is nested over {DEEPEST} deep, which is the limit. Export it again.")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_entity(*_: object) -> NoReturn:
        raise InputError(f"{path} uses XML entities, which are not read. Save it again from Google Earth or a GIS.")

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    parser.buffer_text = True
    try:
        parser.Parse(_decoded(raw, path).strip(), True)
    except expat.ExpatError as error:
        raise InputError(f"{path} is not well-formed KML: {error}. Export it again.") from None
    return builder.close()


def _decoded(raw: bytes, path: Path) -> str:
    declared = DECLARED_ENCODING.match(raw)
    with suppress(LookupError, UnicodeError):
        name = codecs.lookup(declared[1].decode()).name if declared else "utf-8"
        # Had it been UTF-16 or UTF-32, as some programs claim, the declaration would not have matched.
        return decode(raw, path, "utf-8" if name.startswith("utf") else name)
    return decode(raw, path, USUAL_CODE_PAGE, errors="replace")


def _walk(element: Element, folders: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Element]]:
    if element.tag == "Placemark" or element.tag in NOT_SHAPES:
        yield folders, element
    elif element.tag == "kml" or element.tag in CONTAINERS:
        name = child_text(element, "name")
        inner = (*folders, name) if name else folders
        for child in element:
            yield from _walk(child, inner)


def _refuse(path: Path, name: str, what: str) -> NoReturn:
    raise InputError(f"{quoted(name)} in {path} is {what}, and not a polygon. Save the areas themselves as KML.")


def _read(placemarks: list[Element], types: Mapping[str, str], path: Path) -> list[Features]:
    items = []
    for placemark in placemarks:
        try:
            items.append((shapely.GeometryCollection(list(_shapes(placemark))), _attributes(placemark, types)))
        except (ValueError, ShapelyError) as error:
            raise InputError(
                f"the placemark {quoted(child_text(placemark, 'name'))} of {path} has faulty coordinates ({error}). "
                "Write each corner as longitude,latitude with decimal points, and put spaces between corners."
            ) from None
    return [Features(path, items, LONLAT)]


def _shapes(holder: Element) -> Iterator[BaseGeometry]:
    for element in holder:
        if element.tag in ("MultiGeometry", "MultiTrack"):
            yield from _shapes(element)
        elif element.tag == "Polygon":
            # The standard allows one ring to a boundary, but Google Earth writes all the holes in one.
            holes = list(filter(None, map(_corners, element.iterfind("innerBoundaryIs/LinearRing"))))
            for shell in filter(None, map(_corners, element.iterfind("outerBoundaryIs/LinearRing"))):
                yield shapely.Polygon(shell, holes)
        # Points and lines are only counted, so where they lie does not matter.
        elif element.tag in ("Point", "Model"):
            yield shapely.Point(0, 0)
        elif element.tag in ("LineString", "LinearRing", "Track"):
            yield shapely.LineString([(0, 0), (0, 1)])


def _corners(ring: Element) -> list[tuple[float, float]]:
    corners = []
    for corner in ",".join(part.strip() for part in child_text(ring, "coordinates").split(",")).split():
        if len(values := corner.removesuffix(",").split(",")) not in (2, 3):
            raise ValueError(quoted(corner))
        corners.append((float(values[0]), float(values[1])))
    return corners


def _attributes(placemark: Element, types: Mapping[str, str]) -> dict[str, Any]:
    """Its own data comes first, so that a field called NAME is found before the placemark's name."""
    found: dict[str, Any] = {}
    for data in placemark.iterfind("ExtendedData/Data"):
        found[data.get("name", "")] = child_text(data, "value")
    for data in placemark.iterfind("ExtendedData/SchemaData/SimpleData"):
        found[data.get("name", "")] = _typed((data.text or "").strip(), types.get(data.get("name", ""), ""))
    standard = {name: child_text(placemark, name) for name in ("name", "description")} | {"id": placemark.get("id", "")}
    return found | {name: text for name, text in standard.items() if text and name not in found}


def _typed(text: str, kind: str) -> str | float | bool:
    with suppress(ValueError):
        if kind in NUMBER_TYPES:
            return int(text) if text.isdecimal() else float(text)
    return FLAGS.get(text, text) if kind == "bool" else text
