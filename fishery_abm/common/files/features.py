"""Shapes with attributes, as every vector format gives them, and the layers that a file keeps them in."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shapely.geometry.base import BaseGeometry

from fishery_abm.common.errors import InputError, quoted, suggest

Feature = tuple[BaseGeometry, Mapping[str, Any]]
"""A feature with no shape has an empty one."""
NAMES_SHOWN = 8


@dataclass(frozen=True)
class Features:
    path: Path
    """For messages. A zip counts as a folder."""
    items: Sequence[Feature]
    crs: str | None
    """As the file states it: a code or WKT."""
    remarks: Sequence[str] = ()


@dataclass(frozen=True)
class Layer:
    names: tuple[str, ...]
    """Each chooses it. Layers with the same first name are parts of one, and the last name tells the parts apart."""
    read: Callable[[], Sequence[Features]]
    passed_over: str = ""
    """Why it is read only on request, such as "points"."""


def choose_layers(path: Path, layers: Sequence[Layer], wanted: Collection[str]) -> tuple[list[Layer], list[str]]:
    """Those that are wanted, or else the only one with polygons, with remarks on what that choice meant."""
    if named := [layer for layer in layers if set(layer.names) & set(wanted)]:
        return named, []
    if not layers:
        raise InputError(f"{path} holds no layer of shapes. Give a shapefile, a GeoPackage, GeoJSON or KML.")
    # With no polygons anywhere, reading a layer is what tells the user why.
    chosen = [layer for layer in layers if not layer.passed_over] or [layers[0]]
    if len({layer.names[:1] for layer in chosen}) > 1:
        raise InputError(
            f"{path} holds the layers {some_of(quoted(layer.names[0]) for layer in chosen)}. "
            "Name one or more with the key layer (--layer in `fishery new`)."
        )
    remarks = []
    if len(parts := {layer.names[-1:] for layer in chosen}) > 1:
        remarks.append(f"joins {len(parts)} parts of {path.name}: {some_of(quoted(c.names[-1]) for c in chosen)}")
    if others := [
        f"{quoted(layer.names[0])} ({layer.passed_over})"
        for layer in layers
        if layer.passed_over and layer is not chosen[0]
    ]:
        remarks.append(f"leaves out these layers of {path.name}: {some_of(others)}")
    if wanted:
        remarks.append(f"reads {path.name} whole, since it has no layer {' or '.join(map(quoted, wanted))}")
    return chosen, remarks


def require_layers(files: str, layers: Sequence[Layer], wanted: Collection[str]) -> None:
    names = dict.fromkeys(name for layer in layers for name in layer.names)
    for name in wanted:
        if not names:
            raise InputError(f"{files} is not a GeoPackage, KML or a zip, so it has no layers. Remove the key layer.")
        if name not in names:
            raise InputError(f"{files} has no layer {quoted(name)}. {suggest(name, names)}")


def some_of(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - NAMES_SHOWN:,} more" if len(distinct) > NAMES_SHOWN else ""
    return ", ".join(distinct[:NAMES_SHOWN]) + more
