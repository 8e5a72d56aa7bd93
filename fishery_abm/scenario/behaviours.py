"""Matching the behaviours that a scenario names with the functions that a user supplies."""

from collections.abc import Callable, Mapping
from typing import Any

from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.scenario.boats import BUILT_IN_BEHAVIOURS
from fishery_abm.scenario.fleet import FleetScenario

Behaviour = Callable[[Any], Any]
"""Takes a Boat, and returns the cell to fish today or None to stay in port."""


def behaviour_by_kind(scenario: FleetScenario, supplied: Mapping[str, Behaviour]) -> dict[str, Behaviour]:
    """The function for each kind of boat that does not use a built-in behaviour."""
    if not isinstance(supplied, Mapping):
        raise InputError(
            "behaviours must map names to functions: {name: function}, or for batch_run, [{name: function}]."
        )
    chosen = {}
    for kind, boat in scenario.boats.items():
        if not boat.has_own_behaviour:
            continue
        if not callable(supplied.get(boat.behaviour)):
            raise InputError(
                f"there is no behaviour {quoted(boat.behaviour)}. "
                f"{suggest(boat.behaviour, [*BUILT_IN_BEHAVIOURS, *supplied])} "
                "Supply your own with --behaviours FILE.py, or behaviours={name: function} in Python.",
                ("boats", kind, "behaviour"),
                scenario.source,
            )
        chosen[kind] = supplied[boat.behaviour]
    return chosen
