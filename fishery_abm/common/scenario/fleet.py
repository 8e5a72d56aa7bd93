"""The keys of a fleet scenario."""

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from fishery_abm.common.errors import InputError, blame, quoted, suggest
from fishery_abm.common.harvest.rules import BoatRule, Change, Reserve
from fishery_abm.common.limits import MAX_BOATS, MAX_SPECIES
from fishery_abm.common.scenario.base import Scenario
from fishery_abm.common.scenario.boats import BoatSection, PortSection
from fishery_abm.common.scenario.changes import Tables, apply_changes, target
from fishery_abm.common.scenario.contradictions import check_rules
from fishery_abm.common.scenario.engine import ContinuumSection
from fishery_abm.common.scenario.per_cell import resizing_note
from fishery_abm.common.scenario.sea import SeaSection
from fishery_abm.common.scenario.species import SpeciesSection
from fishery_abm.common.schema import Count, Flag, Name, Number, Section
from fishery_abm.common.units import DAYS_PER_YEAR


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

    _sized_for: "FleetScenario | None" = PrivateAttr(default=None)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        changed, origin = super().with_values(values), self._sized_for or self
        changed._sized_for = origin if changed.sea.cell_km != origin.sea.cell_km else None
        return changed

    @property
    def resizing_note(self) -> str | None:
        """If `with_values` has changed the size of its cells, and not the keys that count by the cell."""
        return resizing_note(self._sized_for, self) if self._sized_for else None

    def with_engine(self, engine: str) -> Self:
        return self.with_values({"engine": engine})

    @property
    def duration_days(self) -> int:
        return max(1, math.floor(self.duration_years * DAYS_PER_YEAR + 0.5))

    @property
    def reserves(self) -> list[str]:
        return [name for name, rule in self.rules.items() if isinstance(rule, Reserve)]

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
            or any(species.ages or species.price_halves_at_kg_per_day for species in self.species.values())
            or any(boat.goes_beyond_default for boat in self.boats.values())
        )

    @property
    def changes(self) -> dict[str, Change]:
        """The dated changes, the earliest first."""
        changes = {name: rule for name, rule in self.rules.items() if isinstance(rule, Change)}
        return dict(sorted(changes.items(), key=lambda item: item[1].start_year))

    def after_changes(self, names: Iterable[str]) -> Self:
        """A copy whose species, boats and ports are as these dated changes leave them."""
        changes = {name: rule for name in names if isinstance(rule := self.rules[name], Change)}
        changed = self.model_copy(update=apply_changes(self._tables(), changes))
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
    def _check_gear(self) -> Self:
        for name, boat in self.boats.items():
            for table in ("catchability", "discards"):
                for species in getattr(boat, table):
                    if species not in self.species:
                        problem = f"there is no species {quoted(species)}. {suggest(species, self.species)}"
                        raise InputError(problem, ("boats", name, table))
            if boat.half_selected_kg and not any(species.ages for species in self.species.values()):
                problem = "gear can select by size only among fish with ages. Give a species [ages], or remove this."
                raise InputError(problem, ("boats", name, "half_selected_kg"))
        return self

    @model_validator(mode="after")
    def _check_rules(self) -> Self:
        check_rules(self)
        return self
