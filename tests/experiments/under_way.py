"""A small fishery that is described by today's figures, and one that is spun up."""

from tests.builders import fleet

SHARE = "species.cod.today.share_of_unfished"
COD = {"growth_per_year": 0.9, "lifespan_years": 5, "diffusion_km2_per_year": 40, "weight_kg": 2.0, "price_per_kg": 4.0}
PARK = {
    "zones__park": {"cells": [[0, 1], [0, 2]]},
    "rules__park": {"kind": "reserve", "zone": "park", "existing": True},
}
BASIS = {"first_year": 2026, "currency": "EUR", "ports__harbour__initial_boats": 6, **PARK}


def today(**values):
    boat = {"speed_kmh": 15, "today": {"days_at_sea": 200, "cost_share": 0.8, "travel_share": 0.1}}
    cod = COD | {"today": {"landings_tonnes": 120, "share_of_unfished": 0.5}}
    return fleet(**BASIS | {"species": {"cod": cod}, "boats__skiff": boat, "entry_and_exit": "yearly"} | values)


def spun_up(**values):
    cod = COD | {"capacity_kg_per_km2": 3000}
    return fleet(**BASIS | {"species": {"cod": cod}, "spin_up_years": 1, "boats__skiff__daily_cost": 20} | values)
