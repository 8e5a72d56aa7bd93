"""Five of the patterns in POSEIDON's tests: how a fleet answers to prices, fines, quotas and a buy-out.

The thresholds are POSEIDON's. Each control must miss that of its pattern.
"""

from typing import Any

import numpy as np
import xarray as xr

from experiments.studies.hex_cases import Panel
from experiments.studies.outcome import Outcome, above, below
from experiments.studies.pattern_cases import (
    ANYWHERE,
    BOATS,
    COLS,
    FISH,
    MAPS_A_YEAR,
    NORTH,
    ROWS,
    SOUTH,
    Pattern,
    Runs,
    each,
    fleet_of,
    map_series,
    report,
    runs,
    share_north,
)
from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR

WORTHLESS = FISH | {"price_per_kg": 0}


def _absent_from(zone: dict[str, Any], species: str) -> dict[str, Any]:
    return {"kind": "habitat", "species": species, "zone": zone, "factor": 0}


def _living_in(north: float, south: float) -> list[list[float]]:
    return [[8000.0 * (north if row < ROWS // 2 else south)] * COLS for row in range(ROWS)]


def _last_year_north(data: xr.Dataset) -> float:
    return float(share_north(data)[-MAPS_A_YEAR:].mean())


def choke() -> Pattern:
    def under(choke_quota: float) -> Runs:
        quota = {"kind": "quota", "tradable": True}
        return runs(
            years=2,
            species__choke=WORTHLESS,
            rules__target=quota | {"species": "fish", "fish_per_year": 200_000},
            rules__choke=quota | {"species": "choke", "fish_per_year": choke_quota},
        )

    def used(data: xr.Dataset) -> Floats:
        """By day of the last year: the target's share, and the choke's."""
        share = (data["limit_used"] / data["limit_size"]).sel(limit=["target", "choke"])
        return np.asarray(share.values[-DAYS_PER_YEAR:].T)

    def dearer_by(data: xr.Dataset) -> float:
        price = data["quota_price"][-DAYS_PER_YEAR:].mean("year")
        return float(price.sel(limit="choke") - price.sel(limit="target"))

    tenth, ample = under(20_000), under(400_000)
    (target, choking), (free_target, idle) = (each(case, used)[..., -1].T for case in (tenth, ample))
    checks = [
        above("Choke: share used of a worthless species' quota, a tenth of the target's", choking.min(), 0.95),
        below("Choke: share used of the target's quota", target.max(), 0.5),
        above("Choke: price of its quota, less that of the target's", each(tenth, dearer_by).min(), 0),
        below("Choke, control: share used of its quota, when that is twice the target's", idle.max(), 0.95),
        above("Choke, control: share used of the target's", free_target.min(), 0.5),
        below("Choke, control: price of its quota, less that of the target's", each(ample, dearer_by).max(), 0),
    ]
    days = np.arange(1.0, DAYS_PER_YEAR + 1)
    names = ("target", "choke", "target, control", "choke, control")
    shares = np.vstack([each(case, used).mean(axis=0) for case in (tenth, ample)])
    lines = {name: (days, share) for name, share in zip(names, shares, strict=True)}
    return checks, Panel(
        "A choke species strands the target's quota", "day of the second year", "share of quota used", lines
    )


def price() -> Pattern:
    prices, low, high = (1.0, 1.5, 2.0, 3.0, 10.0), 0, -1

    def sailing(price_per_kg: float, costs: float) -> Floats:
        cases = runs(
            years=1,
            species__fish__price_per_kg=price_per_kg,
            boats__usual__may_stay_in_port=True,
            boats__usual__daily_cost=100 * costs,
            boats__usual__travel_cost_per_km=3 * costs,
        )
        return each(cases, lambda data: data["boats_at_sea"][1:].mean() / BOATS)

    at_sea = np.array([sailing(each_price, 1) for each_price in prices])
    checks = [
        below("Price: share of boats that sail at a low price", at_sea[low].max(), 0.001),
        above("Price: the same at ten times that price", at_sea[high].min(), 0.8),
        above("Price, control: at the low price, with a tenth of the costs", sailing(prices[low], 0.1).min(), 0.8),
        below("Price, control: at the high price, with ten times the costs", sailing(prices[high], 10).max(), 0.001),
    ]
    lines = {"usual costs": (prices, at_sea.mean(axis=1))}
    return checks, Panel("Boats sail when the price pays", "price a kg", "share of boats at sea", lines)


def fines() -> Pattern:
    bycatch = {
        "years": 2,
        "boats__usual__capacity_per_day": 1000,  # so that bycatch does not drive boats off by filling their holds
        "species__bycatch": WORTHLESS | {"initial_field": _living_in(1, 0)},
        "rules__home": _absent_from(SOUTH, "bycatch"),
    }
    cases = {
        name: runs(rules__fine={"kind": "landing-tax", "species": "bycatch", "tax_per_kg": fine}, **bycatch)
        for name, fine in (("fined", 10), ("not fined", 0))
    }
    fined, free = (each(case, _last_year_north) for case in cases.values())
    checks = [
        below("Fines: share of effort in the half of the sea that has fined bycatch", fined.max(), 0.05),
        above("Fines, control: the same with no fine", free.min(), 0.4),
    ]
    return checks, Panel(
        "Boats avoid fined bycatch", "years", "share of effort in its half", map_series(cases, share_north)
    )


def buy_out() -> Pattern:
    first, boom, years = 6, 15, 25
    keen = {
        "years": years, "entry_and_exit": "yearly", "boats__usual__efficiency": 0.15,
        "boats__usual__may_stay_in_port": True, **ANYWHERE, **fleet_of(first),
        "ports__town__max_change_per_year": 0.2,
    }  # fmt: skip
    licences = {"kind": "licences", "max_boats": first, "start_year": boom}
    cases = {
        "bought out at 15": runs(**keen | {"ports__town__max_boats": 60}, rules__buy_out=licences),
        "none joins": runs(**keen),
    }

    def share_of_unfished(data: xr.Dataset) -> Floats:
        return np.asarray(data["stock"].values[::DAYS_PER_YEAR, 0] / data["stock"].values[0, 0])

    bought, control = (each(case, share_of_unfished)[:, -1] for case in cases.values())
    boats = each(cases["bought out at 15"], lambda data: data["port_boats"][:, 0])
    checks = [
        above("Buy-out: boats after 15 years of entry, over those at the start", boats.max(axis=1).min() / first, 2),
        below("Buy-out: the same after the buy-out", boats[:, -1].max() / first, 1.001),
        below("Buy-out: the stock's share of unfished, ten years after it", bought.max(), 0.1),
        above("Buy-out, control: the same if no boat ever joined", control.min(), 0.5),
    ]
    lines = {name: (np.arange(years + 1), each(case, share_of_unfished).mean(axis=0)) for name, case in cases.items()}
    return checks, Panel("A buy-out comes too late", "years", "stock, as a share of unfished", lines)


def targeting() -> Pattern:
    def selling(southern_price: float) -> Runs:
        return runs(
            years=2,
            species__fish__initial_field=_living_in(1, 0),
            species__southern=FISH | {"initial_field": _living_in(0, 1), "price_per_kg": southern_price},
            rules__northern=_absent_from(SOUTH, "fish"),
            rules__southern=_absent_from(NORTH, "southern"),
        )

    cases = {"only the northern sells": selling(0), "both sell": selling(FISH["price_per_kg"])}
    one, both = (each(case, _last_year_north) for case in cases.values())
    checks = [
        above("Targeting: share of effort in the north, when only its species sells", one.min(), 0.7),
        below("Targeting, control: how far that is from a half when both sell", np.abs(both - 0.5).max(), 0.1),
    ]
    return checks, Panel(
        "Boats follow the species that sells", "years", "share of effort in the north", map_series(cases, share_north)
    )


PATTERNS = (choke, price, fines, buy_out, targeting)


def study() -> Outcome:
    return report(
        "Market patterns", "Five ways in which fleets answer to prices and rules, from POSEIDON's tests", PATTERNS
    )
