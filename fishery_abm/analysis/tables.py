"""A result's series as long tables, and as running means."""

import numpy as np
import pandas as pd
import xarray as xr

from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR

SMOOTHING_DAYS = 30


def series_table(data: xr.Dataset) -> pd.DataFrame:
    """Boats and profit are the whole fleet's, so each species' row repeats them."""
    columns = {"stock": data["stock"], "catch": data["catch"]}
    if "port_boats" in data:
        columns |= {
            "day": data["day"],
            "boats": data["port_boats"].sum("port"),
            "profit": data["port_profit"].sum("port"),
        }
    return _long(columns, "species")


def port_table(data: xr.Dataset) -> pd.DataFrame:
    columns = {
        "day": data["day"],
        "boats": data["port_boats"],
        "catch": data["port_catch"].sum("species"),
        "profit": data["port_profit"],
    }
    return _long(columns, "port")


def _long(columns: dict[str, xr.DataArray], within_year: str) -> pd.DataFrame:
    table = xr.Dataset({name: values.reset_coords(drop=True) for name, values in columns.items()})
    return table.to_dataframe(["year", within_year]).reset_index()


def smoothed(daily: Floats) -> Floats:
    """For a run of over a year, centred means. The start has no flow, and gets NaN."""
    window = SMOOTHING_DAYS if len(daily) - 1 > DAYS_PER_YEAR else 1
    means = pd.Series(daily[1:]).rolling(window, min_periods=1, center=True).mean()
    return np.concatenate([[np.nan], means.to_numpy()])
