"""The time series that only a managed fleet has."""

import numpy as np
import xarray as xr

from fishery_abm.core.arrays import Floats
from fishery_abm.reporting.plots.fleet_series import Series
from fishery_abm.reporting.plots.style import short


def management_series(data: xr.Dataset) -> dict[str, list[Series]]:
    """What this result has to show, by name."""
    if "landings" not in data:
        return {}
    series: dict[str, list[Series]] = {
        name: [] for name in ("limits", "landings", "biomass", "price", "at_sea", "charges")
    }
    for name in data["limit"].values.tolist() if "limit" in data.dims else ():
        series["limits"] += _limit(short(name), data.sel(limit=name))
    for name in data["species"].values.tolist():
        species, of = data.sel(species=name), f"of {short(name)}"
        fates = _that_happened(species, landings="landed", discards="thrown back dead", illegal_landings="illegal")
        if fates:
            series["landings"].append(Series(f"Boats' catch {of}", "fish a day", fates, True))
        lines = [("all", species["biomass"].values)]
        if (species["spawning_biomass"] != species["biomass"]).any():
            lines.append(("mature", species["spawning_biomass"].values))
        series["biomass"].append(Series(f"Biomass {of}", "kg", lines))
        if np.ptp(price := species["price"].values):
            series["price"].append(Series(f"Price {of}", "$ a kg", [("before tax", price)]))
    if (at_sea := data["boats_at_sea"].values).any():
        fleet = [("in the fishery", data["port_boats"].values.sum(axis=1))]
        series["at_sea"].append(Series("Boats at sea", "boats", [("at sea", at_sea)], True, fleet))
    if charges := _that_happened(
        data, tax="tax less subsidies" if data["tax"].min() < 0 else "landing tax", fines="fines"
    ):
        series["charges"].append(Series("Tax and fines", "$ a day", charges, True))
    return {name: panels for name, panels in series.items() if panels}


def _that_happened(data: xr.Dataset, **labels: str) -> list[tuple[str, Floats]]:
    return [(label, data[name].values) for name, label in labels.items() if data[name].any()]


def _limit(name: str, data: xr.Dataset) -> list[Series]:
    size, used, price = (data[each].values for each in ("limit_size", "limit_used", "quota_price"))
    if np.isnan(size).all():
        return []
    if (unit := data["limit_unit"].item()) == "days":
        return [Series(f"Use of {name}", "boat-days", [("so far that year", used)])]
    panels = [Series(f"Use of {name}", unit, [("so far that year", used)], dashed=[("allowed", size)])]
    if np.nan_to_num(price).any():
        label = "on the market" if data["limit_kind"] == "tradable quota" else "boats' own reckoning"
        panels.append(Series(f"Price of {name}", f"$ a {unit}", [(label, price)]))
    return panels


def decision_series(data: xr.Dataset) -> dict[str, list[Series]]:
    if "decision" not in data:
        return {}
    keys = zip(data["decided_key"].values.tolist(), data["decision"].values.T, strict=True)
    return {
        "decisions": [
            Series(f"Rule {short(key.rpartition('.')[0])}", key.rpartition(".")[2], [("decided", values)])
            for key, values in keys
        ]
    }
