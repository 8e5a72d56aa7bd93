"""What a fit gathers on its way: the keys to change, and what to tell the user."""

from dataclasses import dataclass, field
from typing import Any

from experiments.effort_fit.result import Candidate, Figure
from fishery_abm.core.errors import Key, dotted
from fishery_abm.scenario.assumptions import TABLES, value_of
from fishery_abm.scenario.boats import BoatSection
from fishery_abm.scenario.fleet import FleetScenario

NOTED_MISFIT = 0.05  # of the effort


@dataclass
class Findings:
    stated: FleetScenario
    kind: str
    values: dict[str, Any] = field(default_factory=dict)
    """By dotted key. None removes it."""
    figures: list[Figure] = field(default_factory=list)
    validation: list[Candidate] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    still_placeholders: list[str] = field(default_factory=list)
    """Changed keys whose new values rest on a placeholder, and so are marked too."""

    def set(self, key: Key, value: Any) -> None:
        if value is not None or value_of(self.scenario, dotted(key)) is not None:
            self.values[dotted(key)] = float(f"{value:.5g}") if isinstance(value, float) else value

    def set_boat(self, key: str, value: Any) -> None:
        self.set(("boats", self.kind, *key.split(".")), value)

    def is_placeholder(self, *key: str) -> bool:
        return dotted(key) in self.stated.placeholder_keys

    def figure(self, name: str, value: float, unit: str, basis: str) -> None:
        self.figures.append(Figure(name, float(value), unit, basis))

    @property
    def boat(self) -> BoatSection:
        return self.scenario.boats[self.kind]

    @property
    def boats_today(self) -> int:
        return sum(port.initial_boats for port in self.scenario.ports.values() if not port.start_year)

    @property
    def scenario(self) -> FleetScenario:
        """With the changes so far. A key that has changed loses its range and its mark."""
        scenario = self.stated.with_values(self.values)
        tables = {
            table: {key: each for key, each in (getattr(scenario, table) or {}).items() if not self._is_changed(key)}
            for table in TABLES
        }
        tables["placeholders"] |= {key: self.values[key] for key in self.still_placeholders}
        return scenario.model_copy(update={table: entries or None for table, entries in tables.items()})

    def _is_changed(self, key: str) -> bool:
        return key.partition("[")[0] in self.values
