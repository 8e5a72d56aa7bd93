"""The headline figures of a fleet result."""

import numpy as np
import xarray as xr

from fishery_abm.analysis.management_summary import summarise_management
from fishery_abm.analysis.rent import rent_of
from fishery_abm.analysis.spatial import by_zone, edge_effort_ratio
from fishery_abm.analysis.stock import Summary, stock_figures
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.geography.storage import mesh_from_dataset

WITHOUT_RESERVES = "_without_reserves"


def summarise_fleet(data: xr.Dataset) -> Summary:
    summary: Summary = {"engine": data.attrs.get("engine", "agents")}
    if "stand_in" in data.attrs:
        summary["stand_in"] = data.attrs["stand_in"]
    summary |= {"days": int(data["day"][-1]), **stock_figures(data), **_fleet_figures(data), **rent_of(data)}
    summary["species"] = {name: stock_figures(data.sel(species=name)) for name in data["species"].values.tolist()}
    summary["ports"] = {
        name: {"total_catch": float(data["port_catch"].sel(port=name).sum()), **_fleet_figures(data.sel(port=name))}
        for name in data["port"].values.tolist()
    }
    if "zone_cover" in data:
        summary["zones"] = _zone_figures(data)
    if data["closed_area"].any():
        summary["reserves"] = _reserve_figures(data)
    if "landings" in data:
        summary["management"] = summarise_management(data)
    if f"stock{WITHOUT_RESERVES}" in data:
        twin = without_reserves(data)
        summary["without_reserves"] = stock_figures(twin) | _fleet_figures(twin)
        # A stored result may lack its twin's tax and fines, which are then not known to be nothing.
        if "tax" in twin or summary["total_rent"] == summary["total_profit"]:
            summary["without_reserves"] |= rent_of(twin)
    return summary


def without_reserves(data: xr.Dataset) -> xr.Dataset:
    """The series of the run without reserves, under the usual names."""
    names = [str(name) for name in data.data_vars if str(name).endswith(WITHOUT_RESERVES)]
    return data[names].rename({name: name.removesuffix(WITHOUT_RESERVES) for name in names})


def _fleet_figures(data: xr.Dataset) -> dict[str, float]:
    """Agents count whole boats, and equations do not."""
    boats = data["port_boats"].values.reshape(data.sizes["year"], -1).sum(axis=1)
    return {
        "initial_boats": boats[0].item(),
        "peak_boats": boats.max().item(),
        "final_boats": boats[-1].item(),
        "total_profit": float(data["port_profit"].sum()),
        "last_year_profit": float(data["port_profit"][-DAYS_PER_YEAR:].sum()),
    }


def _zone_figures(data: xr.Dataset) -> dict[str, dict[str, float]]:
    area = data["zone_cover"].sum("cell").values * mesh_from_dataset(data).cell_area_km2
    stock = by_zone(data.isel(time=-1), "stock").sum("species").values
    catch = by_zone(data, "catch").sum(["time", "species"]).values
    return {
        name: {"area_km2": float(area[index]), "final_stock": float(stock[index]), "total_catch": float(catch[index])}
        for index, name in enumerate(data["zone"].values.tolist())
    }


def _reserve_figures(data: xr.Dataset) -> dict[str, float | None]:
    area, cell_km2 = data["closed_area"].values, mesh_from_dataset(data).cell_area_km2
    closed_days = np.flatnonzero(area[1:]) + 1
    figures = {
        "closed_km2": float(area[-1]),
        "closed_share": float(area[-1] / (cell_km2 * data.sizes["cell"])),
        "most_closed_km2": float(area.max()),
        "first_day": int(closed_days[0]),
        "last_day": int(closed_days[-1]),
        "days_closed": len(closed_days),
        "final_stock": float(data["stock_in_reserves"][-1].sum()),
        "edge_effort_ratio": edge_effort_ratio(data),
    }
    if (twin_effort := f"effort{WITHOUT_RESERVES}") in data:
        figures[f"edge_effort_ratio{WITHOUT_RESERVES}"] = edge_effort_ratio(data, twin_effort)
    if "catch_born_inside" in data:
        figures["catch_born_inside"] = float(data["catch_born_inside"].sum())
        figures["last_year_catch_born_inside"] = float(data["catch_born_inside"][-DAYS_PER_YEAR:].sum())
    return figures
