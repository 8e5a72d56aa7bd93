"""Features from GeoJSON: RFC 7946, the `crs` members of the 2008 format, and sequences of one feature a line."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from fishery_abm.core.errors import InputError
from fishery_abm.io.crs import LONLAT, fit_degrees
from fishery_abm.io.shapes.features import MALFORMED, Feature, Features
from fishery_abm.io.text import USUAL_CODE_PAGE, decode, refusing

BETWEEN_TEXTS = re.compile(r"[\s\x1e]*")


def read_geojson(raw: bytes, path: Path) -> list[Features]:
    """The features in each projection that it states."""
    try:
        text = decode(raw, path)
    except UnicodeDecodeError:
        # A wrong guess can only make an attribute fail to match, and that is refused.
        text = decode(raw, path, USUAL_CODE_PAGE, errors="replace")
    try:
        documents = list(_documents(text))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid JSON: {error}. Give GeoJSON, KML, a shapefile's .shp or zip, or a GeoPackage."
        ) from None
    by_crs: dict[str | None, list[Feature]] = {}
    remarks = []
    with refusing(MALFORMED, lambda error: f"{path} is not well-formed GeoJSON ({error}). Export it again."):
        for document in documents:
            _refuse_other_json(document, path)
            for crs, feature in _features(document, {}, None):
                by_crs.setdefault(crs, []).append(feature)
            if _is_first_page(document):
                remarks = [f"may lack areas: {path.name} is marked exceededTransferLimit, so its server had more"]
    return [Features(path, items, crs or _implied_crs(items), remarks) for crs, items in by_crs.items()]


def _documents(text: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(), 0
    while (gap := BETWEEN_TEXTS.match(text, at)) and (gap.end() < len(text) or not at):
        document, at = decoder.raw_decode(text, gap.end())
        yield document


def _refuse_other_json(document: Any, path: Path) -> None:
    if document.get("type") == "Topology":
        raise InputError(f"{path} is TopoJSON. Export it as GeoJSON.")
    if "type" not in document and {"geometryType", "spatialReference", "rings"} & set(document):
        raise InputError(f"{path} is Esri's own JSON. Export it as GeoJSON, or ask its server for f=geojson.")


def _is_first_page(document: Any) -> bool:
    """ArcGIS servers stop at some thousands of features, and say so in a foreign member."""
    holders = (document, document.get("properties"))
    return any(isinstance(holder, dict) and holder.get("exceededTransferLimit") for holder in holders)


def _features(item: Any, attributes: Mapping[str, Any], crs: str | None) -> Iterator[tuple[str | None, Feature]]:
    if item is None:
        yield crs, (shapely.Polygon(), attributes)
        return
    crs = _stated_crs(item.get("crs")) or crs
    kind = item["type"].lower()
    if kind == "featurecollection":
        for member in item["features"]:
            yield from _features(member, {}, crs)
    elif kind == "feature":
        identifier = {"id": item["id"]} if "id" in item else {}
        properties = dict(item.get("properties") or {})
        # A property such as "ID" comes first when names are matched without case.
        has_own = any(name.lower() == "id" for name in properties)
        yield from _features(item.get("geometry"), properties if has_own else properties | identifier, crs)
    else:
        yield crs, (shape(_flat(item)), attributes)


def _stated_crs(member: Any) -> str | None:
    """A link is never followed, but many end in a code, as in .../epsg/32619/proj4/."""
    if not isinstance(member, dict):
        return member if isinstance(member, str) else None
    about = member.get("properties") or {}
    if link := about.get("href"):
        return code[0] if (code := re.search(r"(?i)epsg/\d{4,6}", link)) else str(link)
    return str(about.get("name") or about.get("urn") or about["code"]) if member else None


def _implied_crs(items: list[Feature]) -> str | None:
    """The standard says degrees, but many programs write metres and state nothing."""
    return LONLAT if fit_degrees(shapely.get_coordinates(np.array([each for each, _ in items]))) else None


def _flat(part: Any) -> Any:
    """A geometry with only longitude and latitude, since each position may have a height and more, or not."""
    if isinstance(part, dict):
        return part | {key: _flat(part[key]) for key in ("coordinates", "geometries") if key in part}
    if isinstance(part, list) and part:
        return [_flat(each) for each in part if each != []] if isinstance(part[0], list | dict) else part[:2]
    return part
