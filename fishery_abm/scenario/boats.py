"""The keys of boats and ports."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from fishery_abm.core.errors import InputError, check_known
from fishery_abm.core.schema import (
    Count,
    Flag,
    InputFile,
    Name,
    Names,
    NonNegative,
    NotInPerCent,
    Number,
    Positive,
    RowAndColumn,
    Section,
    Share,
)
from fishery_abm.core.units import DAYS_PER_YEAR, HOURS_PER_DAY, cell_area_km2
from fishery_abm.scenario.behaviours import BEHAVIOURS
from fishery_abm.scenario.parts.crowding import Crowding
from fishery_abm.scenario.parts.trips import Trips
from fishery_abm.scenario.parts.variation import Variation

DEFAULT_BEHAVIOUR = "explore-exploit"
MAX_FRIENDS = 20
USUAL_ENTRY_RATE, USUAL_MAX_CHANGE = 0.2, 0.1
USUAL_MISJUDGEMENT, USUAL_MEMORY_YEARS = 0.2, 3.0  # illustrative
RETRY_CHANCE = 0.1  # a day, for a boat without foreknowledge that has been put off by losses


DaysAtSea = Annotated[Number, Field(ge=1, le=DAYS_PER_YEAR)]
Return = Annotated[Number, Field(ge=-1e6, le=1e6)]
Tonnes = Annotated[Number, Field(ge=0, le=1e9)]


class FleetToday(Section):
    """What is known of a kind of boat today. Its catching power and its costs are solved from this."""

    main_keys: ClassVar[tuple[str, ...]] = ("days_at_sea", "cost_share", "travel_share")
    units: ClassVar[Mapping[str, str]] = {"days_at_sea": "a year", "landings_tonnes": "a year"}

    days_at_sea: DaysAtSea | None = None
    """The days on which one boat fishes in a year."""
    cost_share: Annotated[Number, Field(ge=0.01, le=3), NotInPerCent] | None = None
    """All costs, over revenue after any landing tax."""
    travel_share: Annotated[Number, Field(ge=0, le=0.9), NotInPerCent] | None = None
    """The share of those costs that goes on getting to the grounds and back."""
    fixed_share: Annotated[Number, Field(ge=0, le=0.95), NotInPerCent] | None = None
    """The share that is paid whether it sails or not. Without it, 0.3 of what is not travel."""
    landings_tonnes: Annotated[Tonnes, Field(gt=0)] | dict[Name, Tonnes] | None = None
    """What all boats of this kind land in a year, in all or by species. Kinds without it catch equally well."""

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if (total := (self.travel_share or 0) + (self.fixed_share or 0)) > 1 + 1e-9:
            raise InputError(f"travel_share and fixed_share add up to {total:.0%} of all costs. Lower one.")
        return self


class BoatSection(Section):
    """One kind of boat."""

    fixed_at_start: ClassVar[tuple[str, ...]] = (
        "behaviour", "catchability", "discards", "may_stay_in_port", "waits_out_closures", "friends", "today", "trips",
        "varies", "crowding", "cannot_fish", "fleet_register", "known_grounds",
    )  # fmt: skip
    real_units: ClassVar[Mapping[str, str]] = {
        "efficiency": "fished_km2_per_day",
        "capacity_per_day": "capacity_kg_per_day",
    }
    main_keys: ClassVar[tuple[str, ...]] = ("efficiency", "fished_km2_per_day", "travel_cost_per_km", "daily_cost")
    units: ClassVar[Mapping[str, str]] = {
        "capacity_per_day": "fish a day",
        "travel_cost_per_km": "$ a km",
        "daily_cost": "$ a day",
        "cost_in_port": "$ a day",
        "hours_per_day": "a day",
        "days_at_sea": "a year",
        "fixed_cost_per_year": "$ a year",
    }

    efficiency: NonNegative | None = None
    """The share of a cell's fish that a whole day's fishing would catch."""
    fished_km2_per_day: NonNegative | None = None
    """Its catching power in real units: the area whose fish a whole day's fishing would catch. `today` can solve it."""
    capacity_per_day: NonNegative | None = None
    """The most fish that it can take in a day."""
    capacity_kg_per_day: Positive | None = None
    """The most weight that it can take in a day. A boat in real units needs neither, and then has no such limit."""
    speed_kmh: Annotated[Positive, Field(ge=0.001)]
    """Its speed on the way to the grounds."""
    travel_cost_per_km: NonNegative | None = None
    """The cost of each km, out and back. `today` can solve it."""
    daily_cost: NonNegative | None = None
    """The cost of a day at sea, and of one in port unless cost_in_port is given. `today` can solve it."""
    hours_per_day: Annotated[Number, Field(ge=0.001, le=24)] = 8.0
    """The working day."""
    trip_days: Annotated[Number, Field(ge=1, le=DAYS_PER_YEAR)] = 1.0
    """The days over which the journey's time and cost are spread."""
    explore_probability: Share = 0.03
    """The daily chance that it explores although it is doing well."""
    explore_below_share: NonNegative = 1 / 3
    """It explores after earning less than this share of its port's mean profit."""
    misjudgement: Share | None = None
    """Ground that pays this share of a day's revenue more draws 2.7 times the boats. With `today` or `habit`: 0.2."""
    behaviour: Name = DEFAULT_BEHAVIOUR
    """How it chooses where to fish: a built-in behaviour, or your own."""
    friends: Annotated[Count, Field(le=MAX_FRIENDS)] = 2
    """With `imitate`: how many boats of its port it hears from."""
    may_stay_in_port: Flag = False
    """Whether it stays in when it expects to lose more at sea."""
    waits_out_closures: Flag = False
    """Whether it waits while the whole sea is closed to it. It then leaves only if its whole year does not pay."""
    cost_in_port: NonNegative | None = None
    """The cost of a day in port. Without it, daily_cost; or 0 for a boat with days_at_sea or `today`."""
    catchability: dict[Name, Annotated[Number, Field(ge=0, le=1e6)]] = Field(default_factory=dict)
    """A factor on efficiency for each species, as in { snapper = 0.2 }. It is 1 for those left out."""
    discards: tuple[Name, ...] = ()
    """Bycatch: the species that it throws back."""
    half_selected_kg: NonNegative = 0.0
    """Among fish with ages: the weight at which its gear catches half as well as at best."""
    selection_range_kg: NonNegative = 0.0
    """The span of weights over which that rises from a quarter to three quarters. 0 is a sharp edge."""
    days_at_sea: DaysAtSea | None = None
    """Its habit: it sails on this many days, spread evenly over the year. Without it, on all. `today` can solve it."""
    fixed_cost_per_year: NonNegative | None = None
    """What it costs whether it sails or not. `today` can solve it."""
    today: FleetToday | None = None
    """Its days at sea and its costs as shares, in place of its catching power and its costs."""
    trips: Trips | None = None
    """Trips in hours, in place of hours_per_day and trip_days. A day, in its other keys, is then 24 hours."""
    memory_years: Annotated[Number, Field(ge=0.01, le=1000)] | None = None
    """With `habit`: the mean time for which it remembers a trip. Without it, 3."""
    fleet_register: InputFile | None = None
    """A table of its first boats: boat, port, and if they differ, days_at_sea (as against the mean) and trip_hours."""
    known_grounds: InputFile | None = None
    """With `habit`: a table of boat, lon, lat, effort, and for cells, width_degrees and height_degrees."""
    varies: Variation | None = None
    """How much its boats differ from each other."""
    crowding: Crowding | None = None
    """How much other boats nearby lower its catch."""
    max_wave_m: Positive | None = None
    """With [weather]: in higher waves it stays in port, or turns home."""
    cannot_fish: Names | None = None
    """Zones in which its gear does not work, such as rock. They are no reserves: nobody poaches there."""

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        has_habits = self.behaviour not in BEHAVIOURS or self.has_habits  # an unknown one is refused later
        for key in ("memory_years", "known_grounds"):
            if getattr(self, key) is not None and not has_habits:
                raise InputError('only a boat with habits reads this. Set behaviour = "habit", or remove it.', (key,))
        if self.known_grounds and not self.fleet_register:
            raise InputError("known_grounds are those of a register's boats. Add one.", ("fleet_register",))
        if self.varies and self.varies.max_wave and not self.max_wave_m:
            raise InputError("there is no max_wave_m to vary. Add it, or remove this.", ("varies", "max_wave"))
        return self

    @model_validator(mode="after")
    def _check_required(self) -> Self:
        today = self.today
        if self.efficiency is None and self.fished_km2_per_day is None and not today:
            raise InputError("this value is missing. Add it, fished_km2_per_day, or a table `today`.", ("efficiency",))
        has_hold = self.capacity_per_day is not None or self.capacity_kg_per_day is not None
        if self.efficiency is not None and not (has_hold or today):
            raise InputError("this value is missing. Add it, or capacity_kg_per_day.", ("capacity_per_day",))
        if self.daily_cost is None and not (today and today.cost_share):
            raise InputError("this value is missing. Add it, or today.cost_share.", ("daily_cost",))
        if self.travel_cost_per_km is None and not (today and today.cost_share and today.travel_share is not None):
            problem = "this value is missing. Add it, or today.cost_share and today.travel_share."
            raise InputError(problem, ("travel_cost_per_km",))
        if today and not today.cost_share and (today.travel_share is not None or today.fixed_share is not None):
            raise InputError("shares of the costs need this. Add it, or remove them.", ("today", "cost_share"))
        return self

    def cell_efficiency(self, cell_km: float) -> float:
        """The share of a cell's fish that it takes in a day. Above 1, its day spans several cells."""
        if self.efficiency is not None:
            return self.efficiency
        assert self.fished_km2_per_day is not None, "today has not been solved"
        return self.fished_km2_per_day / cell_area_km2(cell_km)

    @property
    def sailing_share(self) -> float:
        """Of the year's days."""
        return (self.days_at_sea or DAYS_PER_YEAR) / DAYS_PER_YEAR

    @property
    def overhead(self) -> float:
        """What each day at sea must cover of the days in port and the fixed costs."""
        return (self.fixed_cost_per_day + (1 - self.sailing_share) * self.port_cost) / self.sailing_share

    @property
    def spreads(self) -> bool:
        """Whether its day can run on into other cells."""
        return self.efficiency is None

    @property
    def fixed_cost_per_day(self) -> float:
        return (self.fixed_cost_per_year or 0.0) / DAYS_PER_YEAR

    @property
    def range_km(self) -> float:
        """The distance from port at which no time is left to fish."""
        if self.trips:
            return self.trips.longest_hours * self.speed_kmh / 2
        return self.hours_per_day * self.trip_days * self.speed_kmh

    @property
    def journey_days(self) -> float:
        """Over which the way out and back is spread. With trips, at the longest."""
        return self.trips.longest_hours / HOURS_PER_DAY if self.trips else self.trip_days

    @property
    def cost_per_km(self) -> float:
        """A day's cost of each km from port."""
        return 2 * (self.travel_cost_per_km or 0.0) / self.journey_days

    @property
    def port_cost(self) -> float:
        if self.cost_in_port is not None:
            return self.cost_in_port
        return 0.0 if self.days_at_sea or self.today else self.daily_cost or 0.0

    @property
    def has_own_behaviour(self) -> bool:
        return self.behaviour not in BEHAVIOURS.built_in

    @property
    def has_habits(self) -> bool:
        return self.behaviour in BEHAVIOURS and "known-grounds" in BEHAVIOURS[self.behaviour].needs

    @property
    def goes_beyond_default(self) -> bool:
        return bool(
            (self.behaviour in BEHAVIOURS and BEHAVIOURS[self.behaviour].needs)
            or self.may_stay_in_port
            or self.waits_out_closures
            or self.catchability
            or self.discards
            or self.fished_km2_per_day is not None
            or self.capacity_kg_per_day
            or self.misjudgement
            or self.days_at_sea
            or self.fixed_cost_per_year
            or self.today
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
    """When it opens and launches its first boats: in years from the start of the run, or as a calendar year."""
    normal_return: Return | dict[Name, Return] | None = None
    """The profit, as a share of costs, that draws no boat; for all or by kind. Without it, 0. `today` can solve it."""
    entry_rate: NonNegative | None = None
    """With yearly entry and exit: the share by which its fleet grows, over the return above normal. Without it, 0.2."""
    max_change_per_year: Share | None = None
    """With yearly entry and exit: the largest share by which its fleet grows or shrinks. Without it, 0.1."""

    def first_boats(self, kind: str) -> int:
        """Of its initial_boats, which take the kinds in turn."""
        rounds, rest = divmod(self.initial_boats, len(self.boat))
        return rounds * self.boat.count(kind) + self.boat[:rest].count(kind)

    def entry_terms(self, kind: str) -> tuple[float, float, float]:
        """Its normal_return, entry_rate and max_change_per_year."""
        normal = self.normal_return.get(kind) if isinstance(self.normal_return, dict) else self.normal_return
        rate, most = self.entry_rate, self.max_change_per_year
        return normal or 0.0, USUAL_ENTRY_RATE if rate is None else rate, USUAL_MAX_CHANGE if most is None else most

    def changed_during_run(self, values: dict[str, Any]) -> Self:
        # A cap may fall below the size at which the fleet began.
        port = super().changed_during_run(values | {"initial_boats": 0})
        return port.model_copy(update={"initial_boats": min(self.initial_boats, port.max_boats)})

    @model_validator(mode="after")
    def _check_fleet_sizes(self) -> Self:
        for kind in self.normal_return if isinstance(self.normal_return, dict) else ():
            check_known("kind of boat in this port", kind, self.boat, ("normal_return",))
        if self.min_boats > max(1, self.max_boats):
            problem = f"{self.min_boats} is above max_boats ({self.max_boats}). Lower one or raise the other."
            raise InputError(problem, ("min_boats",))
        if self.initial_boats > self.max_boats:
            problem = f"{self.max_boats} is below initial_boats ({self.initial_boats}). Raise one or lower the other."
            raise InputError(problem, ("max_boats",))
        return self
