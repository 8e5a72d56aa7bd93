"""The record of any run as plain arrays, from which all of its figures are worked out, and those that head them."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.analysis.reference_points import ReferencePoints
from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.geography.hexes import HexMesh

if TYPE_CHECKING:
    import xarray as xr

Summary = dict[str, Any]
"""Headline figures, or a part of them, as plain values for JSON."""
Variable = tuple[tuple[str, ...], Any, dict[str, str]]

HEADLINES = {
    "final_stock": "Final stock",
    "total_catch": "Total catch",
    "initial_stock": "Initial stock",
    "mean_stock": "Mean stock",
    "last_year_catch": "Catch in the last year",
    "final_boats": "Boats at the end",
    "peak_boats": "Most boats",
    "total_profit": "Total profit",
    "last_year_profit": "Profit in the last year",
    "total_rent": "Total rent",
    "last_year_rent": "Rent in the last year",
}
CHARGES = ("tax", "fines")
"""They only move money between the boats and the public, so rent counts them. A subsidy is a negative tax."""


class RunRecord(dict[str, NDArray[Any]]):
    """By the names of a result's variables. A sweep and the app make one without building a dataset."""

    def __init__(
        self, arrays: Mapping[str, Any], attrs: Mapping[str, Any], mesh: HexMesh | None, points: ReferencePoints | None
    ) -> None:
        super().__init__({name: np.asarray(values) for name, values in arrays.items()})
        self.attrs, self._mesh, self.reference_points = dict(attrs), mesh, points
        self.derived: dict[str, Any] = {}
        """What indicators have needed of it so far."""

    @classmethod
    def of(cls, data: "xr.Dataset") -> "RunRecord":
        from fishery_abm.geography.storage import mesh_from_dataset  # loads xarray

        arrays = {str(name): each.values for name, each in data.variables.items()}
        mesh = mesh_from_dataset(data) if "terrain" in data else None
        return cls(arrays, data.attrs, mesh, ReferencePoints.stored_in(data.attrs))

    @property
    def mesh(self) -> HexMesh:
        assert self._mesh, "only a fleet has one"
        return self._mesh

    def along(self, dim: str) -> Iterable[tuple[int, str]]:
        return enumerate(self[dim].tolist() if dim in self else ())


def total(values: Floats) -> float:
    """To the same last digit, whatever larger array it is a part of."""
    return float(np.ascontiguousarray(values).sum())


def stock_figures(series: Mapping[str, Floats], species: int | slice = slice(None)) -> dict[str, float]:
    years = series["year"]
    stock, catch = (series[name][:, species].reshape(len(years), -1).sum(axis=1) for name in ("stock", "catch"))
    # The share of each row's interval that falls in the last year.
    late = np.clip((years[1:] - (years[-1] - 1)) / np.diff(years), 0, 1)
    return {
        "initial_stock": float(stock[0]),
        "final_stock": float(stock[-1]),
        "mean_stock": float(np.trapezoid(stock, years) / years[-1]),
        "total_catch": float(catch.sum()),
        "last_year_catch": float(catch[1:] @ late.round(9)),
    }


def daily_rent(series: Mapping[str, Floats]) -> Floats:
    return np.asarray(series["port_profit"].sum(axis=1) + sum(series[name] for name in CHARGES if name in series))


def rent_of(series: Mapping[Any, Any]) -> dict[str, float]:
    """Summed as profit is, so that with no tax or fines they are the same to the last digit."""

    def over(days: slice) -> float:
        return sum(total(series[name][days]) for name in ("port_profit", *CHARGES) if name in series)

    return {"total_rent": over(slice(None)), "last_year_rent": over(slice(-DAYS_PER_YEAR, None))}


def variable(dims: str, values: Any, units: str, meaning: str) -> Variable:
    return tuple(dims.split()), values, {"units": units, "long_name": meaning}


def names(dim: str, texts: Iterable[str]) -> Variable:
    return (dim,), np.array(list(texts), dtype=str), {}
