"""The keys of the two PDE scenarios."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from continuum.scenario import (
    ContinuumScenario,
    FieldPopulation,
    Length,
    Line,
    Points,
    Rate,
    Scheme,
    SeasonalPopulation,
    SeasonalScenario,
    SpeciesTable,
)
from fishery_abm.biology.growth import GrowthName
from fishery_abm.core.errors import InputError
from fishery_abm.core.schema import Count, NonNegative, Number, Section
from fishery_abm.geography.grid import Grid


class PdeSolver(Section):
    """How the equations are stepped."""

    scheme: Scheme = "default"
    """`default` is second order and stays non-negative. `reference` is the published first-order scheme."""
    step_years: Annotated[Number, Field(ge=1e-9, le=1000)] | None = None
    """The longest time step. Without it the scheme picks a safe one."""
    threads: Annotated[Count, Field(ge=1, le=256)] = 1
    """Threads that share a 2D grid."""


class Ocean(Section):
    """An offshore transect, or with a width, a plane whose alongshore axis is periodic."""

    length_km: Length
    """From the shore to the far edge. No fish cross either."""
    points: Points
    """Offshore, both ends included."""
    width_km: Length | None = None
    """Along the shore. It makes the model 2D."""
    width_points: Points | None = None
    """Along the shore. Without it, enough to match the offshore spacing."""

    @model_validator(mode="after")
    def _check_width(self) -> Self:
        if self.width_points and not self.width_km:
            raise InputError("width_points needs a width. Add this value.", ("width_km",))
        return self


class DiffusingPopulation(FieldPopulation):
    """A species that grows and spreads."""

    estimable: ClassVar[Mapping[str, str]] = {
        **FieldPopulation.estimable,
        "growth_per_year": "growth",
        "diffusion_km2_per_year": "diffusion",
    }

    growth_per_year: Rate
    """r: the growth rate in an empty sea."""
    growth: GrowthName = None
    diffusion_km2_per_year: NonNegative
    """D: how fast it spreads."""


class ReactionDiffusionScenario(ContinuumScenario):
    """Competing species that grow, spread and are fished, in 1D or 2D."""

    length_unit: ClassVar[str] = "km"

    model: Literal["reaction-diffusion"] = "reaction-diffusion"
    species: SpeciesTable[DiffusingPopulation]
    domain: Ocean
    solver: PdeSolver = Field(default_factory=PdeSolver)

    @property
    def grid(self) -> Grid:
        ocean = self.domain
        if ocean.width_km is None:
            return Grid(ocean.length_km, ocean.points)
        rows = ocean.width_points or max(3, round(ocean.width_km / ocean.length_km * (ocean.points - 1)))
        return Grid(ocean.length_km, ocean.points, ocean.width_km, rows)


class MigrationLine(Line):
    """A line along a bank, north positive, in length units of your choice."""

    ends: Literal["open", "closed"] = "open"
    """`open` ends have zero slope, so migration carries fish in and out. Nothing crosses `closed` ends."""


class MigratingPopulation(SeasonalPopulation):
    """A species of the seasonal PDE."""

    estimable: ClassVar[Mapping[str, str]] = {
        **SeasonalPopulation.estimable,
        "growth_per_year": "growth",
        "diffusion_per_year": "diffusion",
        "speed_per_year": "speed",
    }

    growth_per_year: Rate
    """a: births per head over a whole year, in an empty sea."""
    diffusion_per_year: NonNegative
    """D: how fast it spreads, in length units squared."""
    speed_per_year: NonNegative = 0.0
    """How fast it migrates, in length units."""


class SeasonalPdeScenario(SeasonalScenario):
    """Species that migrate, spawn and eat each other through the year."""

    rows_per_year_choices: ClassVar[tuple[float, ...]] = (48, 12)
    usual_rows: ClassVar[int] = 1000

    model: Literal["seasonal-pde"] = "seasonal-pde"
    species: SpeciesTable[MigratingPopulation]
    domain: MigrationLine = Field(default_factory=MigrationLine)
    solver: PdeSolver = Field(default_factory=PdeSolver)
