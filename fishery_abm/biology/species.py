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
from fishery_abm.core.schema import (
    Count,
    Interval,
    Name,
    NonNegative,
    NotInPerCent,
    Number,
    Positive,
    Section,
    Share,
    Unbounded,
)
from fishery_abm.core.units import DAYS_PER_YEAR, cell_area_km2
from fishery_abm.io.tables.grid import GridValue

MAX_STABLE_DISPERSAL = 8 / 9
SPARSE_SHARE = 1e-3  # of capacity: with a diffusivity, fish count as a crowd from here, if that is under one a cell
MOST_LEAVING_IN_A_STEP = 1 / 3  # more would overfill a cell that boats have halved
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


class StockToday(Section):
    """What is known of a stock today. Its capacity, and its fish at the start, are solved from this."""

    main_keys: ClassVar[tuple[str, ...]] = ("landings_tonnes", "share_of_unfished")
    units: ClassVar[Mapping[str, str]] = {"landings_tonnes": "a year"}

    landings_tonnes: Annotated[Number, Field(ge=1e-6, le=1e9)]
    """What the scenario's boats land of it in a year."""
    share_of_unfished: Annotated[Number, Field(ge=0.01, le=0.99), NotInPerCent]
    """Its biomass on 1 January, over the unfished level; with ages, its spawning biomass."""


class SpeciesSection(Section):
    """One kind of fish."""

    one_of: ClassVar[tuple[str, ...]] = ("initial_population", "initial_field")
    one_is_required: ClassVar[bool] = False
    real_units: ClassVar[Mapping[str, str]] = {
        "capacity": "capacity_kg_per_km2",
        "dispersal_per_day": "diffusion_km2_per_year",
    }
    fixed_at_start: ClassVar[tuple[str, ...]] = (
        "depth_m", "habitat", *one_of, "competition", "interaction", "spawning", "year_sd", "year_correlation", "ages",
        "price_halves_at_kg_per_day", "growth", "today",
    )  # fmt: skip
    main_keys: ClassVar[tuple[str, ...]] = (
        "growth_per_year",
        "dispersal_per_day",
        "diffusion_km2_per_year",
        "price_per_kg",
    )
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
    capacity: Positive | None = None
    """K: the fish in one cell of perfect habitat at which logistic births stop. With ages, the unfished number."""
    capacity_kg_per_km2: Positive | None = None
    """K in real units, in perfect habitat. With ages, the unfished biomass at New Year. `today` can solve it."""
    dispersal_per_day: NonNegative | None = None
    """The share of a cell's fish that leaves it each day, up to 8/9."""
    diffusion_km2_per_year: NonNegative | None = None
    """Its movement in real units: the diffusivity D of a stocked sea. In a year a patch spreads 2 √D km."""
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
    today: StockToday | None = None
    """Its landings and its depletion, in place of a capacity and an unfished start."""

    @model_validator(mode="after")
    def _check_required(self) -> Self:
        if self.capacity is None and self.capacity_kg_per_km2 is None and self.today is None:
            raise InputError("this value is missing. Add it, capacity_kg_per_km2, or a table `today`.", ("capacity",))
        if self.dispersal_per_day is None and self.diffusion_km2_per_year is None:
            raise InputError("this value is missing. Add it, or diffusion_km2_per_year.", ("dispersal_per_day",))
        return self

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
    def _check_stability(cls, dispersal: float | None) -> float | None:
        if dispersal and dispersal > MAX_STABLE_DISPERSAL:
            raise InputError(
                f"{dispersal:g} is above 8/9, where the daily update is unstable and a checkerboard grows. "
                "Give at most 0.888, or use larger cells: twice cell_km needs a quarter of the dispersal. "
                "diffusion_km2_per_year has no such limit."
            )
        return dispersal

    @property
    def unfished_share(self) -> float:
        """The share of capacity at which a cell settles without fishing or dispersal."""
        return 1.0 if self.ages else self.form.unfished(self.growth_per_year, 1 / self.lifespan_years)

    def unfished_ages(self) -> tuple[Floats, Floats]:
        """By age: the weight of a fish, and its share of an unfished stock's numbers at New Year."""
        if (ages := self.ages) is None:
            return np.array([self.weight_kg]), np.ones(1)
        age = np.arange(1, ages.oldest_years + 1)
        weight = self.weight_kg * (1 - np.exp(-ages.growth_k_per_year * (age - ages.age_at_zero_size_years))) ** 3
        survival = (1 - 1 / (self.lifespan_years * DAYS_PER_YEAR)) ** DAYS_PER_YEAR
        alive = survival ** (age - 1.0)
        alive[-1] /= 1 - survival  # the oldest cohort keeps all who live longer
        return weight, alive / alive.sum()

    def cell_capacity(self, cell_km: float) -> float:
        """K, in fish."""
        if self.capacity is not None:
            return self.capacity
        assert self.capacity_kg_per_km2, "today has not been solved"
        return self.capacity_kg_per_km2 * cell_area_km2(cell_km) / float(np.dot(*self.unfished_ages()))

    def cell_dispersal(self, cell_km: float) -> float:
        """Alpha, a day. A stocked sea spreads at 3 D0, where D0 = alpha a² / 4."""
        if self.diffusion_km2_per_year is None:
            return self.dispersal_per_day or 0.0
        return 4 * self.diffusion_km2_per_year / (3 * DAYS_PER_YEAR * cell_km**2)

    def dispersal_steps(self, cell_km: float) -> int:
        """In a day, among the agents."""
        return math.ceil(self.cell_dispersal(cell_km) / MOST_LEAVING_IN_A_STEP) if self.diffusion_km2_per_year else 1

    def cell_crowd(self, cell_km: float, cohort_share: float = 1.0) -> float:
        """The fish at which a cell's pull has halved. Were it always 1, a sea of few fish would spread slowly."""
        if self.diffusion_km2_per_year is None:
            return 1.0
        return min(1.0, max(1e-100, SPARSE_SHARE * cohort_share * self.cell_capacity(cell_km)))


class Fauna(Protocol):
    """What biology reads of a fleet scenario."""

    @property
    def species(self) -> Mapping[str, SpeciesSection]: ...
    @property
    def cell_km(self) -> float: ...
    @property
    def seed(self) -> int: ...
    @property
    def source(self) -> str: ...
