"""Imposed harvest: at one rate, by year, or at random."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.schema import InputFile, Interval, NonNegative, Positive, Section, Several
from fishery_abm.io.tables.format import SavedAs, table_format
from fishery_abm.io.tables.table import Column, TableFormat, read_table
from fishery_abm.management.reference_points import mey_rate
from fishery_abm.management.rule import SeaRule
from fishery_abm.management.tables import Places, SeaTables

YEAR = Column("year", ("yr",))
RATE = Column(
    "rate", ("rate per year", "harvest rate", "fishing mortality", "f", "h"), units=("year", "yr", "per", "1")
)
HIGHEST_RATE = 999


def read_schedule(path: Path, saved_as: TableFormat) -> tuple[int, tuple[float, ...]]:
    """The earliest year, and the rates from it on. Each must be there, so no row can go missing unnoticed."""
    table = read_table(path, [YEAR, RATE], saved_as)
    year, rate = table.numbers["year"], table.numbers["rate"]
    table.refuse(~(year % 1 == 0), "does not have a whole year. Correct it.")
    table.refuse(~(rate >= 0), "does not have a rate of 0 or more. Write 0 for a year without harvest.")
    table.refuse(rate > HIGHEST_RATE, f"has a rate above {HIGHEST_RATE} a year. Check its decimal mark.")
    order = year.argsort(kind="stable")
    out_of_step = np.zeros(len(year), dtype=bool)
    out_of_step[order[1:]] = np.diff(year[order]) != 1
    table.refuse(out_of_step, "repeats a year, or follows a gap. Give each year once.")
    return int(year.min()), tuple(rate[order].tolist())


class RandomRate(Section):
    """A harvest rate that is drawn again each year, from the run's seed."""

    kind: Literal["uniform", "mey"]
    """`uniform` draws the rate itself. `mey` draws a share of MSY, and takes the lower rate that yields it."""
    between: Interval
    """[low, high] of the uniform draw."""
    growth_per_year: Positive | None = None
    """With `mey`: the growth rate r that the rates are worked out for."""

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if (self.kind == "mey") != (self.growth_per_year is not None):
            raise InputError('kind = "mey" needs this key, and no other kind takes it.', ("growth_per_year",))
        if self.between[1] > (highest := 1 if self.kind == "mey" else 1e6):
            raise InputError(
                f"{self.between[1]:g} is out of range. Give a value of at most {highest:,g}.", ("between",)
            )
        return self

    def draw(self, years: int, rng: np.random.Generator) -> Floats:
        drawn = rng.uniform(*self.between, size=years)
        return drawn if self.growth_per_year is None else mey_rate(self.growth_per_year, drawn)


class HarvestRate(SeaRule, kind="harvest-rate"):
    """Fishing that is imposed rather than done by boats. Rates that overlap add up."""

    one_of = ("rate_per_year", "rates_by_year", "rates_file", "random_rate")
    main_keys = ("rate_per_year", "season")
    fixed_at_start = ("rates_by_year", "rates_file", "saved_as", "random_rate")
    example: ClassVar[Mapping[str, Any]] = {"rate_per_year": 0.05}

    rate_per_year: NonNegative | None = None
    """The instantaneous rate h at which fish are taken."""
    rates_by_year: Several[NonNegative] | None = None
    """A rate for each year of the run, from its first. The last is held."""
    rates_file: InputFile | None = None
    """The same as a table of year and rate. Its earliest year is the run's first, unless first_year dates it."""
    saved_as: SavedAs | None = None
    """How that file was saved, where that is in doubt."""
    random_rate: RandomRate | None = None
    """A rate that is drawn each year."""

    def schedule(self, years: int, rng: np.random.Generator) -> Sequence[Mapping[str, Any]]:
        rates: Sequence[float] = self.rates_by_year or ()
        if self.random_rate:
            rates = self.random_rate.draw(years, rng).tolist()
        elif self.rates_file:
            _, rates = read_schedule(self.rates_file, table_format(self.saved_as))
        return [{"rate_per_year": rate} for rate in rates]

    def apply(self, tables: SeaTables, where: Places) -> None:
        tables.harvest_rate += (self.rate_per_year or 0.0) * where.share
