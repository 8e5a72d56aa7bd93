"""Figures of a fleet result. Each method returns a Matplotlib figure."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import xarray as xr

from fishery_abm.analysis.run_record import RunRecord
from fishery_abm.analysis.spatial import Span, frames_over
from fishery_abm.analysis.trips import trip_figures
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.measures import Measures
from fishery_abm.reporting.plots.chart import DIFFERENCE, Chart, Layer, read_layer
from fishery_abm.reporting.plots.fleet_series import Series, available_series, decision_series, management_series
from fishery_abm.reporting.plots.style import (
    COLOURS,
    Margins,
    Picture,
    colour_bar,
    finish_lines,
    line_panels,
    panels,
    styled,
)

# Where the periods of the effort maps start, as shares of the run. Fleets move fastest early on.
PERIOD_STARTS = (0.0, 0.2, 0.4, 0.9)
PERIOD_SHARE = 0.1
BAR_HOURS, MOST_BARS = (0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 168, 730), 50


class FleetPlots:
    def __init__(self, data: xr.Dataset) -> None:
        self._data, self._measures = data, Measures.of(data)

    @cached_property
    def _chart(self) -> Chart:
        return Chart.of(self._data)

    def map(self, layer: str, years: float | Span | None = None, *, species: str | None = None) -> Picture:
        """One of habitat, fish, effort, catch and profit.

        Fish are shown at a time in years, by default the end. Effort, catch and profit are summed over
        (start, end), by default the whole run. Times move to the nearest stored map, as the title shows.
        With a first_year they may be calendar years. In real units, maps are by weight and per km².
        """
        return self.layers([read_layer(self._data, layer, years, species)], columns=1, width=6.0)

    def maps(self) -> Picture:
        """Fish and habitat for each species, then effort, catch and profit if anyone fished."""
        data, names = self._data, self._data["species"].values.tolist()
        each = names if len(names) > 1 else [None]
        layers = [read_layer(data, "fish", year, species) for species in each for year in (0.0, None)]
        layers += [read_layer(data, "habitat", None, species) for species in each]
        fished = ("effort", "catch", "profit") if data["effort"].any() else ("catch",) if data["catch"].any() else ()
        layers += [read_layer(data, layer, None, None) for layer in fished]
        if "partial_closures" in data:
            title, count = "Closed to only some boats or species", data["partial_closures"].values
            closed = data["closed"].any("time").values
            layers.append(Layer("closures", None, title, count, closed))
        return self.layers(layers, columns=2, width=4.0)

    @styled
    def effort_through_time(self) -> Picture:
        """Where the boats were in up to four periods, as shares of each period's effort; in real units, per km²."""
        data, end = self._data, float(self._data["time"][-1])
        periods = [(end * start, end * (start + PERIOD_SHARE)) for start in PERIOD_STARTS]
        if self._measures.in_real_units and end >= 2:  # whole years, so that no season stands for a year
            length = max(1, int(end * PERIOD_SHARE))
            starts = [*(min(int(start), int(end) - length) for start, _ in periods[:-1]), int(end) - length]
            periods = [(start, start + length) for start in starts]
        spans = {frames_over(data, period)[1] for period in periods}
        layers = [read_layer(data, "effort", span, None) for span in sorted(spans)]
        if self._measures.in_real_units:
            lengths = (end - start for start, end in sorted(spans))
            shares, units = (
                [each.values / years for each, years in zip(layers, lengths, strict=True)],
                "boat-days per km² a year",
            )
        else:
            shares, units = [100 * each.values / max(1, each.values.sum()) for each in layers], "% of effort in a cell"
        margins = Margins(left=0.7, right=0.15, top=0.35, bottom=0.55)
        figure, axes = panels(len(layers), 2, self._chart.size(4.0), margins, extra=(0.95, 0))
        # A few cells can hold far more than the rest, and would wash out the pattern.
        fished = np.concatenate([share[share > 0] for share in shares])
        norm = layers[0].scale(float(np.quantile(fished, 0.995)) if len(fished) else 0)
        for ax, layer, share in zip(axes, layers, shares, strict=True):
            scale = self._chart.draw(ax, share, layer.closed, layer.colours, norm, name_ports=False)
            ax.set_title(layer.title)
        colour_bar(axes[min(1, len(axes) - 1)], scale, units, compact=False, extend="max")
        return figure

    @styled
    def series(self, *names: str) -> Picture:
        """Any of stock, catch, boats, profit and spillover through time. By default, all that the run has.

        A managed run also has limits, landings, biomass, price, at_sea, waves and charges, as in `management`.
        One in which a rule changed its own keys has decisions. In real units, catch is what was landed, and
        there is revenue.
        """
        usual = available_series(self._data)
        available = usual | management_series(self._data) | decision_series(self._data)
        for name in names:
            if str(name) not in available:
                raise InputError(f"this result has no series {quoted(name)}. {suggest(str(name), available)}")
        return self._lines([series for name in names or usual for series in available[name]])

    @styled
    def management(self) -> Picture:
        """The use and price of each limit, landings and discards, biomass, prices, boats at sea, tax and fines."""
        if not (available := management_series(self._data)):
            raise InputError("this run has no rules for boats beyond reserves. Use series().")
        if self._measures.in_real_units:  # `series` draws it
            available = {name: each for name, each in available.items() if name != "biomass"} or available
        return self._lines([series for each in available.values() for series in each])

    @styled
    def trip_lengths(self) -> Picture:
        """How many trips took each number of hours, from leaving port to landing."""
        if not self._data.sizes.get("trip_length"):
            raise InputError("no whole trip landed in this run. Give its boats trips, or make it longer.")
        hours, trips = self._data["trip_length"].values, self._data["trips_by_length"].values
        width = next(width for width in BAR_HOURS if hours[-1] < width * MOST_BARS)
        counts, figures = np.bincount((hours / width + 0.5).astype(int), trips), trip_figures(RunRecord.of(self._data))
        figure, (ax,) = line_panels(1, 1)
        ax.bar(width * np.arange(len(counts)), counts, 0.9 * width, color=COLOURS[0])
        line = ax.axvline(figures["median_hours"], color="black", ls="--", lw=1.1)
        finish_lines(ax, "Length of trips", "hours from leaving port to landing", "trips", {"median": line})
        return figure

    def _lines(self, chosen: Sequence[Series]) -> Picture:
        figure, axes = line_panels(len(chosen), 2)
        for ax, series in zip(axes, chosen, strict=True):
            series.draw(ax, self._data["closed_area"].values, self._measures)
        return figure

    @styled
    def layers(self, layers: Sequence[Layer], columns: int, width: float) -> Picture:
        """Any values on this result's map, each `width` inches wide."""
        margins = Margins(left=0.7, right=1.05, top=0.35, bottom=0.55)
        figure, axes = panels(len(layers), columns, self._chart.size(width), margins, extra=(0, 0.3))
        for index, (ax, layer) in enumerate(zip(axes, layers, strict=True)):
            # Maps of one species' fish share a scale, so that they can be compared. Differences vary too much for that.
            alike = (other for other in layers if (other.name, other.species) == (layer.name, layer.species))
            largest = max(float(np.abs(each.values).max()) for each in ([layer] if layer.name == DIFFERENCE else alike))
            norm = layer.scale(1.0 if layer.name == "habitat" else largest)
            scale = self._chart.draw(ax, layer.values, layer.closed, layer.colours, norm, name_ports=index == 0)
            colour_bar(ax, scale, layer.units)
            ax.set_title(layer.title)
        self._chart.add_key(figure, reserves=any(layer.closed.any() for layer in layers))
        return figure
