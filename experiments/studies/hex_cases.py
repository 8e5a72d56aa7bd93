"""What the studies of agents against equations share: made-up seas, and charts of their results."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import LogLocator, NullLocator
from numpy.typing import ArrayLike

from experiments.studies.outcome import Changes
from fishery_abm.core.arrays import Floats
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.reporting.plots.style import Picture, draw_lines, finish_lines, line_panels, styled
from fishery_abm.scenario.fleet import FleetScenario

ILLUSTRATIVE = "All numbers are illustrative."
AS_EQUATIONS: Changes = {"engine": "continuum"}
FISH = {"growth_per_year": 0.8, "lifespan_years": 10, "weight_kg": 2.0, "price_per_kg": 5.0}


def centres_km(rows: int, cols: int, cell_km: float) -> tuple[Floats, Floats]:
    """East and north of each cell, by row and column."""
    mesh = HexMesh.from_land(np.zeros((rows, cols), dtype=bool), cell_km)
    east, north = mesh.centres_km.T.reshape(2, rows, cols)
    return east, north


def hex_sea(habitat: Floats, cell_km: float, years: float, **fish: Any) -> FleetScenario:
    """One species and no boats."""
    sea = {"cell_km": cell_km, "habitat": habitat.tolist()}
    return FleetScenario.from_data({"years": years, "sea": sea, "species": {"fish": FISH | fish}})


def fixed_fleet(boats: int, cell: tuple[int, int], **boat: float) -> Changes:
    sizes = dict.fromkeys(("initial_boats", "min_boats", "max_boats"), boats)
    return {
        "boats": {"skiff": {"speed_kmh": 20.0, **boat}},
        "ports": {"town": {"cell": cell, "boat": "skiff", **sizes}},
    }


class Panel(NamedTuple):
    title: str
    x_label: str
    y_label: str
    lines: Mapping[str, tuple[ArrayLike, ArrayLike]]
    log_ticks: Sequence[float] = ()
    """With these places to mark along x, both axes are logarithmic."""


@styled
def chart(panels: Sequence[Panel], columns: int) -> Picture:
    figure, axes = line_panels(len(panels), columns)
    for ax, panel in zip(axes, panels, strict=True):
        handles = draw_lines(ax, ((label, x, y) for label, (x, y) in panel.lines.items()), ms=4)
        for line in handles.values():
            line.set_marker("o" if np.size(line.get_xdata()) < 12 else "")
        if panel.log_ticks:
            ax.set(xscale="log", yscale="log")
            ax.set_xticks(panel.log_ticks, [f"{tick:g}" for tick in panel.log_ticks])
            ax.xaxis.set_minor_locator(NullLocator())
            ax.yaxis.set_minor_locator(NullLocator())
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
        else:
            ax.axhline(0, color="black", lw=0.5)
        finish_lines(ax, panel.title, panel.x_label, panel.y_label, handles)
    return figure
