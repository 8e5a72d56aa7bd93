"""The values that a sweep gives a key: how they are typed, and how they are shown."""

import re
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import Any

from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.io.toml import inline_toml
from fishery_abm.scenario.keys import parse_value, plain

KEEP, REMOVE = "keep", "none"
"""The words for leaving a key as the scenario has it, and for taking it out."""

DECIMAL = r"[+-]?(?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"


def parse_values(text: str) -> list[Any]:
    """Values between commas. Each is TOML or else text, so a list goes in brackets."""
    items = list(_between_commas(text))
    if not all(item.strip() for item in items):
        raise InputError(f"{quoted(text)} has an empty value. Drop the spare comma, or write {REMOVE} to remove a key.")
    return [_parse_item(item.strip()) for item in items]


def _between_commas(text: str) -> Iterator[str]:
    depth = start = 0
    for token in re.finditer(r"""(?<!\w)(?:"(?:\\.|[^"\\])*"|'[^']*')|[][{},]""", text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if token[0] == "," and depth == 0:
            yield text[start : token.start()]
            start = token.end()
    yield text[start:]


def _parse_item(text: str) -> Any:
    if re.match("[+-]?0[0-9]", text) and re.fullmatch(DECIMAL, text):
        raise InputError(f"{quoted(text)} looks like part of a number. Commas part the values: write 1000 and 0.05.")
    value = parse_value(text)
    if value == text and re.fullmatch(r"[+-]?(\.[0-9]+|[0-9]+\.)", text):  # numbers to all but TOML
        return float(text)
    return value if isinstance(value, int | float | list | dict | str) else text


def storable(value: Any) -> Any:
    """A value from Python as a design file would hold it."""
    value = plain(value)
    if value is None:
        return REMOVE
    if isinstance(value, list | tuple):
        return [storable(item) for item in value]
    if isinstance(value, dict):
        return {str(name): storable(item) for name, item in value.items()}
    if isinstance(value, PurePath):
        return value.as_posix()
    if not isinstance(value, int | float | str) or (isinstance(value, int) and value.bit_length() > 63):
        raise InputError(f"{quoted(value)} is not a value that a scenario holds. Give a number, text, list or table.")
    return value


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def show(value: Any) -> str:
    """As it would be typed after --set KEY=."""
    return value if isinstance(value, str) else inline_toml(value)


def brief(value: Any) -> str:
    """For a sentence or a label."""
    text = f"{value:.7g}" if isinstance(value, float) else show(storable(value))
    return text if len(text) <= 80 else text[:79] + "…"


def count_of(count: int, noun: str) -> str:
    """In full, however large."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def no_such_figure(figure: object, figures: Iterable[str], notes: Iterable[str]) -> str:
    """The runs' notes may say why an indicator is missing."""
    reasons = (note for note in notes if note.startswith(f"The indicator {quoted(figure)} is left out"))
    return f"the runs have no figure {quoted(figure)}. {next(reasons, None) or suggest(str(figure), figures)}"
