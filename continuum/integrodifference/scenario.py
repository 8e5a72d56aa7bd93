"""The keys of an integrodifference scenario."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from continuum.scenario import (
    MONTHS,
    Length,
    Line,
    Months,
    Points,
    Rate,
    SeasonalPopulation,
    SeasonalScenario,
    Spawning,
    SpeciesTable,
)
from fishery_abm.core.errors import InputError
from fishery_abm.core.schema import NonNegative, Number, Section
from fishery_abm.core.units import DAYS_PER_YEAR


def whole_months(years: float) -> int | None:
    """The number of months, if the time is within a day of a month's end."""
    months = round(years * MONTHS)
    return months if abs(years - months / MONTHS) <= 1 / DAYS_PER_YEAR else None


class KernelLine(Line):
    """A line along a bank, north positive, in length units of your choice."""

    points: Annotated[Points, Field(le=2001)] = 41
    """Both ends included; at most 2,001."""


class MonthlySpawning(Spawning):
    """The birth factor B(m) of each month."""

    months: Months
    """The months in which it breeds. January is 1."""
    weight: Literal["probability", "density"] = "probability"
    """B is the normal curve's `probability` over the month, or its `density` at the month's start."""


class Kernel(Section):
    """Where the young settle, from where they were born. Those that leave the line are lost."""

    kind: Literal["normal", "laplace"] = "normal"
    """The shape."""
    mean: Annotated[Number, Field(ge=-1e6, le=1e6)] = 0.0
    """Their mean drift, north positive."""
    sd: Length = 2.0
    """The standard deviation of their drift."""


class MonthlyPopulation(SeasonalPopulation):
    """A species of the integrodifference model."""

    estimable: ClassVar[Mapping[str, str]] = {
        **SeasonalPopulation.estimable,
        "birth_factor": "growth",
        "shift_per_month": "speed",
    }

    birth_factor: Rate
    """a: births per head in a month are a B(m), in an empty sea."""
    spawning: MonthlySpawning
    shift_per_month: NonNegative = 0.1
    """How far it moves in a month of migration."""
    kernel: Kernel = Field(default_factory=Kernel)


class IntegrodifferenceScenario(SeasonalScenario):
    """Seasonal species in monthly steps."""

    rows_per_year_choices: ClassVar[tuple[float, ...]] = (MONTHS,)

    model: Literal["integrodifference"] = "integrodifference"
    species: SpeciesTable[MonthlyPopulation]
    domain: KernelLine = Field(default_factory=KernelLine)

    @property
    def duration_years(self) -> float:
        return (whole_months(super().duration_years) or 0) / MONTHS

    @model_validator(mode="after")
    def _check_months(self) -> Self:
        if not self.duration_years:
            problem = "this model steps by whole months. Give a multiple of 1/12 year, to within a day."
            raise InputError(problem, ("years" if self.years else "days",))
        for key in ("rows_per_year", "fields_per_year"):
            often = getattr(self.output, key)
            if often and (often > MONTHS or abs(MONTHS / often - round(MONTHS / often)) > 1e-9):
                raise InputError(
                    "this model steps by whole months. Give 12, 6, 4, 3, 2, 1, 0.5 or the like.", ("output", key)
                )
        return self

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        for name, species in self.species.items():
            if species.kernel.kind == "normal" and species.kernel.sd < self.grid.dx * (1 - 1e-9):
                problem = (
                    f"a kernel narrower than the grid's spacing ({self.grid.dx:g}) would make or lose fish. "
                    "Widen it, or use more points."
                )
                raise InputError(problem, ("species", name, "kernel", "sd"))
            if species.shift_per_month > self.domain.length:
                problem = f"this is longer than the line. Give at most {self.domain.length:g}."
                raise InputError(problem, ("species", name, "shift_per_month"))
        return self
