"""Dotted keys such as species.grouper.capacity, and changing a scenario's data by them."""

import tomllib
from typing import Any

import numpy as np

from fishery_abm.common.errors import InputError, dotted, quoted, suggest
from fishery_abm.common.harvest.zones import ZONE_OF_KEY, Zone
from fishery_abm.common.schema import Section


def split_key(key: str) -> tuple[str, ...]:
    """The parts of a dotted key. A name with a dot in it is quoted, as in TOML."""
    if '"' not in key and "'" not in key:
        return tuple(part.strip() for part in key.split("."))
    try:
        level = tomllib.loads(f"{key} = 0")
    except tomllib.TOMLDecodeError:
        raise InputError(f'{quoted(key)} is not a key. Write it like ports."St. Ives".max_boats.') from None
    parts = []
    while isinstance(level, dict):
        name, level = next(iter(level.items()))
        parts.append(name)
    return tuple(parts)


def parse_setting(setting: str) -> tuple[str, Any]:
    """KEY=VALUE as typed on a command line. The value is TOML or else text, and no value removes the key."""
    key, equals, text = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{quoted(setting)} is not KEY=VALUE. Write it like species.grouper.capacity=5000.")
    if not text.strip():
        return key.strip(), None
    try:
        return key.strip(), tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), text.strip()


def assign(data: dict[str, Any], section: Section, key: str, value: Any) -> str | None:
    """Set a key in `data`, which is a dump of `section`. None removes the key.

    Returns a hint when the key starts a new named table, as a misspelt name would.
    """
    parts = split_key(key)
    hint = None
    table: Any = data
    model: Any = section
    for depth, part in enumerate(parts):
        if not isinstance(table, dict):
            raise InputError(f"{dotted(parts[:depth])} has no keys of its own. Set it as a whole.", parts)
        if value is not None and isinstance(model, Section) and part in model.one_of:
            for other in set(model.one_of) - {part}:
                table.pop(other, None)
        if isinstance(model, Zone) and ZONE_OF_KEY.get(part, type(model)) is not type(model):
            for other in type(model).model_fields:
                table.pop(other, None)
        if depth == len(parts) - 1:
            break
        if isinstance(model, dict) and model and part not in table:
            hint = f"{dotted(parts[: depth + 1])} is not in the scenario. {suggest(part, model)}"
        table = table.setdefault(part, {})
        model = model.get(part) if isinstance(model, dict) else getattr(model, part, None)
    if value is not None:
        table[parts[-1]] = _plain(value)
    elif parts[-1] in table:
        del table[parts[-1]]
    elif parts[-1] not in getattr(type(model), "model_fields", ()):
        raise InputError(f"there is no such key to remove. {suggest(parts[-1], table)}", parts)
    return hint


def _plain(value: Any) -> Any:
    if isinstance(value, Section):
        return value.model_dump(exclude_none=True)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return value
