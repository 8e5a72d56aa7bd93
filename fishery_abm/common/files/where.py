"""Choosing features by their attributes."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fishery_abm.common.errors import InputError, quoted, suggest
from fishery_abm.common.files.features import Features

Where = Mapping[str, Sequence[str | float]]
VALUES_OFFERED = 40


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
