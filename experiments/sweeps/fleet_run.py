"""An agent run that keeps only what a row needs. Maps and xarray would cost more than a short run itself."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from fishery_abm.analysis.fleet_summary import summarise_fleet
from fishery_abm.analysis.indicators import Waters, fleet_indicators, indicators_of
from fishery_abm.analysis.reference_points import ReferencePoints
from fishery_abm.analysis.rent import rent_figures
from fishery_abm.analysis.stock import stock_figures
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.fleet.hauls import CATCH, EFFORT
from fishery_abm.model import FleetModel
from fishery_abm.recording import Recorder
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.seascape import Seascape


def summarise_agents(seascape: Seascape, behaviours: Mapping[str, Behaviour]) -> dict[str, Any]:
    """Run the model. Returns the part of a result's summary that a row is made from."""
    model = FleetModel(seascape, behaviours=behaviours, collect=False)
    scenario, sea, fleet = seascape.scenario, model.sea, model.fleet
    yardsticks = ReferencePoints.of(seascape)
    if scenario.is_managed:  # its indicators need most of the record, which is a small part of such a run's cost
        recorder = Recorder(model)
        recorder.run()
        data = recorder.dataset()
        return summarise_fleet(data) | {"indicators": indicators_of(data, yardsticks)}
    # Views that follow the model's state.
    views = {
        "stock": sea.stocks["total"],
        "catch": sea.stocks["catch"],
        "born_inside": sea.stocks["catch_born_inside"],
        "closed_km2": sea.closed_km2,
        "boats": fleet.port_state["boats"],
        "profit": fleet.port_state["profit"],
        "port_catch": fleet.port_catch,
    }
    logs = {name: np.zeros((scenario.duration_days + 1, *view.shape), view.dtype) for name, view in views.items()}
    daily = [(logs[name], view) for name, view in views.items()]
    for day in range(scenario.duration_days + 1):
        if day:
            model.step()
        for log, view in daily:
            log[day] = view

    def stocks(species: int | slice) -> dict[str, float]:
        series = {name: logs[name][:, species].reshape(len(years), -1) for name in ("stock", "catch")}
        variables = {name: (("row", "species"), values) for name, values in series.items()}
        return stock_figures(xr.Dataset({"year": ("row", years), **variables}))

    def fleets(port: int | slice) -> dict[str, float]:
        boats, profit = logs["boats"][:, port].reshape(len(years), -1).sum(axis=1), logs["profit"][:, port].copy()
        return {
            "peak_boats": int(boats.max()),
            "final_boats": int(boats[-1]),
            "total_profit": float(profit.sum()),
            "last_year_profit": float(profit[-DAYS_PER_YEAR:].sum()),
        }

    years = np.arange(scenario.duration_days + 1) / DAYS_PER_YEAR
    summary: dict[str, Any] = stocks(slice(None)) | fleets(slice(None)) | rent_figures({"port_profit": logs["profit"]})
    if len(scenario.species) > 1:
        summary["species"] = {name: stocks(index) for index, name in enumerate(scenario.species)}
    summary["ports"] = {
        name: {"total_catch": float(logs["port_catch"][:, index].copy().sum()), **fleets(index)}
        for index, name in enumerate(scenario.ports)
    }
    summary["zones"] = {
        name: {
            "final_stock": float((sea.fish @ cover).sum()),
            "total_catch": float((cover @ fleet.tally)[CATCH:].sum()),
        }
        for name, cover in seascape.regulations.zone_cover.items()
    }
    if logs["closed_km2"].any():
        summary["reserves"] = {
            "closed_share": logs["closed_km2"][-1].item() / (sea.mesh.cell_area_km2 * sea.mesh.size),
            "final_stock": float(sea.stocks["in_reserves"].sum()),
        }
        if sea.born_inside is not None:
            summary["reserves"]["catch_born_inside"] = float(logs["born_inside"].sum())
    careers = fleet.careers()
    series = {
        "year": years,
        "stock": logs["stock"],
        "catch": logs["catch"],
        "port_boats": logs["boats"],
        "port_profit": logs["profit"],
        "closed_area": logs["closed_km2"],
        "effort": fleet.tally[:, EFFORT],
        "boat_days": np.array([career.days for career in careers]),
        "boat_profit": np.array([career.profit for career in careers]),
    }
    if sea.born_inside is not None:
        series["catch_born_inside"] = logs["born_inside"]
    waters = Waters(sea.mesh, seascape.habitat, sea.closed)
    return summary | {"indicators": fleet_indicators(series, yardsticks, waters)}
