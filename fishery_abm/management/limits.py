"""What the yearly limits on catch and effort share, and the harvest control rule (HCR) that can set one."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.errors import InputError
from fishery_abm.core.schema import LARGEST, NonNegative, Number, Section, Share
from fishery_abm.core.units import KG_PER_TONNE
from fishery_abm.management.observation import Observation
from fishery_abm.management.rule import BoatRule
from fishery_abm.management.tables import Boats, BoatTables, Reach

SPENT = 1e-9  # less than this share of an allowance is rounding


class Sharing(IntEnum):
    """Who may use a yearly limit."""

    TOTAL = 0
    QUOTA = 1
    TRADABLE = 2
    DAYS = 3


class YearlyLimit(BoatRule):
    """Boats use it up, and each year opens a new one."""

    is_exclusive: ClassVar[bool] = True
    hooks: ClassVar[tuple[str, ...]] = ("allowance", "update", "schedule", "check")

    @property
    @abstractmethod
    def sharing(self) -> Sharing: ...

    @property
    @abstractmethod
    def unit(self) -> str:
        """kg, fish or days."""

    @property
    def discards(self) -> bool:
        """Whether boats fish on once it is spent, and throw back what it counts."""
        return False

    @abstractmethod
    def allowance(self, observation: Observation, rng: np.random.Generator) -> float:
        """The year's limit, on the first morning of each year that it is in force."""

    def with_keys(self, values: Mapping[str, Any]) -> Self:
        if (changed := super().with_keys(values)).unit != self.unit:
            raise InputError(f"it cannot change its unit from {self.unit} to {changed.unit}. Start it in the same one.")
        return changed

    def apply(self, tables: BoatTables, where: Boats) -> None:
        each = tables.weight_kg if self.unit == "kg" else float(self.unit == "fish")
        tables.limits[where.name] = Reach(where.waters, where.cohorts * each)


class ControlRule(Section):
    """Sets each year's catch, in kg, from a survey of the whole sea on the first morning that it is in force."""

    main_keys: ClassVar[tuple[str, ...]] = ("harvest_share", "survey_cv")

    harvest_share: Share
    """The share of the surveyed biomass that may be landed while the stock is healthy."""
    full_above: Annotated[Number, Field(gt=0, le=1)] = 0.4
    """The share of the unfished biomass above which all of harvest_share applies."""
    none_below: Share = 0.1
    """The share below which nothing may be landed. Between the two, the harvest share rises in a line."""
    survey_cv: Annotated[Number, Field(ge=0, le=10)] = 0.2
    """The survey's lognormal error, as a coefficient of variation."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.none_below >= self.full_above:
            raise InputError(f"{self.none_below:g} is not below full_above. Lower it.", ("none_below",))
        return self


class YearlyCatch(YearlyLimit):
    """A yearly limit on what is landed of the rule's species together."""

    one_of: ClassVar[tuple[str, ...]] = ("fish_per_year", "kg_per_year", "tonnes_per_year", "control")
    main_keys: ClassVar[tuple[str, ...]] = one_of

    fish_per_year: NonNegative | None = None
    """For all the rule's boats together."""
    kg_per_year: NonNegative | None = None
    """The same by weight."""
    tonnes_per_year: Annotated[NonNegative, Field(le=LARGEST / KG_PER_TONNE)] | None = None
    """The same in tonnes."""
    control: ControlRule | None = None
    """A harvest control rule that sets it each year."""

    @property
    def unit(self) -> str:
        return "kg" if self.fish_per_year is None else "fish"

    @property
    def stated_limit(self) -> float | None:
        """In its `unit`, whichever key gives it. None if a control rule sets it."""
        if self.tonnes_per_year is not None:
            return self.tonnes_per_year * KG_PER_TONNE
        return self.kg_per_year if self.fish_per_year is None else self.fish_per_year

    def check(self, species: Sequence[SpeciesSection]) -> None:
        if self.control and not any(each.unfished_share for each in species):
            problem = "these species die out when left alone, so they have no unfished level to steer by."
            raise InputError(problem, ("control",))

    def allowance(self, observation: Observation, rng: np.random.Generator) -> float:
        if (control := self.control) is None:
            return self.stated_limit or 0.0
        surveyed = observation.survey_kg(control.survey_cv)
        health = (surveyed / observation.unfished_kg - control.none_below) / (control.full_above - control.none_below)
        return control.harvest_share * surveyed * min(1.0, max(0.0, health))
