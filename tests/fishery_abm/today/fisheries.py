"""A small fishery that is described by today's figures."""

import numpy as np

from experiments import scenario_from_data

ENGINES = {
    "agents": {},
    "effort-field": {"engine": "continuum"},
    "well-mixed": {"engine": "continuum", "continuum.fleet": "well-mixed"},
}
COD = {
    "growth_per_year": 1.0,
    "lifespan_years": 5,
    "diffusion_km2_per_year": 50,
    "weight_kg": 3,
    "price_per_kg": 4,
    "today": {"landings_tonnes": 900, "share_of_unfished": 0.35},
}
HADDOCK = COD | {"weight_kg": 1, "price_per_kg": 2, "today": {"landings_tonnes": 500, "share_of_unfished": 0.6}}
AGES = {
    "species.cod.growth_per_year": None,
    "species.cod.lifespan_years": 2.5,
    "species.cod.ages": {"oldest_years": 6, "growth_k_per_year": 0.5, "maturity_years": 2},
    "boats.trawler.half_selected_kg": 0.5,
}
NETTERS = {
    "boats.netter": {"speed_kmh": 12, "today": {"days_at_sea": 120, "cost_share": 0.7, "travel_share": 0.1}},
    "ports.south.boat": "netter",
}


def fishery(values=None):
    today = {"days_at_sea": 180, "cost_share": 0.85, "travel_share": 0.15}
    data = {
        "model": "fleet",
        "years": 4,
        "entry_and_exit": "yearly",
        "sea": {"cell_km": 6, "coast": {"rows": 10, "cols": 12}},
        "species": {"cod": COD},
        "boats": {"trawler": {"speed_kmh": 17, "hours_per_day": 14, "today": today}},
        "ports": {
            "north": {"cell": [2, 1], "boat": "trawler", "initial_boats": 12, "max_boats": 40},
            "south": {"cell": [8, 1], "boat": "trawler", "initial_boats": 8, "max_boats": 40},
        },
    }
    return scenario_from_data(data).with_values(values or {})


def existing(kind, **keys):
    return {"rules.old": {"kind": kind, "existing": True, **keys}}


def a_year(series):
    """The mean yearly sum."""
    return np.asarray(series)[1:].mean(axis=0) * 365
