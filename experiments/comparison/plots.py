"""The figures of a comparison."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.artist import Artist

from experiments.comparison.runs import Quantity, Runs
from fishery_abm.core.arrays import Bools
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import cell_area_km2
from fishery_abm.reporting.plots.chart import DIFFERENCE, PER_KM2, Layer
from fishery_abm.reporting.plots.fleet import FleetPlots
from fishery_abm.reporting.plots.fleet_series import finish_series, time_axis
from fishery_abm.reporting.plots.style import COLOURS, Picture, legend, line_panels, short, styled
from fishery_abm.scenario.fleet_keys import STAND_INS

AGENTS_COLOUR = "#444444"
LINES = {"replayed": (COLOURS[2], ":"), "effort-field": (COLOURS[0], "-"), "well-mixed": (COLOURS[1], "--")}


@styled
def series(runs: Runs, quantities: Sequence[Quantity], days: int, measures: Measures) -> Picture:
    """The agents' mean and range, and a line for each stand-in."""
    shown = [quantity for quantity in quantities if not quantity.is_map]
    figure, axes = line_panels(len(shown), 2)
    time, marker = time_axis(days, measures), "." if days < 10 else ""
    for ax, quantity in zip(axes, shown, strict=True):
        agents = np.array([quantity.read(run) for run in runs.agents])
        band = ax.fill_between(time, agents.min(axis=0), agents.max(axis=0), color=AGENTS_COLOUR, alpha=0.25, lw=0)
        band.set_rasterized(True)  # as a path it is never simplified, and would be most of the page
        handles: list[Artist] = [*ax.plot(time, agents.mean(axis=0), color=AGENTS_COLOUR, marker=marker)]
        for name, run in runs.equations.items():
            colour, dashes = LINES[name]
            handles += ax.plot(time, quantity.read(run), color=colour, ls=dashes, marker=marker)
        finish_series(ax, short(quantity.name), quantity.units, days, is_flow=quantity.is_flow, measures=measures)
        legend(ax, handles, ["agents", *(STAND_INS[name] for name in runs.equations)])
    return figure


def fish_maps(runs: Runs, maps: xr.Dataset, closed: Bools) -> Picture:
    """For each species, the agents' fish at the end, and each stand-in's less those it is held against."""
    names, layers = maps["species"].values.tolist(), []
    area, units = _per_area(maps, "fish")
    for index, species in enumerate(names):
        of = f" ({short(species)})" if len(names) > 1 else ""
        read = Quantity("", "final_fish", index, units).read
        mean = np.mean([read(run) for run in runs.agents], axis=0) / area
        layers.append(Layer("fish", species, f"Agents at the end{of}", mean, closed, units))
        for name, run in runs.equations.items():
            gap = (read(run) - np.mean([read(each) for each in runs.reference(name)], axis=0)) / area
            layers.append(Layer(DIFFERENCE, species, f"The {STAND_INS[name]} less the agents{of}", gap, closed, units))
    return FleetPlots(maps).layers(layers, columns=2, width=4.0)


def effort_maps(runs: Runs, maps: xr.Dataset, closed: Bools) -> Picture:
    efforts = {
        "Agents": np.mean([run.effort for run in runs.agents], axis=0),
        **{f"The {STAND_INS[name]}": run.effort for name, run in runs.equations.items() if name != "replayed"},
    }
    area, units = _per_area(maps, "effort")
    layers = [Layer("effort", None, title, effort / area, closed, units) for title, effort in efforts.items()]
    return FleetPlots(maps).layers(layers, columns=3, width=2.7)


def _per_area(maps: xr.Dataset, layer: str) -> tuple[float, str]:
    """What a cell's value is divided by, and the units that it then has if they are not the layer's usual ones."""
    is_real = Measures.of(maps).in_real_units
    return (cell_area_km2(maps["terrain"].attrs["cell_km"]), PER_KM2[layer][2]) if is_real else (1.0, "")
