"""The keys of a fleet scenario."""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, field_serializer

from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.arrays import Floats
from fishery_abm.core.limits import MAX_SPECIES, MAX_YEARS
from fishery_abm.core.schema import LARGEST, Count, Flag, Name, Number, Section
from fishery_abm.management.dates import as_written, signed
from fishery_abm.management.limits import YearlyLimit
from fishery_abm.management.rule import BoatRule
from fishery_abm.management.rules.change import Change
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.management.tables import Group
from fishery_abm.scenario.assumptions import Placeholders, Uncertain, read_range, standing_placeholders
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.before import Before
from fishery_abm.scenario.boats import BoatSection, PortSection
from fishery_abm.scenario.dating import dated_table
from fishery_abm.scenario.fleet_parts import parts_in_use
from fishery_abm.scenario.parts.gear_copying import GearCopying
from fishery_abm.scenario.parts.weather import Weather
from fishery_abm.scenario.ranges import OpenRange
from fishery_abm.scenario.sea import SeaSection

StandIn = Literal["replayed", "effort-field", "well-mixed"]

# From most informed to least.
STAND_INS: dict[StandIn, str] = {
    "replayed": "replayed effort",
    "effort-field": "effort field",
    "well-mixed": "well-mixed ODE",
}


class ContinuumSection(Section):
    """How the continuum engine stands in for the boats. The agents ignore it."""

    fleet: StandIn = "effort-field"
    """Effort as a field that follows profit, the effort of an agent run replayed, or one Gordon-Schaefer ODE."""
    longest_step_days: Annotated[Count, Field(ge=1, le=30)] = 5
    """Steps are shorter where growth, crowded boats or entry and exit need it. Replayed effort steps daily."""
    crowding: Flag = True
    """Whether fish avoid crowds, as they do among the agents. false gives the naive diffusivity D0."""


class OutputSection(Section):
    """What is recorded. None of it changes the run."""

    fields_every_days: Annotated[Count, Field(ge=1)] | None = None
    """Days between stored maps. Without it, an interval is chosen that keeps the result small."""
    track_origin: Flag = False
    """Follow fish born in reserves, to measure their share of the catch."""
    compare_without_reserves: Flag = False
    """Also run the same scenario and seed without its reserves, and report the difference."""
    discount_rate_per_year: Annotated[Number, Field(ge=0, le=10)] = 0.05
    """For the discounted profit among the indicators."""
    logbook: Flag | None = None
    """With trips: keep a row for each trip of each boat, and save them as logbook.csv."""


class FleetKeys(Scenario):
    """What a `FleetScenario` says, before its tables are checked against each other."""

    tables_read: ClassVar[frozenset[str]] = frozenset({"closed", "harvest_rate", "habitat", "boats", "barred", "keys"})

    model: Literal["fleet"] = "fleet"
    engine: Literal["agents", "continuum"] = "agents"
    """Whether it runs with individual boats, or as equations."""
    first_year: Annotated[Count, Field(gt=MAX_YEARS, le=9000)] | None = None
    """The calendar year on whose 1 January the run starts. Dates, axes and tables are then in calendar years."""
    currency: Annotated[Name, Field(max_length=12)] | None = None
    """The code or sign of the money that prices and costs are in, such as `EUR`. It converts nothing."""
    entry_and_exit: Literal["daily", "yearly", "none"] | None = None
    """Whether boats join and leave by each day's profit, by each year's return, or never. Without it, `daily`."""
    spin_up_years: Annotated[Count, Field(le=MAX_YEARS)] | None = None
    """Without `today` tables: the years that the fishery runs, under its existing rules, before the run starts."""
    species: Annotated[dict[Name, SpeciesSection], Field(min_length=1, max_length=MAX_SPECIES)]
    sea: SeaSection
    boats: dict[Name, BoatSection] = Field(default_factory=dict)
    ports: dict[Name, PortSection] = Field(default_factory=dict)
    weather: Weather | None = None
    """Waves, for boats with a max_wave_m."""
    gear_copying: GearCopying | None = None
    """Boats become the kinds in their port that earn more."""
    continuum: ContinuumSection = Field(default_factory=ContinuumSection)
    output: OutputSection = Field(default_factory=OutputSection)
    before: Before | None = None
    """With `today` or a spin-up: what held until the start, where it differs. `rank` and `optimise` write it."""
    uncertain: Uncertain | None = None
    """For dotted keys, the range that each may lie in: `"LOW:HIGH"` or `"LOW:HIGH:log"`. A run ignores it."""
    placeholders: Placeholders | None = None
    """For dotted keys, the value that only holds a place. Notes name each such key until it has another value."""

    @property
    def uncertain_ranges(self) -> dict[str, OpenRange]:
        return {key: read_range(text) for key, text in (self.uncertain or {}).items()}

    @property
    def placeholder_keys(self) -> list[str]:
        """Those that still have the value that [placeholders] marks."""
        return standing_placeholders(self)

    def _settle_dates(self) -> None:
        for table in ("rules", "ports"):
            sections = getattr(self, table)
            vars(self)[table] = dated_table(table, sections, self.first_year, needs_first_year=self.in_real_units)

    @field_serializer("ports", mode="wrap")
    def _with_dates_as_written(self, ports: dict[str, PortSection], dump: SerializerFunctionWrapHandler) -> Any:
        dates = {name: {"start_year": as_written(port.start_year)} for name, port in ports.items()}
        return {name: keys | dates[name] if "start_year" in keys else keys for name, keys in dump(ports).items()}

    @property
    def cell_km(self) -> float:
        return self.sea.cell_km

    @property
    def has_today(self) -> bool:
        return any(each.today for each in self.species.values()) or any(each.today for each in self.boats.values())

    @property
    def has_past(self) -> bool:
        """Whether its start is worked out, from `today` or by a spin-up."""
        return self.has_today or bool(self.spin_up_years)

    @property
    def in_real_units(self) -> bool:
        """Whether its results speak of tonnes and km², and not of fish and cells."""
        sections = (*self.species.values(), *self.boats.values())
        has_keys = any(getattr(each, key) is not None for each in sections for key in each.real_units.values())
        return bool(has_keys or self.has_today or self.currency or self.first_year)

    def most_fish_per_day(self, kind: str) -> float:
        """A hold in kg comes to a number only where all fish weigh the same. Otherwise it acts as a bag limit."""
        boat, weights = self.boats[kind], {each.weight_kg for each in self.species.values()}
        if boat.capacity_kg_per_day and len(weights) == 1 and not any(each.ages for each in self.species.values()):
            return boat.capacity_kg_per_day / weights.pop()
        return LARGEST if boat.capacity_per_day is None else boat.capacity_per_day

    @property
    def enters_daily(self) -> bool:
        return self.entry_and_exit in (None, "daily")

    @property
    def entry_terms(self) -> Floats:
        """The normal return, the rate of entry and the largest yearly change, each by group."""
        return np.reshape([self.ports[port].entry_terms(kind) for port, kind in self.groups], (-1, 3)).T

    @property
    def groups(self) -> list[Group]:
        """A port's groups lie together."""
        return [Group(name, kind) for name, port in self.ports.items() for kind in dict.fromkeys(port.boat)]

    @property
    def yearly_limits(self) -> dict[str, YearlyLimit]:
        return {name: rule for name, rule in self.rules.items() if isinstance(rule, YearlyLimit)}

    @property
    def reserves(self) -> list[str]:
        return [name for name, rule in self.rules.items() if isinstance(rule, Reserve)]

    @property
    def permanent_reserves(self) -> list[str]:
        """Those that close to every boat and species, without a break from when they start to the end of the run."""
        years, rules = self.duration_years, self.rules.items()
        lasting = (
            name
            for name, rule in rules
            if rule.start_year < years <= (rule.end_year or years) and not (rule.season or rule.cycle_years)
        )
        return list(filter(self.closes_to_all, lasting))

    def closes_to_all(self, name: str) -> bool:
        """Whether a rule is a reserve for every species and every boat."""
        rule = self.rules[name]
        if not isinstance(rule, Reserve) or rule.ports or rule.boats:
            return False
        return set(rule.species or self.species) == set(self.species)

    @property
    def boat_rules(self) -> dict[str, BoatRule]:
        """The rules for boats, other than reserves that are closed to all."""
        rules = self.rules.items()
        return {name: rule for name, rule in rules if isinstance(rule, BoatRule) and not self.closes_to_all(name)}

    @property
    def is_managed(self) -> bool:
        """Whether its boats face more than the default model's reserves and fixed prices."""
        return (
            bool(self.boat_rules)
            or self.has_today
            or self.entry_and_exit == "yearly"
            or any(port.normal_return for port in self.ports.values())
            or any(species.ages or species.price_halves_at_kg_per_day for species in self.species.values())
            or any(boat.goes_beyond_default for boat in self.boats.values())
            or any(parts_in_use(self))
        )

    @property
    def has_trips(self) -> bool:
        return any(boat.trips for boat in self.boats.values())

    @property
    def rough_zones(self) -> list[str]:
        """Those that some gear cannot fish."""
        return [zone for boat in self.boats.values() for zone in boat.cannot_fish or ()]

    @property
    def changes(self) -> dict[str, Change]:
        """The dated changes, the earliest first."""
        changes = {name: rule for name, rule in self.rules.items() if isinstance(rule, Change)}
        return dict(sorted(changes.items(), key=lambda item: signed(item[1].start_year)))
