"""Five of the patterns in POSEIDON's tests: boats that differ, storms, rough ground, and gear that is copied.

The thresholds are POSEIDON's. It gives none for gear, which counts as having spread from half of the boats to 80%.
"""

from typing import Any

import numpy as np
import xarray as xr
from scipy.stats import pearsonr

from experiments.studies.hex_cases import Panel
from experiments.studies.outcome import Outcome, above, below
from experiments.studies.pattern_cases import (
    ANYWHERE,
    BOAT,
    BOATS,
    CELL_KM,
    COLS,
    FISH,
    MAPS_A_YEAR,
    ROWS,
    Pattern,
    Runs,
    each,
    fleet_of,
    report,
    runs,
)
from fishery_abm.core.arrays import Floats

TRADABLE = {"kind": "quota", "tradable": True}


def _share_of_kind(data: xr.Dataset, kind: str, weights: Any = 1) -> float:
    weights = np.broadcast_to(weights, data["boat_kind"].shape)
    return float(weights[data["boat_kind"].values == kind].sum() / weights.sum())


def running_costs() -> Pattern:
    # Many boats, since a correlation among 30 is a fifth off by chance.
    boat = BOAT | {"efficiency": 0.002, "daily_cost": 50, "travel_cost_per_km": 0.5}
    unlike = {
        "years": 2,
        "boats__usual": boat | {"varies": {"daily_cost": 0.3, "catching_power": 0.1}},
        **fleet_of(120),
    }
    cases = {
        name: runs(rules__limit=rule | {"fish_per_year": 300_000}, **unlike)
        for name, rule in (("tradable quota", TRADABLE), ("total catch", {"kind": "total-catch"}))
    }

    def cost_and_landings(data: xr.Dataset) -> Floats:
        pair = np.array([data["boat_daily_cost_factor"].values, data["boat_used"].values[:, 0]])
        return np.asarray(pair[:, pair[0].argsort()])

    traded, raced = (each(case, lambda data: pearsonr(*cost_and_landings(data)).statistic) for case in cases.values())
    checks = [
        below(
            "Costs: correlation of a boat's running cost with its landings, under tradable quota", traded.max(), -0.45
        ),
        below("Costs, control: how far that is from zero under a total catch", np.abs(raced).max(), 0.3),
    ]
    lines = {name: tuple(each(case, cost_and_landings).mean(axis=0)) for name, case in cases.items()}
    return checks, Panel(
        "Cheap boats land the quota", "a boat's daily cost, over the mean", "fish that it landed", lines
    )


def holds() -> Pattern:
    def large_share(travel_cost: float, small_hold_kg: float) -> Floats:
        """The fish are 16 km out or more, and a small boat costs less by the day."""
        boat = BOAT | {"travel_cost_per_km": travel_cost, "capacity_per_day": 1e6, "may_stay_in_port": True}
        cases = runs(
            years=2,
            sea__habitat=[[float(col >= 8) for col in range(COLS)]] * ROWS,
            boats__small=boat | {"daily_cost": 70, "trips": {"hold_kg": small_hold_kg}},
            boats__large=boat | {"trips": {"hold_kg": 300}},
            ports__town__boat=["small", "large"],
            rules__quota=TRADABLE | {"fish_per_year": 200_000},
        )
        return each(cases, lambda data: _share_of_kind(data, "large", data["boat_used"].values[:, 0]))

    costs = (0.0, 1.0, 3.0)
    unlike, alike = (np.array([large_share(cost, kg) for cost in costs]) for kg in (60, 300))
    checks = [
        below("Holds: share that large boats land under tradable quota, with free fuel", unlike[0].max(), 0.7),
        above("Holds: the same with dear fuel", unlike[-1].min(), 0.8),
        below("Holds, control: the same with dear fuel, if all holds are large", alike[-1].max(), 0.7),
    ]
    lines = {"holds differ": (costs, unlike.mean(axis=1)), "all are large": (costs, alike.mean(axis=1))}
    return checks, Panel("Dear fuel sends quota to large boats", "travel cost a km", "their share of landings", lines)


def storms() -> Pattern:
    stormy = {"years": 1, "weather": {"mean_wave_m": 2, "variation": 0.6}, "boats__usual__varies": {"max_wave": 0.2}}
    cases = {name: runs(boats__usual__max_wave_m=most, **stormy) for name, most in (("bear 2 m", 2), ("bear 50 m", 50))}

    def by_wave(data: xr.Dataset) -> Floats:
        """Each day's waves and share of boats at sea, the calmest first."""
        pair = np.array([data["wave_m"].values[1:], data["boats_at_sea"].values[1:] / BOATS])
        return np.asarray(pair[:, pair[0].argsort()])

    frail, stout = (each(case, by_wave)[:, 1] for case in cases.values())
    checks = [
        below("Storms: boats at sea on the year's roughest day", BOATS * frail[:, -1].max(), 1),
        above("Storms: least share at sea on its 30 calmest days", frail[:, :30].min(), 0.3),
        above("Storms, control: share at sea on the roughest day, if boats can bear it", stout[:, -1].min(), 0.3),
    ]
    lines = {f"boats {name}": tuple(each(case, by_wave).mean(axis=0)) for name, case in cases.items()}
    return checks, Panel("Storms keep boats in, the frailest first", "waves, m", "share of boats at sea", lines)


def rock() -> Pattern:
    rocky = range(12, 18)

    def with_rock(quality: float) -> Runs:
        return runs(
            sea__habitat=[[quality if col in rocky else 0.2 for col in range(COLS)]] * ROWS,
            zones__rock={"cells": [[row, col] for row in range(ROWS) for col in rocky]},
            boats__usual__cannot_fish=["rock"],
            **ANYWHERE,
        )

    def by_column(data: xr.Dataset) -> Floats:
        effort = data["effort"].values[-MAPS_A_YEAR:].reshape(-1, COLS).sum(axis=0)
        return np.asarray(effort / effort.sum())

    cases = {"rich rock": with_rock(1), "barren rock": with_rock(0)}
    rich, barren = (each(case, by_column) for case in cases.values())
    border = [rocky.start - 1, rocky.stop]
    checks = [
        above("Rock: share of effort on its border, a twelfth of the open sea", rich[:, border].sum(axis=1).min(), 0.4),
        below("Rock: share on the rock itself", rich[:, rocky].sum(axis=1).max(), 1e-9),
        below("Rock, control: share on its border if it is barren", barren[:, border].sum(axis=1).max(), 0.1),
    ]
    lines = {name: (CELL_KM * np.arange(COLS), each(case, by_column).mean(axis=0)) for name, case in cases.items()}
    return checks, Panel(
        "Boats line rock that they cannot fish", "km offshore", "share of the last year's effort", lines
    )


def gear() -> Pattern:
    """Half of the boats start with the other gear, which catches a fifth less."""

    def copying(other: dict[str, Any], **changes: Any) -> Runs:
        return runs(
            years=3,
            gear_copying={"chance": 0.3, "every_days": 30},
            boats__usual__capacity_per_day=1000,
            boats__other=BOAT | {"efficiency": 0.008, "capacity_per_day": 1000} | other,
            ports__town__boat=["usual", "other"],
            **changes,
        )

    def thrifty(fuel: float) -> Runs:
        return copying({"travel_cost_per_km": 1}, rules__fuel={"kind": "fuel-price", "factor": fuel})

    def selective(quota: float) -> Runs:
        return copying(
            {"catchability": {"choke": 0.1}},
            species__choke=FISH | {"price_per_kg": 0},
            rules__quota=TRADABLE | {"species": "choke", "fish_per_year": quota},
        )

    cases = {
        "thrifty, dear fuel": thrifty(4),
        "thrifty, cheap fuel": thrifty(0.1),
        "selective, choke quota": selective(50_000),
        "selective, ample quota": selective(1e7),
    }
    shares = {name: each(case, lambda data: _share_of_kind(data, "other")) for name, case in cases.items()}
    dear, cheap, choked, ample = shares.values()
    checks = [
        above("Gear: share of boats with thrifty gear, after three years of dear fuel", dear.min(), 0.8),
        below("Gear, control: the same with cheap fuel", cheap.max(), 0.5),
        above("Gear: share with selective gear, after three years of a choke quota", choked.min(), 0.8),
        below("Gear, control: the same with an ample quota", ample.max(), 0.5),
    ]
    lines = {name: ((0, 3), (0.5, share.mean())) for name, share in shares.items()}
    return checks, Panel("Boats copy gear that pays", "years: the start and the end", "share of boats with it", lines)


PATTERNS = (running_costs, holds, storms, rock, gear)


def study() -> Outcome:
    return report("Boat patterns", "Five things that boats and their gear do, from POSEIDON's tests", PATTERNS)
