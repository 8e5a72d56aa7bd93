"""Indicators: figures by which runs can be held against each other. One that has no meaning in a run is left out."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fishery_abm.analysis.closure_exits import exit_share
from fishery_abm.analysis.reference_points import Biology, ReferencePoints
from fishery_abm.analysis.rent import daily_rent
from fishery_abm.analysis.reserve_network import network_figures
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import dotted
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.geography.storage import mesh_from_dataset

Figures = dict[str, Any]
Series = Mapping[str, Floats]
"""By the names of a result's variables."""

SAME_TIME_YEARS = 1e-6
SMALLEST_STOCK = 1e-100  # to divide by
SPECIES_COLUMNS = ("stock_to_unfished", "stock_to_msy", "catch_to_msy")
FLEET_SERIES = (
    "port_boats", "port_profit", "effort", "closed_area", "catch_born_inside", "boat_days", "boat_profit",
    "spawning_biomass", "landings", "landings_kg", "discards", "illegal_landings", "tax", "fines",
)  # fmt: skip


class Waters(NamedTuple):
    mesh: HexMesh
    habitat: Floats
    closed: Bools
    """To all, on the last day."""


def indicators_of(data: xr.Dataset, yardsticks: ReferencePoints) -> Figures:
    series = {name: data[name].values for name in ("year", "stock", "catch", *FLEET_SERIES) if name in data}
    if "port_boats" not in data:
        return stock_indicators(series, yardsticks)
    waters = Waters(mesh_from_dataset(data), data["habitat"].values, data["closed"].values[-1])
    return fleet_indicators(series, yardsticks, waters)


def indicator_columns(indicators: Figures) -> dict[str, float]:
    """Those that go in a row of a sweep."""
    columns = {name: value for name, value in indicators.items() if name != "species"}
    if len(species := indicators["species"]) > 1:
        for name, figures in species.items():
            columns |= {dotted(("species", name, key)): figures[key] for key in SPECIES_COLUMNS if key in figures}
    return columns


def stock_indicators(series: Series, yardsticks: ReferencePoints) -> Figures:
    """Those that every model has."""
    species, weighed = {}, []
    for index, (name, biology) in enumerate(yardsticks.species.items()):
        species[name] = _status(series, index, biology) | _catch_figures(series["year"], series["catch"][:, index])
        species[name] |= _trend(series, index, biology)
        if biology.levels and "stock" in species[name]:
            weighed.append(biology.kg_each * np.array([species[name]["stock"], *biology.levels[:2]]))
    figures = {}
    if weighed:
        stock, unfished, at_msy = np.sum(weighed, axis=0).tolist()
        figures = {"stock_to_unfished": stock / unfished, "stock_to_msy": stock / at_msy}
    if len(weighed) > 1:
        figures["weakest_to_unfished"] = min(each.get("stock_to_unfished", np.inf) for each in species.values())
    if changes := [each["last_year_stock_change"] for each in species.values() if "last_year_stock_change" in each]:
        figures["last_year_stock_change"] = min(changes)
    return figures | _catch_figures(series["year"], series["catch"].sum(axis=1)) | {"species": species}


def fleet_indicators(series: Series, yardsticks: ReferencePoints, waters: Waters) -> Figures:
    figures = stock_indicators(series, yardsticks)
    species = figures.pop("species")
    if series["port_boats"].shape[1]:
        figures |= _economy(series, yardsticks.discount_rate_per_year)
        if yardsticks.closed_spells:
            figures["closure_exit_share"] = exit_share(
                series["port_boats"], series["port_profit"], yardsticks.closed_spells
            )
    if "landings" in series:
        figures |= _landings(series)
    if "catch_born_inside" in series and series["closed_area"].any() and series["catch"].any():
        figures["spillover_share"] = float(series["catch_born_inside"].sum() / series["catch"].sum())
    # A closed season that falls on the last day is no network.
    if waters.closed.any() and not waters.closed.all():
        figures["separate_reserves"], networks = network_figures(*waters, yardsticks.species)
        for name, network in networks.items():
            species[name] |= network
        for key in ("adult_export", "larval_export", "connectivity"):
            if values := [network[key] for network in networks.values() if key in network]:
                figures[key] = float(np.mean(values))
    return figures | {"species": species}


def gini(values: Floats, weights: Floats) -> float:
    """The mean difference over twice the mean size: the usual index, and still under 1 where values are negative."""
    order = np.argsort(values, kind="stable")
    values, shares = values[order], weights[order] / weights.sum()
    below = np.cumsum(shares)[:-1]
    size = float((shares * np.abs(values)).sum())
    return float((np.diff(values) * below * (1 - below)).sum()) / size if size else 0.0


def _status(series: Series, index: int, biology: Biology) -> Figures:
    # Spawning biomass is measured at New Year, so in a shorter run it would only show the start.
    if not biology.levels or (biology.has_ages and len(series["year"]) <= DAYS_PER_YEAR):
        return {}
    unfished, at_msy, msy = biology.levels
    years, stock, catch = series["year"], series["stock"][:, index], series["catch"][:, index]
    is_all_counted = True
    if biology.has_ages:
        # The weight of what imposed harvest takes is not recorded.
        is_all_counted = catch.sum() <= (series["landings"] + series["discards"])[:, index].sum() * (1 + 1e-9)
        stock, catch = series["spawning_biomass"][::DAYS_PER_YEAR, index], series["landings_kg"][:, index]
    figures = {
        "measure": "spawning biomass" if biology.has_ages else "stock",
        "interacts": biology.interacts,
        "biology_changes": biology.changes,
        "stock": float(stock[-1]),
        "unfished": unfished,
        "at_msy": at_msy,
        "msy_per_year": msy,
        "stock_to_unfished": float(stock[-1] / unfished),
        "lowest_to_unfished": float(stock.min() / unfished),
        "stock_to_msy": float(stock[-1] / at_msy),
    }
    if msy and is_all_counted and years[-1] >= 1:
        caught = np.cumsum(catch)
        figures["catch_to_msy"] = float((caught[-1] - np.interp(years[-1] - 1, years, caught)) / msy)
    return figures


def _trend(series: Series, index: int, biology: Biology) -> Figures:
    """Over a whole year, so that the season does not count. With ages, of the spawning biomass."""
    years, stock = series["year"], series["spawning_biomass" if biology.has_ages else "stock"][:, index]
    if years[-1] < 1 or (before := np.interp(years[-1] - 1, years, stock)) <= SMALLEST_STOCK:
        return {}
    return {"last_year_stock_change": float(stock[-1] / before - 1)}


def _catch_figures(years: Floats, catch: Floats) -> Figures:
    """Variability needs two whole years, and a row at the end of each."""
    figures = {"catch_per_year": float(catch.sum() / years[-1])}
    ends = np.arange(int(years[-1] + SAME_TIME_YEARS) + 1)
    rows = np.searchsorted(years, ends - SAME_TIME_YEARS)
    if len(ends) > 2 and (years[rows] - ends < SAME_TIME_YEARS).all():
        yearly = np.add.reduceat(catch[: rows[-1] + 1], rows[:-1] + 1)
        if yearly.any():
            figures["catch_cv"] = float(yearly.std(ddof=1) / yearly.mean())
            figures["catch_yearly_change"] = float(np.abs(np.diff(yearly)).mean() / yearly.mean())
    return figures


def _economy(series: Series, discount_rate: float) -> Figures:
    years, profit = series["year"], series["port_profit"]
    # A day is worked by the boats that the evening before left, unless a port opens or licences are cut that morning.
    boat_days, days = series["port_boats"][:-1].sum(axis=0, dtype=float), series.get("boat_days", np.zeros(0))
    figures = {
        "discounted_profit": float((profit.sum(axis=1) * (1 + discount_rate) ** -years).sum()),
        "discounted_rent": float((daily_rent(series) * (1 + discount_rate) ** -years).sum()),
        "mean_boats": float((days.sum() or boat_days.sum()) / (len(years) - 1)),
        "mean_boats_at_sea": float(series["effort"].sum() / (len(years) - 1)),
    }
    if len(days) > 1:
        figures["boat_gini"] = gini(series["boat_profit"] / days, days)
    if (worked := boat_days > 0).sum() > 1:
        figures["port_gini"] = gini(profit.sum(axis=0)[worked] / boat_days[worked], boat_days[worked])
    return figures


def _landings(series: Series) -> Figures:
    landed, discarded = float(series["landings"].sum()), float(series["discards"].sum())
    figures = {
        "landings_kg_per_year": float(series["landings_kg"].sum() / series["year"][-1]),
        "total_tax": float(series["tax"].sum()),
        "total_fines": float(series["fines"].sum()),
    }
    if landed + discarded:
        figures["discard_share"] = discarded / (landed + discarded)
    if landed:
        figures["illegal_share"] = float(series["illegal_landings"].sum()) / landed
    return figures
