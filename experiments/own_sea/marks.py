"""Where each number of a draft came from. One with no mark was given by the user."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fishery_abm.core.errors import Key, dotted

Keys = dict[str, Any]


@dataclass(frozen=True)
class Setting:
    """Chosen by the draft, and no claim about the fishery."""

    value: Any


@dataclass(frozen=True)
class Sourced:
    """From public data, or from what the user gave in other terms."""

    value: Any
    source: str
    span: str | None = None


@dataclass(frozen=True)
class Placeholder:
    """Invented. Its span is its range in [uncertain]; for a list, that of the last number."""

    value: Any
    span: str | None = None

    @classmethod
    def within(cls, factor: float, value: float) -> "Placeholder":
        return cls(rounded(value), span(rounded(value / factor), rounded(value * factor), log=True))


def span(low: float, high: float, *, log: bool = False) -> str | None:
    return f"{low:.12g}:{high:.12g}{':log' * log}" if low < high else None


def rounded(value: float, figures: int = 2) -> float:
    """To two figures, as befits a guess."""
    short = float(f"{value:.{figures}g}")
    return int(short) if short.is_integer() else short


def bare(value: Any) -> Any:
    """Without its marks."""
    if isinstance(value, dict):
        return {key: bare(item) for key, item in value.items()}
    return value.value if isinstance(value, Setting | Sourced | Placeholder) else value


def assumptions(data: Keys) -> Keys:
    """The tables [uncertain] and [placeholders] that its marks make."""
    marked = list(_marked(data, ()))
    ends = [((*key, len(mark.value) - 1) if isinstance(mark.value, list) else key, mark) for key, mark in marked]
    tables = {
        "uncertain": {dotted(key): mark.span for key, mark in ends if mark.span},
        "placeholders": {dotted(key): mark.value for key, mark in marked if isinstance(mark, Placeholder)},
    }
    return {name: table for name, table in tables.items() if table}


def _marked(table: Keys, within: Key) -> Iterator[tuple[Key, Placeholder | Sourced]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _marked(value, (*within, name))
        elif isinstance(value, Placeholder | Sourced):
            yield (*within, name), value
