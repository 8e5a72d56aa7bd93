"""How a run speaks: of fish, dollars and years from its start, or of tonnes, its own currency and calendar years."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE
from fishery_abm.core.wording import amount, percent

MONEY = "$"
"""Stands for the currency wherever a unit is declared."""
COMMON_YEAR = datetime.date(2001, 1, 1)  # every year of a run has 365 days


@dataclass(frozen=True)
class Measures:
    """Its fields have the same names in a scenario, in a result's attributes and in a summary."""

    in_real_units: bool = False
    currency: str | None = None
    first_year: int | None = None

    @classmethod
    def of(cls, source: object) -> "Measures":
        """Of a scenario of any model, a dataset, a `RunRecord` or a summary."""
        held = getattr(source, "attrs", source)
        is_real, currency, first_year = (
            held.get(name) if isinstance(held, Mapping) else getattr(held, name, None)
            for name in ("in_real_units", "currency", "first_year")
        )
        return cls(True, currency, int(first_year) if first_year else None) if is_real else cls()

    def stored(self) -> dict[str, Any]:
        """What `of` reads back. It is empty for a run in fish and cells."""
        return {name: value for name, value in vars(self).items() if value}

    def as_attributes(self) -> dict[str, Any]:
        """netCDF has no true or false."""
        return {name: 1 if value is True else value for name, value in self.stored().items()}

    @property
    def prefix(self) -> str:
        """What stands before a sum of money: a sign, or a code and a space."""
        currency = self.currency or MONEY
        return f"{currency} " if currency[-1].isalnum() or currency[-1] == "." else currency

    def money(self, value: float) -> str:
        """EUR 1.20 million, or -£3,400."""
        return f"{'-' if value < 0 else ''}{self.prefix}{amount(abs(value))}"

    def unit(self, declared: str) -> str:
        """`$ a day` as `EUR a day`."""
        return declared.replace(MONEY, self.currency or MONEY)

    def show(self, value: float, unit: str) -> str:
        """A number with its declared unit. `share`, `change`, `index` and money have formats of their own."""
        if unit.startswith(MONEY):
            return self.money(value) + unit.removeprefix(MONEY)
        if unit == "share":
            return percent(value)
        if unit in ("change", "index"):
            return f"{value:+.1%}" if unit == "change" else f"{value:.2f}"
        return f"{amount(value)} {self.unit(unit)}".rstrip()

    def weight(self, kg: float) -> str:
        return f"{amount(kg / KG_PER_TONNE)} tonnes" if self.in_real_units else f"{amount(kg)} kg"

    def calendar(self, years: Any) -> Any:
        """Times from the start, a number or an array, as they are put on an axis."""
        return years + self.first_year if self.first_year else years

    def from_start(self, year: float) -> float:
        """A time that a user gave, which with a first_year may be a calendar year."""
        return year - self.first_year if self.first_year and year >= self.first_year else year

    def year(self, number: int) -> str:
        """The run's first year is number 1: `2026`, or `year 1`."""
        return str(self.first_year + number - 1) if self.first_year else f"year {number}"

    def day(self, number: int) -> str:
        """The run's first day is number 1: `1 January 2026`, or `day 1`."""
        if not self.first_year:
            return f"day {number:,}"
        years, within = divmod(number - 1, DAYS_PER_YEAR)
        return f"{self.day_of_year(within + 1)} {self.first_year + years}"

    def day_of_year(self, number: int) -> str:
        """`3 March`, or `day 62`."""
        date = COMMON_YEAR + datetime.timedelta(number - 1)
        return f"{date.day} {date:%B}" if self.first_year else f"day {number}"

    def moment(self, years: float) -> str:
        """A time from the start: `the start of 2026`, `the end of 2045`, `3 March 2027`, or `year 1.17`."""
        if not self.first_year:
            return f"year {years:.4g}"
        whole, days = divmod(day := round(years * DAYS_PER_YEAR), DAYS_PER_YEAR)
        if days:
            return self.day(day)
        return f"the end of {self.year(whole)}" if whole else f"the start of {self.first_year}"

    def period(self, start: float, end: float) -> str:
        """Between two times from the start: `2026`, `2026 to 2045`, two dates, or `years 0 to 20`."""
        if not self.first_year:
            return f"years {start:.4g} to {end:.4g}"
        before, last = round(start * DAYS_PER_YEAR), round(end * DAYS_PER_YEAR)
        ends = self.year(before // DAYS_PER_YEAR + 1), self.year(last // DAYS_PER_YEAR)
        if before % DAYS_PER_YEAR or last % DAYS_PER_YEAR:
            ends = self.day(before + 1), self.day(last)
        return " to ".join(dict.fromkeys(ends))


PLAIN = Measures()
