"""Shapes with attributes, as every vector format gives them, and choosing among them by those attributes."""

import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from fishery_abm.core.errors import InputError, quoted, suggest

Feature = tuple[BaseGeometry, Mapping[str, Any]]
"""A feature with no shape has an empty one."""
Where = Mapping[str, Sequence[str | float]]
NAMES_SHOWN = 8
VALUES_OFFERED = 40
# What building shapes raises when a file does not hold what its format says.
MALFORMED = (AttributeError, LookupError, TypeError, ValueError, RecursionError, ShapelyError)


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


def matching(files: Mapping[str, Sequence[Features]], where: Where) -> list[Features]:
    """Every file must have each attribute, and some file each value, so that a slip cannot leave an area open."""
    groups = [group for each in files.values() for group in each]
    chosen, source = groups, " or ".join(files)
    for attribute, wanted in where.items():
        for file, each in files.items():
            _require_attribute(attribute, file, each, is_alone=len(files) == 1)
        headings = [_heading(attribute, group) for group in groups]
        present = {
            _plain(value): str(value)
            for group, heading in zip(groups, headings, strict=True)
            for _, values in group.items
            if (value := values.get(heading)) is not None
        }
        for value in wanted:
            if _plain(value) not in present:
                offered = suggest(str(value), sorted(present.values())[:VALUES_OFFERED])
                raise InputError(f"no feature of {source} has {quoted(value)} as its {quoted(attribute)}. {offered}")
        accepted = set(map(_plain, wanted))
        chosen = [_having(group, heading, accepted) for group, heading in zip(chosen, headings, strict=True)]
    if where and not any(group.items for group in chosen):
        raise InputError(f"no feature of {source} has all of those attributes together. Ask for fewer.")
    return chosen


def _require_attribute(attribute: str, file: str, groups: Sequence[Features], *, is_alone: bool) -> None:
    names = dict.fromkeys(name for group in groups for name in _names(group))
    if _plain(attribute) not in map(_plain, names):
        remedy = suggest(attribute, names) if names else "It has none. Those of a shapefile are in its .dbf."
        apart = "" if is_alone else " To use that file whole, give it a zone and a rule of its own in the scenario."
        raise InputError(f"{file} has no attribute {quoted(attribute)}. {remedy}{apart}")


def _names(group: Features) -> dict[str, None]:
    return dict.fromkeys(name for _, values in group.items for name in values)


def _heading(attribute: str, group: Features) -> str:
    """The group's own spelling."""
    names = _names(group)
    return attribute if attribute in names else next((n for n in names if _plain(n) == _plain(attribute)), attribute)


def _having(group: Features, heading: str, accepted: set[str]) -> Features:
    items = [item for item in group.items if (value := item[1].get(heading)) is not None and _plain(value) in accepted]
    return replace(group, items=items)


def _plain(value: Any) -> str:
    """So that 7, 7.0 and "7" are alike, whatever the case and the spaces round them."""
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    return unicodedata.normalize("NFKC", text).strip().casefold()
