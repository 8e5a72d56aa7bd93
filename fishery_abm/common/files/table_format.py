"""What a user can say about a table when the file itself does not settle it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fishery_abm.common.errors import InputError, quoted


@dataclass(frozen=True)
class TableFormat:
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

    def __post_init__(self) -> None:
        for name, value, choices in (
            ("decimal", self.decimal, ("point", "comma")),
            ("dates", self.dates, ("day-first", "month-first")),
        ):
            if value not in (None, *choices):
                raise InputError(f"must be {' or '.join(choices)}, not {quoted(value)}.", (name,))
        if isinstance(self.missing, str | int | float):
            object.__setattr__(self, "missing", (self.missing,))
        try:
            "a".encode(self.encoding or "utf-8")
        except LookupError:
            raise InputError(f"{quoted(self.encoding)} is not known. Try cp1252 or utf-8.", ("encoding",)) from None


def or_option(saved_as: TableFormat | None, name: str, values: str) -> str:
    """The end of a sentence that offers one of these settings, if the reader takes them."""
    if saved_as is None:
        return "."
    flag = "column" if name == "columns" else name
    return f", or give --{flag} {values} (in Python, TableFormat({name}=...))."
