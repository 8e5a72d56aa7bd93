"""The keys of boats and ports."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from fishery_abm.core.errors import InputError
from fishery_abm.core.schema import (
    Count,
    Flag,
    Name,
    Names,
    NonNegative,
    Number,
    Positive,
    RowAndColumn,
    Section,
    Share,
)
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.scenario.behaviours import BEHAVIOURS

DEFAULT_BEHAVIOUR = "explore-exploit"
MAX_FRIENDS = 20
RETRY_CHANCE = 0.1  # a day, for a boat without foreknowledge that has been put off by losses


class BoatSection(Section):
    """One kind of boat."""

    fixed_at_start: ClassVar[tuple[str, ...]] = (
        "behaviour",
        "catchability",
        "discards",
        "may_stay_in_port",
        "waits_out_closures",
        "friends",
    )
    main_keys: ClassVar[tuple[str, ...]] = ("efficiency", "travel_cost_per_km", "daily_cost")
    units: ClassVar[Mapping[str, str]] = {
        "capacity_per_day": "fish a day",
        "travel_cost_per_km": "$ a km",
        "daily_cost": "$ a day",
        "cost_in_port": "$ a day",
        "hours_per_day": "a day",
    }

    efficiency: NonNegative
    """The share of a cell's fish that a whole day's fishing would catch."""
    capacity_per_day: NonNegative
    """The most fish that it can take in a day."""
    speed_kmh: Annotated[Positive, Field(ge=0.001)]
    """Its speed on the way to the grounds."""
    travel_cost_per_km: NonNegative
    """The cost of each km, out and back."""
    daily_cost: NonNegative
    """The cost of a day at sea, and of one in port unless cost_in_port is given."""
    hours_per_day: Annotated[Number, Field(ge=0.001, le=24)] = 8.0
    """The working day."""
    trip_days: Annotated[Number, Field(ge=1, le=DAYS_PER_YEAR)] = 1.0
    """The days over which the journey's time and cost are spread."""
    explore_probability: Share = 0.03
    """The daily chance that it explores although it is doing well."""
    explore_below_share: NonNegative = 1 / 3
    """It explores after earning less than this share of its port's mean profit."""
    behaviour: Name = DEFAULT_BEHAVIOUR
    """How it chooses where to fish: a built-in behaviour, or your own."""
    friends: Annotated[Count, Field(le=MAX_FRIENDS)] = 2
    """With `imitate`: how many boats of its port it hears from."""
    may_stay_in_port: Flag = False
    """Whether it stays in when it expects to lose more at sea."""
    waits_out_closures: Flag = False
    """Whether it waits while the whole sea is closed to it. It then leaves only if its whole year does not pay."""
    cost_in_port: NonNegative | None = None
    """The cost of a day in port. Without it, daily_cost."""
    catchability: dict[Name, Annotated[Number, Field(ge=0, le=1e6)]] = Field(default_factory=dict)
    """A factor on efficiency for each species, as in { snapper = 0.2 }. It is 1 for those left out."""
    discards: tuple[Name, ...] = ()
    """Bycatch: the species that it throws back."""
    half_selected_kg: NonNegative = 0.0
    """Among fish with ages: the weight at which its gear catches half as well as at best."""
    selection_range_kg: NonNegative = 0.0
    """The span of weights over which that rises from a quarter to three quarters. 0 is a sharp edge."""

    @property
    def range_km(self) -> float:
        """The distance from port at which no time is left to fish."""
        return self.hours_per_day * self.trip_days * self.speed_kmh

    @property
    def cost_per_km(self) -> float:
        """A day's cost of each km from port."""
        return 2 * self.travel_cost_per_km / self.trip_days

    @property
    def port_cost(self) -> float:
        return self.daily_cost if self.cost_in_port is None else self.cost_in_port

    @property
    def has_own_behaviour(self) -> bool:
        return self.behaviour not in BEHAVIOURS.built_in

    @property
    def goes_beyond_default(self) -> bool:
        return bool(
            (self.behaviour in BEHAVIOURS and BEHAVIOURS[self.behaviour].needs)
            or self.may_stay_in_port
            or self.waits_out_closures
            or self.catchability
            or self.discards
        )


class PortSection(Section):
    """A port and its fleet."""

    one_of: ClassVar[tuple[str, ...]] = ("cell", "lonlat")
    fixed_at_start: ClassVar[tuple[str, ...]] = ("boat", "initial_boats", "start_year")
    main_keys: ClassVar[tuple[str, ...]] = ("max_boats",)
    units: ClassVar[Mapping[str, str]] = {"entry_profit_per_day": "$ a day"}

    cell: RowAndColumn | None = None
    """Where it lies, as [row, column], counted from 0 in the north-west."""
    lonlat: tuple[Annotated[Number, Field(ge=-180, le=360)], Annotated[Number, Field(ge=-90, le=90)]] | None = None
    """Where it lies, as [longitude, latitude], on a real map."""
    boat: Names
    """The kind of boat, or a list of kinds that boats take in turn as they join."""
    initial_boats: Count = 2
    """Boats at the start."""
    min_boats: Annotated[Count, Field(ge=1)] = 1
    """No boat leaves a fleet of this size or smaller."""
    max_boats: Count
    """No boat joins a fleet of this size."""
    entry_profit_per_day: Positive = 50.0
    """A boat joins when every boat has made at least this each day for entry_days."""
    entry_days: Annotated[Count, Field(ge=1)] = 30
    """The run of good days that draws a new boat."""
    start_year: NonNegative = 0.0
    """When it opens and launches its first boats, in years from the start of the run."""

    def changed_during_run(self, values: dict[str, Any]) -> Self:
        # A cap may fall below the size at which the fleet began.
        port = super().changed_during_run(values | {"initial_boats": 0})
        return port.model_copy(update={"initial_boats": min(self.initial_boats, port.max_boats)})

    @model_validator(mode="after")
    def _check_fleet_sizes(self) -> Self:
        if self.min_boats > max(1, self.max_boats):
            problem = f"{self.min_boats} is above max_boats ({self.max_boats}). Lower one or raise the other."
            raise InputError(problem, ("min_boats",))
        if self.initial_boats > self.max_boats:
            problem = f"{self.max_boats} is below initial_boats ({self.initial_boats}). Raise one or lower the other."
            raise InputError(problem, ("max_boats",))
        return self
