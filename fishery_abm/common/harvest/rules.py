"""Rules as data: each names a zone, a time window and species."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.harvest.reference_points import mey_rate
from fishery_abm.common.harvest.zones import AnyZone
from fishery_abm.common.schema import Interval, Name, Names, NonNegative, Positive, Section, Several, Share


def _named_or_inline(zone: Any) -> str:
    return "Named" if isinstance(zone, str) else "Inline"


ZoneOrName = Annotated[
    Annotated[Name, Tag("Named")] | Annotated[AnyZone, Tag("Inline")], Discriminator(_named_or_inline)
]


def _check_season(season: tuple[float, float]) -> tuple[float, float]:
    if season[0] == season[1] or season == (1, 0):
        raise InputError("this season has no length. Give [start, end] as shares of the year, such as [0.25, 0.5].")
    return season


Season = Annotated[tuple[Share, Share], AfterValidator(_check_season)]


class Rule(Section):
    """Something that managers impose."""

    main_keys: ClassVar[tuple[str, ...]] = ("season",)

    kind: str
    """Which rule this is."""
    zone: ZoneOrName | None = None
    """A zone's name, or a zone written in place. Without it, the whole sea."""
    species: Names | None = None
    """The species it applies to. Without it, all of them."""
    start_year: NonNegative = 0.0
    """When it comes into force, in years from the start of the run."""
    end_year: NonNegative | None = None
    """When it lapses. Without it, never."""
    season: Season | None = None
    """[start, end] as shares of the year, if it holds for only part of each. It may span New Year."""

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.end_year is not None and self.end_year <= self.start_year:
            problem = f"{self.end_year:g} is not after start_year ({self.start_year:g}). Give a later end."
            raise InputError(problem, ("end_year",))
        return self

    def in_force(self, year: float) -> bool:
        if year < self.start_year or (self.end_year is not None and year >= self.end_year):
            return False
        if self.season is None:
            return True
        start, end = self.season
        return start <= year % 1 < end if start < end else not end <= year % 1 < start

    def change_years(self, years: float) -> Iterator[float]:
        """The times at which it may change, in a run of that length."""
        yield from (self.start_year, self.end_year or 0)
        for year in range(math.ceil(years)):
            yield from (year + share for share in self.season or ())


class Reserve(Rule):
    """No fishing. On the hex sea it closes each cell of which it covers at least half."""

    kind: Literal["reserve"] = "reserve"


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


class HarvestRate(Rule):
    """Fishing that is imposed rather than done by boats. Rates that overlap add up."""

    one_of: ClassVar[tuple[str, ...]] = ("rate_per_year", "rates_by_year", "random_rate")
    main_keys: ClassVar[tuple[str, ...]] = ("rate_per_year", "season")

    kind: Literal["harvest-rate"] = "harvest-rate"
    rate_per_year: NonNegative | None = None
    """The instantaneous rate h at which fish are taken."""
    rates_by_year: Several[NonNegative] | None = None
    """A rate for each year of the run, from its first. The last is held."""
    random_rate: RandomRate | None = None
    """A rate that is drawn each year."""

    def schedule(self, years: int, rng: np.random.Generator) -> Floats:
        """The rate in each year from the first. The last holds from then on."""
        if self.random_rate:
            return self.random_rate.draw(years, rng)
        return np.array(self.rates_by_year or [self.rate_per_year], dtype=float)

    def change_years(self, years: float) -> Iterator[float]:
        yield from super().change_years(years)
        yield from range(math.ceil(years) if self.random_rate else len(self.rates_by_year or ()))


class Pulse(Rule):
    """A rate that replaces the imposed harvest in its zone for a time. Of two that overlap, the later listed holds."""

    kind: Literal["pulse"] = "pulse"
    end_year: NonNegative
    rate_per_year: NonNegative
    """The rate during the pulse, which must have an end_year."""


def _numbers(value: Any) -> Any:
    pair = isinstance(value, list | tuple) and len(value) == 2
    if not all(isinstance(item, int | float) and not isinstance(item, bool) for item in (value if pair else [value])):
        raise InputError(f"{quoted(value)} will not do. Give a number, or for a port's place, a pair of numbers.")
    return tuple(value) if pair else value


class Change(Rule):
    """For a fleet: gives a key another value for a time. Of two that overlap, the one that started later holds."""

    kind: Literal["change"] = "change"
    key: str
    """A key of a species, a kind of boat or a port, such as "boats.skiff.daily_cost" or "ports.town.cell"."""
    value: Annotated[Any, AfterValidator(_numbers)]
    """Its value while the rule is in force."""

    @model_validator(mode="after")
    def _refuse_zone_and_species(self) -> Self:
        for key in ("zone", "species"):
            if getattr(self, key) is not None:
                raise InputError("a change acts wherever its key does. Remove this.", (key,))
        return self


AnyRule = Annotated[Reserve | HarvestRate | Pulse | Change, Field(discriminator="kind")]
