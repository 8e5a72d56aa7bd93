"""Which cells a fleet scenario's reserves close, and which of them are permanent."""

from collections.abc import Iterable

import numpy as np

from fishery_abm.core.arrays import Bools
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.seascape import Seascape


def closed_by(seascape: Seascape, reserves: Iterable[str]) -> Bools:
    """By cell: whether any of these rules closes it, at whatever time."""
    closed = np.zeros(seascape.mesh.size, dtype=bool)
    for name in reserves:
        closed |= seascape.regulations.acts_in(name)
    return closed


def permanent_reserves(scenario: FleetScenario) -> list[str]:
    """Those that close to every boat and species, without a break from when they start to the end of the run."""
    return [name for name in scenario.reserves if _is_permanent(scenario, name)]


def _is_permanent(scenario: FleetScenario, name: str) -> bool:
    rule, years = scenario.rules[name], scenario.duration_years
    holds_to_the_end = rule.start_year < years <= (rule.end_year or years)
    return scenario.closes_to_all(name) and holds_to_the_end and not (rule.season or rule.cycle_years)
