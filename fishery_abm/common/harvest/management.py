"""Rules for boats: limits on catch and effort, taxes, and how well they are kept."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from fishery_abm.common.errors import InputError
from fishery_abm.common.harvest.rules import BoatRule, Change, Habitat, HarvestRate, Pulse, Reserve
from fishery_abm.common.schema import Count, Flag, NonNegative, Number, Positive, Section, Share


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


class YearlyCatch(BoatRule):
    """A yearly limit on what is landed of the rule's species together."""

    one_of: ClassVar[tuple[str, ...]] = ("fish_per_year", "kg_per_year", "control")
    main_keys: ClassVar[tuple[str, ...]] = one_of
    is_exclusive: ClassVar[bool] = True

    fish_per_year: NonNegative | None = None
    """For all the rule's boats together."""
    kg_per_year: NonNegative | None = None
    """The same by weight."""
    control: ControlRule | None = None
    """A harvest control rule that sets it each year."""

    @property
    def is_by_weight(self) -> bool:
        return self.fish_per_year is None


class TotalCatch(YearlyCatch):
    """A total allowable catch, open to all until it is used up."""

    kind: Literal["total-catch"] = "total-catch"
    when_spent: Literal["close", "discard"] = "close"
    """Whether boats that would catch these species must then stop, or may fish on and throw them back."""


class Quota(YearlyCatch):
    """Individual quotas: each year's amount is split equally between the boats of its first day."""

    kind: Literal["quota"] = "quota"
    tradable: Flag = False
    """Whether a boat that runs out buys from the others, at the day's quota price."""


class DaysAtSea(BoatRule):
    """A yearly cap on each boat's days of fishing."""

    main_keys: ClassVar[tuple[str, ...]] = ("days_per_year",)
    refused_keys: ClassVar[tuple[str, ...]] = ("species",)
    is_exclusive: ClassVar[bool] = True

    kind: Literal["days-at-sea"] = "days-at-sea"
    days_per_year: Annotated[Count, Field(le=365)]
    """For each boat."""


class Licences(BoatRule):
    """A cap on the number of boats. If there are more when it comes into force, the least profitable leave."""

    main_keys: ClassVar[tuple[str, ...]] = ("max_boats",)
    refused_keys: ClassVar[tuple[str, ...]] = ("zone", "species", "season", "cycle_years")
    is_exclusive: ClassVar[bool] = True

    kind: Literal["licences"] = "licences"
    max_boats: Count
    """For all the rule's ports and kinds of boat together."""


class BagLimit(BoatRule):
    """A boat stops for the day when it has this much of the rule's species on board."""

    one_of: ClassVar[tuple[str, ...]] = ("fish_per_day", "kg_per_day")
    main_keys: ClassVar[tuple[str, ...]] = one_of
    is_exclusive: ClassVar[bool] = True

    kind: Literal["bag-limit"] = "bag-limit"
    fish_per_day: Positive | None = None
    """For each boat."""
    kg_per_day: Positive | None = None
    """The same by weight."""


class SizeLimit(BoatRule):
    """Smaller fish are thrown back. It needs species with ages."""

    main_keys: ClassVar[tuple[str, ...]] = ("min_weight_kg",)
    is_exclusive: ClassVar[bool] = True

    kind: Literal["size-limit"] = "size-limit"
    min_weight_kg: Positive
    """The lightest fish that may be landed."""


class LandingTax(BoatRule):
    """A tax on what is landed. Taxes that overlap add up."""

    one_of: ClassVar[tuple[str, ...]] = ("tax_per_kg", "share_of_price")
    main_keys: ClassVar[tuple[str, ...]] = one_of

    kind: Literal["landing-tax"] = "landing-tax"
    tax_per_kg: NonNegative | None = None
    """A fixed sum."""
    share_of_price: Share | None = None
    """A share of the day's price."""


class FuelPrice(BoatRule):
    """Dearer or cheaper fuel."""

    main_keys: ClassVar[tuple[str, ...]] = ("factor",)
    refused_keys: ClassVar[tuple[str, ...]] = ("zone", "species")
    is_exclusive: ClassVar[bool] = True

    kind: Literal["fuel-price"] = "fuel-price"
    factor: Annotated[Number, Field(ge=0, le=1e6)]
    """It multiplies travel_cost_per_km. Factors that overlap multiply."""


class Compliance(BoatRule):
    """Some boats fish in closures, and on after a yearly limit is spent, when that pays after the likely fine."""

    main_keys: ClassVar[tuple[str, ...]] = ("compliant_share", "detection_per_day", "fine")
    refused_keys: ClassVar[tuple[str, ...]] = ("zone", "species")

    kind: Literal["compliance"] = "compliance"
    compliant_share: Share
    """The chance that a boat is one of those that never break a rule."""
    detection_per_day: Share
    """The chance that a day of breaking one is fined."""
    fine: NonNegative
    """What it then pays."""


AnyRule = Annotated[
    Reserve | HarvestRate | Pulse | Change | Habitat | TotalCatch | Quota | DaysAtSea | Licences | BagLimit
    | SizeLimit | LandingTax | FuelPrice | Compliance,
    Field(discriminator="kind"),
]  # fmt: skip
