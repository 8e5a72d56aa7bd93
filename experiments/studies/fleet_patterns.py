"""Patterns that real fleets show. None is written into the boats, and each has a control that lacks its cause."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy.stats import linregress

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
    NORTH,
    ROWS,
    Pattern,
    Runs,
    each,
    map_series,
    report,
    runs,
    share_north,
)
from fishery_abm.analysis.spatial import edge_effort_ratio
from fishery_abm.core.arrays import Floats


def km_offshore(data: xr.Dataset) -> Floats:
    effort = data["effort"].values[1:]
    return np.asarray(effort @ data["east_km"].values / effort.sum(axis=1))


def km_moved(data: xr.Dataset, from_year: int, to_year: int) -> float:
    """Between the means of two years, counted from 1."""
    yearly = km_offshore(data).reshape(-1, MAPS_A_YEAR).mean(axis=1)
    return float(yearly[to_year - 1] - yearly[from_year - 1])


def _distance_panel(title: str, cases: Mapping[str, Runs]) -> Panel:
    return Panel(title, "years", "mean km offshore", map_series(cases, km_offshore))


def front() -> Pattern:
    fished = runs()
    endless = runs(species__fish__capacity=1e9, boats__usual__efficiency=1e-7)
    moved, control = (each(case, lambda data: km_moved(data, 1, 4)) for case in (fished, endless))
    checks = [
        above("Front: km that the fleet moves out in three years", moved.min(), 5),
        below("Front, control: the same where fishing thins no cell", np.abs(control).max(), 2),
    ]
    return checks, _distance_panel("The front moves out", {"fished": fished, "endless fish": endless})


def fuel() -> Pattern:
    cases = {factor: runs(rules__fuel={"kind": "fuel-price", "factor": factor, "start_year": 3}) for factor in (2, 1)}
    dear, same = (each(case, lambda data: km_moved(data, 3, 4)) for case in cases.values())
    checks = [
        below("Fuel: km that the fleet moves when fuel doubles", dear.max(), -3),
        above("Fuel, control: the same at the old price", same.min(), -1),
    ]
    return checks, _distance_panel(
        "Dear fuel pulls it in", {"fuel doubles after 3 years": cases[2], "old price": cases[1]}
    )


def edge() -> Pattern:
    park = {"kind": "reserve", "zone": {"cells": [[row, col] for row in range(ROWS) for col in range(12, 18)]}}
    heavy = {
        **ANYWHERE, "years": 8, "rules__park": park, "boats__usual__efficiency": 0.05,
        "boats__usual__capacity_per_day": 1000, "boats__usual__daily_cost": 0,
    }  # fmt: skip
    cases = {
        name: runs(species__fish__dispersal_per_day=rate, **heavy)
        for name, rate in (("fish move", 0.01), ("fish stay", 0))
    }
    moving, staying = (each(case, edge_effort_ratio) for case in cases.values())
    checks = [
        above("Edge: effort beside a reserve, over that elsewhere", moving.min(), 2),
        below("Edge, control: the same with fish that do not move", staying.max(), 1.3),
    ]

    def by_column(data: xr.Dataset) -> Floats:
        return np.asarray(data["effort"].values[-MAPS_A_YEAR:].reshape(-1, COLS).sum(axis=0))

    lines = {name: (CELL_KM * np.arange(COLS), each(case, by_column).mean(axis=0)) for name, case in cases.items()}
    return checks, Panel("Effort piles up on a reserve's edge", "km offshore", "boat-days in the last year", lines)


def hyperstability() -> Pattern:
    near = {**ANYWHERE, "species__fish__growth_per_year": 0.2, "boats__usual__efficiency": 0.03}
    cases = {
        "usual boats": runs(**near),
        "random, with no hold limit": runs(
            boats__usual__behaviour="random", boats__usual__capacity_per_day=1e9, **near
        ),
    }

    def relative(data: xr.Dataset) -> Floats:
        """Stock and catch per boat-day by period, each as a share of the first."""
        pair = np.array([data[name].values[1:, 0].reshape(-1, 73).mean(axis=1) for name in ("stock", "catch")])
        return np.asarray(pair / pair[:, :1])

    searching, blind = (each(case, lambda data: linregress(*np.log(relative(data))).slope) for case in cases.values())
    checks = [
        below("Catch rate: the power of the stock that it follows", searching.max(), 0.8),
        above("Catch rate, control: the same for random boats with no limit", blind.min(), 0.95),
    ]
    lines = {name: tuple(each(case, relative).mean(axis=0)) for name, case in cases.items()}
    return checks, Panel(
        "Catch rate falls more slowly than the stock",
        "stock, as a share of the first",
        "catch per boat-day, likewise",
        lines,
    )


def race() -> Pattern:
    def under(kind: str, fish: float) -> Runs:
        limit = {"kind": kind, "fish_per_year": fish}
        return runs(years=3, species__fish__price_halves_at_kg_per_day=3000, rules__limit=limit)

    def landed_by_day(data: xr.Dataset) -> Floats:
        return np.cumsum(data["landings"].values[-365:, 0])

    def season(data: xr.Dataset) -> int:
        return int(np.searchsorted(landed_by_day(data), 0.9 * landed_by_day(data)[-1])) + 1

    def profit(data: xr.Dataset) -> float:
        return float(data["port_profit"][-365:].sum())

    total, quotas, ample_total, ample_quotas = (
        under(kind, fish) for fish in (200_000, 1e7) for kind in ("total-catch", "quota")
    )
    checks = [
        below("Race: days to land 90% under a total catch", each(total, season).max(), 150),
        above("Race: the same under individual quotas", each(quotas, season).min(), 270),
        above(
            "Race: profit under quotas, over that under a total catch",
            (each(quotas, profit) / each(total, profit)).min(),
            1.1,
        ),
        above("Race, control: days to land 90% under an ample total", each(ample_total, season).min(), 270),
        below(
            "Race, control: the ratio of profits when both are ample",
            (each(ample_quotas, profit) / each(ample_total, profit)).max(),
            1.001,
        ),
    ]
    days = np.arange(1.0, 366)
    lines = {
        name: (days, each(case, landed_by_day).mean(axis=0))
        for name, case in (("total catch", total), ("individual quotas", quotas))
    }
    return checks, Panel("A total catch closes the season early", "day of the third year", "fish landed so far", lines)


def trade() -> Pattern:
    def market(other_cost: float) -> Runs:
        quota = {"kind": "quota", "fish_per_year": 200_000, "tradable": True}
        return runs(
            years=3,
            boats__other=BOAT | {"daily_cost": other_cost},
            ports__town__boat=["usual", "other"],
            rules__quota=quota,
        )

    def share_used(data: xr.Dataset) -> float:
        used = data["boat_used"].values[:, 0]
        return float(used[data["boat_kind"] == "usual"].sum() / used.sum())

    cases = {"others cost thrice as much": market(300), "all cost the same": market(100)}
    unequal, equal = (each(case, share_used) for case in cases.values())
    checks = [
        above("Trade: share of the quota that the cheaper half of the fleet ends up using", unequal.min(), 0.75),
        below("Trade, control: how far that is from a half when all boats are alike", np.abs(equal - 0.5).max(), 0.1),
    ]

    def bought(data: xr.Dataset) -> Floats:
        return np.asarray(data["boat_bought"].values[np.argsort(data["boat_kind"].values != "usual", kind="stable"), 0])

    lines = {name: (np.arange(1.0, BOATS + 1), each(case, bought).mean(axis=0)) for name, case in cases.items()}
    return checks, Panel(
        "Quota goes to the efficient boats", "boat, the usual kind first", "fish of quota bought, less sold", lines
    )


def avoidance() -> Pattern:
    # The scarce species lives mostly in the north, and the other everywhere.
    start = [[8000.0 if row < ROWS // 2 else 400.0] * COLS for row in range(ROWS)]
    mixed = {
        "years": 3,
        "species__scarce": FISH | {"initial_field": start},
        "rules__home": {"kind": "habitat", "species": "scarce", "zone": NORTH, "factor": 20},
        "sea__habitat": [[0.05] * COLS] * ROWS,
        "species__fish__capacity": 200_000,
    }
    cases = {
        name: runs(
            rules__quota={"kind": "quota", "species": "scarce", "fish_per_year": fish, "tradable": True}, **mixed
        )
        for name, fish in (("scarce quota", 50_000), ("ample quota", 1e7))
    }

    scarce, ample = (each(case, lambda data: share_north(data)[5:].mean()) for case in cases.values())
    at_sea = each(cases["scarce quota"], lambda data: data["boats_at_sea"][366:].mean() / BOATS)
    checks = [
        below("Avoidance: share of effort on the grounds of a species whose quota is scarce", scarce.max(), 0.25),
        above("Avoidance: share of boats that are still at sea", at_sea.min(), 0.75),
        above("Avoidance, control: the share of effort there when its quota is ample", ample.min(), 0.4),
    ]
    lines = map_series(cases, share_north)
    return checks, Panel(
        "Boats avoid a species whose quota is scarce", "years", "share of effort on its grounds", lines
    )


PATTERNS = (front, fuel, edge, hyperstability, race, trade, avoidance)


def study() -> Outcome:
    return report("Fleet patterns", "Seven things that real fleets do", PATTERNS)
