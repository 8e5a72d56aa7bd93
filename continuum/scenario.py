"""The scenario keys that the continuum models share."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from continuum.initial import Initial
from fishery_abm.analysis.scaling import require_scalable
from fishery_abm.biology import species
from fishery_abm.biology.growth import GrowthForm, GrowthName, growth_form
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, blame, quoted
from fishery_abm.core.limits import MAX_FIELD_RULES, MAX_SPECIES
from fishery_abm.core.schema import (
    LARGEST,
    Count,
    Flag,
    Interval,
    Name,
    NonNegative,
    Number,
    Positive,
    Section,
    Unbounded,
    Whole,
)
from fishery_abm.geography.grid import Grid
from fishery_abm.management.rule import refuse_unread
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.scenario.base import Scenario

MONTHS = 12

Rate = Annotated[Number, Field(ge=0, le=10_000)]
Capacity = Annotated[Unbounded, Field(ge=1e-18)]
Length = Annotated[Number, Field(ge=1e-6, le=1e6)]
Points = Annotated[Count, Field(ge=3)]
Scheme = Literal["default", "reference"]


class Population(Section):
    """What every continuum species has."""

    estimable: ClassVar[Mapping[str, str]] = {"capacity": "capacity", "competition": "competition"}
    """The keys that can differ between an ensemble's members, and the coefficients that they set."""

    main_keys: ClassVar[tuple[str, ...]] = (
        "growth_per_year", "birth_factor", "death_per_year", "mortality_per_year", "capacity",
        "diffusion_km2_per_year", "diffusion_per_year", "competition", "interaction",
    )  # fmt: skip

    capacity: Capacity
    """K: the density at which logistic growth stops. It may be inf."""
    competition: dict[Name, NonNegative] = Field(default_factory=dict)
    """How much one fish of each other species crowds this one, as in { herring = 0.5 }."""

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if self.capacity == math.inf and self.needs_capacity:
            raise InputError(
                f"with no capacity, {quoted(self.form.name)} would see no crowding. Give one.", ("capacity",)
            )
        return self

    @property
    def form(self) -> GrowthForm:
        return growth_form(getattr(self, "growth", None))

    @property
    def needs_capacity(self) -> bool:
        """Without a capacity, a form that is 1 in an empty sea is exponential growth at the rate r."""
        return not math.isclose(self.form.values[0], 1)

    def ground_share(self, grid: Grid) -> Floats:
        """By x: the share in which it breeds."""
        return np.ones(grid.points)

    @abstractmethod
    def starting_field(self, grid: Grid) -> Floats: ...


class FieldPopulation(Population):
    initial: Initial
    """The starting density: a number, or a table with a kind."""

    def starting_field(self, grid: Grid) -> Floats:
        return self.initial.on(grid)


class FieldOutput(Section):
    """What is recorded. Steps land on output times, so these can move a result by a step's error."""

    rows_per_year: Annotated[Number, Field(ge=0.001, le=1e6)] | None = None
    """How often the series are recorded. Without it, a round number that suits the run."""
    fields_per_year: Annotated[Number, Field(ge=0.001, le=1e6)] | None = None
    """How often fields are stored. Without it, a round number that keeps the result small."""
    scaled: Flag = False
    """Draw the report in scaled units, and write scaled.csv."""
    reference_growth_per_year: Positive | None = None
    """The r that scales time. Without it, the first species' growth rate."""


Species = TypeVar("Species", bound=Population)
SpeciesTable = Annotated[dict[Name, Species], Field(min_length=1, max_length=MAX_SPECIES)]


class ContinuumScenario(Scenario):
    """A scenario for one of the continuum models."""

    rows_per_year_choices: ClassVar[tuple[float, ...]] = (1000, 100, 20, 10, 4, 2, 1)
    """Round numbers for the series, most first."""
    usual_rows: ClassVar[int] = 400
    length_unit: ClassVar[str] = "1"
    estimable: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """By table, beside those of species and rules: the keys that can differ between an ensemble's members."""

    species: Mapping[Name, Population]
    output: FieldOutput = Field(default_factory=FieldOutput)

    @property
    @abstractmethod
    def grid(self) -> Grid: ...

    @property
    def scaling_rate(self) -> float:
        """The r of scaled units, or 0 if there is none."""
        first = next(iter(self.species.values()))
        own: float = getattr(first, "growth_per_year", 0.0)
        return self.output.reference_growth_per_year or own

    @model_validator(mode="after")
    def _refuse_rules_for_fleets(self) -> Self:
        for name, rule in self.rules.items():
            with blame("rules", name):
                if isinstance(rule, Reserve) and (rule.ports or rule.boats):
                    raise InputError("only a fleet has ports and boats. Remove these keys.")
                refuse_unread(rule, rule.writes(), self.tables_read)
                if rule.adapts:
                    raise InputError(f"only a fleet calls the update of a {rule.kind} rule. Remove it.")
        return self

    @model_validator(mode="after")
    def _check_scaling_and_size(self) -> Self:
        if self.output.scaled:
            with blame("output", "scaled"):
                require_scalable(self.scaling_rate, [species.capacity for species in self.species.values()])
        if len(self.zones) + len(self.rules) > MAX_FIELD_RULES:
            raise InputError(
                f"a continuum model takes at most {MAX_FIELD_RULES} zones and rules. Use fewer.", ("rules",)
            )
        return self


Months = tuple[Annotated[Whole, Field(ge=1, le=MONTHS)], ...]


class Spawning(species.Spawning):
    """When and where a species breeds."""

    ground: Interval | None = None
    """The range of x in which it breeds. Without it, everywhere."""


class SeasonalPopulation(FieldPopulation):
    """A species that migrates and spawns with the seasons."""

    estimable: ClassVar[Mapping[str, str]] = {
        **FieldPopulation.estimable,
        "mortality_per_year": "mortality",
        "interaction": "interaction",
    }

    growth: GrowthName = "logistic"
    mortality_per_year: Rate
    """Fishing mortality mu. It counts as catch, rules add to it, and a reserve stops it."""
    interaction: dict[Name, Annotated[Number, Field(ge=-LARGEST, le=LARGEST)]] = Field(default_factory=dict)
    """Growth per head for each unit of another species: negative from a predator, positive from prey."""
    spawning: Spawning
    north_months: Months = ()
    """The months in which it moves toward larger x. January is 1."""
    south_months: Months = ()
    """The months in which it moves back."""

    @model_validator(mode="after")
    def _check_months(self) -> Self:
        if both := set(self.north_months) & set(self.south_months):
            raise InputError(f"month {min(both)} is in north_months too. Keep it in one list.", ("south_months",))
        return self

    @property
    def heading(self) -> Floats:
        """1, -1 or 0 for each month."""
        months = np.arange(1, MONTHS + 1)
        return np.isin(months, self.north_months).astype(float) - np.isin(months, self.south_months)

    def ground_share(self, grid: Grid) -> Floats:
        return grid.x_share(*self.spawning.ground or (0, grid.length))


class Line(Section):
    """A line along a bank, north positive, in length units of your choice."""

    length: Length = 4.0
    """x runs from 0 to this."""
    points: Points = 41
    """Both ends included."""


class SeasonalScenario(ContinuumScenario):
    species: Mapping[Name, SeasonalPopulation]
    domain: Line

    @property
    def grid(self) -> Grid:
        return Grid(self.domain.length, self.domain.points)

    @model_validator(mode="after")
    def _check_grounds(self) -> Self:
        for name, population in self.species.items():
            if population.spawning.ground and population.spawning.ground[0] >= self.domain.length:
                problem = f"this is outside the domain. Give a range between 0 and {self.domain.length:g}."
                raise InputError(problem, ("species", name, "spawning", "ground"))
        return self
