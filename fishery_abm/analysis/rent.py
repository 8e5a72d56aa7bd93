"""Rent: what a fishery earns for everyone. Tax and fines only move money from the boats to the public."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR

CHARGES = ("tax", "fines")


def daily_rent(series: Mapping[str, Floats]) -> Floats:
    """From a result's variables by name."""
    return np.asarray(series["port_profit"].sum(axis=1) + sum(series[name] for name in CHARGES if name in series))


def rent_of(data: xr.Dataset) -> dict[str, float]:
    return rent_figures({name: data[name].values for name in ("port_profit", *CHARGES) if name in data})


def rent_figures(series: Mapping[str, Floats]) -> dict[str, float]:
    """Summed as profit is, so that with no tax or fines they are the same to the last digit."""

    def over(days: slice) -> float:
        return sum(float(series[name][days].sum()) for name in ("port_profit", *CHARGES) if name in series)

    return {"total_rent": over(slice(None)), "last_year_rent": over(slice(-DAYS_PER_YEAR, None))}
