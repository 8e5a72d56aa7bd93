"""Scaled units: tau = r t, xi = x / L, density over K, biomass over K L, and rates over r."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from fishery_abm.core.errors import InputError

if TYPE_CHECKING:  # a scenario is checked without loading them
    import pandas as pd
    import xarray as xr

TOTALS = ("stock", "catch", "growth", "inflow", "clipped", "zone_stock", "zone_catch")
RATES = ("harvest_rate", "zone_harvest_rate")
SCALED_NAMES = {"year": "tau", "time": "field_tau", "x": "xi", "y": "eta"}


def require_scalable(rate_per_year: float, capacities: Iterable[float]) -> None:
    if not rate_per_year or math.inf in capacities:
        raise InputError(
            "scaling needs a finite capacity for each species, and a growth rate. Give capacities, "
            "and output.reference_growth_per_year if the first species has no growth_per_year."
        )


def rescale(data: "xr.Dataset") -> "xr.Dataset":
    """The same names with scaled values. Each species is scaled by its own K, and time by one r."""
    import xarray as xr

    if "scaling_rate_per_year" not in data.attrs:
        raise InputError("only a continuum model's result has scaled units.")
    rate, capacity = float(data.attrs["scaling_rate_per_year"]), data["capacity"]
    require_scalable(rate, capacity.values.tolist())
    length = float(data["x"][-1]) if "x" in data.coords else 1.0
    divisors: dict[str, float | xr.DataArray] = {"fish": capacity}
    divisors |= dict.fromkeys(TOTALS, capacity * data.attrs["domain_size"]) | dict.fromkeys(RATES, rate)
    divisors |= {"band_edges": length}
    scaled = xr.Dataset({name: data[name] / by for name, by in divisors.items() if name in data}, attrs=data.attrs)
    factors = {"year": rate, "time": rate, "x": 1 / length, "y": 1 / length}
    scaled = scaled.assign_coords({name: data[name].values * by for name, by in factors.items() if name in data.coords})
    for name in (*scaled.data_vars, *factors.keys() & scaled.coords.keys()):
        scaled[name].attrs = {"units": "1"}
    return scaled


def scaled_dataset(data: "xr.Dataset") -> "xr.Dataset":
    scaled = rescale(data)
    return scaled.rename({old: new for old, new in SCALED_NAMES.items() if old in scaled.coords})


def scaled_table(data: "xr.Dataset") -> "pd.DataFrame":
    """The stock over K L, and the mean catch rate since the row before over r K L."""
    scaled = scaled_dataset(data)
    interval = scaled["tau"].copy(data=np.diff(scaled["tau"].values, prepend=-1))
    table = scaled[["stock"]].assign(catch_rate=scaled["catch"] / interval)
    return table.to_dataframe(["tau", "species"]).reset_index()
