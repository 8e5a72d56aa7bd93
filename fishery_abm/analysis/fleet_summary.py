"""The headline figures of a fleet's run."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishery_abm.analysis.basis import basis_figures
from fishery_abm.analysis.management_summary import summarise_management
from fishery_abm.analysis.real_figures import discard_figures, imposed_kg, port_figures, real_figures
from fishery_abm.analysis.run_record import RunRecord, Summary, rent_of, stock_figures, total
from fishery_abm.analysis.spatial import edge_effort_ratio
from fishery_abm.analysis.trips import trip_figures
from fishery_abm.core.arrays import Floats
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE

WITHOUT_RESERVES = "_without_reserves"
TWIN_VARIABLES = ("stock", "catch", "port_boats", "port_profit", "effort", "tax", "fines")
TWIN_WEIGHTS = ("biomass", "spawning_biomass", "landings_kg", "catch_kg", "revenue")


def summarise_fleet(record: RunRecord) -> Summary:
    summary: Summary = {"engine": record.attrs.get("engine", "agents")}
    if "stand_in" in record.attrs:
        summary["stand_in"] = record.attrs["stand_in"]
    summary |= {"days": int(record["day"][-1]), **stock_figures(record), **_fleet_figures(record), **rent_of(record)}
    summary["species"] = {name: stock_figures(record, index) for index, name in record.along("species")}
    summary["ports"] = {
        name: {"total_catch": total(record["port_catch"][:, index]), **_fleet_figures(record, index)}
        for index, name in record.along("port")
    }
    if "zone_cover" in record:
        summary["zones"] = {name: _zone_figures(record, index) for index, name in record.along("zone")}
    if record["closed_area"].any():
        summary["reserves"] = _reserve_figures(record)
    if "landings" in record:
        summary["management"] = summarise_management(record)
    if "in_holds_kg" in record:
        summary["trips"] = trip_figures(record)
    if twin := without_reserves(record):
        summary["without_reserves"] = stock_figures(twin | {"year": record["year"]}) | _fleet_figures(twin)
        # A stored result may lack its twin's tax and fines, which are then not known to be nothing.
        if "tax" in twin or summary["total_rent"] == summary["total_profit"]:
            summary["without_reserves"] |= rent_of(twin)
    if Measures.of(record).in_real_units:
        _add_real_figures(summary, record)
    if basis := basis_figures(record):
        summary["basis"] = basis
    return summary


def _add_real_figures(summary: Summary, record: RunRecord) -> None:
    points = record.reference_points
    assert points
    summary |= Measures.of(record).stored() | real_figures(record, points) | discard_figures(record, points)
    for index, name in record.along("species"):
        summary["species"][name] |= real_figures(record, points, index) | discard_figures(record, points, index)
    for index, name in record.along("port"):
        summary["ports"][name] |= port_figures(record, index)
    biomass, caught = record["cell_biomass"][-1].sum(axis=0), record["cell_catch_kg"].sum(axis=(0, 1))
    for index, name in record.along("zone"):
        for key, kg in (("final_biomass_tonnes", biomass), ("total_catch_tonnes", caught)):
            summary["zones"][name][key] = float(kg @ record["zone_cover"][index]) / KG_PER_TONNE
    if "reserves" in summary:
        summary["reserves"]["final_biomass_tonnes"] = total(biomass[record["closed"][-1]]) / KG_PER_TONNE
    if (imposed := imposed_kg(record)) is not None:
        summary["total_imposed_tonnes"] = total(imposed) / KG_PER_TONNE
    if "catch_kg" in (twin := without_reserves(record)):
        summary["without_reserves"] |= real_figures(twin, points)


def as_twin(data: Mapping[Any, Any]) -> dict[str, Any]:
    """What a result keeps of its run without reserves."""
    kept = TWIN_VARIABLES + TWIN_WEIGHTS * Measures.of(data).in_real_units
    return {name + WITHOUT_RESERVES: data[name].copy() for name in kept if name in data}


def without_reserves(data: Mapping[Any, Any]) -> dict[str, Any]:
    """The series of the run without reserves, if there was one, under the usual names."""
    return {name.removesuffix(WITHOUT_RESERVES): data[name] for name in data if name.endswith(WITHOUT_RESERVES)}


def _fleet_figures(series: Mapping[str, Floats], port: int | slice = slice(None)) -> dict[str, float]:
    """Agents count whole boats, and equations do not."""
    profit = series["port_profit"][:, port]
    boats = series["port_boats"][:, port].reshape(len(profit), -1).sum(axis=1)
    return {
        "initial_boats": boats[0].item(),
        "peak_boats": boats.max().item(),
        "final_boats": boats[-1].item(),
        "total_profit": total(profit),
        "last_year_profit": total(profit[-DAYS_PER_YEAR:]),
    }


def _zone_figures(record: RunRecord, zone: int) -> dict[str, float]:
    cover = record["zone_cover"][zone]
    return {
        "area_km2": total(cover) * record.mesh.cell_area_km2,
        "final_stock": total(record["fish"][-1] @ cover),
        "total_catch": total(record["cell_catch"] @ cover),
    }


def _reserve_figures(record: RunRecord) -> dict[str, float | None]:
    area = record["closed_area"]
    closed_days = np.flatnonzero(area[1:]) + 1
    figures = {
        "closed_km2": float(area[-1]),
        "closed_share": float(area[-1] / (record.mesh.cell_area_km2 * record.mesh.size)),
        "most_closed_km2": float(area.max()),
        "first_day": int(closed_days[0]),
        "last_day": int(closed_days[-1]),
        "days_closed": len(closed_days),
        "final_stock": total(record["stock_in_reserves"][-1]),
        "edge_effort_ratio": edge_effort_ratio(record),
    }
    if (twin_effort := f"effort{WITHOUT_RESERVES}") in record:
        figures[f"edge_effort_ratio{WITHOUT_RESERVES}"] = edge_effort_ratio(record, twin_effort)
    if "catch_born_inside" in record:
        figures["catch_born_inside"] = total(record["catch_born_inside"])
        figures["last_year_catch_born_inside"] = total(record["catch_born_inside"][-DAYS_PER_YEAR:])
    return figures
