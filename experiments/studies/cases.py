"""What the studies share: running a bundled scenario with changes, and the EEZ set-up."""

from collections.abc import Mapping
from typing import Any

from continuum import mey_rate
from experiments.catalogue import load_scenario
from experiments.running import run
from fishery_abm.result import Result

Changes = Mapping[str, Any]

GROWTH = 0.5
MSY = GROWTH / 2
MEY = float(mey_rate(GROWTH, 0.85))
INSIDE, OUTSIDE = "EEZ", "high seas"
SNAPSHOT_YEARS = (0, 10, 20, 40, 60)
NO_ZONES: Changes = {"zones": {}, "rules": {}}


def run_case(name: str, *changes: Changes) -> Result:
    scenario = load_scenario(name)
    for change in changes:
        scenario = scenario.with_values(change)
    return run(scenario)


def policy(inside: float, outside: float) -> Changes:
    """Harvest rates on either side of a line 200 km out."""
    return {
        "zones": {INSIDE: {"offshore_km": [0, 200]}, OUTSIDE: {"offshore_km": [200, 600]}},
        "rules": {
            "inside": {"kind": "harvest-rate", "zone": INSIDE, "rate_per_year": inside},
            "outside": {"kind": "harvest-rate", "zone": OUTSIDE, "rate_per_year": outside},
        },
    }


def final_stock(result: Result, zone: str | None = None, species: int = 0) -> float:
    stock = result.data["zone_stock"].sel(zone=zone) if zone else result.data["stock"]
    return float(stock[-1, species])


def competitor(rival: str, coefficient: float, centre_km: float, diffusion: float = 10, **initial: float) -> Changes:
    return {
        "growth_per_year": GROWTH,
        "capacity": 1,
        "diffusion_km2_per_year": diffusion,
        "competition": {rival: coefficient},
        "initial": {"kind": "gaussian", "centre_km": centre_km, "scale_km": 50, **initial},
    }
