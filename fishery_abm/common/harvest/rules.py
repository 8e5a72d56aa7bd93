"""Rules as data: each names a zone, a time window and species."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from fishery_abm.common.arrays import Floats
from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.schedule import read_schedule
from fishery_abm.common.harvest.reference_points import mey_rate
from fishery_abm.common.harvest.zones import AnyZone
from fishery_abm.common.scenario.saved_as import SavedAs, table_format
from fishery_abm.common.schema import InputFile, Interval, Name, Names, NonNegative, Positive, Section, Several, Share


def _named_or_inline(zone: Any) -> str:
    return "Named" if isinstance(zone, str) else "Inline"


ZoneOrName = Annotated[
    Annotated[Name, Tag("Named")] | Annotated[AnyZone, Tag("Inline")], Discriminator(_named_or_inline)
]


def _check_season(season: tuple[float, float]) -> tuple[float, float]:
    if season[0] == season[1] or season == (1, 0):
        raise InputError("this season has no length. Give [start, end] as shares of the year, such as [0.25, 0.5].")
    return season


CycleYears = Annotated[Positive, Field(ge=0.02)]
Season = Annotated[tuple[Share, Share], AfterValidator(_check_season)]


class Rule(Section):
    """Something that managers impose."""

    main_keys: ClassVar[tuple[str, ...]] = ("season",)
    refused_keys: ClassVar[tuple[str, ...]] = ()
    """Those that mean nothing for this kind of rule."""
    needs_fleet: ClassVar[bool] = False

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
    cycle_years: tuple[CycleYears, CycleYears] | None = None
    """[on, off]: from start_year it holds and lapses in turn for these spans. Staggered, such closures rotate."""

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.end_year is not None and self.end_year <= self.start_year:
            problem = f"{self.end_year:g} is not after start_year ({self.start_year:g}). Give a later end."
            raise InputError(problem, ("end_year",))
        for key in self.refused_keys:
            if getattr(self, key) is not None:
                raise InputError(f"a {self.kind} rule cannot be confined by this key. Remove it.", (key,))
        return self

    def in_force(self, year: float) -> bool:
        return self.start_year <= year < (self.end_year or math.inf) and self.in_season(year)

    def in_season(self, year: float) -> bool:
        """Whether its season and cycle would have it in force, whatever its dates."""
        if self.cycle_years and (year - self.start_year) % sum(self.cycle_years) >= self.cycle_years[0]:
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
        if self.cycle_years:
            on, whole = self.cycle_years[0], sum(self.cycle_years)
            for turn in range(max(0, math.ceil((years - self.start_year) / whole))):
                yield from (self.start_year + turn * whole, self.start_year + turn * whole + on)


class BoatRule(Rule):
    """A rule that binds boats. In a zone, it acts in each cell of which it covers at least half."""

    needs_fleet: ClassVar[bool] = True
    is_exclusive: ClassVar[bool] = False
    """Whether two of its kind, on the same boats, fish and water at once, contradict each other."""

    ports: Names | None = None
    """The ports whose boats it binds. Without it, all of them."""
    boats: Names | None = None
    """The kinds of boat that it binds. Without it, all of them."""

    def binds(self, port: str, kind: str) -> bool:
        return (self.ports is None or port in self.ports) and (self.boats is None or kind in self.boats)


class Reserve(BoatRule):
    """No fishing. If it names only some species, boats may fish there but must throw those back."""

    needs_fleet: ClassVar[bool] = False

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

    one_of: ClassVar[tuple[str, ...]] = ("rate_per_year", "rates_by_year", "rates_file", "random_rate")
    main_keys: ClassVar[tuple[str, ...]] = ("rate_per_year", "season")

    kind: Literal["harvest-rate"] = "harvest-rate"
    rate_per_year: NonNegative | None = None
    """The instantaneous rate h at which fish are taken."""
    rates_by_year: Several[NonNegative] | None = None
    """A rate for each year of the run, from its first. The last is held."""
    rates_file: InputFile | None = None
    """The same as a table with the columns year and rate. Its earliest year is the run's first."""
    saved_as: SavedAs | None = None
    """How that file was saved, where that is in doubt."""
    random_rate: RandomRate | None = None
    """A rate that is drawn each year."""

    def schedule(self, years: int, rng: np.random.Generator) -> Floats:
        """The rate in each year from the first. The last holds from then on."""
        if self.random_rate:
            return self.random_rate.draw(years, rng)
        return np.array(self._listed_rates() or [self.rate_per_year], dtype=float)

    def change_years(self, years: float) -> Iterator[float]:
        yield from super().change_years(years)
        yield from range(math.ceil(years) if self.random_rate else len(self._listed_rates()))

    def _listed_rates(self) -> tuple[float, ...]:
        if self.rates_file:
            return read_schedule(self.rates_file, table_format(self.saved_as))
        return self.rates_by_year or ()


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

    refused_keys: ClassVar[tuple[str, ...]] = ("zone", "species")
    needs_fleet: ClassVar[bool] = True

    kind: Literal["change"] = "change"
    key: str
    """A key of a species, a kind of boat or a port, such as "boats.skiff.daily_cost" or "ports.town.cell"."""
    value: Annotated[Any, AfterValidator(_numbers)]
    """Its value while the rule is in force."""


class Habitat(Rule):
    """For a fleet: scales habitat in a zone, for a season or for good. The result is at most 1."""

    main_keys: ClassVar[tuple[str, ...]] = ("factor", "season")
    needs_fleet: ClassVar[bool] = True

    kind: Literal["habitat"] = "habitat"
    factor: Annotated[NonNegative, Field(le=1e6)]
    """0 makes it barren, so that fish there stop breeding and leave. Factors that overlap multiply."""
