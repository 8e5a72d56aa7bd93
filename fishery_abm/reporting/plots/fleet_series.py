"""The time series of a fleet result."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fishery_abm.analysis.fleet_summary import without_reserves
from fishery_abm.analysis.smoothing import SMOOTHING_DAYS, smoothed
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
    edges = np.flatnonzero(np.diff(np.pad(closed_km2[1:] > least, 1)))
    if not len(edges):
        return {}
    spans = [(start, end - start) for start, end in time[edges].reshape(-1, 2)]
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
