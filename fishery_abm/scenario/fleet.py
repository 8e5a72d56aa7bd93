"""A fleet scenario, with its tables checked against each other."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic import PrivateAttr, model_validator

from fishery_abm.core.errors import InputError, blame, quoted, suggest
from fishery_abm.core.limits import MAX_BOATS
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.management.rules.change import Change
from fishery_abm.scenario.changes import Tables, apply_changes, target
from fishery_abm.scenario.contradictions import check_rules
from fishery_abm.scenario.fleet_keys import FleetKeys
from fishery_abm.scenario.per_cell import resizing_note


class FleetScenario(FleetKeys):
    """Boats and ports on a hex-cell sea."""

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
