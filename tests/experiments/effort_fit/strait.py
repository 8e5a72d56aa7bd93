"""A small real sea, whose boats and effort are made up."""

import numpy as np
import pandas as pd

from experiments import FleetScenario

PORTS = {"Nanaimo": [-123.87, 49.21], "$teve<b>ston$": [-123.25, 49.12]}
CLOSURE = [-123.7, 49.1, -123.5, 49.3]
CELL = 0.05


def strait(**boat):
    fish = {"growth_per_year": 1.2, "lifespan_years": 5, "diffusion_km2_per_year": 100, "weight_kg": 2}
    fish |= {"price_per_kg": 5, "today": {"landings_tonnes": 200, "share_of_unfished": 0.5}}
    sea = {"cell_km": 4, "shoreline": "salish-sea", "bbox": [-124.1, 48.9, -123.1, 49.5], "fill_lakes": True}
    today = {"days_at_sea": 150, "cost_share": 0.85, "travel_share": 0.1}
    boats = {"initial_boats": 3, "max_boats": 5}
    return FleetScenario.from_data({
        "first_year": 2020, "years": 2, "entry_and_exit": "none", "sea": sea | {"placeholder_habitat_km": 15},
        "species": {"fish": fish}, "boats": {"boat": {"speed_kmh": 15, "today": today, **boat}},
        "ports": {name: {"lonlat": at, "boat": "boat", **boats} for name, at in PORTS.items()},
        "rules": {"park": {"kind": "reserve", "zone": {"bbox": CLOSURE}}},
    })  # fmt: skip


def made_up_effort(year, *, closed=False):
    """Boats a to f, each round a ground of its own. Those of b and e lie in the closure."""
    lon, lat = (each.ravel() for each in np.meshgrid(np.arange(-123.925, -123.3, CELL), np.arange(49.075, 49.4, CELL)))
    grounds = [(-123.87, 49.33), (-123.65, 49.22), (-123.8, 49.36), (-123.38, 49.1), (-123.52, 49.17), (-123.38, 49.3)]
    inside = (CLOSURE[0] < lon) & (lon < CLOSURE[2]) & (CLOSURE[1] < lat) & (lat < CLOSURE[3])
    at_sea, parts = lat > 49.2 - 0.75 * (lon + 123.85), []
    for at, (boat, (east, north)) in enumerate(zip("abcdef", grounds, strict=True)):
        hours = np.exp(-(((lon - east) / 0.07) ** 2 + ((lat - north) / 0.05) ** 2) / 2) * at_sea * ~(inside & closed)
        hours *= (hours > 0.02) & (~inside | (boat in "be"))
        row = {"year": year, "boat": boat, "port": list(PORTS)[at // 3], "lon": lon.round(3), "lat": lat.round(3)}
        parts.append(pd.DataFrame(row | {"fishing_hours": 1000 * hours / hours.sum()})[hours > 0])
    return pd.concat(parts)
