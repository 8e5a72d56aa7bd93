"""The keys of a fleet scenario."""

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from fishery_abm.common.errors import InputError, blame, quoted, suggest
from fishery_abm.common.harvest.rules import Change, Reserve
from fishery_abm.common.limits import MAX_BOATS, MAX_SPECIES
from fishery_abm.common.mesh.coast import Coast
from fishery_abm.common.scenario.base import Scenario
from fishery_abm.common.scenario.changes import Tables, apply_changes, target
from fishery_abm.common.scenario.engine import ContinuumSection
from fishery_abm.common.scenario.grid import GridValue
from fishery_abm.common.schema import (
    Count,
    Flag,
    InputFile,
    Interval,
    Name,
    Names,
    NonNegative,
    Number,
    Positive,
    RowAndColumn,
    Section,
    Share,
    Unbounded,
)
from fishery_abm.common.units import DAYS_PER_YEAR

DEFAULT_BEHAVIOUR = "explore-exploit"
MAX_STABLE_DISPERSAL = 8 / 9


class SeaSection(Section):
    """The map."""

    one_of: ClassVar[tuple[str, ...]] = ("habitat", "coast", "bathymetry")

    cell_km: Annotated[Number, Field(ge=0.001, le=1000)]
    """The distance between the centres of neighbouring cells."""
    habitat: GridValue | None = None
    """Suitability from 0 to 1, as rows from north to south (nan is land) or as a CSV file."""
    coast: Coast | None = None
    """A generated coast with islands."""
    bathymetry: InputFile | None = None
    """A table of lon, lat and elevation in metres (negative at sea)."""


class SpeciesSection(Section):
    """One kind of fish."""

    one_of: ClassVar[tuple[str, ...]] = ("initial_population", "initial_field")
    one_is_required: ClassVar[bool] = False
    fixed_at_start: ClassVar[tuple[str, ...]] = ("depth_m", *one_of)
    main_keys: ClassVar[tuple[str, ...]] = ("growth_per_year", "dispersal_per_day", "price_per_kg")
    units: ClassVar[Mapping[str, str]] = {
        "capacity": "fish a cell",
        "price_per_kg": "$ a kg",
        "initial_population": "fish",
    }

    growth_per_year: Annotated[Number, Field(ge=0, le=50)]
    """The growth rate r in an empty sea, before natural deaths."""
    lifespan_years: Annotated[Unbounded, Field(ge=0.05)]
    """The mean lifespan; inf means no natural deaths."""
    capacity: Positive
    """K: the fish in one cell of perfect habitat at which births stop."""
    dispersal_per_day: NonNegative
    """The share of a cell's fish that leaves it each day, up to 8/9."""
    weight_kg: Positive
    """The weight of one fish."""
    price_per_kg: NonNegative
    """What a boat is paid."""
    depth_m: Interval | None = None
    """The depths it lives at, [shallowest, deepest]. Needed with bathymetry, and only then."""
    initial_population: NonNegative | None = None
    """Fish at the start, split in proportion to habitat. Without it or a field, the unfished level."""
    initial_field: GridValue | None = None
    """Fish in each cell at the start, laid out like the habitat grid."""

    @field_validator("dispersal_per_day")
    @classmethod
    def _check_stability(cls, dispersal: float) -> float:
        if dispersal > MAX_STABLE_DISPERSAL:
            raise InputError(
                f"{dispersal:g} is above 8/9, where the daily update is unstable and a checkerboard grows. "
                "Give at most 0.888, or use larger cells: twice cell_km needs a quarter of the dispersal."
            )
        return dispersal

    @property
    def unfished_share(self) -> float:
        """The share of capacity at which a cell settles without fishing or dispersal."""
        deaths_per_year = 1 / self.lifespan_years
        if deaths_per_year == 0:
            return 1.0
        return 1 - deaths_per_year / self.growth_per_year if self.growth_per_year > deaths_per_year else 0.0


class BoatSection(Section):
    """One kind of boat."""

    fixed_at_start: ClassVar[tuple[str, ...]] = ("behaviour",)
    main_keys: ClassVar[tuple[str, ...]] = ("efficiency", "travel_cost_per_km", "daily_cost")
    units: ClassVar[Mapping[str, str]] = {
        "capacity_per_day": "fish a day",
        "travel_cost_per_km": "$ a km",
        "daily_cost": "$ a day",
        "hours_per_day": "hours",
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
    """The cost of a day, at sea or in port."""
    hours_per_day: Annotated[Number, Field(ge=0.001, le=24)] = 8.0
    """The working day."""
    trip_days: Annotated[Number, Field(ge=1, le=DAYS_PER_YEAR)] = 1.0
    """The days over which the journey's time and cost are spread."""
    explore_probability: Share = 0.03
    """The daily chance that it explores although it is doing well."""
    explore_below_share: NonNegative = 1 / 3
    """It explores after earning less than this share of its port's mean profit."""
    behaviour: Name = DEFAULT_BEHAVIOUR
    """How it chooses where to fish: the built-in behaviour, or the name of your own."""


class PortSection(Section):
    """A port and its fleet."""

    one_of: ClassVar[tuple[str, ...]] = ("cell", "lonlat")
    fixed_at_start: ClassVar[tuple[str, ...]] = ("boat", "initial_boats", "start_year")
    main_keys: ClassVar[tuple[str, ...]] = ("max_boats",)
    units: ClassVar[Mapping[str, str]] = {"entry_profit_per_day": "$ a day"}

    cell: RowAndColumn | None = None
    """Where it lies, as [row, column], counted from 0 in the north-west."""
    lonlat: tuple[Annotated[Number, Field(ge=-180, le=360)], Annotated[Number, Field(ge=-90, le=90)]] | None = None
    """Where it lies, as [longitude, latitude], on a map from bathymetry."""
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


class OutputSection(Section):
    """What is recorded. None of it changes the run."""

    fields_every_days: Annotated[Count, Field(ge=1)] | None = None
    """Days between stored maps. Without it, an interval is chosen that keeps the result small."""
    track_origin: Flag = False
    """Follow fish born in reserves, to measure their share of the catch."""
    compare_without_reserves: Flag = False
    """Also run the same scenario and seed without its reserves, and report the difference."""


class FleetScenario(Scenario):
    """Boats and ports on a hex-cell sea."""

    model: Literal["fleet"] = "fleet"
    engine: Literal["agents", "continuum"] = "agents"
    """Whether it runs with individual boats, or as equations."""
    species: Annotated[dict[Name, SpeciesSection], Field(min_length=1, max_length=MAX_SPECIES)]
    sea: SeaSection
    boats: dict[Name, BoatSection] = Field(default_factory=dict)
    ports: dict[Name, PortSection] = Field(default_factory=dict)
    continuum: ContinuumSection = Field(default_factory=ContinuumSection)
    output: OutputSection = Field(default_factory=OutputSection)

    def with_engine(self, engine: str) -> Self:
        return self.with_values({"engine": engine})

    @property
    def duration_days(self) -> int:
        return max(1, math.floor(self.duration_years * DAYS_PER_YEAR + 0.5))

    @property
    def reserves(self) -> list[str]:
        return [name for name, rule in self.rules.items() if isinstance(rule, Reserve)]

    @property
    def changes(self) -> dict[str, Change]:
        """The dated changes, the earliest first."""
        changes = {name: rule for name, rule in self.rules.items() if isinstance(rule, Change)}
        return dict(sorted(changes.items(), key=lambda item: item[1].start_year))

    def after_changes(self, names: Iterable[str]) -> Self:
        """A copy whose species, boats and ports are as these dated changes leave them."""
        changes = self.changes
        changed = self.model_copy(update=apply_changes(self._tables(), {name: changes[name] for name in names}))
        if sum(port.max_boats for port in changed.ports.values()) > MAX_BOATS:
            raise InputError(f"dated changes let the ports hold over {MAX_BOATS:,} boats. Lower max_boats.", ("rules",))
        return changed

    def can_change_during_run(self, key: str) -> bool:
        try:
            target(self._tables(), key)
        except InputError:
            return False
        return True

    def _tables(self) -> Tables:
        return {"species": self.species, "boats": self.boats, "ports": self.ports}

    @model_validator(mode="after")
    def _check_changed_keys(self) -> Self:
        for name, change in self.changes.items():
            with blame("rules", name, "key"):
                target(self._tables(), change.key)
        return self

    @model_validator(mode="after")
    def _check_depth_ranges(self) -> Self:
        for name, species in self.species.items():
            key = ("species", name, "depth_m")
            if self.sea.bathymetry and species.depth_m is None:
                raise InputError("habitat on bathymetry comes from depth. Add depth_m = [20, 200], say.", key)
            if species.depth_m and not self.sea.bathymetry:
                raise InputError("this map has no depths. Remove the key, or use sea.bathymetry.", key)
        return self

    @model_validator(mode="after")
    def _check_ports(self) -> Self:
        berths = 0
        for name, port in self.ports.items():
            for kind in port.boat:
                if kind not in self.boats:
                    problem = f"there is no kind of boat {quoted(kind)}. {suggest(kind, self.boats)}"
                    raise InputError(problem, ("ports", name, "boat"))
            berths += port.max_boats
            if berths > MAX_BOATS:
                problem = f"all ports together may hold at most {MAX_BOATS:,} boats. Lower max_boats."
                raise InputError(problem, ("ports", name, "max_boats"))
        return self

    @model_validator(mode="after")
    def _check_reserves(self) -> Self:
        for name in self.reserves:
            if set(self.rules[name].species or self.species) != set(self.species):
                problem = "boats catch every species in a cell, so a reserve protects all. Remove the key."
                raise InputError(problem, ("rules", name, "species"))
        return self
