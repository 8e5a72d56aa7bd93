"""The figures that every model has."""

from typing import Any

import numpy as np
import xarray as xr

Summary = dict[str, Any]
"""Headline figures, or a part of them, as plain values for JSON."""


def stock_figures(data: xr.Dataset) -> dict[str, float]:
    """For all the species in `data` together."""
    years = data["year"].values
    stock, catch = (data[name].values.reshape(len(years), -1).sum(axis=1) for name in ("stock", "catch"))
    # The share of each row's interval that falls in the last year.
    late = np.clip((years[1:] - (years[-1] - 1)) / np.diff(years), 0, 1)
    return {
        "initial_stock": float(stock[0]),
        "final_stock": float(stock[-1]),
        "mean_stock": float(np.trapezoid(stock, years) / years[-1]),
        "total_catch": float(catch.sum()),
        "last_year_catch": float(catch[1:] @ late.round(9)),
    }
