"""Features from GeoJSON."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from shapely.errors import ShapelyError
from shapely.geometry import shape

from fishery_abm.common.errors import InputError
from fishery_abm.common.files.delimited import USUAL_CODE_PAGE
from fishery_abm.common.files.features import Feature, Features
from fishery_abm.common.files.text import decode


def read_geojson(raw: bytes, path: Path) -> Features:
    try:
        text = decode(raw, path)
    except UnicodeDecodeError:
        # A wrong guess can only make an attribute fail to match, and that is refused.
        text = decode(raw, path, USUAL_CODE_PAGE, errors="replace")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid JSON: {error}. Give GeoJSON, a shapefile's .shp or zip, or a GeoPackage."
        ) from None
    try:
        system = (document.get("crs") or {"properties": {"name": "CRS84"}})["properties"]
        return Features(list(_features(document, {})), str(system.get("name") or system["code"]))
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError, ShapelyError) as error:
        raise InputError(f"{path} is not well-formed GeoJSON ({error}). Export it again.") from None


def _features(item: Any, attributes: Mapping[str, Any]) -> Iterator[Feature]:
    if item["type"] == "FeatureCollection":
        for member in item["features"]:
            yield from _features(member, {})
    elif item["type"] != "Feature":
        yield shape(_flat(item)), attributes
    elif item["geometry"] is not None:
        yield from _features(item["geometry"], dict(item.get("properties") or {}))


def _flat(part: Any) -> Any:
    """A geometry with only longitude and latitude, since each position may have a height and more, or not."""
    if isinstance(part, dict):
        return part | {key: _flat(part[key]) for key in ("coordinates", "geometries") if key in part}
    if isinstance(part, list) and part:
        return [_flat(each) for each in part] if isinstance(part[0], list | dict) else part[:2]
    return part
