"""Turns pydantic's validation errors into messages that name the key and the remedy."""

from collections.abc import Sized
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from fishery_abm.core.errors import InputError, Key, quoted, suggest

MOST_SHOWN = 8
BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "of at least",
    "less_than": "below",
    "less_than_equal": "of at most",
}
EXPECTED = {
    "float": "a number, without quotes or units",
    "int": "a whole number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text in quotes",
    "path": "a file name in quotes",
    "tuple": "a list in square brackets",
    "dict": "a table of keys",
    "model": "a table of keys",
}


def explain(error: ValidationError, data: dict[str, Any], file: str | None) -> InputError:
    """One error for all that is wrong with `data`, a problem to a line."""
    details = error.errors()
    # A list whose only item is bad is also reported as too short.
    details = [d for d in details if d["type"] != "too_short" or not d["input"]] or details
    first, *others = (_explain_one(detail, data, file) for detail in details[:MOST_SHOWN])
    lines = [first.problem, *map(str, others)]
    if len(details) > MOST_SHOWN:
        lines.append(f"... and {len(details) - MOST_SHOWN} more.")
    return InputError("\n".join(lines), first.key, file)


def _explain_one(detail: ErrorDetails, data: dict[str, Any], file: str | None) -> InputError:
    kind, context, value = detail["type"], detail.get("ctx", {}), detail["input"]
    key = _key_in(data, detail["loc"], ends_in_missing_key=kind == "missing")
    shown = quoted(value) if isinstance(value, str) else quoted(value)[1:-1]
    if isinstance(cause := context.get("error"), InputError):
        key, problem = (*key, *cause.key), cause.problem
    elif kind == "missing":
        problem = "this value is missing. Add it."
    elif kind in BOUNDS:
        problem = f"{shown} is out of range. Give a value {BOUNDS[kind]} {next(iter(context.values())):,.10g}."
    elif kind == "too_short":
        problem = "this is empty. Add at least one entry."
    elif kind == "too_long":
        # Pydantic stops counting a table's entries once there are too many.
        count = f"{len(value):,}" if isinstance(value, Sized) else "too many"
        problem = f"this has {count} entries. Give at most {context['max_length']:,}."
    elif kind == "string_too_long":
        problem = f"{shown} has {len(value):,} characters. Give at most {context['max_length']:,}."
    elif kind == "literal_error":
        problem = f"{shown} is not known. Give {context['expected']}."
    elif kind == "union_tag_not_found":
        key, problem = (*key, context["discriminator"].strip("'")), "this value is missing. Add it."
    elif kind == "union_tag_invalid":
        tags = [tag.strip("' ") for tag in context["expected_tags"].split(",")]
        key = (*key, context["discriminator"].strip("'"))
        problem = f"{quoted(context['tag'])} is not known. {suggest(context['tag'], tags)}"
    elif expected := EXPECTED.get(kind.split("_")[0]):
        problem = f"{shown} will not do. Give {expected}."
    else:
        problem = f"{shown} will not do. {detail['msg']}."
    return InputError(problem, key, file)


def _key_in(data: Any, location: Key, *, ends_in_missing_key: bool) -> Key:
    """The location less the labels that pydantic adds for the members of a union."""
    key: list[str | int] = []
    for index, part in enumerate(location):
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, dict) and part in data):
            key.append(part)
            data = data[part]
        elif ends_in_missing_key and index == len(location) - 1:
            key.append(part)
    return tuple(key)
