"""The keys of a species on the hex sea."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Protocol, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from fishery_abm.biology.growth import GrowthForm, GrowthName, growth_form
from fishery_abm.biology.habitat import HabitatSource
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, blame, quoted
from fishery_abm.core.schema import Count, Interval, Name, NonNegative, Number, Positive, Section, Share, Unbounded
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.io.tables.grid import GridValue

MAX_STABLE_DISPERSAL = 8 / 9
MAX_AGE_YEARS = 40
LONGEST_AGED_LIFESPAN_YEARS = 1e13  # past it, a day's deaths round to nothing
MAX_BIRTHS_PER_DAY = 0.5  # per head; the daily update overshoots at 1


class Spawning(Section):
    """Gathers the year's growth into a season."""

    peak_after_months: Annotated[Number, Field(ge=0, le=12)]
    """The mean of the yearly normal curve, from 1 January: 8 is the end of August."""
    sd_years: Annotated[Number, Field(ge=0.001, le=0.5)]
    """Its standard deviation."""


class Ages(Section):
    """Yearly cohorts that grow in weight, with Beverton-Holt recruitment, in place of a growth form."""

    oldest_years: Annotated[Count, Field(ge=2, le=MAX_AGE_YEARS)]
    """Cohorts run from age 1 to this. The last keeps all that are older."""
    growth_k_per_year: Annotated[Number, Field(ge=0.001, le=100)]
    """Von Bertalanffy's k. The species' weight_kg is the weight that the oldest approach."""
    age_at_zero_size_years: Annotated[Number, Field(ge=-100, le=0.9)] = 0.0
    """Von Bertalanffy's t0."""
    maturity_years: Annotated[Count, Field(ge=1)]
    """The age from which they spawn, in proportion to their weight."""
    steepness: Annotated[Number, Field(ge=0.2, le=1)] = 0.7
    """The share of unfished recruitment that a fifth of the unfished spawning gives."""
    larval_km: Annotated[Unbounded, Field(ge=0)] = math.inf
    """How far larvae drift, as a standard deviation along each axis. With inf they mix over the whole sea."""

    @model_validator(mode="after")
    def _check_maturity(self) -> Self:
        if self.maturity_years > self.oldest_years:
            raise InputError("no cohort is this old. Lower it, or raise oldest_years.", ("maturity_years",))
        return self


class SpeciesSection(Section):
    """One kind of fish."""

    one_of: ClassVar[tuple[str, ...]] = ("initial_population", "initial_field")
    one_is_required: ClassVar[bool] = False
    fixed_at_start: ClassVar[tuple[str, ...]] = (
        "depth_m", "habitat", *one_of, "competition", "interaction", "spawning", "year_sd", "year_correlation", "ages",
        "price_halves_at_kg_per_day", "growth",
    )  # fmt: skip
    main_keys: ClassVar[tuple[str, ...]] = ("growth_per_year", "dispersal_per_day", "price_per_kg")
    units: ClassVar[Mapping[str, str]] = {
        "capacity": "fish a cell",
        "price_per_kg": "$ a kg",
        "initial_population": "fish",
    }

    growth_per_year: Annotated[Number, Field(ge=0, le=50)] = 0.0
    """The growth rate r in an empty sea, before natural deaths. It is required, unless the species has ages."""
    growth: GrowthName = None
    lifespan_years: Annotated[Unbounded, Field(ge=0.05)]
    """The mean lifespan; inf means no natural deaths."""
    capacity: Positive
    """K: the fish in one cell of perfect habitat at which logistic births stop. With ages, the unfished number."""
    dispersal_per_day: NonNegative
    """The share of a cell's fish that leaves it each day, up to 8/9."""
    weight_kg: Positive
    """The weight of one fish."""
    price_per_kg: NonNegative
    """What a boat is paid."""
    depth_m: Interval | None = None
    """The depths it lives at, [shallowest, deepest]. Needed with bathymetry, and only then."""
    habitat: HabitatSource | None = None
    """On a real map: its own habitat, from a raster or from survey tows."""
    initial_population: NonNegative | None = None
    """Fish at the start, split in proportion to habitat. Without it or a field, the unfished level."""
    initial_field: GridValue | None = None
    """Fish in each cell at the start, laid out like the habitat grid."""
    competition: dict[Name, NonNegative] = Field(default_factory=dict)
    """How much one fish of each other species crowds this one, as in { snapper = 0.5 }."""
    interaction: dict[Name, Annotated[Number, Field(ge=-1e6, le=1e6)]] = Field(default_factory=dict)
    """Yearly growth per head for each fish of another species in the cell: negative from a predator."""
    spawning: Spawning | None = None
    """When it breeds. Without it, all year."""
    year_sd: Annotated[Number, Field(ge=0, le=2)] = 0.0
    """Good and bad years: the standard deviation of the logarithm of a factor on each year's births."""
    year_correlation: Annotated[Number, Field(ge=0, le=0.99)] = 0.0
    """How much of one year's luck carries into the next."""
    ages: Ages | None = None
    """An age structure."""
    discard_survival: Share = 0.0
    """The share of those thrown back that live."""
    price_halves_at_kg_per_day: Positive | None = None
    """The landings, as a mean over about 30 days, at which the price is half of price_per_kg. Without it, fixed."""

    @model_validator(mode="after")
    def _check_growth(self) -> Self:
        if self.ages is None:
            if "growth_per_year" not in self.model_fields_set:
                raise InputError("this value is missing. Add it.", ("growth_per_year",))
            if self.spawning and self.growth_per_year * self.births_by_day().max() > MAX_BIRTHS_PER_DAY * DAYS_PER_YEAR:
                raise InputError("so short a season is too sudden for daily steps. Raise it.", ("spawning", "sd_years"))
            if self.growth:
                with blame("growth"):
                    self._check_form()
            return self
        for key in ("growth_per_year", "growth", "spawning", "competition"):
            if getattr(self, key):
                raise InputError("with ages, fish are born by recruitment at New Year. Remove this key.", (key,))
        if self.lifespan_years == math.inf:
            raise InputError("with ages, fish must die for the stock to settle. Give a number.", ("lifespan_years",))
        if self.lifespan_years > LONGEST_AGED_LIFESPAN_YEARS:
            raise InputError(f"with ages, give at most {LONGEST_AGED_LIFESPAN_YEARS:g}.", ("lifespan_years",))
        return self

    def _check_form(self) -> None:
        fastest = MAX_BIRTHS_PER_DAY * DAYS_PER_YEAR / self.form.stiffness / self.births_by_day().max()
        if self.growth_per_year > fastest:
            problem = f"is too steep for daily steps at this rate. Give a growth_per_year below {fastest * 0.995:.3g}."
            raise InputError(f"{quoted(self.growth)} {problem}")
        if self.unfished_share == math.inf:
            raise InputError(
                f"under {quoted(self.growth)}, deaths never outrun births, so the stock has no unfished level. "
                "Give a shorter lifespan_years, or another form."
            )

    @property
    def form(self) -> GrowthForm:
        return growth_form(self.growth)

    def births_by_day(self) -> Floats:
        """A factor for each day of the year, with a mean of 1."""
        if self.spawning is None:
            return np.ones(DAYS_PER_YEAR)
        away = (np.arange(DAYS_PER_YEAR) + 0.5) / DAYS_PER_YEAR - self.spawning.peak_after_months / 12
        curve = np.exp(-0.5 * ((away[:, None] + np.arange(-3, 4)) / self.spawning.sd_years) ** 2).sum(axis=1)
        return np.asarray(curve / curve.mean())

    @field_validator("dispersal_per_day")
    @classmethod
    def _check_stability(cls, dispersal: float) -> float:
        if dispersal > MAX_STABLE_DISPERSAL:
            raise InputError(
                f"{dispersal:g} is above 8/9, where the daily update is unstable and a checkerboard grows. "
                "Give at most 0.888, or use larger cells: twice cell_km needs a quarter of the dispersal."
            )
        return dispersal

    @property
    def unfished_share(self) -> float:
        """The share of capacity at which a cell settles without fishing or dispersal."""
        return 1.0 if self.ages else self.form.unfished(self.growth_per_year, 1 / self.lifespan_years)


class Fauna(Protocol):
    """What biology reads of a fleet scenario."""

    @property
    def species(self) -> Mapping[str, SpeciesSection]: ...
    @property
    def seed(self) -> int: ...
    @property
    def source(self) -> str: ...
