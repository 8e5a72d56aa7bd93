"""The keys of an ODE scenario."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from continuum.scenario import Capacity, ContinuumScenario, Population, Rate, Scheme, SpeciesTable
from fishery_abm.biology.growth import GrowthName
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.schema import Flag, Name, NonNegative, Number, Section, Unbounded
from fishery_abm.geography.grid import Grid


class OdePopulation(Population):
    """A well-mixed population."""

    estimable: ClassVar[Mapping[str, str]] = {
        **Population.estimable,
        "growth_per_year": "growth",
        "death_per_year": "death",
    }

    capacity: Capacity = math.inf
    """K. Without it, growth has no limit."""
    growth_per_year: Rate
    """r: the growth rate in an empty sea. For a predator that lives on its prey alone, 0."""
    growth: GrowthName = None
    death_per_year: Rate = 0.0
    """A steady loss that is not catch: a predator's deaths, or fishers who leave."""
    initial: NonNegative
    """The population at the start."""

    def starting_field(self, grid: Grid) -> Floats:
        return np.array([self.initial])


class Predation(Section):
    """One population takes another: cod eat herring, or fishers catch fish."""

    main_keys: ClassVar[tuple[str, ...]] = ("rate_per_year", "conversion", "limit_per_year", "maturity_years")

    predator: Name
    """The species that takes."""
    prey: Name
    """The species that is taken."""
    rate_per_year: NonNegative
    """c: each predator takes prey at c times their number."""
    conversion: NonNegative
    """e: new predators for each prey taken."""
    is_fishing: Flag = False
    """Whether the predators are fishers. Then what they take is catch, and a reserve or closed season stops it."""
    limit_per_year: Annotated[Unbounded, Field(ge=0)] = math.inf
    """A catch limit: the most prey that may be taken, as a rate."""
    maturity_years: Annotated[Number, Field(ge=0.01, le=1000)] | None = None
    """A size limit: newborn prey are not caught, and do not breed, for this long on average."""


class OdeSolver(Section):
    """How the equations are solved."""

    scheme: Scheme = "default"
    """`default` follows logarithms, so that a crash cannot go negative. `reference` is RK45 on the numbers."""


class OdeScenario(ContinuumScenario):
    """Populations with no space."""

    usual_rows: ClassVar[int] = 2000
    estimable: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "predation": ("rate_per_year", "conversion", "limit_per_year")
    }

    model: Literal["ode"] = "ode"
    species: SpeciesTable[OdePopulation]
    predation: Predation | None = None
    solver: OdeSolver = Field(default_factory=OdeSolver)

    @property
    def grid(self) -> Grid:
        return Grid()

    @model_validator(mode="after")
    def _refuse_zones(self) -> Self:
        problem = "an ODE has no space, so it has no zones. Remove this, and rules will act on the whole stock."
        for name, rule in self.rules.items():
            if rule.zone is not None:
                raise InputError(problem, ("rules", name, "zone"))
        for name in self.zones:
            raise InputError(problem, ("zones", name))
        return self

    @model_validator(mode="after")
    def _check_predation(self) -> Self:
        if self.predation:
            for key, name in (("predator", self.predation.predator), ("prey", self.predation.prey)):
                if name not in self.species:
                    problem = f"there is no species {quoted(name)}. {suggest(name, self.species)}"
                    raise InputError(problem, ("predation", key))
            if self.predation.predator == self.predation.prey:
                raise InputError("a species cannot be its own prey. Name another.", ("predation", "prey"))
        return self
