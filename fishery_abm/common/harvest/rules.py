"""Rules as data: each names a zone, a time window and species."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from fishery_abm.common.errors import InputError
from fishery_abm.common.harvest.zones import AnyZone
from fishery_abm.common.schema import Name, Names, NonNegative, Section


def _named_or_inline(zone: Any) -> str:
    return "Named" if isinstance(zone, str) else "Inline"


ZoneOrName = Annotated[
    Annotated[Name, Tag("Named")] | Annotated[AnyZone, Tag("Inline")], Discriminator(_named_or_inline)
]


class Rule(Section):
    """Something that managers impose."""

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

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.end_year is not None and self.end_year <= self.start_year:
            problem = f"{self.end_year:g} is not after start_year ({self.start_year:g}). Give a later end."
            raise InputError(problem, ("end_year",))
        return self

    def in_force(self, year: float) -> bool:
        return self.start_year <= year and (self.end_year is None or year < self.end_year)


class Reserve(Rule):
    """No fishing. It closes each cell of which it covers at least half."""

    kind: Literal["reserve"] = "reserve"


class HarvestRate(Rule):
    """Fishing that is imposed rather than done by boats. Rates that overlap add up."""

    kind: Literal["harvest-rate"] = "harvest-rate"
    rate_per_year: NonNegative
    """The instantaneous rate h at which fish are taken."""


AnyRule = Annotated[Reserve | HarvestRate, Field(discriminator="kind")]
