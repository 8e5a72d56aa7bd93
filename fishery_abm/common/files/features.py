"""Shapes with attributes, as every vector format gives them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shapely.geometry.base import BaseGeometry

from fishery_abm.common.errors import InputError, quoted, suggest

Feature = tuple[BaseGeometry, Mapping[str, Any]]


@dataclass(frozen=True)
class Features:
    items: Sequence[Feature]
    crs: str | None
    """As the file states it: a code or WKT."""


def choose_layer(path: Path, layers: Collection[str], layer: str | None) -> str:
    if not layers:
        raise InputError(f"{path} holds no layer of shapes. Give a shapefile, a GeoPackage or GeoJSON.")
    if layer is None and len(layers) > 1:
        raise InputError(f"{path} holds the layers {', '.join(map(quoted, layers))}. Name one with the key layer.")
    if layer is not None and layer not in layers:
        raise InputError(f"{path} has no layer {quoted(layer)}. {suggest(layer, layers)}")
    return layer or next(iter(layers))
