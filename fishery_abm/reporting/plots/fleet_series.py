"""The time series of a fleet result."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fishery_abm.analysis.closure_exits import spells_in
from fishery_abm.analysis.fleet_summary import without_reserves
from fishery_abm.analysis.tables import SMOOTHING_DAYS, smoothed
from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.reporting.plots.style import COLOURS, finish_lines, legend, short

MOST_PORTS = 5
SHADE = "#fbeef3"


@dataclass(frozen=True)
class Series:
    title: str
    units: str
    lines: list[tuple[str, Floats]]
    is_flow: bool = False
    """Flows are per day, so the start has no value, and long runs are smoothed."""
    dashed: list[tuple[str, Floats]] = field(default_factory=list)

    def draw(self, ax: Axes, closed_km2: Floats) -> None:
        days = len(closed_km2) - 1
        time = time_axis(days)
        handles: list[Artist] = []
        for index, (_, values) in enumerate(self.lines + self.dashed):
            shown = smoothed(values) if self.is_flow else values
            if index < len(self.lines):
                handles += ax.plot(time, shown, color=COLOURS[index], marker="." if days < 10 else "")
            else:
                handles += ax.plot(time, shown, color="#666666", ls="--", lw=1.1)
        finish_series(ax, self.title, self.units, days, is_flow=self.is_flow)
        # Not as a mapping: a port may be called "all".
        labels, shading = [label for label, _ in self.lines + self.dashed], _shade_closures(ax, closed_km2)
        legend(ax, [*handles, *shading.values()], [*labels, *shading])


def _shade_closures(ax: Axes, closed_km2: Floats) -> dict[str, Artist]:
    """Shade the days on which more is closed than the run's least. Returns a legend entry."""
    time, least = time_axis(len(closed_km2) - 1), closed_km2[1:].min()
    spans = [(time[first - 1], time[last] - time[first - 1]) for first, last in spells_in(closed_km2)]
    if not spans:
        return {}
    bars = ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), color=SHADE, lw=0, zorder=0)
    return {"more reserve in force" if least else "reserve in force": bars}


def time_axis(days: int) -> Floats:
    """In years for a run of over a year, and otherwise in days."""
    return np.arange(days + 1) / (DAYS_PER_YEAR if days > DAYS_PER_YEAR else 1)


def finish_series(ax: Axes, title: str, units: str, days: int, *, is_flow: bool) -> None:
    long = days > DAYS_PER_YEAR
    ax.axhline(0, color="black", lw=0.5)
    ax.set_xlim(0, time_axis(days)[-1])
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=units == "boats", steps=[1, 2, 5, 10]))
    title += f" ({SMOOTHING_DAYS}-day mean)" if is_flow and long else ""
    finish_lines(ax, title, "years" if long else "days", units, {})


def available_series(data: xr.Dataset) -> dict[str, list[Series]]:
    """What this result has to show, by name. Stock has a panel for each species."""
    twin = without_reserves(data)

    def unprotected(variable: str, **where: str) -> list[tuple[str, Floats]]:
        if not twin:
            return []
        values = twin[variable].sel(where).values
        return [("all, without reserves", values.reshape(len(values), -1).sum(axis=1))]

    def stock(species: str) -> Series:
        total, inside = (data[name].sel(species=species).values for name in ("stock", "stock_in_reserves"))
        inside = np.where(data["closed_area"] > 0, inside, np.nan)
        parts = [("inside reserves", inside), ("outside", total - inside)] if data["closed_area"].any() else []
        dashed = unprotected("stock", species=species)
        return Series(f"Stock of {short(species)}", "fish", [("all", total), *parts], dashed=dashed)

    series = {"stock": [stock(species) for species in data["species"].values.tolist()]}
    catch = data["catch"].sum("species").values
    if catch.any() or data["port_boats"].any():
        lines = _by_port(data["port_catch"].sum("species"), catch)
        imposed = catch - data["port_catch"].sum(["port", "species"]).values
        if data.sizes["port"] and imposed.sum() > 1e-9 * catch.sum():
            lines.append(("imposed harvest", imposed))
        series["catch"] = [Series("Catch", "fish a day", lines, True, unprotected("catch"))]
    if data["port_boats"].any():
        for name, units in (("boats", "boats"), ("profit", "$ a day")):
            values = data[f"port_{name}"]
            lines = _by_port(values, values.sum("port").values)
            series[name] = [Series(name.capitalize(), units, lines, name == "profit", unprotected(f"port_{name}"))]
    if "catch_born_inside" in data and catch.any() and data["closed_area"].any():
        inside = data["catch_born_inside"].sum("species").values
        lines = [("all", catch), ("from inside reserves", inside), ("from outside", catch - inside)]
        series["spillover"] = [Series("Catch by where it was born or started", "fish a day", lines, True)]
    return series


def _by_port(values: xr.DataArray, total: Floats) -> list[tuple[str, Floats]]:
    """The total, and each port. Past MOST_PORTS, the later ports share a line."""
    ports = list(zip(values["port"].values.tolist(), values.values.T, strict=True))
    if len(ports) > MOST_PORTS + 1:
        ports[MOST_PORTS:] = [(f"{len(ports) - MOST_PORTS} other ports", values.values[:, MOST_PORTS:].sum(axis=1))]
    return ports if len(ports) == 1 and np.allclose(ports[0][1], total) else [("all", total), *ports]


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
