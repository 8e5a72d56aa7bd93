"""Small scenarios for tests."""

from math import nan
from pathlib import Path

import numpy as np

from experiments import FleetScenario, load_scenario

SCENARIOS = Path(__file__).parent / "scenarios"

# Neither square nor symmetric. It has barren water, and a pond at [4, 0].
LOPSIDED = [
    [0.9, 0.7, 0.4, 0.2, 0.0, 0.3, 0.5],
    [1.0, nan, 0.5, 0.3, 0.1, 0.8, 0.6],
    [0.8, nan, nan, 0.6, 0.2, 0.9, nan],
    [nan, nan, 0.7, 0.4, 1.0, 0.3, 0.2],
    [0.9, nan, nan, 0.1, 0.6, nan, 0.7],
]
GROUPER = {
    "growth_per_year": 0.8,
    "lifespan_years": 10,
    "capacity": 20000,
    "dispersal_per_day": 0.05,
    "weight_kg": 2.0,
    "price_per_kg": 5.0,
}
SKIFF = {"efficiency": 0.004, "capacity_per_day": 60, "speed_kmh": 10, "travel_cost_per_km": 1.0, "daily_cost": 100}


def fleet(habitat=LOPSIDED, **values):
    """One port of skiffs. Keywords change keys, with __ in place of a dot."""
    data = {
        "days": 60,
        "sea": {"cell_km": 4.0, "habitat": habitat},
        "species": {"grouper": GROUPER},
        "boats": {"skiff": SKIFF},
        "ports": {"harbour": {"cell": [0, 0], "boat": "skiff", "max_boats": 8}},
    }
    return FleetScenario.from_data(data).with_values({key.replace("__", "."): v for key, v in values.items()})


def fixed_fleet(boats):
    return {f"ports__harbour__{key}": boats for key in ("initial_boats", "min_boats", "max_boats")}


def reserve(*cells, **window):
    return {"kind": "reserve", "zone": {"cells": cells}, **window}


def write_bathymetry(path, lon, lat, elevation_at):
    lons, lats = (grid.ravel() for grid in np.meshgrid(lon, lat))
    rows = np.column_stack([lons, lats, elevation_at(lons, lats)])
    np.savetxt(path, rows, fmt="%.5f", delimiter=",", header="lon,lat,elevation_m", comments="")
    return path


def on_bathymetry(path, **values):
    """Fish alone, on 5 km cells."""
    basis = {"sea__bathymetry": str(path), "sea__cell_km": 5, "species__grouper__depth_m": [20, 200], "ports": {}}
    return fleet(**(basis | values))


def changed(name, **values):
    """A bundled scenario. Keywords change keys, with __ in place of a dot."""
    return load_scenario(name).with_values({key.replace("__", "."): value for key, value in values.items()})


# Boats come and go, a port opens late and another moves, and nothing about the sea stays the same.
EVENTFUL = {
    "days": 500,
    "species__grouper": GROUPER | {"capacity": 1500, "year_sd": 0.3},
    "boats__skiff__efficiency": 0.01,
    "boats__skiff__daily_cost": 40,
    "boats__launch": SKIFF | {"efficiency": 0.02, "daily_cost": 70},
    "ports__harbour__boat": ["skiff", "launch"],
    "ports__harbour__initial_boats": 2,
    "ports__harbour__entry_days": 3,
    "ports__cove": {"cell": [3, 5], "boat": "skiff", "initial_boats": 2, "max_boats": 5, "start_year": 0.3},
    "output": {"track_origin": True, "compare_without_reserves": True, "fields_every_days": 7},
    "rules__park": reserve([0, 1], [1, 0], season=[0.2, 0.6]),
    "rules__moved": {"kind": "change", "start_year": 0.5, "key": "ports.harbour.cell", "value": [0, 5]},
    "rules__storm": {"kind": "habitat", "zone": {"cells": [[2, 4]]}, "factor": 0.2, "start_year": 0.7},
    "rules__trawl": {"kind": "harvest-rate", "rate_per_year": 0.3, "start_year": 0.1, "end_year": 0.9},
}
LIMITS = {
    "rules__own": {"kind": "quota", "fish_per_year": 2000, "boats": "skiff"},
    "rules__traded": {"kind": "quota", "fish_per_year": 1500, "tradable": True, "boats": "launch"},
    "rules__days": {"kind": "days-at-sea", "days_per_year": 200},
    "rules__total": {"kind": "total-catch", "fish_per_year": 3500},
    "rules__cap": {"kind": "licences", "max_boats": 2, "start_year": 0.4, "end_year": 0.6},
    "rules__patrol": {
        "kind": "compliance",
        "compliant_share": 0.5,
        "detection_per_day": 0.1,
        "fine": 50,
        "start_year": 0.3,
    },
    "species__grouper__price_halves_at_kg_per_day": 300,
}
