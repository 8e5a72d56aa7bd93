"""The figures of a fit."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from experiments.fitting.posterior import Posterior
from fishery_abm.core.arrays import Floats
from fishery_abm.reporting.plots.field_space import DENSITY_COLOURS
from fishery_abm.reporting.plots.style import (
    COLOURS,
    Margins,
    Picture,
    colour_bar,
    finish_lines,
    line_panels,
    panels,
    short,
    styled,
)

BLUE, ORANGE, GREY = COLOURS[0], COLOURS[5], COLOURS[7]
SIGNED_COLOURS = "RdBu_r"
TIME = "years from the start"
PROFILES = 3


def short_key(key: str) -> str:
    name = key.removeprefix("species.")
    return name if len(name) <= 36 else "…" + name[-35:]


def map_panels(rows: int, columns: int) -> tuple[Picture, list[Axes]]:
    return panels(rows * columns, columns, (6.9 / columns, 2.6), Margins(0.6, 0.95, 0.35, 0.55))


def paint_field(
    ax: Axes, x: Floats, y: Floats, density: Floats, norm: Normalize, colours: str = DENSITY_COLOURS
) -> None:
    _with_scale(ax, ax.pcolormesh(x, y, density, norm=norm, cmap=colours, rasterized=True), "density")


def _with_scale(ax: Axes, scale: ScalarMappable, label: str) -> None:
    is_cut = np.abs(np.asarray(scale.get_array())).max(initial=0) > (scale.norm.vmax or 0)
    colour_bar(ax, scale, label, extend=("both" if scale.norm.vmin else "max") if is_cut else "neither")


@styled
def parameters_through_time(fit: Posterior) -> Picture:
    parameters = fit.filtered.problem.parameters
    figure, axes = line_panels(len(parameters), 2 if len(parameters) in (2, 4) else 3)
    for each, estimate, ax in zip(parameters, fit.estimates.to_dict("records"), axes, strict=True):
        history = fit.history[fit.history["parameter"] == each.key]
        year, mean, sd = (history[name].to_numpy() for name in ("year", "mean", "sd"))
        low, high = (np.clip(mean + sign * 2 * sd, each.low, each.high) for sign in (-1, 1))
        key: dict[str, Artist] = {"filter": ax.plot(year, mean, color=BLUE)[0]}
        key["± 2 sd"] = ax.fill_between(year, low, high, color=BLUE, alpha=0.2, lw=0)
        if fit.smoothed:
            key["smoother"] = ax.axhline(estimate["mean"], color=ORANGE, ls="--", lw=1)
            ax.axhspan(estimate["low"], estimate["high"], color=ORANGE, alpha=0.15, lw=0)
        for bound in (each.low, each.high):
            key["bounds"] = ax.axhline(bound, color=GREY, ls=":", lw=1)
        ax.set_yscale("log" if each.log else "linear")
        finish_lines(ax, short_key(each.key), TIME, "", key, keep_case=True)
    return figure


@styled
def fit_beside_data(fit: Posterior) -> Picture:
    if not fit.scenario.grid.shape:
        return _series(fit)
    return _last_maps(fit) if fit.scenario.grid.is_plane else _fields(fit)


def _surveyed(fit: Posterior) -> list[tuple[int, str, pd.DataFrame]]:
    rows = fit.residuals
    groups = [(index, name, rows[rows["species"] == name]) for index, name in enumerate(fit.scenario.species)]
    return [group for group in groups if len(group[2])]


def _x_label(fit: Posterior) -> str:
    return "x, km" if fit.scenario.length_unit == "km" else "x"


def _dots(ax: Axes, x: pd.Series, y: pd.Series, colour: str) -> Artist:
    return ax.plot(x, y, "o", ms=3 if len(x) < 300 else 1.5, color=colour, mew=0, rasterized=len(x) > 1000)[0]


def _series(fit: Posterior) -> Picture:
    figure, axes = line_panels(len(surveyed := _surveyed(fit)), 2)
    for (index, name, rows), ax in zip(surveyed, axes, strict=True):
        line = ax.plot(fit.run.years, fit.run.stock[:, index], color=BLUE)[0]
        key = {"fitted": line, "data": _dots(ax, rows["year"], rows["value"], "black")}
        finish_lines(ax, short(name), TIME, "population", key)
    return figure


def _fields(fit: Posterior) -> Picture:
    figure, axes = map_panels(len(surveyed := _surveyed(fit)), 3)
    run = fit.run
    for row, (index, name, rows) in enumerate(surveyed):
        data, fitted, residual = trio = axes[3 * row : 3 * row + 3]
        density = Normalize(0, max(rows["fitted"].max(), rows["value"].quantile(0.99)) or 1)
        _paint(data, rows, "year", rows["value"], density, DENSITY_COLOURS, "density")
        paint_field(fitted, run.x, run.years, run.profiles[:, index], density)
        _paint_residuals(residual, rows, "year")
        for ax, title in zip(trio, ("data", "fitted", "data less fit"), strict=True):
            ax.set(title=f"{short(name)}: {title}", xlabel=_x_label(fit), ylabel=TIME)
            ax.set(xlim=(0, run.x[-1]), ylim=(0, run.years[-1] * 1.02))
    return figure


def _last_maps(fit: Posterior) -> Picture:
    figure, axes = map_panels(len(surveyed := _surveyed(fit)), 3)
    grid, year = fit.scenario.grid, fit.run.years[-1]
    for row, (index, name, rows) in enumerate(surveyed):
        data, fitted, residual = trio = axes[3 * row : 3 * row + 3]
        field, last = fit.run.last_state[index].T, rows[rows["year"] == year]
        density = Normalize(0, max([field.max(), *last["value"]]) or 1)
        _paint(data, last, "y", last["value"], density, DENSITY_COLOURS, "density")
        paint_field(fitted, grid.x, grid.y, field, density)
        _paint_residuals(residual, rows, "y")
        titles = (f"data, year {year:.4g}", f"fitted, year {year:.4g}", "data less fit, all years")
        for ax, title in zip(trio, titles, strict=True):
            ax.set(title=f"{short(name)}: {title}", xlabel="x, km", ylabel="y, km")
            ax.set(xlim=(0, grid.length), ylim=(0, grid.width))
    return figure


def _paint(
    ax: Axes, rows: pd.DataFrame, upward: str, values: pd.Series, norm: Normalize, colours: str, label: str
) -> None:
    size = float(np.clip(20_000 / max(1, len(rows)), 2, 30))
    squares = ax.scatter(rows["x"], rows[upward], size, values, marker="s", norm=norm, cmap=colours, lw=0)
    squares.set(rasterized=True, clip_on=False)
    ax.set_facecolor("#dddddd")
    _with_scale(ax, squares, label)


def _paint_residuals(ax: Axes, rows: pd.DataFrame, upward: str) -> None:
    most = max(3.0, float(rows["residual"].abs().quantile(0.98)))
    _paint(ax, rows, upward, rows["residual"], Normalize(-most, most), SIGNED_COLOURS, "survey errors")


@styled
def profiles(fit: Posterior) -> Picture:
    figure, axes = line_panels(len(surveyed := _surveyed(fit)), 2)
    for (index, name, rows), ax in zip(surveyed, axes, strict=True):
        years, key = rows["year"].unique(), {}
        shown = np.unique(years[np.linspace(0, len(years) - 1, PROFILES).round().astype(int)])
        for year, colour in zip(shown, COLOURS, strict=False):
            then = rows[rows["year"] == year]
            ax.plot(fit.run.x, fit.run.profiles[np.searchsorted(fit.run.years, year), index], color=colour)
            _dots(ax, then["x"], then["value"], colour)
            key[f"year {year:.4g}"] = Line2D([], [], color=colour, marker="o", ms=3)
        finish_lines(ax, short(name), _x_label(fit), "density", key)
    return figure


@styled
def residuals(fit: Posterior) -> Picture:
    figure, axes = line_panels(2 * len(surveyed := _surveyed(fit)), 2)
    for row, (_, name, rows) in enumerate(surveyed):
        for ax, column, label in ((axes[2 * row], "year", TIME), (axes[2 * row + 1], "fitted", "fitted value")):
            key: dict[str, Artist] = {"± 2 survey errors": ax.axhspan(-2, 2, color=GREY, alpha=0.25, lw=0)}
            ax.axhline(0, color="black", lw=0.6)
            _dots(ax, rows[column], rows["residual"], BLUE)
            finish_lines(ax, short(name), label, "data less fit, in survey errors", key)
    return figure


@styled
def forecast(fit: Posterior, surveyed_stock: pd.DataFrame, forecast_stock: pd.DataFrame) -> Picture:
    figure, axes = line_panels(len(fit.scenario.species), 2)
    for index, (name, ax) in enumerate(zip(fit.scenario.species, axes, strict=True)):
        past, ahead = (table[table["species"] == name] for table in (surveyed_stock, forecast_stock))
        key: dict[str, Artist] = {"fitted run": ax.plot(fit.run.years, fit.run.stock[:, index], color=GREY, lw=1)[0]}
        ax.vlines(past["year"], past["low"], past["high"], color="black", lw=0.6)
        key["at surveys"] = _dots(ax, past["year"], past["stock"], "black")
        key["forecast"] = ax.plot(ahead["year"], ahead["stock"], color=BLUE)[0]
        key["95% band"] = ax.fill_between(ahead["year"], ahead["low"], ahead["high"], color=BLUE, alpha=0.25, lw=0)
        ax.set_ylim(bottom=0)
        finish_lines(ax, short(name), TIME, "stock", key)
    return figure
