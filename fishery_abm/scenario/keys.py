"""Dotted keys such as species.grouper.capacity, and changing a scenario's data by them."""

import re
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from fishery_abm.core.errors import InputError, Key, dotted, quoted, suggest
from fishery_abm.core.schema import Section
from fishery_abm.core.subclasses import refuse_own_code
from fishery_abm.io.toml import MAX_DEPTH, TOO_DEEP, check_depth, parse_toml
from fishery_abm.management.zones import ZONE_OF_KEY, Zone


def split_key(key: str) -> tuple[str, ...]:
    """The parts of a dotted key. A name with a dot in it is quoted, as in TOML."""
    if '"' not in key and "'" not in key:
        if key.count(".") >= MAX_DEPTH:
            raise InputError(f"{quoted(key)}: {TOO_DEEP}")
        return tuple(part.strip() for part in key.split("."))
    try:
        level = parse_toml(f"{key} = 0")
    except ValueError:
        raise InputError(f'{quoted(key)} is not a key. Write it like ports."St. Ives".max_boats.') from None
    parts = []
    while isinstance(level, dict) and level:
        name, level = next(iter(level.items()))
        parts.append(name)
    return tuple(parts)


def split_indices(key: str) -> tuple[str, tuple[int, ...]]:
    """A key, and the places in its list that follow it, as in zones.park.offshore_km[1]."""
    if key.count("[") > MAX_DEPTH:
        raise InputError(f"{quoted(key)}: {TOO_DEEP}")
    match = re.search(r"(\[[0-9]{1,9}\])+\s*$", key)
    return (key[: match.start()], tuple(map(int, re.findall("[0-9]+", match[0])))) if match else (key, ())


def key_path(key: str) -> Key:
    """The names, and then the places in lists, that lead to a key's value."""
    named, indices = split_indices(key)
    return (*split_key(named), *indices)


def parse_setting(setting: str) -> tuple[str, Any]:
    """KEY=VALUE as typed on a command line. The value is TOML or else text, and no value removes the key."""
    key, equals, text = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{quoted(setting)} is not KEY=VALUE. Write it like species.grouper.capacity=5000.")
    return key.strip(), parse_value(text) if text.strip() else None


def parse_value(text: str) -> Any:
    """TOML, or else text."""
    try:
        return parse_toml(f"value = {text}")["value"]
    except InputError as error:
        raise InputError(f"{quoted(text)}: {error}") from None
    except ValueError:
        return text.strip()


def assign(data: dict[str, Any], section: Section, key: str, value: Any) -> str | None:
    """Set a key in `data`, which is a dump of `section`. None removes the key.

    Returns a hint when the key starts a new named table, as a misspelt name would.
    """
    named, indices = split_indices(key)
    parts = split_key(named)
    hint = None
    table: Any = data
    model: Any = section
    for depth, part in enumerate(parts):
        if not isinstance(table, dict):
            raise InputError(f"{dotted(parts[:depth])} has no keys of its own. Set it as a whole.", parts)
        if value is not None and isinstance(model, Section):
            for other in model.replaced_by(part):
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
    if indices:
        table[parts[-1]] = _with_item(table.get(parts[-1]), parts, indices, plain(value))
    elif value is not None:
        table[parts[-1]] = plain(value)
    elif parts[-1] in table:
        del table[parts[-1]]
    elif parts[-1] not in getattr(type(model), "model_fields", ()):
        raise InputError(f"there is no such key to remove. {suggest(parts[-1], table)}", parts)
    return hint


def is_in_whole_table(data: dict[str, Any], section: Section, key: str) -> bool:
    """Whether the rule, port or other named table that holds a key is valid by itself, and so no misspelt name."""
    table, name = split_key(split_indices(key)[0])[:2]
    try:
        tables: Any = type(section).model_fields[table].annotation
        TypeAdapter(tables).validate_python({name: data[table][name]})
    except (KeyError, ValueError):
        return False
    return True


def _with_item(items: Any, key: Key, indices: tuple[int, ...], value: Any) -> list[Any]:
    index, inner = indices[0], indices[1:]
    if not isinstance(items, list | tuple):
        raise InputError("the scenario has no list here. Check the key, or set it as a whole.", key)
    if index >= len(items):
        raise InputError(f"this list has {len(items)} entries, counted from 0. Give a smaller place.", (*key, index))
    if value is None:
        raise InputError("an entry of a list cannot be removed. Set the list as a whole.", (*key, index))
    item = _with_item(items[index], (*key, index), inner, value) if inner else value
    return [*items[:index], item, *items[index + 1 :]]


def plain(value: Any) -> Any:
    """Sections and NumPy values as the tables, lists and numbers of a file."""
    check_depth(value)
    return _plain(value)


def _plain(value: Any) -> Any:
    if isinstance(value, Section):
        refuse_own_code(value)
        return value.model_dump(exclude_none=True)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return value
