"""Scenarios of a given size for the benchmarks. All numbers are illustrative."""

import math

import numpy as np

from experiments import load_scenario
from experiments.studies.ocean import pair
from fishery_abm.geography.coast import Coast, generate_habitat
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.fleet import FleetScenario

WIDTH_KM = 100


def sized_scenario(cells: int, boats: int, ports: int, days: int) -> FleetScenario:
    """A coast with islands and a reserve, about `cells` sea cells, and a fleet of fixed size.

    Every cell is within every boat's range, and the stock is in proportion to the fleet, so that cases of
    different sizes are fished equally hard.
    """
    sea_share = np.isfinite(generate_habitat(Coast(rows=100, cols=100), np.random.default_rng(1))).mean()
    side = round(math.sqrt(cells / sea_share))
    capacity = 200_000 * boats / cells
    fleet = {"boat": "skiff"} | dict.fromkeys(("initial_boats", "min_boats", "max_boats"), boats // ports)
    return FleetScenario.from_data(
        {
            "days": days,
            "sea": {"cell_km": WIDTH_KM / side, "coast": {"rows": side, "cols": side}},
            "species": {
                "fish": {
                    "growth_per_year": 0.8,
                    "lifespan_years": 10,
                    "capacity": capacity,
                    "dispersal_per_day": 0.05,
                    "weight_kg": 2.0,
                    "price_per_kg": 5.0,
                }
            },
            "boats": {
                "skiff": {
                    "efficiency": 100 / capacity,
                    "capacity_per_day": 60,
                    "speed_kmh": 25,
                    "travel_cost_per_km": 0.5,
                    "daily_cost": 100,
                }
            },
            "ports": {f"port_{n}": {"cell": [int((n + 0.5) * side / ports), 0], **fleet} for n in range(ports)},
            "rules": {"park": {"kind": "reserve", "zone": {"centre_cell": [side // 2, side // 2], "radius_km": 12}}},
        }
    )


def two_species_ocean(points: int) -> Scenario:
    return load_scenario("ocean").with_values(
        {**pair(0.5, 0.5), "domain.points": points, "domain.width_points": points}
    )
