"""Figures of a fit to effort, and of its forecast."""

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, Normalize, PowerNorm

from experiments.effort_fit.lattice import Lattice, shares
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import as_sentence
from fishery_abm.reporting.plots.chart import Chart
from fishery_abm.reporting.plots.style import (
    COLOURS,
    Margins,
    Picture,
    colour_bar,
    draw_lines,
    finish_lines,
    line_panels,
    panels,
    styled,
)

UNKNOWN_GREY = 0.25
MAP_INCHES = 4.2
BRIGHTEST = 0.995  # a few cells can hold far more than the rest, and would wash out the pattern


class CellChart:
    """Draws values on the data's own cells, over a scenario's coast, closures and ports."""

    def __init__(self, chart: Chart, cells: Lattice, shown: Bools, closed: Bools) -> None:
        """`shown` is by cell, and `closed` by hex."""
        self._chart, self._cells, self._shown, self._closed = chart, cells, shown, closed
        rows, columns = (each.max() + 2 for each in cells.row_and_column)
        lon = cells.lon.min() + (np.arange(columns) - 0.5) * cells.degrees[0]
        lat = cells.lat.min() + (np.arange(rows) - 0.5) * cells.degrees[1]
        self._corners = chart.mesh.require_projection("").to_km(*np.meshgrid(lon, np.clip(lat, -90, 90)))
        margin = 0.04 * max(np.ptp(each) for each in self._corners)
        self._limits = [(each.min() - margin, each.max() + margin) for each in self._corners]

    @styled
    def efforts(self, maps: Mapping[str, Floats], last: tuple[str, Floats] | None = None) -> Picture:
        """Maps of shares on one scale, then the second less the first, and then any map of attraction."""
        percents = {title: 100 * shares(values) for title, values in maps.items()}
        (first, one), (second, other), *_ = percents.items()
        fished = np.concatenate([each[each > 0] for each in percents.values()])
        norm, gap = PowerNorm(0.5, 0, float(np.quantile(fished, BRIGHTEST))), other - one
        layers: list[tuple[str, Floats, str, Normalize, str]]
        layers = [(title, each, "Purples", norm, "% of effort in a cell") for title, each in percents.items()]
        widest = float(np.quantile(np.abs(gap[self._shown]), BRIGHTEST)) or 1.0
        layers.append((f"{second} less {first}", gap, "PuOr", CenteredNorm(0, widest), "percentage points"))
        if last:
            relative = np.exp(last[1] - np.quantile(last[1][self._shown], BRIGHTEST))
            layers.append((last[0], relative, "BuGn", PowerNorm(0.5, 0, 1), "relative to the best cells"))
        aspect = float(np.clip(np.ptp(self._limits[1]) / np.ptp(self._limits[0]), 0.4, 1.3))
        margins = Margins(left=0.6, right=1.1, top=0.35, bottom=0.4)
        figure, axes = panels(len(layers), 2, (MAP_INCHES, MAP_INCHES * aspect), margins, extra=(0, 0.3))
        for ax, (title, values, colours, scale, unit) in zip(axes, layers, strict=True):
            colour_bar(ax, self._draw(ax, values, colours, scale), unit, compact=False)
            ax.set_title(as_sentence(title))
        self._chart.add_key(figure, reserves=bool(self._closed.any()))
        return figure

    def _draw(self, ax: Axes, values: Floats, colours: str, norm: Normalize) -> ScalarMappable:
        sea = np.full(len(self._closed), UNKNOWN_GREY)
        self._chart.draw(ax, sea, self._closed, "Greys", Normalize(0, 1), name_ports=False)
        image = self._cells.as_image(np.where(self._shown, values, np.nan), np.nan)
        drawn = ax.pcolormesh(*self._corners, image, cmap=colormaps[colours], norm=norm, rasterized=True)
        ax.set(xlim=self._limits[0], ylim=self._limits[1], aspect="equal")
        return drawn


@styled
def distributions(samples: Mapping[tuple[str, str, str], Mapping[str, tuple[Floats, Floats]]]) -> Picture:
    """A panel for each title, x label and y label, with the cumulative share of each weighted sample."""
    figure, axes = line_panels(len(samples), 2)
    for ax, (labels, each) in zip(axes, samples.items(), strict=True):
        steps, lines = np.linspace(0, 1, 201), []
        for name, (values, weights) in each.items():
            if weights.any():
                lines.append(
                    (
                        name,
                        np.quantile(values[weights > 0], steps, weights=weights[weights > 0], method="inverted_cdf"),
                        100 * steps,
                    )
                )
        finish_lines(ax, *labels, draw_lines(ax, lines))
        ax.set(xlim=(0, 1.15 * max(x[-3] for _, x, _ in lines) or 1), ylim=(0, 100))
    return figure


@styled
def depth_curve(depth_m: Floats, attraction: Floats) -> Picture:
    figure, (ax,) = line_panels(1, 1)
    ax.plot(depth_m, np.exp(attraction - attraction.max()), color=COLOURS[0])
    finish_lines(ax, "attraction by depth", "depth (m)", "share of the best depth's", {})
    ax.set_ylim(bottom=0)
    return figure


@styled
def overlaps(scores: Mapping[str, Mapping[str, float]], noise: Mapping[str, float], marked: str) -> Picture:
    """A panel for each group of boats, with a bar for each forecast."""
    figure, axes = panels(len(scores), 2, (3.9, 1.9), Margins(left=1.1, right=0.55, top=0.35, bottom=0.55))
    for ax, (title, each) in zip(axes, scores.items(), strict=True):
        ax.barh(list(each), list(each.values()), color=[COLOURS[0 if name == marked else -1] for name in each])
        for place, value in enumerate(each.values()):
            ax.text(1.01, place, f"{value:.3f}", va="center")
        if title in noise:
            ax.axvline(noise[title], color="black", ls=":")
        ax.set(title=as_sentence(title), xlabel="overlap with the later effort", xlim=(0, 1))
        ax.invert_yaxis()
    return figure
