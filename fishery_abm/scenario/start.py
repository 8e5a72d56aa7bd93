"""The state that a run begins from, where that is not simply what its keys say."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fishery_abm.core.arrays import Floats
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import split_key

Values = Mapping[str, float]
"""By dotted key."""


@dataclass(frozen=True, eq=False)
class Start:
    fish: Floats
    """By cohort and cell."""
    landed_kg_per_day: Floats
    """By species, as the market remembers it."""
    boats: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By port and kind, where a spin-up has changed them."""
    values: Values = field(default_factory=dict)
    """The keys that were solved."""
    usual_returns: Mapping[str, float] = field(default_factory=dict)
    """By kind of boat: the normal return in a port that is not there today."""
    notes: tuple[str, ...] = ()
    key: str = ""
    """A digest of all that it follows from."""


def with_solved(scenario: FleetScenario, values: Values) -> FleetScenario:
    """A copy with these values for the keys that it does not give itself."""
    tables: dict[str, dict[str, Any]] = {name: dict(getattr(scenario, name)) for name in ("species", "boats", "ports")}
    for dotted_key, value in values.items():
        table, name, key, *entry = split_key(dotted_key)
        if (section := tables[table].get(name)) is None:
            continue
        given = getattr(section, key)
        if entry and (given is None or isinstance(given, dict)):
            known = section.boat if table == "ports" else scenario.species
            entries = {entry[0]: value, **(given or {})}
            tables[table][name] = section.model_copy(update={key: {at: entries[at] for at in known if at in entries}})
        elif all(getattr(section, each) is None for each in (key, *section.replaced_by(key))):
            tables[table][name] = section.model_copy(update={key: value})
    return scenario.model_copy(update=tables)
