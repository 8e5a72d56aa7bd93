"""A sweep's figures: response curves, heat maps, scatters of samples, and bars of sensitivity."""

import textwrap
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from experiments.sweeps.design import Range
from experiments.sweeps.figures import Estimate, estimate, paired, pooled
from experiments.sweeps.points import brief
from experiments.sweeps.tables import SweepTables
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.reporting.plots.style import (
    COLOURS,
    DASHES,
    LONGEST_LABEL,
    Margins,
    Picture,
    colour_bar,
    compact_numbers,
    finish_lines,
    legend,
    line_panels,
    panels,
    short,
    styled,
)

MOST_LINES = 6
MOST_TICKS = 6
MOST_MARKERS = 25
MOST_DOTS = 3000
POINTS_PER_BIN = 8
MOST_BINS = 8
LETTERS_PER_INCH = 14


class SweepPlots:
    """Each method takes the names of figures, such as "final_stock", and draws a panel for each."""

    def __init__(self, result: SweepTables) -> None:
        self._result, self._points, self._legends = result, result.points, result.legends

    @styled
    def curves(self, key: str, *figures: str, by: str | None = None, paired_to_first: bool = False) -> Picture:
        """Means against a listed key, with 95% intervals, averaged over any keys but `by`, which gets a line a value.

        With `paired_to_first`, each is the change from the key's first value on the same seeds.
        """
        figures = figures or self._legends.main[:2]
        self._require_listed(key, *([by] if by else []))
        picture, axes = line_panels(len(figures), 2)
        for ax, figure in zip(axes, figures, strict=True):
            table = self._pooled(figure, key, by)
            places = self._lay_out_x(ax, key)
            artists, lines = {}, _lines(table.shape[1])
            for style, line in enumerate(lines):
                found = paired(table[:, line]) if paired_to_first else estimate(table[:, line])
                nudge = 0 if self._is_scale(key) else 0.08 * (style - (len(lines) - 1) / 2)
                artists[line] = _draw_estimate(ax, places + nudge, found, style, joined=self._is_scale(key))
            if paired_to_first:
                ax.axhline(0, color="black", lw=0.6)
            change = f"change from {short(_label(self._points.levels[key][0]))}" if paired_to_first else ""
            self._finish(ax, figure, key, change, by, artists)
        return picture

    @styled
    def heat_map(self, across: str, up: str, *figures: str) -> Picture:
        """Means over two listed keys, averaged over any others."""
        figures = figures or self._legends.main[:2]
        self._require_listed(across, up)
        picture, axes = panels(len(figures), 2, (3.5, 2.7), Margins(left=1.3, right=0.95, top=0.35, bottom=0.75))
        orders = [self._order(key) for key in (across, up)]
        for ax, figure in zip(axes, figures, strict=True):
            means = estimate(self._pooled(figure, across, up)).mean[np.ix_(*orders)]
            colours = mpl.colormaps["viridis"].with_extremes(bad="#d9d9d9")
            image = ax.imshow(means.T, colours, origin="lower", aspect="auto", interpolation="nearest")
            for axis, key, order in zip((ax.xaxis, ax.yaxis), (across, up), orders, strict=True):
                levels, ticks = self._points.levels[key], _thinned(len(order))
                room = 13 if axis is ax.yaxis else 52 // len(ticks)
                axis.set_ticks(ticks, [_shortened(_label(levels[order[tick]]), room) for tick in ticks])
            ax.set(
                title=_fitted(self._legends.title(figure), ax), xlabel=_fitted(across, ax), ylabel=_fitted(up, ax, 0.9)
            )
            colour_bar(ax, image)
        return picture

    @styled
    def scatter(self, figure: str | None = None, *keys: str, by: str | None = None) -> Picture:
        """A dot for each point's mean, with a panel for each key and a colour for each value of the listed key `by`.

        Lines join the means over stretches of the key.
        """
        figure = figure or self._legends.stock
        keys = tuple(map(self._result.varied, keys or self._points.levels))
        self._require_listed(*([by] if by else []))
        means = estimate(self._result.values(figure)).mean
        groups = self._points.codes_of(by) if by else np.zeros(len(means), dtype=int)
        picture, axes = line_panels(len(keys), 2 if len(keys) in (2, 4) else 3)
        for ax, key in zip(axes, keys, strict=True):
            places = self._lay_out_x(ax, key)[self._points.codes_of(key)]
            artists = {}
            for style, line in enumerate(_lines(int(groups.max()) + 1)):
                chosen = (groups == line) & ~np.isnan(means)
                artists[line] = _draw_sample(ax, places[chosen], means[chosen], style, joined=self._is_scale(key))
            self._finish(ax, figure, key, "", by, artists)
        return picture

    @styled
    def sensitivity(self, *figures: str) -> Picture:
        """Sobol indices, or Morris's mu* and sigma, with 95% intervals."""
        figures, keys = figures or self._legends.main[:2], list(self._points.levels)
        is_morris = self._result.design.method == "morris"
        bars = {"mu_star": "mu*", "sigma": "sigma"} if is_morris else {"first_order": "alone", "total": "in all"}
        size, margins = (3.1, 0.4 + 0.42 * len(keys)), Margins(left=2.3, right=0.3, top=0.35, bottom=0.85)
        picture, axes = panels(len(figures), 2, size, margins)
        for ax, figure in zip(axes, figures, strict=True):
            table = self._result.sensitivity(figure)
            for index, (column, label) in enumerate(bars.items()):
                half = table[f"{column}_high"] - table[column] if f"{column}_high" in table else None
                rows = np.arange(len(keys)) + 0.36 * (index - 0.5)
                ax.barh(rows, table[column], 0.34, xerr=half, color=COLOURS[index], label=label, error_kw={"lw": 0.9})
            ax.set_yticks(range(len(keys)), [textwrap.fill(key, 36, max_lines=2, placeholder="…") for key in keys])
            unit = "change over the key's whole range" if is_morris else "share of the variance"
            title = self._legends.title(figure) if is_morris else self._legends.label(figure)
            ax.set(title=_fitted(title, ax), xlabel=unit, ylim=(len(keys) - 0.5, -0.5))
            ax.xaxis.set(major_formatter=compact_numbers(), major_locator=MaxNLocator(5))
            ax.axvline(0, color="black", lw=0.6)
            ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.45 / size[1]), ncols=2, fontsize=8)
        return picture

    @styled
    def spread(self, *figures: str) -> Picture:
        """Histograms over all the runs."""
        figures = figures or self._legends.main[:2]
        picture, axes = line_panels(len(figures), 2)
        for ax, figure in zip(axes, figures, strict=True):
            values = self._result.values(figure).ravel()
            ax.hist(values[~np.isnan(values)], bins="sturges", color=COLOURS[0], edgecolor="white")
            finish_lines(ax, "", self._legends.title(figure), "runs", {})
            ax.xaxis.set(major_formatter=compact_numbers(), major_locator=MaxNLocator(6))
            ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        return picture

    def _finish(self, ax: Axes, figure: str, key: str, y_label: str, by: str | None, lines: dict[int, Artist]) -> None:
        finish_lines(ax, _fitted(self._legends.title(figure), ax), _fitted(key, ax), y_label, {}, keep_case=True)
        if by:
            levels = self._points.levels[by]
            legend(ax, list(lines.values()), [_shortened(_label(levels[line]), LONGEST_LABEL) for line in lines])
            some = f" ({len(lines)} of {len(levels)})" if len(lines) < len(levels) else ""
            if key_box := ax.get_legend():
                key_box.set_title(_fitted(by + some, ax), FontProperties(size=8))

    def _require_listed(self, *keys: str) -> None:
        for key in keys:
            if self._result.varied(key) not in self._result.design.crossed_keys:
                raise InputError(f"{quoted(key)} was sampled, so its values share no other settings. Use scatter.")

    def _pooled(self, figure: str, key: str, other: str | None) -> Floats:
        """By the key's level, the other's, and replicate."""
        points = self._points
        count, others = len(points.levels[key]), len(points.levels[other]) if other else 1
        groups = points.codes_of(key) * others + (points.codes_of(other) if other else 0)
        return pooled(self._result.values(figure), groups, count * others).reshape(count, others, -1)

    def _is_scale(self, key: str) -> bool:
        return self._points.is_numeric(key) and bool(np.isfinite(self._points.levels[key]).all())

    def _order(self, key: str) -> np.ndarray[Any, Any]:
        levels = self._points.levels[key]
        return np.argsort(levels) if self._points.is_numeric(key) else np.arange(len(levels))

    def _lay_out_x(self, ax: Axes, key: str) -> Floats:
        """Where each of the key's levels stands."""
        levels, axis = self._points.levels[key], self._result.design.vary.get(key)
        if not self._is_scale(key):
            ticks = _thinned(len(levels))
            room = int(LETTERS_PER_INCH * ax.bbox.width / ax.figure.dpi / len(ticks))
            ax.set_xticks(ticks, [_shortened(_label(levels[tick]), room) for tick in ticks])
            ax.set_xlim(-0.5, len(levels) - 0.5)
            return np.arange(len(levels), dtype=float)
        if isinstance(axis, Range) and axis.log:
            ax.set_xscale("log")
            is_narrow = axis.high < 30 * axis.low
            ax.xaxis.set(
                major_locator=LogLocator(subs=(1, 2, 5) if is_narrow else (1,)), minor_formatter=NullFormatter()
            )
        else:
            ax.xaxis.set_major_locator(MaxNLocator(6, integer=all(isinstance(level, int) for level in levels)))
        ax.xaxis.set_major_formatter(compact_numbers())
        return np.array(levels, dtype=float)


def _draw_estimate(ax: Axes, places: Floats, found: Estimate, style: int, *, joined: bool) -> Artist:
    order, colour = np.argsort(places), COLOURS[style]
    x, mean, low, high = (values[order] for values in (places, found.mean, found.low, found.high))
    if joined:
        ax.fill_between(x, low, high, color=colour, alpha=0.2, lw=0, rasterized=len(x) > MOST_DOTS)
    if len(x) <= MOST_MARKERS or not joined:
        ax.vlines(x, low, high, color=colour, lw=1)
    marker = "o" if len(x) <= MOST_MARKERS or not joined else ""
    return ax.plot(x, mean, color=colour, marker=marker, ms=4, ls=DASHES[style % len(DASHES)] if joined else "")[0]


def _draw_sample(ax: Axes, x: Floats, y: Floats, style: int, *, joined: bool) -> Artist:
    shown, colour = np.linspace(0, len(x) - 1, min(len(x), MOST_DOTS)).astype(int), COLOURS[style]
    dots = ax.plot(x[shown], y[shown], "o", ms=3.5, mew=0, alpha=0.5, color=colour, rasterized=len(x) > 300)[0]
    if len(x) >= 2 * POINTS_PER_BIN:
        bins = _bins(x)
        across, up = (pooled(each[:, None], bins, bins.max() + 1) for each in (x, y))
        ax.plot(across, up, "o-" if joined else "o", ms=5, color=colour, mec="black", mew=0.7, zorder=3)
    return dots


def _lines(levels: int) -> list[int]:
    """Which of a key's levels get a line."""
    return list(dict.fromkeys(np.linspace(0, levels - 1, MOST_LINES).round().astype(int).tolist()))


def _bins(x: Floats) -> np.ndarray[Any, Any]:
    """Stretches with about equally many points, or each value if there are few."""
    if len(np.unique(x)) > MOST_BINS:
        count = min(MOST_BINS, len(x) // POINTS_PER_BIN)
        x = np.searchsorted(np.quantile(x, np.arange(1, count) / count), x).astype(float)
    return np.unique(x, return_inverse=True)[1]


def _thinned(count: int) -> list[int]:
    return list(range(0, count, -(-count // MOST_TICKS)))


def _label(level: Any) -> str:
    return f"{level:.5g}" if isinstance(level, float) and abs(level) < 1e4 else brief(level)


def _shortened(text: str, room: int) -> str:
    """Keys and file names differ most at their ends."""
    return text if len(text) <= room else "…" + text[1 - max(room, 2) :]


def _fitted(text: str, ax: Axes, share: float = 1.1) -> str:
    return _shortened(text, int(share * LETTERS_PER_INCH * ax.bbox.width / ax.figure.dpi))
