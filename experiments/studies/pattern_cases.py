"""What the studies of a fleet's patterns share: an even sea, three seeds, and a report of their checks."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from experiments.running import run
from experiments.studies.hex_cases import ILLUSTRATIVE, Panel, chart
from experiments.studies.outcome import Check, Outcome
from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.reporting.page import Plot
from fishery_abm.scenario.fleet import FleetScenario

SEEDS, MAPS_A_YEAR = (1, 2, 3), 5
ROWS, COLS, CELL_KM, BOATS = 12, 30, 2.0, 30
FISH = {
    "growth_per_year": 0.6, "lifespan_years": 10, "capacity": 10_000, "dispersal_per_day": 0.01, "weight_kg": 1,
    "price_per_kg": 10,
}  # fmt: skip
BOAT = {
    "efficiency": 0.01, "capacity_per_day": 60, "speed_kmh": 20, "travel_cost_per_km": 3, "daily_cost": 100,
    "cost_in_port": 0,
}  # fmt: skip
# An even sea, fished from the middle of its western edge by a fleet of fixed size.
SEA = {
    "years": 4,
    "sea": {"cell_km": CELL_KM, "habitat": [[1.0] * COLS] * ROWS},
    "species": {"fish": FISH},
    "boats": {"usual": BOAT},
    "ports": {
        "town": {
            "cell": [ROWS // 2, 0],
            "boat": "usual",
            **dict.fromkeys(("initial_boats", "min_boats", "max_boats"), BOATS),
        }
    },
    "output": {"fields_every_days": DAYS_PER_YEAR // MAPS_A_YEAR},
}
ANYWHERE = {"boats__usual__travel_cost_per_km": 0, "boats__usual__speed_kmh": 1000}
NORTH, SOUTH = (
    {"cells": [[row, col] for row in rows for col in range(COLS)]}
    for rows in (range(ROWS // 2), range(ROWS // 2, ROWS))
)

Runs = list[xr.Dataset]
Pattern = tuple[list[Check], Panel]


def runs(**changes: Any) -> Runs:
    """Keywords change keys, with __ in place of a dot."""
    scenario = FleetScenario.from_data(SEA).with_values({key.replace("__", "."): new for key, new in changes.items()})
    return [run(scenario, seed=seed).data for seed in SEEDS]


def fleet_of(boats: int) -> dict[str, Any]:
    return {f"ports__town__{key}": boats for key in ("initial_boats", "min_boats", "max_boats")}


def each(cases: Runs, figure: Callable[[xr.Dataset], Any]) -> Floats:
    """A row for each seed. Checks take the seed that is least favourable to them."""
    return np.array([figure(data) for data in cases], dtype=float)


def share_north(data: xr.Dataset) -> Floats:
    """Of each map's effort."""
    effort = data["effort"].values[1:]
    return np.asarray(effort[:, data["row"] < ROWS // 2].sum(axis=1) / np.maximum(1, effort.sum(axis=1)))


def map_series(cases: Mapping[str, Runs], figure: Callable[[xr.Dataset], Any]) -> dict[str, tuple[Floats, Floats]]:
    """For each case, the times of its maps and the seeds' mean of a figure of them."""
    return {name: (case[0]["time"].values[1:], each(case, figure).mean(axis=0)) for name, case in cases.items()}


def report(title: str, subject: str, patterns: Sequence[Callable[[], Pattern]]) -> Outcome:
    found = [pattern() for pattern in patterns]
    return Outcome(
        title,
        f"{subject}, each beside a control that lacks its cause. Every check holds for the least favourable of "
        f"{len(SEEDS)} seeds. {ILLUSTRATIVE}",
        [check for checks, _ in found for check in checks],
        [Plot("The patterns", "Means over the seeds.", chart([panel for _, panel in found], 2))],
    )
