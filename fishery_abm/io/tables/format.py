"""What a user can say about a table when the file itself does not settle it: in Python, or by `saved_as`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from pydantic import Field, model_validator

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.schema import Section

Rows = Iterator[tuple[int, list[str]]]
"""What each kind of file gives: a row's line, and its cells as text."""
_DRAFTING = ContextVar("drafting", default=False)


@dataclass(frozen=True)
class TableFormat:
    """How a table was saved, for what the file itself leaves in doubt."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """The file's own heading for a column, such as {"year": "Jahr"}."""
    decimal: str | None = None
    """Either "point" or "comma"."""
    dates: str | None = None
    """Either "day-first" or "month-first"."""
    missing: Sequence[str | float] = ()
    """Codes that mean no value, such as -999."""
    encoding: str | None = None
    sheet: str | None = None
    """A workbook's sheet, or a table in an R file."""
    in_scenario: bool = False
    """Whether messages offer a scenario's keys, rather than a command's options."""
    angles: str | None = None
    """How positions are written, if not in decimal degrees: "degrees-minutes" (55°30.5'N or 5530.5),
    "degrees-minutes-seconds" (553030) or "degrees.minutes" (55.305)."""
    repeats: str | None = None
    """What several rows of one haul and species are: parts to "add", a total to count "once", or "separate" tows."""

    def __post_init__(self) -> None:
        for name, value, choices in (
            ("decimal", self.decimal, ("point", "comma")),
            ("dates", self.dates, ("day-first", "month-first")),
            ("angles", self.angles, ("degrees-minutes", "degrees-minutes-seconds", "degrees.minutes")),
            ("repeats", self.repeats, ("add", "once", "separate")),
        ):
            if value not in (None, *choices):
                raise InputError(f"must be {' or '.join(choices)}, not {quoted(value)}.", (name,))
        if isinstance(self.missing, str | int | float):
            object.__setattr__(self, "missing", (self.missing,))
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"{quoted(self.encoding)} is not known. Try cp1252 or utf-8.", ("encoding",)) from None

    def naming(self, column: str, heading: str | None) -> "TableFormat":
        return replace(self, columns={**self.columns, column: heading}) if heading else self


@contextmanager
def offering_options() -> Iterator[None]:
    """While a scenario is drafted from a command's options, its user has no keys to edit."""
    token = _DRAFTING.set(True)
    try:
        yield
    finally:
        _DRAFTING.reset(token)


def or_option(saved_as: TableFormat | None, name: str, values: str) -> str:
    """The end of a sentence that offers one of these settings, if the reader takes them."""
    if saved_as is None:
        return "."
    if saved_as.in_scenario and not _DRAFTING.get():
        column = values.partition("=")[0]
        written = {"columns": f'{{ {column} = "HEADING" }}', "missing": "[CODE]"}.get(name)
        written = written or " or ".join(f'"{choice}"' for choice in values.split(" or "))
        return f", or add saved_as.{name} = {written} beside the file's key."
    flag = "column" if name == "columns" else name
    return f", or give --{flag} {values} (in Python, TableFormat({name}=...))."


class SavedAs(Section):
    """How a file was saved. A message says when one of these is needed."""

    columns: dict[str, str] = Field(default_factory=dict)
    """The file's own heading for a column, as in { lon = "Länge" }."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark: `point` or `comma`."""
    missing: tuple[str | float, ...] = ()
    """Codes that mean no value, as in [-9999]. They apply to rasters too."""
    encoding: str | None = None
    """A code page, such as `cp1250`."""
    sheet: str | None = None
    """A workbook's sheet, or a table in an R file."""
    angles: Literal["degrees-minutes", "degrees-minutes-seconds", "degrees.minutes"] | None = None
    """How positions are written, if not in decimal degrees: as 55°30.5'N or 5530.5, as 553030, or as 55.305."""
    repeats: Literal["add", "once", "separate"] | None = None
    """What several rows of one haul and species are: parts to `add`, a total to count `once`, or `separate` tows."""

    @model_validator(mode="after")
    def _check_encoding(self) -> Self:
        table_format(self)
        return self


def table_format(saved_as: SavedAs | None) -> TableFormat:
    return TableFormat(**(saved_as.model_dump() if saved_as else {}), in_scenario=True)
